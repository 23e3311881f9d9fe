"""How large a recording's signal is, and whether a cohort's can be that of scalp EEG in microvolts."""

from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from eegspan.errors import UnusableRecording
from eegspan.preprocess.flat import rows_to_judge
from eegspan.preprocess.stretches import sample_windows
from eegspan.recording import Recording

LIKELY_MICROVOLTS = (2.5, 70.0)
_USUAL_MICROVOLTS = 20
_BAND = (2, 30)  # Hz: above drift, and below mains and most muscle
_WINDOWS = 30
_MOST = 0.75  # of a cohort, whom one scale must suit
_FEW, _FAR = 0.1, 5  # a share of a cohort that seems to have a gain of its own, and by what factor


def band_spectra(recording: Recording) -> NDArray[np.complex128]:
    """(windows, channels, frequencies) of 2-30 Hz. The norm of a row is that second's RMS in µV."""
    windows = sample_windows(recording, 1, most=_WINDOWS)
    length = windows.shape[-1]
    taper = np.hanning(length + 1)[:-1]
    frequencies = np.fft.rfftfreq(length, 1 / recording.sfreq).round()
    inside = (frequencies >= _BAND[0]) & (frequencies <= _BAND[1])
    return np.fft.rfft(windows * taper)[..., inside] * np.sqrt(2 / (length * (taper @ taper)))


def channel_amplitudes(spectra: NDArray[np.complex128]) -> NDArray[np.float64]:
    """(channels,) µV RMS in the median second, which artefacts hardly move."""
    return np.median(np.linalg.norm(spectra, axis=-1), axis=0)


def typical_microvolts(amplitudes: NDArray[np.float64]) -> float | None:
    """That of the median channel. A flat one says nothing of the gain."""
    live = amplitudes[amplitudes > 1e-6]
    return float(np.median(live)) if len(live) else None


def microvolts_of(recording: Recording) -> float | None:
    """The typical amplitude of an uncleaned recording."""
    try:
        return typical_microvolts(channel_amplitudes(band_spectra(recording))[rows_to_judge(recording)])
    except UnusableRecording:  # not one whole second
        return None


def scale_for(microvolts: Sequence[float]) -> float | None:
    """The factor that recordings of these typical amplitudes need, or None if they need none."""
    if not microvolts or is_likely(median := float(np.median(microvolts))):
        return None
    exact = _USUAL_MICROVOLTS / median
    # Most wrong gains are a power of ten, and EEG varies too much to tell more than one digit of another.
    for factor in (10.0 ** round(np.log10(exact)), float(f"{exact:.1g}")):
        if factor < 2 * exact and np.mean([is_likely(size * factor) for size in microvolts]) >= _MOST:
            return factor
    return None


def is_likely(microvolts: float) -> bool:
    return LIKELY_MICROVOLTS[0] <= microvolts <= LIKELY_MICROVOLTS[1]


def describe(microvolts: float) -> str:
    low, high = LIKELY_MICROVOLTS
    size = np.format_float_positional(microvolts, 3, fractional=False, trim="-")
    return f"a typical channel has {size} µV RMS, where scalp EEG has {low:g} to {high:g}"


def gain_advice(dataset: str, microvolts: Sequence[float], scale: float) -> str | None:
    """What is unlikely in a data set's amplitudes, and the remedy. They were measured with ``scale`` set."""
    key = f"datasets.{dataset}.scale"
    if factor := scale_for(microvolts):
        wanted = np.format_float_positional(scale * factor, 6, fractional=False, trim="-")
        return (
            f"The amplitudes of '{dataset}' are too {'large' if factor < 1 else 'small'}"
            f"{f' with its scale of {scale:g}' if scale != 1 else ''}: "
            f"{describe(float(np.median(microvolts)))}. Its gain or unit is probably wrong, and cleaning has "
            f"limits in µV. Set `{key}: {wanted}`, or the exact factor if you know the amplifier's."
        )
    unlikely = [size for size in microvolts if not is_likely(size)]
    if len(unlikely) < max(_FEW * len(microvolts), 2):
        return None
    # The upper tail of a cohort of children lies near the rest, and another gain does not.
    rest = [size for size in microvolts if is_likely(size)]
    if rest and np.median(np.abs(np.log(np.divide(unlikely, np.median(rest))))) < np.log(_FAR):
        return None
    return (
        f"The amplitudes of '{dataset}' are unlikely in {len(unlikely)} of {len(microvolts)} recordings, "
        "which qc.tsv names. They seem to differ in gain, which a model can learn and one "
        f"`{key}` cannot mend. Make a data set of each gain, with its own `scale`."
    )
