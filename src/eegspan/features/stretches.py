"""The stretches of a recording that an array input can use, and notices of the rest."""

from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from eegspan.errors import UnusableRecording, some
from eegspan.features.bands import RESOLUTION
from eegspan.recording import Recording

_SHORTEST_STRETCH = 1 / RESOLUTION  # seconds: one segment of a spectrum
_LEAST_SIGNAL = 4.0  # seconds
_NOTABLE_LOSS = 0.1


def select_stretches(
    recording: Recording, name: str, needs: Sequence[float] = ()
) -> tuple[list[NDArray[np.floating]], list[str]]:
    """Views (channels, times) of the usable stretches that last the seconds in ``needs``, and notices."""
    shortest = max([_SHORTEST_STRETCH, *needs])
    least_samples = max([round(_SHORTEST_STRETCH * recording.sfreq), *(s * recording.sfreq for s in needs)])
    spans = [(start, stop) for start, stop in recording.usable_spans() if stop - start >= least_samples]
    seconds = sum(stop - start for start, stop in spans) / recording.sfreq
    if seconds < _LEAST_SIGNAL:
        raise UnusableRecording(
            "too little signal",
            f"{name} needs {_LEAST_SIGNAL:g} s in usable stretches of at least {shortest:.3g} s, "
            f"and there are {seconds:.1f} s",
        )
    notices = []
    if seconds < (1 - _NOTABLE_LOSS) * recording.usable_seconds:
        notices.append(
            f"{name}: over {_NOTABLE_LOSS:.0%} of the usable signal is left out, "
            f"being in stretches shorter than {shortest:.3g} s."
        )
    return [recording.data[:, start:stop] for start, stop in spans], notices


def refuse_flat(stretches: Sequence[NDArray[np.floating]], recording: Recording, name: str) -> None:
    flat = np.all([np.ptp(stretch, axis=1) == 0 for stretch in stretches], axis=0)
    if flat.any():
        channels = some(np.compress(flat, recording.channels))
        raise UnusableRecording("flat channel", f"{name} is undefined for {channels}, having no signal")
