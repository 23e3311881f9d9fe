"""How well inferred event times match the true ones."""

import numpy as np
from numpy.typing import NDArray


def score_times(predicted: NDArray[np.float64], true: NDArray[np.float64]) -> dict[str, float]:
    """Both are (sequences, events), in seconds from a start at 0.

    ``cosine`` is the mean over sequences, and ``iou`` that over intervals of the same index. A sequence's
    rate is its events over its last time; 95% lie from ``rate_low`` to ``rate_high``. ``interval_r``
    correlates the intervals' lengths, and is NaN if the predicted ones are all alike.
    """
    norms = np.linalg.norm(predicted, axis=1) * np.linalg.norm(true, axis=1)
    lengths, true_lengths = np.diff(predicted, prepend=0), np.diff(true, prepend=0)
    shared = (np.minimum(predicted, true) - np.maximum(predicted - lengths, true - true_lengths)).clip(min=0)
    median, low, high = np.percentile(predicted.shape[1] / predicted[:, -1], [50, 2.5, 97.5])
    varies = np.ptp(lengths) > 1e-6 * lengths.mean()
    return {
        "cosine": ((predicted * true).sum(axis=1) / norms).mean(),
        "median_rate": median,
        "rate_low": low,
        "rate_high": high,
        "iou": (shared / (lengths + true_lengths - shared)).mean(),
        "interval_r": np.corrcoef(lengths.ravel(), true_lengths.ravel())[0, 1] if varies else np.nan,
    }
