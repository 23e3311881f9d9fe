"""The nonlinear model of Dong et al. (2025)."""

from collections.abc import Sequence
from dataclasses import replace
from itertools import groupby, product

import numpy as np
from numpy.typing import NDArray

from eegspan.io.store import State
from eegspan.models.base import Fitted, Training
from eegspan.models.sample import Sample
from eegspan.models.shared.kernel import (
    SEARCHED_ROWS,
    approximation_notices,
    choose_landmarks,
    gaussian,
    squared_distances,
)
from eegspan.models.shared.kernel_solvers import nystroem_factor
from eegspan.models.shared.tuned_model import Floats, TunedModel

# Pairs of γ, in units of one over the number of features, and C.
_GRIDS = {
    "default": list(product((0.03, 0.2, 1.0), (0.3, 1.0, 3.0, 10.0))),
    "paper": list(product(4.0 ** np.arange(-4, 2), 2.0 ** np.arange(-3, 7))),
}
_EPSILON = 0.1  # in SDs of the target
_TOLERANCE = 0.01


class SupportVectors(TunedModel):
    """Support vector regression, or classification, with a Gaussian kernel on standardised features."""

    pairwise = low_rank = True
    most_searched_rows = SEARCHED_ROWS

    def fit_head_on_views(
        self, x: Floats, views: Sequence[Floats], sample: Sample, training: Training
    ) -> Fitted:
        fitted = super().fit_head_on_views(x, views, sample, training)
        return replace(fitted, notices=approximation_notices(len(x)))

    def score_grid(self, x: Floats, y: Floats, new: Floats, classify: bool) -> Floats:
        among, across = (squared_distances(rows, x) / x.shape[1] for rows in (x, new))
        scores = []
        for gamma, pairs in groupby(_GRIDS[self.options.preset], key=lambda pair: pair[0]):
            kernel, new_kernel = np.exp(-gamma * among), np.exp(-gamma * across)
            for _, cost in pairs:
                dual, intercept = _solve(kernel, y, cost, classify)
                scores.append(new_kernel @ dual + intercept)
        return np.array(scores)

    def learn(self, x: Floats, y: Floats, candidate: int, classify: bool) -> State:
        gamma, cost = _GRIDS[self.options.preset][candidate]
        gamma /= x.shape[1]
        landmarks = choose_landmarks(len(x), seed=0)
        rows = x if landmarks is None else x[landmarks]
        dual, intercept = _solve(gaussian(squared_distances(x, rows), gamma), y, cost, classify, landmarks)
        used = dual != 0
        return {"gamma": gamma, "C": cost, "rows": rows[used], "dual": dual[used], "intercept": intercept}

    def score(self, learned: State, x: Floats) -> Floats:
        kernel = gaussian(squared_distances(x, learned["rows"]), learned["gamma"])
        return kernel @ learned["dual"] + learned["intercept"]


def _solve(
    kernel: Floats, y: Floats, cost: float, classify: bool, landmarks: NDArray[np.int64] | None = None
) -> tuple[Floats, float]:
    """The weight of each column of ``kernel``, which are the ``landmarks`` or all rows, and the intercept."""
    from sklearn.svm import SVC, SVR

    dual = np.zeros(kernel.shape[1])
    if np.ptp(y) == 0:
        return dual, float(y[0])
    if landmarks is not None:
        return _solve_on_landmarks(kernel, y, cost, classify, landmarks)
    machine = (
        SVC(kernel="precomputed", C=cost) if classify else SVR(kernel="precomputed", C=cost, epsilon=_EPSILON)
    )
    machine.fit(kernel, y)
    dual[machine.support_] = machine.dual_coef_[0]
    return dual, float(machine.intercept_[0])


def _solve_on_landmarks(
    kernel: Floats, y: Floats, cost: float, classify: bool, landmarks: NDArray[np.int64]
) -> tuple[Floats, float]:
    """The same loss on Nyström's features, by a linear solver whose time grows as the rows do."""
    from sklearn.svm import LinearSVC, LinearSVR

    factor, projection = nystroem_factor(kernel, landmarks)
    # This solver penalises the intercept, which hardly matters once the features are centred.
    centre = factor.mean(axis=0)
    factor -= centre
    settings = {"C": cost, "dual": True, "tol": _TOLERANCE, "intercept_scaling": 0.3, "random_state": 0}
    machine = LinearSVC(loss="hinge", **settings) if classify else LinearSVR(epsilon=_EPSILON, **settings)
    weights = machine.fit(factor, y).coef_.ravel()
    return projection @ weights, float(machine.intercept_[0] - centre @ weights)
