"""Logistic regression along a path of L2 penalties."""

import warnings
from collections.abc import Iterator
from typing import Any

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]

_NEVER = -30.0  # the score of a class that an inner fold has no example of
# On a small problem, Newton's method takes less time than scikit-learn takes to check its input.
_MOST_WEIGHTS, _MOST_VALUES = 64, 30_000
_MOST_STEPS, _LONGEST_STEP = 100, 5.0


def logistic_path(x: Floats, y: NDArray[Any], n_classes: int, penalties: Floats) -> tuple[Floats, Floats]:
    """Weights (penalties, features, classes) and intercepts (penalties, 1, classes)."""
    present, codes = np.unique(y, return_inverse=True)
    weights = np.zeros((len(penalties), x.shape[1], n_classes))
    intercepts = np.full((len(penalties), 1, n_classes), _NEVER)
    intercepts[..., present] = 0
    if len(present) == 1:
        return weights, intercepts
    # Of two classes, the second is scored against the first.
    scored = present if len(present) > 2 else present[1:]
    small = x.shape[1] * len(scored) <= _MOST_WEIGHTS and x.size * len(scored) <= _MOST_VALUES
    solutions = (
        _by_newton(x, codes, penalties) if small else np.array(list(_by_scikit_learn(x, codes, penalties)))
    )
    intercepts[..., scored], weights[..., scored] = solutions[:, :1], solutions[:, 1:]
    return weights, intercepts


def _by_scikit_learn(x: Floats, y: NDArray[Any], penalties: Floats) -> Iterator[Floats]:
    """For each penalty, (1 + features, scored classes) with the intercepts first."""
    from sklearn.exceptions import ConvergenceWarning
    from sklearn.linear_model import LogisticRegression

    estimator = LogisticRegression(warm_start=True, max_iter=300)
    for penalty in penalties:
        with warnings.catch_warnings():
            # Only the weakest penalties on separable data stop early, and their validation loss judges them.
            warnings.simplefilter("ignore", ConvergenceWarning)
            warnings.filterwarnings("ignore", "The number of unique classes")
            estimator.set_params(C=1 / penalty).fit(x, y)
        yield np.vstack([estimator.intercept_, estimator.coef_.T])


def _by_newton(x: Floats, y: NDArray[Any], penalties: Floats) -> Floats:
    """The solutions of ``_by_scikit_learn``, for all penalties at once."""
    design = np.vstack([np.ones(len(x)), x.T])
    is_class = np.eye(y.max() + 1)[:, y]
    first = int(len(is_class) == 2)
    n_scored = len(is_class) - first
    size = n_scored * len(design)
    solutions = np.zeros((len(penalties), len(is_class), len(design)))
    # A trace on the intercepts too, since adding a constant to all of them changes nothing.
    ridges = np.tile(np.where(np.arange(len(design)), penalties[:, None], 1e-8), n_scored)
    moving = np.arange(len(penalties))
    for _ in range(_MOST_STEPS):
        own, ridge = solutions[moving], ridges[moving]
        odds = np.exp((scores := own @ design) - scores.max(axis=1, keepdims=True))
        shares = (odds / odds.sum(axis=1, keepdims=True))[:, first:]
        gradient = ((shares - is_class[first:]) @ design.T).reshape(-1, size)
        gradient += ridge * own[:, first:].reshape(-1, size)
        spread = shares[:, :, None] * (np.eye(n_scored)[:, :, None] - shares[:, None])
        hessian = ((spread[:, :, :, None] * design) @ design.T).swapaxes(2, 3).reshape(-1, size, size)
        step = np.linalg.solve(hessian + ridge[:, None] * np.eye(size), gradient[..., None])[..., 0]
        change = step.reshape(len(moving), n_scored, -1)
        # A long step is shortened, since the curvature holds only nearby.
        reach = np.abs(change @ design).max(axis=(1, 2), keepdims=True)
        solutions[moving, first:] -= change / np.maximum(reach / _LONGEST_STEP, 1)
        if not len(moving := moving[(step * gradient).sum(axis=1) > 1e-5]):
            break
    return solutions[:, first:].swapaxes(1, 2)
