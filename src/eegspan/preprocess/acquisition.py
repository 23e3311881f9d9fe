"""Faults of the amplifier and the cap, which can be seen only in the samples as they were stored."""

from dataclasses import replace

import numpy as np
from numpy.typing import NDArray

from eegspan.errors import UnusableRecording, some
from eegspan.preprocess.amplitude import (
    band_spectra,
    channel_amplitudes,
    describe,
    is_likely,
    typical_microvolts,
)
from eegspan.preprocess.flat import rows_to_judge
from eegspan.preprocess.quality import Quality
from eegspan.recording import Recording

_FEWEST_AT_LIMIT = 10  # samples
_PILE_UP = 4  # times the samples at the next value. The flattest smooth peak has 2.4.
_CLIPPED_SHARE = 0.1  # of the seconds
_MOVING_SHARE = 0.4
_COARSE_SHARE, _COARSE_MICROVOLTS = 0.2, 1.5
_STEP_SAMPLES = 1000
_BRIDGED = 0.02  # of the usual power of the difference between a channel and the one most like it
_IDENTICAL = 1e-4  # of a channel's power
_SILENT = 0.05  # of the median channel's amplitude


def check_acquisition(recording: Recording, quality: Quality) -> Recording:
    """Note an unlikely gain, clipping, coarse steps and bridges. Add the clipped channels to ``bads``."""
    rows = rows_to_judge(recording)
    spectra = band_spectra(recording)[:, rows]
    amplitudes = channel_amplitudes(spectra)
    quality.microvolts = typical = typical_microvolts(amplitudes)
    if typical is None:
        return recording
    if not is_likely(typical):
        quality.notes.append(f"Unlikely amplitude: {describe(typical)}.")
    names = np.array(recording.channels)[rows]

    often, seldom = _clipped(recording, rows)
    if often.any():
        quality.notes.append(f"Clipped, and so bad: {', '.join(names[often])}.")
    if seldom.any():
        quality.notes.append(f"Clipped at times, and kept: {', '.join(names[seldom])}.")
    if often.all():
        raise UnusableRecording("too many bad channels", "every channel is clipped or marked as bad.")

    steps = _steps(recording, rows)
    coarse = steps > np.maximum(_COARSE_SHARE * np.maximum(amplitudes, typical), _COARSE_MICROVOLTS)
    if coarse.any():
        quality.notes.append(
            f"Stored in coarse steps of {np.median(steps[coarse]):.3g} µV, whose rounding adds noise at high "
            f"frequencies: {some(names[coarse], 40)}."
        )

    # Two channels without signal are alike too.
    live = ~often & (amplitudes > _SILENT * typical)
    if pairs := [" and ".join(names[live][pair]) for pair in _bridges(spectra[:, live], typical)]:
        quality.notes.append(f"Bridged or copied, with nearly the same signal: {some(pairs, 40)}.")
    return replace(recording, bads=(*recording.bads, *names[often].tolist()))


def _clipped(recording: Recording, rows: NDArray[np.int64]) -> tuple[NDArray[np.bool_], NDArray[np.bool_]]:
    """Which of ``rows`` reach a limit often, and which only at times."""
    second = int(recording.sfreq)
    hit = np.zeros((len(rows), -(-int(recording.usable.sum()) // second)), dtype=bool)
    for own, row in zip(hit, rows, strict=True):
        signal = recording.data[row][recording.usable]
        for upright in (signal, -signal):
            own[_at_ceiling(upright) // second] = True
    # A movement drives most channels to their limit at once, and is no fault of theirs.
    moving = hit.mean(axis=0) > 0.5
    counted = hit & ~moving if moving.mean() <= _MOVING_SHARE else hit
    often = counted.mean(axis=1) > _CLIPPED_SHARE
    return often, hit.any(axis=1) & ~often


def _at_ceiling(signal: NDArray[np.floating]) -> NDArray[np.int64]:
    """The samples at the largest value, if they pile up there. A free signal thins out towards it."""
    top = signal == signal.max()
    count = np.count_nonzero(top)
    if _FEWEST_AT_LIMIT <= count < len(signal):
        rest = signal[~top]
        if count >= _PILE_UP * np.count_nonzero(rest == rest.max()):
            return np.flatnonzero(top)
    return np.zeros(0, dtype=np.int64)


def _steps(recording: Recording, rows: NDArray[np.int64]) -> NDArray[np.float64]:
    """(rows,) the usual distance in µV between neighbouring values that a channel takes."""
    times = np.flatnonzero(recording.usable)
    times = times[:: -(-len(times) // _STEP_SAMPLES)]
    gaps = (np.diff(np.unique(recording.data[row, times])) for row in rows)
    return np.array([np.median(own) if len(own) else 0 for own in gaps], dtype=np.float64)


def _bridges(spectra: NDArray[np.complex128], typical: float) -> NDArray[np.int64]:
    """(pairs, 2) by electrical distance, the power of two channels' difference, which no reference changes.

    It is judged against the cap's own, so neither the gain nor the density of the cap matters.
    """
    if spectra.shape[1] < 2:
        return np.zeros((0, 2), dtype=np.int64)
    # The quieter half of the seconds, since artefacts would widen the usual distance.
    quiet = spectra[np.linalg.norm(spectra, axis=(1, 2)).argsort()[: -(-len(spectra) // 2)]]
    joined = np.hstack(list(quiet))
    products = (joined @ joined.conj().T).real / len(quiet)
    distance = np.add.outer(products.diagonal(), products.diagonal()) - 2 * products
    np.fill_diagonal(distance, np.inf)
    limit = max(_BRIDGED * np.median(distance.min(axis=1)), _IDENTICAL * typical**2)
    return np.argwhere(np.triu(distance < limit))
