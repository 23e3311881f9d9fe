"""Penalised regression for the least absolute error, with the penalty chosen on inner folds."""

import numpy as np
from numpy.typing import NDArray

from eegspan.io.store import State
from eegspan.models.base import Fitted, Training

Floats = NDArray[np.float64]

# Strongest first, so that a tie goes to the simpler fit. The first leaves the median.
_PENALTIES = np.array([1e9, 30, 5, 1, 0.1])
# An error below this many mean absolute deviations counts as its square. A wide zone gives nearly the mean,
# which estimates the median of symmetric errors better than their median does.
_ZONES = np.array([0.01, 1.0])
_STEPS = 12


def fit_median(x: Floats, training: Training, weights: Floats) -> Fitted:
    """``x`` is (rows, features), each of about unit size, and ``weights`` are the rows'."""
    y = training.y
    penalties, zones = (grid.ravel() for grid in np.meshgrid(_PENALTIES, _ZONES))
    candidates = np.empty((len(penalties), len(y)))
    for train, held_out in training.splits:
        intercepts, slopes = median_path(x[train], y[train], weights[train], penalties, zones)
        candidates[:, held_out] = intercepts[:, None] + slopes @ x[held_out].T
    best = int((np.abs(candidates - y) @ weights).argmin())
    intercepts, slopes = median_path(x, y, weights, penalties[[best]], zones[[best]])
    return Fitted({"intercept": intercepts[0], "slopes": slopes[0]}, candidates[best])


def predict_median(state: State, x: Floats) -> Floats:
    return state["intercept"] + x @ state["slopes"]


def median_path(
    x: Floats, y: Floats, weights: Floats, penalties: Floats, zones: Floats
) -> tuple[Floats, Floats]:
    """Intercepts (fits,) and slopes (fits, features), by iteratively reweighted least squares."""
    centre = weighted_median(y, weights)
    unit = np.average(np.abs(y - centre), weights=weights) or 1.0
    target, design = (y - centre) / unit, np.column_stack([np.ones(len(y)), x])
    ridge = penalties[:, None, None] * np.diag(np.arange(design.shape[1]) > 0)
    trust = np.tile(weights, (len(penalties), 1))
    for _ in range(_STEPS):
        weighted = design.T * trust[:, None]
        solution = np.linalg.solve(weighted @ design + ridge, (weighted @ target)[..., None])[..., 0]
        trust = weights / np.maximum(np.abs(target - solution @ design.T), zones[:, None])
    intercepts, slopes = centre + unit * solution[:, 0], unit * solution[:, 1:]
    # The steps near a median only slowly, and the intercept's is known.
    for fit in np.flatnonzero(zones == _ZONES[0]):
        intercepts[fit] = weighted_median(y - x @ slopes[fit], weights)
    return intercepts, slopes


def weighted_median(values: Floats, weights: Floats) -> float:
    """With equal weights, the usual one."""
    order = values.argsort()
    below = weights[order].cumsum()
    return float(values[order[below.searchsorted(below[-1] / 2 + np.array([-1e-9, 1e-9]))]].mean())
