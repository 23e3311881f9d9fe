"""A recording's fingerprint: when its signal changes fastest, which no crop, gain or reference moves."""

from base64 import b64decode, b64encode
from collections.abc import Sequence
from itertools import pairwise

import numpy as np
from numpy.typing import NDArray

from eegspan.recording import Recording

Fingerprint = list[str]
"""For each of a few bipolar derivations, the samples from each landmark to the next, packed as text."""

_DERIVATIONS = 4
# Chosen by name, so that a copy that has lost other channels, or has them in another order, still agrees.
_USUAL_PAIRS = (("C3", "P3"), ("C4", "P4"), ("F3", "O1"), ("F4", "O2"))
# From one sample to the next, a signal at a high rate changes too little beside its quantisation.
_STEP_SECONDS = 0.02
_REACH_SECONDS = 0.5
_LONGEST_SECONDS = 1200
# Steps that are equal in the file differ by rounding error once scaled, and must stay a tie.
_MARGIN = 1.001
_GAP = np.dtype("<u2")


def fingerprint(recording: Recording) -> Fingerprint:
    """Of the samples as read, whichever of them the study selects."""
    reach, length = max(1, round(_REACH_SECONDS * recording.sfreq)), round(_LONGEST_SECONDS * recording.sfreq)
    step, packed = max(1, round(_STEP_SECONDS * recording.sfreq)), []
    for pair in _pairs(recording.channels):
        one, other = (recording.data[recording.channels.index(name), :length].astype(float) for name in pair)
        bipolar = one - other
        gaps = np.diff(_landmarks(np.abs(bipolar[step:] - bipolar[:-step]), reach))
        packed.append(b64encode(gaps.clip(max=np.iinfo(_GAP).max).astype(_GAP).tobytes()).decode())
    return packed


def gaps_of(packed: Fingerprint) -> list[NDArray[np.int64]]:
    return [np.frombuffer(b64decode(text), _GAP).astype(np.int64) for text in packed]


def _pairs(channels: Sequence[str]) -> list[tuple[str, str]]:
    usual = [pair for pair in _USUAL_PAIRS if set(pair) <= set(channels)]
    return list(dict.fromkeys([*usual, *pairwise(sorted(channels))]))[:_DERIVATIONS]


def _landmarks(steps: NDArray[np.float64], reach: int) -> NDArray[np.int64]:
    """The steps that exceed all others within ``reach`` on either side. A flat stretch has none."""
    from scipy.ndimage import maximum_filter1d

    if len(steps) <= 2 * reach:
        return np.empty(0, np.int64)
    ahead = maximum_filter1d(steps, reach, origin=-(reach // 2))  # of steps[at : at + reach]
    at = np.arange(reach, len(steps) - reach)
    return at[steps[at] > _MARGIN * np.maximum(ahead[at - reach], ahead[at + 1])]
