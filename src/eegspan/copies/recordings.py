"""Which recordings hold the same stretch of signal, going by their fingerprints."""

from collections.abc import Sequence

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from numpy.typing import NDArray

from eegspan.copies.fingerprint import Fingerprint, gaps_of

_GAPS_IN_HASH = 4
_FEWEST_AT_ONE_SHIFT = 4
_FEWEST_SHARED = 6
_LEAST_SHARE = 0.15
# A hash is compared with its next few occurrences only. Larger groups of copies are linked as a chain.
_NEXT = 4
_MIXER = np.uint64(0x9E3779B97F4A7C15) ** np.arange(1, _GAPS_IN_HASH + 1, dtype=np.uint64)


def copied_recordings(fingerprints: Sequence[Fingerprint]) -> list[tuple[int, int]]:
    """Pairs of positions in ``fingerprints``: enough of them to link each group of copies."""
    if len(fingerprints) < 2:
        return []
    pairs, shared, shorter = shared_hashes(fingerprints)
    copied = (shared >= _FEWEST_SHARED) & (shared >= _LEAST_SHARE * shorter)
    return [(one, other) for one, other in pairs[copied].tolist()]


def shared_hashes(
    fingerprints: Sequence[Fingerprint],
) -> tuple[NDArray[np.int64], NDArray[np.int64], NDArray[np.int64]]:
    """The (pairs, 2) that share hashes, how many they share, and how many the shorter one could have.

    Hashes count only if several agree on the shift in time between the two, which chance matches do not.
    """
    own = [_hashes(each) for each in fingerprints]
    sizes = np.array([len(hashes) for hashes, _ in own])
    lengths = np.array(
        [sum(len(gaps[_GAPS_IN_HASH - 1 :]) for gaps in gaps_of(each)) for each in fingerprints]
    )
    hashes, times = (np.concatenate(part) for part in zip(*own, strict=True))
    del own
    order = np.argsort(hashes, kind="stable")
    hashes, times = hashes[order], times[order]
    owners = np.repeat(np.arange(len(sizes), dtype=np.int32), sizes)[order]
    matches = []
    for lag in range(1, _NEXT + 1):
        at = np.flatnonzero((hashes[lag:] == hashes[:-lag]) & (owners[lag:] != owners[:-lag]))
        matches.append(np.column_stack([owners[at], owners[at + lag], times[at + lag] - times[at]]))
    shifts, counts = np.unique(np.concatenate(matches), axis=0, return_counts=True)
    agreed = counts >= _FEWEST_AT_ONE_SHIFT
    pairs, pair_of = np.unique(shifts[agreed, :2], axis=0, return_inverse=True)
    return pairs, np.bincount(pair_of.ravel(), counts[agreed]).astype(int), lengths[pairs].min(axis=1)


def _hashes(fingerprint: Fingerprint) -> tuple[NDArray[np.uint64], NDArray[np.int32]]:
    """A hash of each run of consecutive gaps, and the sample at which the run starts."""
    hashes, times = [np.empty(0, np.uint64)], [np.empty(0, np.int32)]
    for gaps in gaps_of(fingerprint):
        if len(gaps) >= _GAPS_IN_HASH:
            runs = sliding_window_view(gaps, _GAPS_IN_HASH)
            # Mains and calibration pulses repeat a few gaps, and are the same in everyone.
            irregular = np.diff(np.sort(runs, axis=1), axis=1).all(axis=1)
            hashes.append(runs[irregular].astype(np.uint64) @ _MIXER)
            times.append((np.cumsum(gaps) - gaps)[: len(runs)][irregular].astype(np.int32))
    return np.concatenate(hashes), np.concatenate(times)
