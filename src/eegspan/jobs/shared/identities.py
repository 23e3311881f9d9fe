"""The columns that say whose row a table's row is."""

from collections.abc import Sequence

import pandas as pd

from eegspan.io.participants import Value
from eegspan.plan.cohort import Cohort


def identities(cohort: Cohort, rows: Sequence[int]) -> pd.DataFrame:
    return pd.DataFrame([cohort.visits[row].person for row in rows], columns=["dataset", "participant_id"])


def with_sessions(table: pd.DataFrame, cohort: Cohort, rows: Sequence[int]) -> pd.DataFrame:
    """A last column ``session``, if any of ``rows`` is one visit of a participant."""
    sessions = [cohort.visits[row].session for row in rows]
    return pd.concat([table, pd.DataFrame({"session": sessions})], axis=1) if any(sessions) else table


def values_of(cohort: Cohort, table: pd.DataFrame, column: str) -> list[Value]:
    """A participants' column, for each row of a table that has these columns."""
    return [cohort.visits[row].values[column] for row in rows_of(cohort, table)]


def rows_of(cohort: Cohort, table: pd.DataFrame) -> list[int]:
    """The cohort's row for each row of a table that has these columns."""
    row_of = {visit.id: row for row, visit in enumerate(cohort.visits)}
    sessions = table["session"] if "session" in table else [None] * len(table)
    return [
        row_of[dataset, participant, None if pd.isna(session) else session]
        for dataset, participant, session in zip(
            table["dataset"], table["participant_id"], sessions, strict=True
        )
    ]
