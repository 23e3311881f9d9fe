"""The no-signal floor."""

from collections.abc import Callable

import numpy as np
from numpy.typing import ArrayLike, NDArray

from eegspan.io.store import State
from eegspan.models.base import Fitted, Model, Training
from eegspan.models.sample import Sample
from eegspan.models.shared.median_regression import weighted_median

_CLEARLY_BETTER = 0.9


class Dummy(Model):
    """The training participants' median, or their class frequencies."""

    def fit(self, sample: Sample, training: Training) -> Fitted:
        y, weights = training.y, sample.weights
        if training.n_classes:
            return _constant(lambda rows: np.eye(training.n_classes)[y[rows]].mean(axis=0), training)
        median = _constant(lambda rows: weighted_median(y[rows], weights[rows]), training)
        mean = _constant(lambda rows: np.average(y[rows], weights=weights[rows]), training)
        # Between a young and an old half, the median jumps to whichever the held-out people are not in.
        of_mean, of_median = (np.abs(fit.validation - y) @ weights for fit in (mean, median))
        return mean if of_mean < _CLEARLY_BETTER * of_median else median

    def predict(self, state: State, sample: Sample) -> NDArray[np.float64]:
        return np.repeat(state["mean"][None], len(sample), axis=0)


def _constant(of_rows: Callable[[NDArray[np.int64]], ArrayLike], training: Training) -> Fitted:
    everyone = np.asarray(of_rows(np.arange(len(training.y))))
    validation = np.empty((len(training.y), *everyone.shape))
    for train, held_out in training.splits:
        validation[held_out] = of_rows(train)
    # Stored fits have the constant under this name, whichever it is.
    return Fitted({"mean": everyone}, validation)
