"""A data set that is a table of features or spectra."""

from collections.abc import Collection
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from eegspan.digest import file_checksum
from eegspan.errors import InputError, UnusableRecording
from eegspan.features.base import Axes
from eegspan.features.measurement import Measurement
from eegspan.io.column_notes import read_column_notes
from eegspan.io.feature_table import read_features
from eegspan.io.keyed_table import KeyedTable, row_name
from eegspan.io.spectra_table import read_spectra
from eegspan.montage import standard_name
from eegspan.study.datasets import FeatureData, SpectraData
from eegspan.study.schema import Study


@dataclass(frozen=True)
class TableContent:
    """``values`` is (rows, ...) of the input ``name``, with NaN where something is missing.

    ``ids`` name the rows as the ``sources`` of visits do.
    """

    name: str
    ids: list[str]
    axes: Axes
    values: NDArray[np.float64]
    notices: list[str]

    def row(self, index: int) -> tuple[NDArray[np.float64], Axes]:
        """One row's values. Of spectra, only the channels that are whole and hold some power."""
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
    def checksum(self) -> str:
        return file_checksum(self.path)

    @property
    def options(self) -> list[Any]:
        """All that decides how the table is read."""
        encoding = self.dataset.changed(only=["encoding"])
        if isinstance(self.dataset, FeatureData):
            return [*encoding, self.dataset.rename, self.not_features()]
        return [
            *encoding,
            self.dataset.rename,
            # A limit that is given counts, even if it is the default.
            self._study.features.model_dump(
                mode="json", include=set(self.dataset.inputs), exclude_unset=True
            ),
        ]

    def rows(self) -> tuple[list[str], list[str | None]]:
        """The participant of each row, and its session if the table has such a column."""
        if isinstance(self.dataset, SpectraData):
            return self.read().ids, []
        visits = dict.fromkeys(
            KeyedTable(self.path, self.dataset.rename, encoding=self.dataset.encoding).visits()
        )
        return [participant for participant, _ in visits], [session for _, session in visits]

    def read(self) -> TableContent:
        rename, encoding = self.dataset.rename, self.dataset.encoding
        if isinstance(self.dataset, FeatureData):
            table = read_features(self.path, self.not_features(), rename, encoding)
            repeats = len(set(table.ids)) < len(table.ids)
            ids = list(map(row_name, table.ids, table.sessions) if repeats else table.ids)
            notices = [*self._declared[1], *table.notices]
            return TableContent("features", ids, {"feature": list(table.names)}, table.values, notices)
        spectra = read_spectra(self.path, rename, encoding)
        hertz, limits = np.asarray(spectra.frequencies), self._study.features.spectra
        low = limits.fmin if "fmin" in limits.model_fields_set else 0
        kept = (hertz >= low) & (hertz <= (limits.fmax or np.inf))
        if kept.sum() < 2:
            raise InputError(
                f"{self.path} has fewer than 2 frequencies between features.spectra's fmin and fmax."
            )
        axes = {"channel": list(spectra.channels), "frequency": hertz[kept].tolist()}
        return TableContent("spectra", list(spectra.ids), axes, spectra.values[..., kept], spectra.notices)

    def measurement(self, participants: Collection[str]) -> Measurement | None:
        """None for features, since how they come from a recording is unknown."""
        if isinstance(self.dataset, FeatureData):
            return None
        axes = self.read().axes
        reference = tuple(standard_name(name) or name for name in self.dataset.reference)
        return Measurement(
            kind="spectra",
            channels=tuple(axes["channel"]),
            frequencies=tuple(axes["frequency"]),
            reference=reference,
        )

    def not_features(self) -> list[str]:
        """The columns of a table of features that describe the participants."""
        return sorted({*self._study.columns(), *getattr(self.dataset, "ignore", ()), *self._declared[0]})

    @cached_property
    def _declared(self) -> tuple[list[str], list[str]]:
        """The columns that the table's sidecar marks as no features, and a notice if it cannot be read."""
        try:
            notes = read_column_notes([self.path.with_suffix(".json")], [], self.dataset.encoding)
        except InputError as error:
            return [], [f"{error} Until then, any column that it marks as no feature is taken for one."]
        return [column for column, note in notes.items() if not note.may_be_feature], []
