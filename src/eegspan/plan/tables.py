"""A data set that is a table of features or spectra."""

from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from eegspan.errors import InputError, UnusableRecording
from eegspan.features.base import Axes
from eegspan.io.feature_table import read_features
from eegspan.io.participants import read_participants
from eegspan.io.spectra_table import read_spectra
from eegspan.study.datasets import FeatureData, SpectraData
from eegspan.study.schema import Study


@dataclass(frozen=True)
class TableContent:
    """``values`` is (participants, ...) of the input ``name``, with NaN where something is missing."""

    name: str
    ids: list[str]
    axes: Axes
    values: NDArray[np.float64]
    notices: list[str]

    def row(self, index: int) -> tuple[NDArray[np.float64], Axes]:
        """One participant's values. Of spectra, only the channels that are whole and hold some power."""
        values = self.values[index]
        if not np.isfinite(values).any():
            raise UnusableRecording("no values", f"all {self.name} are missing in the table")
        if self.name == "features":
            return values, self.axes
        whole = np.isfinite(values).all(axis=1) & values.any(axis=1)
        if not whole.any():
            raise UnusableRecording("no whole spectrum", "every channel has missing values, or no power")
        channels = [channel for channel, kept in zip(self.axes["channel"], whole, strict=True) if kept]
        return values[whole], {**self.axes, "channel": channels}


class Tables:
    def __init__(self, study: Study, name: str, dataset: FeatureData | SpectraData) -> None:
        self.name, self.dataset, self._study = name, dataset, study
        self.path = dataset.features if isinstance(dataset, FeatureData) else dataset.spectra

    @property
    def participants_table(self) -> Path:
        return self.dataset.participants or self.path

    @property
    def options(self) -> list[Any]:
        """All that decides how the table is read."""
        if isinstance(self.dataset, FeatureData):
            return [self.dataset.rename, self._not_features(self.dataset)]
        return [
            self.dataset.rename,
            # A limit that is given counts, even if it is the default.
            self._study.features.model_dump(
                mode="json", include={"spectra", "bandpower"}, exclude_unset=True
            ),
        ]

    def ids(self) -> list[str]:
        if isinstance(self.dataset, FeatureData):
            return list(read_participants(self.path, (), self.dataset.rename).rows)
        return self.read().ids

    def read(self) -> TableContent:
        if isinstance(self.dataset, FeatureData):
            table = read_features(self.path, self._not_features(self.dataset), self.dataset.rename)
            return TableContent(
                "features", list(table.ids), {"feature": list(table.names)}, table.values, table.notices
            )
        spectra = read_spectra(self.path, self.dataset.rename)
        hertz, limits = np.asarray(spectra.frequencies), self._study.features.spectra
        low = limits.fmin if "fmin" in limits.model_fields_set else 0
        kept = (hertz >= low) & (hertz <= (limits.fmax or np.inf))
        if kept.sum() < 2:
            raise InputError(
                f"{self.path} has fewer than 2 frequencies between features.spectra's fmin and fmax."
            )
        axes = {"channel": list(spectra.channels), "frequency": hertz[kept].tolist()}
        return TableContent("spectra", list(spectra.ids), axes, spectra.values[..., kept], spectra.notices)

    def _not_features(self, dataset: FeatureData) -> list[str]:
        return sorted({*self._study.columns(), *dataset.ignore})
