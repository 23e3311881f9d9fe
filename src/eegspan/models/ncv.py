"""The nested, stacked baseline of Al Zoubi et al. (2018)."""

from collections.abc import Callable

import numpy as np
from numpy.typing import NDArray

from eegspan.features.registry import array_inputs
from eegspan.io.store import State
from eegspan.models.base import Fitted, Training
from eegspan.models.sample import Sample
from eegspan.models.shared.kernel import fit_kernel, predict_kernel
from eegspan.models.shared.linear import fit_linear, predict_linear
from eegspan.models.shared.scaling import fit_scaling, scale
from eegspan.models.shared.trees import Floats, fit_boosting, fit_forest, predict_trees
from eegspan.models.shared.vector_model import VectorModel, VectorOptions

_NEAR_COPY = 0.9
_LEAST_SHARE = 0.01  # no class is ruled out by trees
_COLUMNS_AT_ONCE = 256


class Ncv(VectorModel):
    """A linear model, kernel ridge, a forest and boosted trees, weighted by their inner validation."""

    options_class = VectorOptions
    cites = ("alzoubi2018",)
    inputs = array_inputs("qeeg")
    pairwise = low_rank = True

    def fit_head(self, x: Floats, sample: Sample, training: Training) -> Fitted:
        kept = distinct_features(scale(fit_scaling(x), x))
        scaling = fit_scaling(x[:, kept])
        z = scale(scaling, x[:, kept])
        members = {
            "linear": fit_linear(z, training),
            "kernel": fit_kernel(z, training),
            "forest": _fit_trees(fit_forest, z, training),
            "boosting": _fit_trees(fit_boosting, z, training),
        }
        unseen, y = np.stack([member.validation for member in members.values()], -1), _outputs(training)
        # The weights that validate a fold are learned without it too.
        validation = np.empty(unseen.shape[:-1])
        for train, held_out in training.splits:
            validation[held_out] = unseen[held_out] @ stacking_weights(unseen[train], y[train])
        state = {"features": kept, "scaling": scaling, "weights": stacking_weights(unseen, y)}
        state |= {name: member.state for name, member in members.items()}
        return Fitted(state, validation, members["kernel"].notices)

    def predict_head(self, head: State, x: Floats, sample: Sample) -> Floats:
        z = scale(head["scaling"], x[:, head["features"]])
        members = [
            predict_linear(head["linear"], z),
            predict_kernel(head["kernel"], z),
            _predict_trees(head["forest"], z),
            _predict_trees(head["boosting"], z),
        ]
        return np.stack(members, axis=-1) @ head["weights"]


def distinct_features(z: Floats) -> NDArray[np.int64]:
    """The columns of standardised (rows, features) that vary and are no near copy of one kept before."""
    kept = np.abs(z).max(axis=0) > 0
    for start in range(0, z.shape[1], _COLUMNS_AT_ONCE):
        stop = start + _COLUMNS_AT_ONCE
        alike = np.abs(z[:, start:stop].T @ z[:, :stop]) > _NEAR_COPY * len(z)
        for column, others in enumerate(alike, start):
            kept[column] &= not (others[:column] & kept[:column]).any()
    return np.flatnonzero(kept) if kept.any() else np.zeros(1, np.int64)


def stacking_weights(predictions: Floats, y: Floats) -> Floats:
    """The least-squares weights of (rows, ..., members) that are not negative and sum to 1."""
    from scipy.optimize import nnls

    errors = predictions.reshape(-1, predictions.shape[-1]) - y.reshape(-1, 1)
    errors /= np.linalg.norm(errors) or 1.0
    # The w ≥ 0 that minimises ‖Ew‖² + (Σw − 1)² is a multiple of the one that minimises ‖Ew‖ with Σw = 1.
    weights = nnls(np.vstack([errors, np.ones(errors.shape[1])]), np.r_[np.zeros(len(errors)), 1])[0]
    return weights / weights.sum()


def _outputs(training: Training) -> Floats:
    return np.eye(training.n_classes)[training.y] if training.n_classes else training.y[:, None]


def _fit_trees(fit: Callable[[Floats, Floats, int], State], z: Floats, training: Training) -> Fitted:
    y, classify = _outputs(training), bool(training.n_classes)
    validation = np.empty(y.shape if classify else len(y))
    for train, held_out in training.splits:
        trees = {**fit(z[train], y[train], training.seed), "classify": classify}
        validation[held_out] = _predict_trees(trees, z[held_out])
    return Fitted({**fit(z, y, training.seed), "classify": classify}, validation)


def _predict_trees(state: State, z: Floats) -> Floats:
    scores = predict_trees(state, z)
    if not state["classify"]:
        return scores[:, 0]
    shares = np.maximum(scores, _LEAST_SHARE)
    return shares / shares.sum(axis=1, keepdims=True)
