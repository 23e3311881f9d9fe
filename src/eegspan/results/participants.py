"""The columns that say whose row a table's row is."""

from collections.abc import Sequence

import pandas as pd

from eegspan.evaluation.predictions import SAME_AS
from eegspan.io.participants import Value
from eegspan.plan.cohort import Cohort


def identities(cohort: Cohort, rows: Sequence[int]) -> pd.DataFrame:
    return pd.DataFrame([cohort.visits[row].listing for row in rows], columns=["dataset", "participant_id"])


def with_sessions(table: pd.DataFrame, cohort: Cohort, rows: Sequence[int]) -> pd.DataFrame:
    """Last columns that tie a person's rows together, each only if some of ``rows`` needs it.

    ``same_as`` is the `dataset/participant_id` of a copy's first listing, and ``session`` names a visit.
    """
    visits = [cohort.visits[row] for row in rows]
    columns = {
        SAME_AS: ["/".join(visit.same_as) if visit.same_as else None for visit in visits],
        "session": [visit.session for visit in visits],
    }
    needed = {name: cells for name, cells in columns.items() if any(cells)}
    return pd.concat([table, pd.DataFrame(needed)], axis=1) if needed else table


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
