"""Putting the features of all visits side by side."""

import json
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from eegspan.digest import array_digest, digest
from eegspan.features.base import Axes
from eegspan.io.assignments import Assignment
from eegspan.io.store import State
from eegspan.plan.cohort import STACK_TYPE, Entry, picks, shared_axes, stack_path
from eegspan.study.same_people import Link, identified
from eegspan.study.specs import InputSpec
from eegspan.study.visits import Visit


class Part(NamedTuple):
    """One recording's file of one input, with its entry in the recording's record."""

    path: Path
    record: State
    seconds: float


class Stack:
    """One input of the cohort, written to ``folder`` a visit at a time. Without one, it is only indexed."""

    def __init__(self, item: InputSpec, folder: Path | None, results: Path) -> None:
        self.axes: list[Axes] = []
        self.entries: dict[int, Entry] = {}
        self._item, self._path, self._results = item, folder and stack_path(folder, item), results
        self._size = 0
        self._numbers: dict[str, int] = {}

    def add_recordings(self, row: int, parts: Sequence[Part]) -> None:
        """Windows stay where they are. Arrays are averaged over a visit's recordings, by usable time."""
        parts = [part for part in parts if part.record["shape"][0]]
        if not parts:
            return
        axes = shared_axes([part.record["axes"] for part in parts])
        if self._item.window:
            files = [
                (
                    part.path.relative_to(self._results).as_posix(),
                    part.record["shape"][0],
                    self._number(part.record["axes"]),
                )
                for part in parts
            ]
            content = digest([(part.record["digest"], part.record["axes"]) for part in parts])
            self.entries[row] = Entry(content, self._number(axes), files)
        elif all(axes.values()):
            arrays = [np.load(part.path)[np.ix_(*picks(part.record["axes"], axes))] for part in parts]
            weights = [part.seconds for part in parts]
            self.add_array(row, np.average(arrays, axis=0, weights=weights) if parts[1:] else arrays[0], axes)

    def add_array(self, row: int, values: NDArray[Any], axes: Axes) -> None:
        values = np.ascontiguousarray(values, STACK_TYPE)
        self.entries[row] = Entry(digest(array_digest(values), axes), self._number(axes), self._size)
        self._size += values.nbytes
        if self._path:
            with self._path.open("ab") as stack:
                stack.write(values.ravel().data)

    def _number(self, axes: Axes) -> int:
        number = self._numbers.setdefault(json.dumps(axes), len(self.axes))
        if number == len(self.axes):
            self.axes.append(axes)
        return number


def cohort_index(
    visits: Sequence[Visit],
    stacks: Mapping[str, Stack],
    assignments: Mapping[str, list[Assignment]],
    copies: Mapping[str, list[Link]] = {},
) -> State:
    """What ``Cohort`` is made from."""
    rows, links = range(len(visits)), [link for own in copies.values() for link in own]
    return {
        "visits": [list(vars(visit).values()) for visit in identified(visits, links)],
        "copies": dict(copies),
        "assignments": assignments,
        "axes": {name: stack.axes for name, stack in stacks.items()},
        "entries": {name: [stack.entries.get(row) for row in rows] for name, stack in stacks.items()},
    }
