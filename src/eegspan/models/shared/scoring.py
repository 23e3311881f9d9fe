"""Class probabilities, and the loss by which inner folds choose among candidates."""

from collections.abc import Hashable, Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray


def softmax(scores: NDArray[np.float64]) -> NDArray[np.float64]:
    weights = np.exp(scores - scores.max(axis=-1, keepdims=True))
    return weights / weights.sum(axis=-1, keepdims=True)


def row_losses(predictions: NDArray[np.float64], y: NDArray[Any]) -> NDArray[np.float64]:
    """Squared errors of (rows,) numbers, or log losses of (rows, classes) probabilities."""
    if predictions.ndim == 1:
        return (predictions - y) ** 2
    return -np.log(np.maximum(predictions[np.arange(len(y)), y], 1e-12))


def validation_loss(predictions: NDArray[np.float64], y: NDArray[Any]) -> float:
    return float(row_losses(predictions, y).mean())


def best_candidate(candidates: NDArray[np.float64], y: NDArray[Any]) -> int:
    """The index, along the first axis, of the best predictions. The first wins a tie."""
    return int(np.argmin([validation_loss(predictions, y) for predictions in candidates]))


def chosen_by_others(
    candidates: NDArray[np.float64], y: NDArray[Any], people: Sequence[Hashable]
) -> NDArray[np.float64]:
    """Each row's prediction by the candidate that is best for everyone else.

    The candidate that someone helped to choose fits them better than it will fit anyone new.
    """
    numbers: dict[Hashable, int] = {}
    person = np.array([numbers.setdefault(who, len(numbers)) for who in people])
    losses = np.array([np.bincount(person, row_losses(predictions, y)) for predictions in candidates])
    best = (losses.sum(axis=1, keepdims=True) - losses).argmin(axis=0)
    return candidates[best[person], np.arange(len(y))]
