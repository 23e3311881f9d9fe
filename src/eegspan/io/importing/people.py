"""The participants.tsv of an import: the user's table, by BIDS id, joined to what is there already."""

import re
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from eegspan.errors import InputError, UnusableRecording, some
from eegspan.io.cell_numbers import MISSING
from eegspan.io.column_notes import ColumnNote, read_column_notes
from eegspan.io.column_values import column_values
from eegspan.io.importing.declared import Declared
from eegspan.io.importing.id_column import join_table
from eegspan.io.importing.names import ORIGINAL, Match, Rows
from eegspan.io.importing.privacy import is_personal_column
from eegspan.io.keyed_table import ID, KeyedTable, column_key
from eegspan.io.reading.sidecars import read_sidecars

_STANDARD = ("age", "sex")


@dataclass(frozen=True)
class People:
    rows: Rows
    notices: list[str] = field(default_factory=list)


def people_of(matches: list[Match], pattern: str, table: Path | None, declared: Declared) -> People:
    """A row for each participant that has a file, filled from the files' names and the user's ``table``."""
    anonymize = declared.anonymize
    renamed = not anonymize and any(match.subject != match.labels["sub"] for match in matches)
    people = People(
        {
            match.participant: match.columns | ({ORIGINAL: match.subject} if renamed else {})
            for match in matches
        }
    )
    if table is None:
        return people
    keyed, joined = join_table(table, matches, pattern, people.notices, declared.encoding)
    columns = _columns(keyed, standardise=True)
    people.notices.extend(dict.fromkeys(keyed.notices))
    if personal := list(filter(is_personal_column, columns)):
        fate = "were left out" if anonymize else "are copied. --anonymize leaves them out"
        people.notices.append(f"{table}: the columns {some(personal)} may identify people, and {fate}.")
    for name, cells in columns.items():
        if not (anonymize and name in personal):
            _add_column(people, name, {participant: cells[row] for participant, row in joined.items()})
    return people


def _add_column(people: People, name: str, cells: dict[str, str]) -> None:
    """What the files' names say comes first. A column of the table that says otherwise is kept beside it."""
    key = column_key(name)
    if all(key in people.rows[participant] for participant in cells):
        differing = [
            participant
            for participant, cell in cells.items()
            if cell.casefold() not in ("n/a", people.rows[participant][key].casefold())
        ]
        if not differing:
            return
        name = f"{key}_in_table"
        people.notices.append(
            f"The files' names and the table give another {key} for {some(differing)}. "
            f"Check them: the table's is in the column {name}."
        )
    for participant, cell in cells.items():
        people.rows[participant][name] = cell


def existing_rows(path: Path) -> Rows:
    if not (path.exists() or path.is_symlink()):
        return {}
    table = KeyedTable(path, {})
    columns = _columns(table, standardise=False)
    first = table.first_rows(
        table.participant_ids(),
        lambda one, other: [name for name, cells in columns.items() if cells[one] != cells[other]],
        "Keep one row for each participant.",
    )
    return {person: {name: cells[row] for name, cells in columns.items()} for person, row in first.items()}


def joined_rows(existing: Rows, new: Rows, path: Path) -> Rows:
    """Rows, columns and missing values are added. No value is changed."""
    spelling = {column_key(column): column for row in existing.values() for column in row}
    rows = {name: dict(row) for name, row in existing.items()}
    for name, row in new.items():
        target = rows.setdefault(name, {})
        for given, cell in row.items():
            column = spelling.get(column_key(given), given)
            old = target.get(column, "n/a")
            if old.lower() in MISSING:
                target[column] = cell if cell != "n/a" else old
            elif cell not in (old, "n/a") and given != ORIGINAL:
                raise InputError(
                    f"{path} has {column} '{old}' for {name}, and this import has '{cell}'. "
                    "Make them agree, or import into a new folder."
                )
    return rows


def _columns(table: KeyedTable, standardise: bool) -> dict[str, list[str]]:
    """Every cell as it is written. ``standardise`` spells age, sex and decimal marks as BIDS does."""
    columns = {}
    for key in (key for key in table.positions if key and key != ID):
        cells = [cell or "n/a" for cell in table.cells(key)]
        if standardise and (key in _STANDARD or any(re.fullmatch(r"-?\d+,\d+", cell) for cell in cells)):
            cells = _standardised(table, key, cells)
        columns[key if standardise and key in _STANDARD else table.name(key)] = cells
    return columns


def _standardised(table: KeyedTable, key: str, cells: list[str]) -> list[str]:
    sidecar = table.path.with_suffix(".json")
    try:
        note = read_column_notes([sidecar], table.notices, table.encoding).get(
            column_key(table.name(key)), ColumnNote()
        )
        values = column_values(table, key, note, sidecar)
    except InputError as error:
        # A study refuses it only if it uses the column.
        table.notices.append(f"Copied as it is written: {error}")
        return cells
    return [
        f"{value:.12g}" if isinstance(value, float) else (value or "n/a") if key in _STANDARD else cell
        for value, cell in zip(values, cells, strict=True)
    ]


def column_descriptions(table: Path | None, encoding: str | None) -> dict[str, Any]:
    """The JSON beside the user's table, less the columns whose units and codes the import has replaced."""
    if table is None or not (path := table.with_suffix(".json")).is_file():
        return {}
    try:
        described = read_sidecars(path, encoding=encoding)
    except UnusableRecording as error:
        raise InputError(error.detail) from error
    return {name: note for name, note in described.items() if column_key(name) not in (*_STANDARD, "gender")}
