"""Ridge and logistic regression on standardised features, with the penalty chosen on inner folds."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from eegspan.io.store import State
from eegspan.models.base import Fitted, Training
from eegspan.models.shared.logistic import logistic_path
from eegspan.models.shared.scaling import fit_scaling, scale
from eegspan.models.shared.scoring import best_candidate, softmax

# Strongest first: a tie goes to the simpler model, and each logistic fit starts from the one before.
RIDGE_PENALTIES = np.logspace(6, -2, 17)
LOGISTIC_PENALTIES = np.logspace(4, -2, 13)

Path = tuple[NDArray[np.float64], NDArray[np.float64]]
"""Weights (penalties, features, outputs) and intercepts (penalties, 1, outputs)."""


def fit_linear(x: NDArray[np.float64], training: Training, one_gain: bool = False) -> Fitted:
    scaling = fit_scaling(x, one_gain)
    x, y, n_classes = scale(scaling, x), training.y, training.n_classes
    penalties = LOGISTIC_PENALTIES if n_classes else RIDGE_PENALTIES
    scores = np.empty((len(penalties), len(y), max(n_classes, 1)))
    for train, held_out in training.splits:
        weights, intercepts = linear_path(x[train], y[train], n_classes, penalties)
        scores[:, held_out] = x[held_out] @ weights + intercepts
    candidates = _outputs(scores, n_classes)
    best = best_candidate(candidates, y)
    weights, intercepts = linear_path(x, y, n_classes, penalties[: best + 1])
    state = {
        "scaling": scaling,
        "penalty": penalties[best],
        "n_classes": n_classes,
        "weights": weights[best],
        "intercept": intercepts[best],
    }
    return Fitted(state, candidates[best])


def predict_linear(state: State, x: NDArray[np.float64]) -> NDArray[np.float64]:
    return _outputs(scale(state["scaling"], x) @ state["weights"] + state["intercept"], state["n_classes"])


def linear_path(x: NDArray[np.float64], y: NDArray[Any], n_classes: int, penalties: NDArray[Any]) -> Path:
    """One fit per penalty. An L2 penalty is blind to rotation, so all share one SVD of the rows."""
    centre = x.mean(axis=0)
    left, singular, right = np.linalg.svd(x - centre, full_matrices=False)
    if n_classes:
        rotated, intercepts = logistic_path(left * singular, y, n_classes, penalties)
    else:
        rotated = (singular / (singular**2 + penalties[:, None]) * (left.T @ (y - y.mean())))[..., None]
        intercepts = np.full((len(penalties), 1, 1), y.mean())
    weights = right.T @ rotated
    return weights, intercepts - centre[None] @ weights


def _outputs(scores: NDArray[np.float64], n_classes: int) -> NDArray[np.float64]:
    return softmax(scores) if n_classes else scores[..., 0]
