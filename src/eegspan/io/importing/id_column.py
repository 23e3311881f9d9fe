"""Find the column of a participants table that names the files, and each participant's row."""

import re
from collections import defaultdict
from collections.abc import Callable, Iterator
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path

from eegspan.errors import InputError, some
from eegspan.io.importing.names import Match, exact_label, latin_label, plain_label
from eegspan.io.importing.pattern import id_spellings
from eegspan.io.keyed_table import ID, KeyedTable
from eegspan.io.participants import match_ids
from eegspan.io.user_table import Table, read_table

_LIKE_AN_ID = re.compile(r"(?<![a-z])id|id$|code|subj|particip|patient|file|name", re.IGNORECASE)
_Key = tuple[str, ...]


@dataclass(frozen=True)
class _Join:
    """``keys`` has each row's id, after its group and site where those are needed to tell it."""

    keys: list[_Key]
    people: dict[_Key, str]

    @property
    def rows(self) -> dict[str, int]:
        return {self.people[key]: row for row, key in enumerate(self.keys) if key in self.people}


def join_table(
    path: Path, matches: list[Match], pattern: str, notices: list[str], encoding: str | None
) -> tuple[KeyedTable, dict[str, int]]:
    """The table, and the row of each participant who has one."""

    def join_by(table: KeyedTable) -> _Join:
        return _best_join(table.table, table.position(ID), matches, pattern)

    join = None
    with suppress(InputError):  # no column is named as an id
        join = join_by(table := KeyedTable(path, {}, encoding=encoding))
    if join is None or not join.people:
        name = _matching_column(read_table(path, encoding), matches, pattern)
        join = join_by(table := KeyedTable(path, {name: ID}, encoding=encoding))
        notices.append(f"{path}: the column '{name}' matches the files, and is taken for the ids.")
    ids, cells = table.participant_ids(), table.table.rows
    others = [at for at in range(len(table.table.columns)) if at != table.position(ID)]
    first = table.first_rows(
        [join.people.get(key) or "sub-" + " ".join(key) for key in join.keys],
        lambda one, other: [table.table.columns[at] for at in others if cells[one][at] != cells[other][at]],
        "Keep one row for each participant.",
    )
    if unlisted := list(
        dict.fromkeys(each.participant for each in matches if each.participant not in join.people.values())
    ):
        notices.append(f"With a file but no row in {path}: {some(unlisted)}.")
    if unused := [ids[row][4:] for row in first.values() if join.keys[row] not in join.people]:
        notices.append(f"With a row in {path} but no file: {some(unused)}.")
    return table, join.rows


def _matching_column(table: Table, matches: list[Match], pattern: str) -> str:
    """Row numbers and ages match numbered files too, so a column must win plainly."""
    half = len({match.participant for match in matches}) / 2
    found = {}
    for at, name in enumerate(table.columns):
        join = _best_join(table, at, matches, pattern)
        if name and join.rows and (_LIKE_AN_ID.search(name) or len(join.rows) > half):
            found[name] = join.rows
    if not found:
        example = some(
            f"{name} '{cell}'" for name, cell in zip(table.columns, next(iter(table.rows), []), strict=False)
        )
        raise InputError(
            f"No id in {table.path} matches a file's {{subject}} "
            f"({some(match.subject for match in matches)}). "
            f"Its first row has {example or 'nothing'}. Change the ids or --pattern. "
            "Where ids repeat across groups or sites, the table needs those too, spelt as in the paths."
        )
    best = max(found, key=lambda name: (len(found[name]), bool(_LIKE_AN_ID.search(name))))
    for name, rows in found.items():
        named = bool(_LIKE_AN_ID.search(name)) - bool(_LIKE_AN_ID.search(best))
        as_good = named > 0 or (named == 0 and len(rows) >= 0.8 * len(found[best]))
        if as_good and not rows.items() <= found[best].items():
            raise InputError(
                f"{table.path}: the columns '{best}' and '{name}' both match the files, with different rows. "
                f"Name the right one {ID}."
            )
    return best


def _best_join(table: Table, column: int, matches: list[Match], pattern: str) -> _Join:
    """One spelling for the whole table, so that two people cannot take the same row."""
    cells = table.cells(column)
    attempts = []
    for row_scopes, file_scopes in _scopes(table, matches):
        for texts in zip(*(_spellings(match, pattern) for match in matches), strict=True):
            labels: list[Callable[[str], str]] = [exact_label, _unpadded]
            # Between two other scripts, these would take П01 for К01.
            if "".join(cells).isascii() != "".join(texts).isascii():
                labels += [latin_label, plain_label]
            for label in labels:
                keys = [(*scope, label(cell)) for scope, cell in zip(row_scopes, cells, strict=True)]
                files = [(*scope, label(text)) for scope, text in zip(file_scopes, texts, strict=True)]
                attempts.append(_Join(keys, _people(keys, files, matches)))
    return max(attempts, key=lambda join: len(set(join.people.values())))


def _unpadded(text: str) -> str:
    """``S2`` for ``S02``."""
    return re.sub(r"(?<!\d)0+(?=\d)", "", exact_label(text))


def _spellings(match: Match, pattern: str) -> list[str]:
    prefixes = [match.columns[name] for name in ("site", "group") if name in match.columns]
    return [
        *id_spellings(pattern, match.subject),
        *(prefix + match.subject for prefix in prefixes),
        "".join(prefixes) + match.subject,
        match.path.name,
        match.path.name.partition(".")[0],
    ]


def _scopes(table: Table, matches: list[Match]) -> Iterator[tuple[list[_Key], list[_Key]]]:
    """What precedes the ids of rows and files: nothing, or the groups and sites that the table has too."""
    yield [()] * len(table.rows), [()] * len(matches)
    in_rows, in_files = [], []
    for name in matches[0].columns:
        values = [exact_label(match.columns[name]).casefold() for match in matches]
        columns = (
            [exact_label(cell).casefold() for cell in table.cells(at)] for at in range(len(table.columns))
        )
        fitting = [cells for cells in columns if set(values) <= set(cells)]
        if fitting:
            in_rows.append(min(fitting, key=lambda cells: len(set(cells))))
            in_files.append(values)
    if in_rows:
        yield list(zip(*in_rows, strict=True)), list(zip(*in_files, strict=True))


def _people(keys: list[_Key], files: list[_Key], matches: list[Match]) -> dict[_Key, str]:
    """The participant of each row's key. A key that the files of two people bear is nobody's."""
    bearers = defaultdict(set)
    for key, match in zip(files, matches, strict=True):
        bearers[key].add(match.participant)
    people = {}
    for scope in {key[:-1] for key in files}:
        listed, found = ([key[-1] for key in each if key[:-1] == scope and key[-1]] for each in (keys, files))
        for own, row in match_ids(listed, found).items():
            if len(bearers[*scope, own]) == 1:
                people[*scope, row] = min(bearers[*scope, own])
    return people
