"""Mark movement, electrode pops and muscle bursts, judged against each channel's own usual level."""

import numpy as np
from numpy.typing import NDArray

from eegspan.preprocess.filters import convolve, fir_kernel
from eegspan.preprocess.quality import Quality
from eegspan.preprocess.stretches import mark_unusable
from eegspan.recording import Recording

TIMES_USUAL = 5
SLOW_FLOOR = 200  # µV peak to peak below 4 Hz
FAST_FLOOR = 15  # µV RMS above 20 Hz
CEILING = 1000  # µV peak to peak, whatever is usual
_MARGIN_SECONDS = 0.25


def mark_bad_stretches(recording: Recording, quality: Quality) -> Recording:
    """The filtered, referenced recording with each second that holds an artefact marked as unusable.

    Theta and alpha count only towards the ceiling, because they come and go by more than any limit.
    """
    slow_kernel = fir_kernel(recording.sfreq, None, 4)
    fast_kernel = fir_kernel(recording.sfreq, 20, 45) if recording.sfreq > 50 else np.zeros(1)
    bounds, measures = [], []
    for start, stop in recording.spans:
        n_windows = max(round((stop - start) / recording.sfreq), 1)
        edges = np.linspace(0, stop - start, n_windows + 1).astype(int)
        bounds.append(start + np.column_stack([edges[:-1], edges[1:]]))
        span = recording.data[:, start:stop]
        squares = [np.add.reduceat(fast**2, edges[:-1]) for fast in convolve(span, fast_kernel)]
        swings = [_peak_to_peak(slow, edges) for slow in convolve(span, slow_kernel)]
        measures.append(np.array([_peak_to_peak(span, edges), swings, np.sqrt(squares / np.diff(edges))]))
    windows = np.concatenate(bounds)
    whole, slow, fast = np.concatenate(measures, axis=-1)  # each (channels, windows)
    unmarked = np.array([recording.usable[start:stop].any() for start, stop in windows])

    def unusual(measure: NDArray[np.floating], floor: float) -> NDArray[np.bool_]:
        usual = np.median(measure[:, unmarked], axis=1, keepdims=True)
        return measure > np.maximum(TIMES_USUAL * usual, floor)

    and_usual = f"and {TIMES_USUAL} times the usual"
    rules = {
        f"amplitudes over {CEILING} µV peak to peak": whole > CEILING,
        f"slow waves over {SLOW_FLOOR} µV {and_usual}, as in movement": unusual(slow, SLOW_FLOOR),
        f"20-45 Hz over {FAST_FLOOR} µV RMS {and_usual}, as from muscle": unusual(fast, FAST_FLOOR),
    }
    margin = round(_MARGIN_SECONDS * recording.sfreq)
    for rule, bad in rules.items():
        before = recording.usable_seconds
        recording = mark_unusable(recording, windows[bad.any(axis=0)] + (-margin, margin))
        quality.lose(before - recording.usable_seconds, rule)
    return recording


def _peak_to_peak(signal: NDArray[np.floating], edges: NDArray[np.int64]) -> NDArray[np.floating]:
    return np.maximum.reduceat(signal, edges[:-1], -1) - np.minimum.reduceat(signal, edges[:-1], -1)
