"""The inputs ``broadband`` and ``delta`` to ``gamma``: windows of the signal, whole or band-passed."""

from collections.abc import Sequence
from dataclasses import dataclass

from eegspan.errors import InputError
from eegspan.features.bands import CANONICAL_BANDS, span
from eegspan.features.windows import WindowInput, Windows, WindowSpec, cut_windows
from eegspan.recording import Recording


@dataclass
class Rhythm(WindowInput):
    name: str
    words: str

    @classmethod
    def compute(cls, recording: Recording, specs: Sequence[WindowSpec]) -> Windows:
        for spec in specs:
            band = CANONICAL_BANDS.get(spec.signal)
            for what, sfreq in (("a recording", recording.sfreq), ("windows", spec.sfreq)):
                if band and band[1] > sfreq / 2:
                    raise InputError(
                        f"The input {spec.signal} ({band[0]:g}-{band[1]:g} Hz) reaches above "
                        f"{sfreq / 2:g} Hz, the Nyquist frequency of {what} at {sfreq:g} Hz. "
                        "Choose a lower band."
                    )
            yield spec, cut_windows(recording, spec, band)


INPUTS = [
    Rhythm("broadband", "the broadband signal"),
    *(Rhythm(name, f"the {name} band ({span(*band)} Hz)") for name, band in CANONICAL_BANDS.items()),
]
