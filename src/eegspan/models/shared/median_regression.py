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


def fit_median(x: Floats, training: Training) -> Fitted:
    """``x`` is (rows, features), each of about unit size. The state is ``intercept + x @ weights``."""
    y = training.y
    penalties, zones = (grid.ravel() for grid in np.meshgrid(_PENALTIES, _ZONES))
    candidates = np.empty((len(penalties), len(y)))
    for train, held_out in training.splits:
        intercepts, weights = median_path(x[train], y[train], penalties, zones)
        candidates[:, held_out] = intercepts[:, None] + weights @ x[held_out].T
    best = int(np.abs(candidates - y).mean(axis=1).argmin())
    intercepts, weights = median_path(x, y, penalties[[best]], zones[[best]])
    return Fitted({"intercept": intercepts[0], "weights": weights[0]}, candidates[best])


def predict_median(state: State, x: Floats) -> Floats:
    return state["intercept"] + x @ state["weights"]


def median_path(x: Floats, y: Floats, penalties: Floats, zones: Floats) -> tuple[Floats, Floats]:
    """Intercepts (fits,) and weights (fits, features), by iteratively reweighted least squares."""
    centre = np.median(y)
    unit = np.abs(y - centre).mean() or 1.0
    target, design = (y - centre) / unit, np.column_stack([np.ones(len(y)), x])
    ridge = penalties[:, None, None] * np.diag(np.arange(design.shape[1]) > 0)
    trust = np.ones((len(penalties), len(y)))
    for _ in range(_STEPS):
        weighted = design.T * trust[:, None]
        solution = np.linalg.solve(weighted @ design + ridge, (weighted @ target)[..., None])[..., 0]
        trust = 1 / np.maximum(np.abs(target - solution @ design.T), zones[:, None])
    weights = unit * solution[:, 1:]
    return np.median(y - weights @ x.T, axis=1), weights
