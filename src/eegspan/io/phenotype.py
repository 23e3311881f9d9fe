"""The further tables of a BIDS data set: those in phenotype/, and one sessions.tsv for everybody."""

from collections import Counter
from collections.abc import Collection, Mapping
from dataclasses import dataclass, field
from pathlib import Path

from eegspan.errors import InputError, some
from eegspan.io.dates import TIMES
from eegspan.io.keyed_table import ID, KeyedTable, column_key
from eegspan.io.participants import Value, match_ids, table_rows

_SUFFIXES = (".tsv", ".csv", ".xlsx", ".ods")

Cells = dict[tuple[str, str | None], Value]
"""One column, by participant and session. What has no session holds for all of a participant's visits."""


@dataclass
class Phenotypes:
    """``columns`` can be asked for, ``values`` were, and ``faults`` say why something is in neither."""

    columns: set[str] = field(default_factory=set)
    values: dict[str, Cells] = field(default_factory=dict)
    in_files: set[str] = field(default_factory=set)
    files: list[Path] = field(default_factory=list)
    notices: list[str] = field(default_factory=list)
    faults: list[str] = field(default_factory=list)


def read_phenotypes(
    root: Path,
    ids: Collection[str],
    needed: Collection[str],
    welcome: Collection[str],
    taken: Collection[str],
    rename: Mapping[str, str],
    encoding: str | None,
) -> Phenotypes:
    """A fault in a ``needed`` column is raised; a ``welcome`` one is then done without.

    A column is also known as ``<table>.<column>``. A name that is ``taken``, by the table of participants,
    is read only from tables with a row per session.
    """
    found = Phenotypes()
    offers: dict[str, list[tuple[Path, Cells]]] = {}
    counts: Counter[str] = Counter()
    tables = _tables(root, rename, encoding, found)
    for table in tables:
        session = table.session_column()
        keys = [key for key in table.positions if key not in ("", ID, session)]
        counts.update(keys)
        names = {_full_name(table, key): key for key in keys} | {key: key for key in TIMES}
        names |= {key: key for key in keys if session or key not in taken}
        for name in sorted(names.keys() & {*needed, *welcome}):
            try:
                if cells := _column(table, names[name], session, ids, root):
                    offers.setdefault(name, []).append((table.path, cells))
            except InputError as error:
                if name in needed:
                    raise
                found.faults.append(str(error))
        if any(path == table.path for own in offers.values() for path, _ in own):
            found.files += [table.path, table.path.with_suffix(".json")]
            found.notices += dict.fromkeys(table.notices)
    for table in tables:
        for key in table.positions.keys() - {"", ID, table.session_column()}:
            found.columns.add(key if counts[key] == 1 and key not in taken else _full_name(table, key))
    for name, own in offers.items():
        if _agree([cells for _, cells in own], name in welcome):
            found.values[name] = {row: value for _, cells in own for row, value in cells.items()}
            continue
        fault = f"{some(path for path, _ in own)} each have a column '{name.lower()}', with other values."
        if name in needed:
            raise InputError(f"{fault} Name the one that is meant, as in '{own[0][0].stem.lower()}.{name}'.")
        found.faults.append(f"{fault} Make them agree.")
    found.columns |= found.values.keys() - set(TIMES)
    return found


def _tables(
    root: Path, rename: Mapping[str, str], encoding: str | None, found: Phenotypes
) -> list[KeyedTable]:
    paths = sorted(path for path in root.glob("phenotype/*") if path.suffix.lower() in _SUFFIXES)
    # The workbook that a table was saved from is often left beside it.
    saved = {path.stem for path in paths if path.suffix == ".tsv"}
    paths = [path for path in paths if path.suffix == ".tsv" or path.stem not in saved]
    tables = []
    for path in [*paths, *root.glob("sessions.tsv")]:
        if path.name.startswith((".", "~$")):
            continue
        prefix = f"{column_key(path.stem)}."
        own = {column_key(old).removeprefix(prefix): new for old, new in rename.items()}
        try:
            tables.append(table := KeyedTable(path, own, encoding=encoding))
        except InputError as error:
            found.faults.append(str(error))
            continue
        found.in_files |= {start + column_key(name) for name in table.table.columns for start in ("", prefix)}
    return tables


def _full_name(table: KeyedTable, key: str) -> str:
    return f"{column_key(table.path.stem)}.{key}"


def _column(table: KeyedTable, key: str, session: str | None, ids: Collection[str], root: Path) -> Cells:
    """The values that are known, of those among ``ids``."""
    people = table.participant_ids()
    rows = table_rows(
        table,
        list(zip(people, table.sessions(session), strict=True)),
        [key],
        [root / "participants.json", table.path.with_suffix(".json")],
        "Keep one row for each participant, or tell their rows apart in a column session_id.",
        of_visits=bool(session),
    )
    known = {row: values[key] for row, values in rows.items() if values.get(key) is not None}
    listed_as = match_ids(ids, people) if known else {}
    if known and not listed_as:
        raise InputError(
            f"No id in {table.path} ({some(people, 3)}) is a participant's. Write the ids alike."
        )
    return {(listed_as[who], label): value for (who, label), value in known.items() if who in listed_as}


def _agree(columns: list[Cells], same_meaning: bool) -> bool:
    """Two instruments may both have a `total`, so other columns must also have someone in common."""
    merged = dict(columns[0])
    for cells in columns[1:]:
        shared = merged.keys() & cells.keys()
        if any(merged[row] != cells[row] for row in shared) or not (shared or same_meaning):
            return False
        merged |= cells
    return True
