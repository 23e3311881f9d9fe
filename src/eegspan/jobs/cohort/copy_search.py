"""Collecting what identifies each participant's data, to find the ids that are one person."""

from collections.abc import Sequence
from itertools import product

from eegspan.copies.fingerprint import Fingerprint
from eegspan.copies.recordings import copied_recordings
from eegspan.copies.rows import Table, copied_rows
from eegspan.folds import Person
from eegspan.io.store import State
from eegspan.plan.tables import TableContent
from eegspan.study.same_people import Link
from eegspan.study.visits import Visit


class CopySearch:
    def __init__(self) -> None:
        self._fingerprints: dict[tuple[Person, str], Fingerprint] = {}
        self._contents: dict[str, set[Person]] = {}
        self._tables: list[Table] = []
        self._rows: list[Person] = []

    def add_recording(self, visit: Visit, recording: str, cleaning: State, fingerprint: Fingerprint) -> None:
        if "excluded" not in cleaning:
            self._fingerprints[visit.listing, recording] = fingerprint
            # An exact copy is found even if it is too short to have a fingerprint.
            self._contents.setdefault(cleaning["content"], set()).add(visit.listing)

    def add_table(self, content: TableContent, visits: Sequence[Visit]) -> None:
        position = {row: index for index, row in enumerate(content.ids)}
        names = list(product(*content.axes.values()))
        values = content.values[[position[visit.sources[0]] for visit in visits]]
        self._tables.append((names, values.reshape(len(visits), len(names))))
        self._rows += [visit.listing for visit in visits]

    def links(self) -> dict[str, list[Link]]:
        """The pairs of ids that have the same recordings, and those that have the same rows."""
        owners = [listing for listing, _ in self._fingerprints]
        recordings = {(owners[a], owners[b]) for a, b in copied_recordings([*self._fingerprints.values()])}
        recordings |= {(min(group), listing) for group in self._contents.values() for listing in group}
        rows = dict.fromkeys((self._rows[one], self._rows[other]) for one, other in copied_rows(self._tables))
        return {
            "recordings": sorted((one, other) for one, other in recordings if one != other),
            "rows": [(one, other) for one, other in rows if one != other],
        }
