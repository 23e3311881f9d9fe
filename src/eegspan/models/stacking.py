"""The confounds' prediction, moved by what a model's prediction says beyond the confounds.

It is learned from the inner predictions that both fits made of their training participants, so it suits any
model and refits none. With no weight on the model, it is the confounds' prediction exactly.
"""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from eegspan.models.shared.scoring import softmax

Floats = NDArray[np.float64]

_PENALTIES = np.array([1e9, 30, 5, 1, 0.1])
# From 0 up, so that a tie goes to the confounds alone.
_SLOPES, _BLENDS = np.linspace(0, 2, 21), np.linspace(0, 1, 6)
_FEWEST_ROWS = 4
_LEAST_SPREAD = 0.1
_LEAST_SHARE = 1e-6


class Both(NamedTuple):
    """The same thing for a fit's training rows and for the rows that it predicts."""

    train: Floats
    new: Floats


def with_confounds(y: NDArray[Any], design: Both, confounds: Both, model: Both) -> Floats:
    """Predictions of the new rows: (rows,) numbers, or (rows, classes) probabilities if ``y`` is indices.

    ``model.train`` is NaN where the model made no inner prediction.
    """
    known = np.isfinite(model.train).reshape(len(y), -1).all(axis=1)
    if known.sum() < _FEWEST_ROWS:
        return confounds.new
    own_design, own = Both(design.train[known], design.new), Both(model.train[known], model.new)
    floor = Both(confounds.train[known], confounds.new)
    if model.new.ndim == 2:
        return _for_classes(y[known], own_design, floor, own)
    # Where the confounds leave little open, as at a site of ten-year-olds, EEG has little to add.
    errors = np.abs(y - confounds.train)
    relative = least_squares(design, errors / (errors.mean() or 1))
    spread = Both(*(np.maximum(part, _LEAST_SPREAD) for part in (relative.train[known], relative.new)))
    return _for_numbers(y[known], own_design, floor, own, spread)


def least_squares(design: Both, values: Floats) -> Both:
    """Ridge regression of (rows,) or (rows, outputs) values. Each training row is left out of its own fit."""
    centre, mean = design.train.mean(axis=0), values.mean(axis=0)
    centred = (values - mean).reshape(len(values), -1)
    left, singular, right = np.linalg.svd(design.train - centre, full_matrices=False)
    kept, along = singular**2 / (singular**2 + _PENALTIES[:, None]), left.T @ centred
    leverage = kept @ left.T**2 + 1 / len(values)
    errors = (centred - left @ (kept[..., None] * along)) / (1 - leverage[..., None])
    best = (errors**2).sum(axis=(1, 2)).argmin()
    weights = right.T @ ((singular / (singular**2 + _PENALTIES[best]))[:, None] * along)
    new = ((design.new - centre) @ weights).reshape(-1, *values.shape[1:])
    return Both(values - errors[best].reshape(values.shape), mean + new)


def _for_numbers(y: Floats, design: Both, floor: Both, model: Both, spread: Both) -> Floats:
    expected = least_squares(design, model.train)
    beyond = [(model[side] - expected[side]) * spread[side] for side in (0, 1)]
    # The more EEG explains, the less the median of those with the same confounds is the place to start.
    towards = [expected[side] - floor[side] for side in (0, 1)]
    # Never past the model's own start: that would mirror the floor, and profit from its bias in each fold.
    blends = np.minimum(_SLOPES[:, None] * _BLENDS, 1)
    moves = _SLOPES[:, None, None] * beyond[0] + blends[..., None] * towards[0]
    slope, blend = divmod(int(np.abs(floor.train + moves - y).mean(axis=-1).argmin()), len(_BLENDS))
    return floor.new + _SLOPES[slope] * beyond[1] + blends[slope, blend] * towards[1]


def _for_classes(y: NDArray[Any], design: Both, floor: Both, model: Both) -> Floats:
    start, scores = (Both(*map(_log_odds, each)) for each in (floor, model))
    expected = least_squares(design, scores.train)
    tried = softmax(start.train + _SLOPES[:, None, None] * (scores.train - expected.train))
    slope = _SLOPES[np.log(np.maximum(tried[:, np.arange(len(y)), y], 1e-12)).mean(axis=1).argmax()]
    return softmax(start.new + slope * (scores.new - expected.new)) if slope else floor.new


def _log_odds(shares: Floats) -> Floats:
    logs = np.log(np.maximum(shares, _LEAST_SHARE))
    return logs - logs.mean(axis=1, keepdims=True)
