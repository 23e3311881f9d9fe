"""How unlike the others of its data set and recipe each recording is. It never looks at a participant."""

from collections import defaultdict
from collections.abc import Callable, Sequence
from functools import partial
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from eegspan.io.store import State

ODD = 3.5
"""Iglewicz and Hoaglin's limit for a robust z."""
FEWEST = 5
_SD_PER_MAD = 1.4826
_LOWEST_PEAK_HZ = 16


class Oddity(NamedTuple):
    """``score`` is the largest robust z, and ``reasons`` name those from ``ODD`` up, the largest first."""

    score: float | None = None
    reasons: Sequence[str] = ()


class _Measure(NamedTuple):
    """``least_spread`` keeps a trifle from counting where nearly all recordings have one value."""

    of: Callable[[State], float]
    least_spread: float
    high: str | None
    low: str | None = None


def _decibels(row: State) -> tuple[NDArray[np.float64], NDArray[np.float64]]:
    return np.array(row["frequencies"]), 10 * np.log10(np.maximum(row["spectrum_after"], 1e-12))


def _level(low: float, high: float, row: State) -> float:
    hertz, level = _decibels(row)
    return level[(low <= hertz) & (hertz <= high)].mean() if hertz[-1] >= low else np.nan


def _peak(row: State) -> float:
    """How far any frequency above the alpha band stands over both of its neighbours 2 Hz away."""
    hertz, level = _decibels(row)
    # Further down lie only the stop bands of filters.
    level = np.maximum(level, level.max() - 50)
    heights = level[2:-2] - np.maximum(level[:-4], level[4:])
    return heights[hertz[2:-2] >= _LOWEST_PEAK_HZ].max(initial=0)


def _lost_share(row: State) -> float:
    lost = sum(row.get("lost_seconds", {}).values())
    return lost / (lost + row["usable_seconds"])


_MEASURES = [
    *(
        _Measure(
            partial(_level, low, high), 1.5, *(f"{way} {low}-{high} Hz power" for way in ("high", "low"))
        )
        for low, high in ((1, 3), (4, 29), (30, 45))
    ),
    _Measure(_peak, 1.5, "a narrow peak in the spectrum"),
    _Measure(_lost_share, 0.05, "much time marked as bad"),
    _Measure(lambda row: np.log(row["usable_seconds"]), 0.2, None, "little usable time"),
    _Measure(lambda row: len(row["bad_channels"]), 0.8, "many bad channels"),
    _Measure(lambda row: len(row["removed_components"]), 1.5, "many removed components"),
]


def oddities(rows: Sequence[State]) -> list[Oddity]:
    """For each row of quality. Only cleaned recordings have a score, and only among ``FEWEST`` or more."""
    groups = defaultdict(list)
    for index, row in enumerate(rows):
        if row.get("frequencies") and "excluded" not in row:
            groups[row["dataset"], row["recipe"]].append(index)
    found: dict[int, Oddity] = {}
    for members in groups.values():
        if len(members) >= FEWEST:
            found |= dict(zip(members, _among([rows[index] for index in members]), strict=True))
    return [found.get(index, Oddity()) for index in range(len(rows))]


def _among(rows: Sequence[State]) -> list[Oddity]:
    scores: dict[str, NDArray[np.float64]] = {}
    for measure in _MEASURES:
        values = np.array([measure.of(row) for row in rows], dtype=float)
        if np.isfinite(values).sum() >= FEWEST:
            off = values - np.nanmedian(values)
            z = np.nan_to_num(off / max(_SD_PER_MAD * np.nanmedian(np.abs(off)), measure.least_spread))
            scores |= {words: way * z for words, way in ((measure.high, 1), (measure.low, -1)) if words}
    reasons, table = list(scores), np.column_stack(list(scores.values()))
    # Rounded first, so that a score that is shown as 3.5 has its reason.
    return [
        Oddity(
            abs(float(own.max())), [reasons[at] for at in np.argsort(-own, kind="stable") if own[at] >= ODD]
        )
        for own in table.round(1)
    ]
