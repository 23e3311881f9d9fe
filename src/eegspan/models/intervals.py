"""Prediction intervals that hold at every true value of the target: label-conditional conformal sets.

For each value, the training participants near it show which predictions such a person gets. Someone's
interval spans the values for which their own prediction would be among the middle 90%.
"""

import numpy as np
from numpy.typing import NDArray

from eegspan.io.store import State

Floats = NDArray[np.float64]

COVERAGE = 0.9
_TAIL = (1 - COVERAGE) / 2
_GRID_POINTS = 40
_SHARE_NEAR, _FEWEST_NEAR, _MOST_NEAR = 1 / 8, 39, 199
FEWEST_ERRORS = 19
"""Of fewer, even the smallest is no 5th percentile, and the interval is the whole training range."""
_FEWEST_NEAREST, _MOST_GROWTH = 12, 3
# A prediction that hardly anyone gets would have next to no values left, and so seem the surest of all.
_MOST_UNUSUAL = 0.75


def calibrate_intervals(y: Floats, predicted: Floats) -> State:
    """``predicted`` (rows,) comes from fits that did not learn from the row, and is NaN where none did."""
    steps = np.linspace(0, 1, _GRID_POINTS)
    grid = (np.quantile(y, steps) + np.interp(steps, [0, 1], [y.min(), y.max()])) / 2
    known = np.isfinite(predicted)
    if known.sum() < FEWEST_ERRORS:
        return {"grid": grid[[0, -1]]}
    # A network predicts only some rows, and a line must not be drawn beyond them.
    within = np.clip(grid, y[known].min(), y[known].max())
    low, centre, high = _usual_predictions(y[known], predicted[known], within)
    # So that a model whose predictions are all equal does not fall outside its own limits by rounding.
    slack = 1e-9 * np.abs(y).max()
    return {
        "grid": grid,
        "high": np.maximum.accumulate(high) + slack,
        "low": np.minimum.accumulate(low[::-1])[::-1] - slack,
        "usual": [
            (centre + _MOST_UNUSUAL * (low - centre)).min(),
            (centre + _MOST_UNUSUAL * (high - centre)).max(),
        ],
    }


def prediction_interval(state: State, predicted: Floats) -> tuple[Floats, Floats]:
    """Lower and upper ends within the training range. They enclose every prediction inside that range."""
    grid = state["grid"]
    if "usual" not in state:
        return np.full_like(predicted, grid[0]), np.full_like(predicted, grid[-1])
    usual, inside = np.clip(predicted, *state["usual"]), np.clip(predicted, grid[0], grid[-1])
    lower, upper = (np.interp(usual, state[limit], grid) for limit in ("high", "low"))
    return np.minimum(lower, inside), np.maximum(upper, inside)


def _usual_predictions(y: Floats, predicted: Floats, grid: Floats) -> tuple[Floats, Floats, Floats]:
    """At each grid value the 5th percentile, centre and 95th, from a line through its neighbours."""
    count = min(len(y), int(np.clip(len(y) * _SHARE_NEAR, _FEWEST_NEAR, _MOST_NEAR)))
    near = np.argsort(np.abs(y - grid[:, None]), axis=1, kind="stable")[:, :count]
    x, values = y[near] - grid[:, None], predicted[near]
    offset = x.mean(axis=1, keepdims=True)
    x = x - offset
    squares = (x**2).sum(axis=1, keepdims=True)
    squares[squares <= 1e-12 * np.ptp(grid) ** 2] = np.inf

    def line(heights: Floats) -> tuple[Floats, Floats]:
        """Its value at the grid's own value, and at each neighbour."""
        mean, slope = heights.mean(axis=1, keepdims=True), (x * heights).sum(axis=1, keepdims=True) / squares
        return (mean - slope * offset)[:, 0], mean + slope * x

    centre, fitted = line(values)
    errors = (values - fitted) / np.sqrt(np.maximum(1 - 1 / count - x**2 / squares, 1e-6))
    # In a small cohort the neighbours reach far, and the nearest of them may err more than the rest.
    nearest = errors[:, : max(int(len(y) * _SHARE_NEAR), _FEWEST_NEAREST)]
    tails = [np.quantile(own, [_TAIL, 1 - _TAIL], axis=1, method="weibull") for own in (errors, nearest)]
    below, above = np.min(tails, axis=0)[0], np.max(tails, axis=0)[1]
    # The line itself is uncertain. And where people are few, as the very old are, the neighbours lie to one
    # side and may err less than they do.
    growth = line(np.abs(errors))[0] / np.maximum(np.abs(errors).mean(axis=1), 1e-300)
    doubt = np.sqrt(1 + 1 / count + offset**2 / squares)[:, 0] * np.clip(growth, 1, _MOST_GROWTH)
    return centre + doubt * below, centre, centre + doubt * above
