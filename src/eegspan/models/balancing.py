"""Class probabilities as they would be if all classes were equally common in training."""

from collections import Counter
from collections.abc import Iterable, Mapping, Sequence

import numpy as np
from numpy.typing import NDArray

from eegspan.models.fitting import Columns


def balanced(shares: NDArray[np.float64], training_counts: Sequence[int]) -> NDArray[np.float64]:
    """Rescale (rows, classes) probabilities by Bayes' rule."""
    weights = shares / np.asarray(training_counts)
    # Rounded, so that classes which are equally likely tie in an AUC.
    return (weights / weights.sum(axis=-1, keepdims=True)).round(14)


def class_counts(targets: Iterable[object]) -> dict[str, int]:
    """The training rows of each class, by the name of its column."""
    return dict(Counter(f"p_{target}" for target in targets))


def balanced_columns(columns: Columns, counts: Mapping[str, int]) -> Columns:
    """Without ``counts``, the columns as they are."""
    if not counts:
        return columns
    shares = balanced(np.column_stack(list(columns.values())), [counts[name] for name in columns])
    return dict(zip(columns, shares.T, strict=True))
