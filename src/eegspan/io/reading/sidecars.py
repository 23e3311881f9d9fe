"""The JSON and TSV files beside a recording."""

import json
import re
from dataclasses import replace
from math import isfinite, nan
from pathlib import Path
from typing import Any

from eegspan.errors import InputError
from eegspan.io.bids import RecordingFiles
from eegspan.io.column_notes import read_column_notes
from eegspan.io.keyed_table import column_key, whole_code
from eegspan.io.reading.decoding import page_of_eye_words
from eegspan.io.reading.event_words import eye_names, eye_state, key, keys
from eegspan.io.reading.faults import blaming, require_fetched
from eegspan.io.reading.source import Event
from eegspan.io.text import MEGABYTE, read_bytes, read_text
from eegspan.io.user_table import MOST_BYTES, read_table

Row = dict[str, str]
Levels = dict[str, dict[str, str]]

_CAUSE = "damaged sidecar"
_EVENT_NAMES = ("trial_type", "value", "event_type", "type", "label", "description", "condition")
_TIMES = ("onset", "duration", "sample", "response_time")


def read_sidecars(*paths: Path, encoding: str | None = None) -> dict[str, Any]:
    """The keys of JSON files, later ones overriding earlier ones."""
    merged: dict[str, Any] = {}
    for path in paths:
        require_fetched(path)
        with blaming(path, _CAUSE):
            merged |= json.loads(read_text(path, 16 * MEGABYTE, encoding)[0].strip() or "{}", strict=False)
    return merged


def read_rows(
    path: Path | None, *required: str, notes: list[str] | None = None, encoding: str | None = None
) -> list[Row]:
    """Rows by lower-case column name, with n/a as empty text. An absent or blank file has none."""
    if path is None:
        return []
    require_fetched(path)
    with blaming(path, _CAUSE):
        raw = read_bytes(path, MOST_BYTES)
        if len(raw) < 8 and not raw.strip(b"\xef\xbb\xbf\r\n\t "):
            return []
        table = read_table(path, encoding or page_of_eye_words(raw))
        columns = [column.lower() for column in table.columns]
        if missing := [name for name in required if name not in columns]:
            raise ValueError(f"it has no column '{missing[0]}'")
    if notes is not None:
        notes += [notice.rstrip(".") for notice in table.notices]
    return [
        {column: "" if cell.lower() == "n/a" else cell for column, cell in zip(columns, row, strict=True)}
        for row in table.rows
    ]


def read_levels(files: RecordingFiles, notes: list[str]) -> Levels:
    """By column, what events.json says that each code means."""
    try:
        return {
            column: note.levels
            for column, note in read_column_notes(files.event_sidecars, [], files.encoding).items()
        }
    except InputError:
        notes.append("events.json cannot be read, so the events go by their codes alone")
        return {}


def explained(events: list[Event], levels: Levels) -> list[Event]:
    """A file's own events, with the states of the eyes that events.json gives their codes."""
    columns = [levels.get(column_key(column), {}) for column in _EVENT_NAMES]
    states = {
        names: tuple(state for name in names for each in columns if (state := eye_state(_level(name, each))))
        for names in {event.names for event in events}
    }
    return [replace(event, names=event.names + states[event.names]) for event in events]


def _level(code: str, levels: dict[str, str]) -> str:
    """Spacing and case may differ, as in ``S  4`` and ``s4``, unless that makes two levels alike."""
    if whole_code(code) in levels:
        return levels[whole_code(code)]
    own = keys([code]) - {""}
    alike = {meaning for level, meaning in levels.items() if key(level) in own or key(code) in keys([level])}
    return alike.pop() if len(alike) == 1 else ""


def read_events(files: RecordingFiles, levels: Levels, notes: list[str]) -> list[Event]:
    """Those of events.tsv. A state of the eyes in any column, or in its levels, becomes a further name."""
    if (path := files.events) is None:
        return []
    rows = read_rows(path, "onset", notes=notes, encoding=files.encoding)

    def names(row: Row) -> tuple[str, ...]:
        cells = {column: cell for column, cell in row.items() if cell and column not in _TIMES}
        codes = [cells[column] for column in _EVENT_NAMES if column in cells] or list(cells.values())
        meanings = {
            column: _level(cell, levels.get(column_key(column), {})) for column, cell in cells.items()
        }
        return tuple(dict.fromkeys([*codes, *eye_names(meanings), *eye_names(cells)]))

    with blaming(path, _CAUSE):
        events = [
            Event(
                onset,
                duration if (duration := number(row.get("duration", ""))) > 0 else 0.0,
                names(row),
            )
            for row in rows
            if isfinite(onset := number(row["onset"]))
        ]
    if len(events) < len(rows):
        notes.append(f"{len(rows) - len(events)} events without an onset were left out")
    return events


def number(cell: str) -> float:
    return float(cell.replace(",", ".")) if cell else nan


def declared_number(sidecar: dict[str, Any], key: str) -> float | None:
    """A positive number, also where it is written as text such as ``50 Hz``."""
    match = re.fullmatch(r"\s*(\d+\.?\d*)\s*(?:Hz|s)?\s*", str(sidecar.get(key)), re.IGNORECASE)
    return float(match[1]) or None if match else None
