"""A table with one row of features for each participant, or for each of their visits."""

from collections.abc import Collection, Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING

from eegspan.errors import InputError, some
from eegspan.io.dates import is_time
from eegspan.io.keyed_table import ID, KeyedTable, column_key
from eegspan.io.number_block import distinct_rows, read_block, twins_notice, without_row_numbers

if TYPE_CHECKING:
    import numpy as np
    from numpy.typing import NDArray

_NEVER_FEATURES = (ID, "age", "sex", "gender", "site", "group")


@dataclass(frozen=True)
class FeatureTable:
    """``values`` is (rows, features), NaN where missing. Rows are sorted; names are in file order."""

    ids: list[str]
    names: list[str]
    values: "NDArray[np.float64]"
    notices: list[str]
    sessions: list[str | None]


def read_features(
    path: Path, not_features: Collection[str], rename: Mapping[str, str] = {}, encoding: str | None = None
) -> FeatureTable:
    """Every column is a feature but the id, session, dates, age, sex, site, group and ``not_features``."""
    import numpy as np

    table = KeyedTable(path, rename, encoding=encoding)
    visits = table.visits()
    left_out = {*_NEVER_FEATURES, *map(column_key, not_features), table.session_column()}
    # A year of birth gives the age away.
    times = [key for key in table.positions if is_time(key) and key not in left_out]
    if times:
        named = some([table.name(key) for key in times])
        table.notices.append(f"{path}: {named} tell a time, and are no features.")
    left_out.update(times)
    keys = [
        key
        for key in without_row_numbers(table)
        # A renamed column may be left out by either of its names.
        if key not in left_out and column_key(table.table.columns[table.positions[key][0]]) not in left_out
    ]
    if not keys:
        raise InputError(
            f"{path} has no features: each of its columns ({some(table.table.columns)}) describes the "
            "participants or is named by the study. Add a column of numbers for each feature."
        )
    values = read_block(
        table, keys, "If the column is not a feature, add it to the data set's `ignore:` list."
    )
    remedy = "Keep one row for each participant, or tell their visits apart in a column session_id."
    rows = distinct_rows(table, visits, keys, values, remedy)
    visits = sorted(rows, key=lambda visit: (visit[0], visit[1] or ""))
    ids, sessions = [participant for participant, _ in visits], [session for _, session in visits]
    values = values[[rows[visit] for visit in visits]]
    names = [table.name(key) for key in keys]
    if empty := [names[at] for at in np.flatnonzero(np.isnan(values).all(axis=0))]:
        table.notices.append(f"{path}: no participant has a value of {some(empty)}.")
    return FeatureTable(ids, names, values, table.notices + twins_notice(path, ids, values), sessions)
