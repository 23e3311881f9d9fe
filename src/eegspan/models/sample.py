"""What a model is shown of some participants. It never holds their target."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from eegspan.features.base import Axes
from eegspan.folds import Person


@dataclass(frozen=True)
class WindowFile:
    """One recording's (windows, channels, times) array on disk, and the channels to take from it."""

    path: Path
    n_windows: int
    picks: Sequence[int]

    def read(self, windows: NDArray[np.int64] | slice) -> NDArray[np.float32]:
        # Mapped anew each time: pages of a map that stays open would add up to the whole cohort.
        return np.load(self.path, mmap_mode="r")[windows][:, self.picks]


@dataclass(frozen=True)
class Sample:
    """One row per participant, or per visit.

    ``values`` is (rows, ...) for an array input, labelled by ``axes``; ``windows`` has each row's recordings
    for a time-series input. ``covariates`` are those of age, sex and site that the model asked for.
    """

    people: Sequence[Person]
    covariates: dict[str, list[Any]] = field(default_factory=dict)
    input: str = ""
    axes: Axes = field(default_factory=dict)
    values: NDArray[np.float64] = field(default_factory=lambda: np.empty(0))
    windows: Sequence[Sequence[WindowFile]] = ()

    def __len__(self) -> int:
        return len(self.people)

    def take(self, rows: NDArray[np.int64]) -> "Sample":
        """Some rows of an array input."""
        return replace(
            self,
            people=[self.people[row] for row in rows],
            covariates={name: [values[row] for row in rows] for name, values in self.covariates.items()},
            values=self.values[rows],
        )

    @property
    def weights(self) -> NDArray[np.float64]:
        """(rows,) as in the metrics: a participant's rows share a weight of 1."""
        counts = Counter(self.people)
        return np.array([1 / counts[person] for person in self.people])
