"""The no-signal floor."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from eegspan.io.store import State
from eegspan.models.base import Fitted, Model, Training
from eegspan.models.sample import Sample


class Dummy(Model):
    """The training participants' median, or their class frequencies."""

    def fit(self, sample: Sample, training: Training) -> Fitted:
        def constant(y: NDArray[Any]) -> NDArray[np.float64]:
            if training.n_classes:
                return np.bincount(y, minlength=training.n_classes) / len(y)
            return np.asarray(np.median(y))

        everyone = constant(training.y)
        validation = np.empty((len(training.y), *everyone.shape))
        for train, held_out in training.splits:
            validation[held_out] = constant(training.y[train])
        # Stored fits have the constant under this name.
        return Fitted({"mean": everyone}, validation)

    def predict(self, state: State, sample: Sample) -> NDArray[np.float64]:
        return np.repeat(state["mean"][None], len(sample), axis=0)
