"""The tables that describe participants and their visits."""

from collections import defaultdict
from collections.abc import Collection, Iterable, Mapping
from dataclasses import dataclass, field
from pathlib import Path

from eegspan.errors import InputError, some, suggest
from eegspan.io.column_notes import ColumnNote, read_column_notes
from eegspan.io.column_values import Value, column_values
from eegspan.io.dates import DATE, TIMES, TimeCell, time_cells
from eegspan.io.keyed_table import Key, KeyedTable, column_key, entity_label, participant_key

__all__ = [
    "Participants",
    "Row",
    "Value",
    "column_key",
    "match_ids",
    "participant_key",
    "read_participants",
    "read_scan_date",
    "read_sessions",
    "table_rows",
]

Row = dict[str, Value]


@dataclass(frozen=True)
class Participants:
    """``columns`` holds every column's key; ``rows`` maps each id to its values in the wanted ones.

    Where someone has a row per session, ``sessions`` has the columns in which those rows differ.
    """

    columns: list[str]
    rows: dict[str, dict[str, Value]]
    notices: list[str]
    sessions: dict[str, dict[str, Row]] = field(default_factory=dict)


def read_participants(
    path: Path,
    wanted: Collection[str],
    rename: Mapping[str, str] = {},
    encoding: str | None = None,
    by_visit: bool = False,
) -> Participants:
    """Read the ``wanted`` columns that exist. ``rename`` maps the file's names to the study's.

    ``by_visit`` allows a row per session.
    """
    table = KeyedTable(path, rename, encoding=encoding)
    in_file = set(map(column_key, table.table.columns))
    for name in rename:
        # No error: the same renaming serves the data set's other tables.
        if column_key(name) not in in_file:
            table.notices.append(
                f"{path} has no column '{name}' to rename. {suggest(name, table.table.columns)}"
            )
    if nameless := table.positions.get(""):
        table.notices.append(f"{path}: column {some(at + 1 for at in nameless)} has no name and is left out.")
    sidecars = [path.with_suffix(".json")]
    sessions: dict[str, dict[str, Row]] = {}
    if by_visit and table.session_column() and table.repeats_ids():
        remedy = "Keep one row for each participant and session."
        rows, sessions = _by_person(table_rows(table, table.visits(), wanted, sidecars, remedy))
    else:
        remedy = "Keep one row for each participant; what changes between visits goes in their sessions.tsv."
        remedy += " Or tell the rows apart in a column session_id." * by_visit
        rows = table_rows(table, table.participant_ids(), wanted, sidecars, remedy)
    if alike := [" and ".join(ids) for ids in _by_loose_id(rows).values() if len(ids) > 1]:
        table.notices.append(f"{path}: these ids look alike but count as different people: {some(alike)}.")
    return Participants([key for key in table.positions if key], rows, table.notices, sessions)


def _by_person(
    visits: Mapping[tuple[str, str | None], Row],
) -> tuple[dict[str, Row], dict[str, dict[str, Row]]]:
    people: dict[str, dict[str, Row]] = {}
    for (participant, session), row in visits.items():
        people.setdefault(participant, {})[session or ""] = row
    rows, sessions = {}, {}
    for participant, own in people.items():
        first = next(iter(own.values()))
        varying = {key for row in own.values() for key in row if row[key] != first[key]}
        rows[participant] = {key: None if key in varying else value for key, value in first.items()}
        # Often written in someone's first row only.
        if len(sexes := {row.get("sex") for row in own.values()} - {None}) == 1:
            rows[participant]["sex"] = sexes.pop()
        if varying:
            sessions[participant] = {
                label: {key: row[key] for key in sorted(varying)} for label, row in own.items()
            }
    return rows, sessions


def read_sessions(
    root: Path,
    participant: str,
    wanted: Collection[str],
    rename: Mapping[str, str] = {},
    notices: list[str] | None = None,
    encoding: str | None = None,
    columns: set[str] | None = None,
) -> dict[str, dict[str, Value]]:
    """A participant's values by session label, without ``ses-``.

    What was guessed is added to ``notices``, and the keys of the table's other columns to ``columns``.
    """
    participant = participant_key(participant)
    path = root / participant / f"{participant}_sessions.tsv"
    if not path.exists() and not path.is_symlink():
        return {}
    table = KeyedTable(path, rename, "session_id", encoding)
    # Data sets often describe a column once, in participants.json, and use it in both tables.
    sidecars = [root / "participants.json", root / "sessions.json", path.with_suffix(".json")]
    rows = table_rows(table, table.labels("ses"), wanted, sidecars, "Keep one row for each session.")
    if notices is not None:
        notices += table.notices
    if columns is not None:
        columns |= table.positions.keys() - {"", "session_id"}
    return rows


def read_scan_date(path: Path) -> TimeCell | None:
    """When the first EEG in a scans.tsv was recorded, if the file says so."""
    try:
        table = KeyedTable(path, {}, "filename")
    except InputError:
        return None
    cells = time_cells(table, [DATE], of_visits=False).get(DATE, [])
    dated = zip(table.cells("filename"), cells, strict=False)
    return min((cell for name, cell in dated if cell and "_eeg." in name), default=None)


def match_ids(listed: Iterable[str], found: Iterable[str]) -> dict[str, str]:
    """Map each found id to the listed one that it is, leaving out those that have none.

    Letter case and leading zeros are ignored where that leaves one id on each side.
    """
    listed_alike = _by_loose_id(listed)
    matches = {}
    for key, found_ids in _by_loose_id(found).items():
        candidates = listed_alike.get(key, [])
        if len(found_ids) == len(candidates) == 1:
            matches[found_ids[0]] = candidates[0]
        else:
            matches |= {name: name for name in found_ids if name in candidates}
    return matches


def _by_loose_id(ids: Iterable[str]) -> dict[str, list[str]]:
    alike = defaultdict(list)
    for name in dict.fromkeys(ids):
        alike[entity_label("sub", name).casefold().lstrip("0")].append(name)
    return alike


def table_rows(
    table: KeyedTable,
    ids: list[Key],
    wanted: Collection[str],
    sidecars: list[Path],
    remedy: str,
    of_visits: bool = True,
) -> dict[Key, Row]:
    """By id, the ``wanted`` values. Those of ``TIMES`` are the cells of whichever columns hold them."""
    wanted_keys = {column_key(name) for name in wanted if name not in TIMES}
    keys = [key for key in table.positions if key in wanted_keys]
    notes = read_column_notes(sidecars, table.notices, table.encoding) if keys else {}
    columns = {}
    for key in keys:
        note = notes.get(column_key(table.name(key)), ColumnNote())
        columns[key] = column_values(table, key, note, sidecars[-1])

    def differences(one: int, other: int) -> list[str]:
        return [table.name(key) for key, values in columns.items() if values[one] != values[other]]

    columns_and_times = {
        **columns,
        **time_cells(table, [kind for kind in TIMES if kind in wanted], of_visits),
    }
    return {
        name: {key: values[row] for key, values in columns_and_times.items()}
        for name, row in table.first_rows(ids, differences, remedy).items()
    }
