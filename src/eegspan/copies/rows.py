"""Which rows of tables are copies: equal up to one factor and rounding, and too close for that to be chance.

Chance is judged by a row's other neighbours. Where rows fill m dimensions, the nearest lies within a share r
of the distance to the next with probability r^m. So people who are equal only because the features are few,
coarse or redundant are told from copies without a model of the features.
"""

from collections.abc import Hashable, Iterator, Sequence
from functools import cached_property
from itertools import combinations

import numpy as np
from numpy.typing import NDArray

from eegspan.copies.rounding import Floats, level_steps, rounding_steps

Indices = NDArray[np.int64]
Table = tuple[Sequence[Hashable], Floats]
"""The names of the columns, and the values (rows, columns) with NaN where one is missing."""

_FEWEST_VALUES = 3
_FEWEST_ROWS = 5
_MOST_COLUMNS = 64
_NEIGHBOURS = 16
# More rows than this with the same values are a placeholder for missing data.
_LARGEST_GROUP = 6
_CHANCE_PAIRS = 0.002
"""The number of false pairs to be expected in a table, at worst."""
_CURVE = 1.6
# An estimated dimension is noisy, and may be lower at a finer scale.
_CAUTION = 0.7
_DISTANCES_AT_ONCE = 2_000_000


def copied_rows(tables: Sequence[Table]) -> list[tuple[int, int]]:
    """Pairs of rows, which are numbered through all ``tables``. Two tables are compared on shared columns."""
    starts = np.cumsum([0, *(len(values) for _, values in tables)])
    found: set[tuple[int, int]] = set()
    for start, (_, values) in zip(starts, tables, strict=False):
        found.update((start + one, start + other) for one, other in _pairs(values[:, _spread_out(values)]))
    for (a, (names_a, ones)), (b, (names_b, others)) in combinations(enumerate(tables), 2):
        position = {name: at for at, name in enumerate(names_b)}
        in_a = [at for at, name in enumerate(names_a) if name in position]
        both = np.vstack([ones[:, in_a], others[:, [position[names_a[at]] for at in in_a]]])
        found.update(
            (starts[a] + one, starts[b] + other - len(ones))
            for one, other in _pairs(both[:, _spread_out(both)])
            if one < len(ones) <= other
        )
    return sorted((int(one), int(other)) for one, other in found)


def _spread_out(values: Floats) -> Indices:
    """Some of the columns that vary, from all over the table. More would add time and no certainty."""
    lowest, highest = np.fmin.reduce(values, initial=np.inf), np.fmax.reduce(values, initial=-np.inf)
    varying = np.flatnonzero(lowest < highest)
    return varying[np.linspace(0, len(varying) - 1, min(len(varying), _MOST_COLUMNS)).astype(int)]


def _pairs(values: Floats) -> Iterator[tuple[int, int]]:
    if min(values.shape) < _FEWEST_VALUES:
        return
    rows = np.flatnonzero((_distinct_values(values) >= _FEWEST_VALUES) & ~_imputed(values))
    if len(rows) < _FEWEST_ROWS:
        return
    values = values[rows]
    steps, levels = rounding_steps(values), level_steps(values)
    searches = [_Search(values, steps, levels, rescaled) for rescaled in (False, True)]
    pairs = [pair for search in searches for pair in search.pairs()]
    # Rows along one curve are one quantity many times over, such as an age, in which people do tie.
    if pairs and max(search.dimension for search in searches) > _CURVE:
        yield from ((rows[min(pair)], rows[max(pair)]) for pair in pairs)


def _distinct_values(values: Floats) -> Indices:
    """Along the last axis, without zeros. A row of zeros, or of one code for missing, identifies nobody."""
    ordered = np.sort(np.where(values == 0, np.nan, values), axis=-1)
    return (np.diff(ordered, axis=-1, prepend=-np.inf) > 0).sum(axis=-1)


def _imputed(values: Floats) -> NDArray[np.bool_]:
    """The rows that hold each column's mean or median. They are equal, and different people."""
    medians, spreads = np.array([_median_and_spread(column) for column in values.T]).T
    at_mean, at_median = (
        ~(np.abs(values - centre) > 0.1 * spreads).any(axis=1)
        for centre in (np.nanmean(values, axis=0), medians)
    )
    return at_mean | at_median


class _Search:
    """For equal rows, or if ``rescaled`` for proportional ones. Each column is in units of its spread."""

    def __init__(self, values: Floats, steps: Floats, levels: Floats, rescaled: bool) -> None:
        self._rescaled, self._written = rescaled, values
        size = np.nanmax(np.abs(values), axis=1, keepdims=True) if rescaled else 1
        spreads = np.array([_median_and_spread(column)[1] for column in (values / size).T])
        self._known = np.isfinite(values)
        self._x = np.nan_to_num(values / size / spreads)
        self._steps, self._levels = steps / size / spreads, levels / size / spreads

    def pairs(self) -> Iterator[tuple[int, int]]:
        total = len(self._x)
        for rows in np.array_split(np.arange(total), 1 + total**2 // _DISTANCES_AT_ONCE):
            distances = self._squared_distances(rows)
            suspect = self._compare(rows, distances.argmin(axis=1)[:, None])[0][:, 0]
            if not suspect.any():
                continue
            rows, distances, count = rows[suspect], distances[suspect], min(_NEIGHBOURS, total - 1)
            near = np.argpartition(distances, count - 1, axis=1)[:, :count]
            agree, radius, free = self._compare(rows, near)
            apart = np.sqrt(np.take_along_axis(distances, near, axis=1))
            chance = self._chance(radius, free, np.where(agree | np.isinf(apart), np.nan, apart))
            copied = agree & (total * chance < _CHANCE_PAIRS) & (agree.sum(axis=1) < _LARGEST_GROUP)[:, None]
            yield from zip(rows[np.nonzero(copied)[0]], near[copied], strict=True)

    @cached_property
    def dimension(self) -> float:
        """How many dimensions the distinct rows fill, at their median. A few rows cannot show that."""
        distinct = np.unique(self._x, axis=0, return_index=True)[1]
        if len(distinct) <= _NEIGHBOURS:
            return np.inf
        rows = distinct[:: 1 + len(distinct) // 100]
        distances = self._squared_distances(rows)[:, distinct]
        near = np.argpartition(distances, _NEIGHBOURS - 1, axis=1)[:, :_NEIGHBOURS]
        apart, agree = (
            np.sqrt(np.take_along_axis(distances, near, axis=1)),
            self._compare(rows, distinct[near])[0],
        )
        return float(np.median(_dimension(np.where(agree | np.isinf(apart), np.nan, apart))))

    def _chance(self, radius: Floats, free: Indices, strangers: Floats) -> Floats:
        """How likely someone else is within ``radius``, given the distances to those who are no copies."""
        nearest, local = np.fmin.reduce(strangers, axis=1, keepdims=True), _dimension(strangers)
        if np.isfinite(self.dimension):
            # A row may lie in a flatter part of the table, but its own estimate is noisy.
            local = np.minimum(np.sqrt(local * self.dimension), self.dimension)
        # Only half the values are known to within the radius.
        dimension = np.maximum(np.minimum(_CAUTION * local, free / 2), 1)
        return np.where(np.isnan(nearest), 1, np.minimum(radius / nearest, 1) ** dimension)

    def _squared_distances(self, rows: Indices) -> Floats:
        """(rows, all rows): the mean square of the difference, or of what the best factor leaves of it."""
        x, products = self._x, self._x[rows] @ self._x.T
        if self._known.all():
            squares = (x**2).sum(axis=1)
            own, other, shared = squares[rows, None], squares, np.array(x.shape[1])
        else:
            known = self._known.astype(float)
            own, other, shared = x[rows] ** 2 @ known.T, known[rows] @ (x**2).T, known[rows] @ known.T
        if self._rescaled:
            distances = own - np.maximum(products, 0) ** 2 / np.maximum(other, 1e-300)
        else:
            distances = own + other - 2 * products
        distances = np.maximum(distances, 1e-300) / np.maximum(shared, 1)
        if shared.ndim:
            distances[shared < _FEWEST_VALUES + self._rescaled] = np.inf
        distances[np.arange(len(rows)), rows] = np.inf
        return distances

    def _compare(self, rows: Indices, near: Indices) -> tuple[NDArray[np.bool_], Floats, Indices]:
        """Each (rows, near): whether they agree, how far apart they could be and still agree, and in how
        many values they were free to differ."""
        own = rows[:, None]
        both = self._known[own] & self._known[near]
        x, y = self._x[own] * both, self._x[near] * both
        if self._rescaled:
            factor = _factor(x, y, np.ones(1))
            factor = _factor(x, y, self._steps[own] + factor * self._steps[near])
            # Twice what rounding can do, since the factor is itself an estimate.
            allowed = self._steps[own] + factor * self._steps[near]
        else:
            factor, allowed = np.ones(1), 0.501 * np.maximum(self._steps[own], self._steps[near])
        free = _distinct_values(np.where(both, self._written[own], np.nan)) - self._rescaled
        agree = (np.abs(x - factor * y) <= allowed).all(axis=-1) & (free >= _FEWEST_VALUES) & (near != own)
        allowed = np.maximum(allowed, np.maximum(self._levels[own], factor * self._levels[near]) / 2)
        ordered = np.sort(np.where(x != 0, allowed, np.inf), axis=-1)
        middle = (x != 0).sum(axis=-1, keepdims=True) // 2
        return agree, np.take_along_axis(ordered, middle, axis=-1)[..., 0], free


def _factor(x: Floats, y: Floats, errors: Floats) -> Floats:
    """The positive number by which ``y`` comes nearest to ``x``, by weighted least squares."""
    weights = np.maximum(errors, 1e-30) ** -2
    products, squares = ((weights * y * each).sum(axis=-1, keepdims=True) for each in (x, y))
    return np.maximum(products, 0) / np.maximum(squares, 1e-300)


def _dimension(apart: Floats) -> Floats:
    """(rows, 1), by maximum likelihood from the distances (rows, neighbours) that are not NaN."""
    logs = np.nansum(np.log(np.fmax.reduce(apart, axis=1, keepdims=True) / apart), axis=1, keepdims=True)
    return np.maximum(np.isfinite(apart).sum(axis=1, keepdims=True) - 2, 0) / np.maximum(logs, 1e-9)


def _median_and_spread(column: Floats) -> tuple[float, float]:
    ordered = np.sort(column[np.isfinite(column)])
    if not len(ordered):
        return 0, 1
    median = (ordered[len(ordered) // 2] + ordered[(len(ordered) - 1) // 2]) / 2
    away = np.sort(np.abs(ordered - median))
    away = away[away > 1e-9 * abs(median)]
    return median, away[len(away) // 2] if len(away) else abs(median) or 1
