"""Which group each participant of an analysis belongs to, for comparing deviation scores."""

from collections.abc import Sequence

import pandas as pd

from eegspan.evaluation.groups import COVARIATES, OVER_VISITS
from eegspan.evaluation.predictions import PERSON
from eegspan.folds import Person
from eegspan.plan.analysis import AnalysisPlan
from eegspan.results.participants import rows_of
from eegspan.study.selection import as_text, describe_filter, matches


def groups_of(analysis: AnalysisPlan, rows: Sequence[int]) -> pd.DataFrame:
    """``group`` and ``reference`` for each row.

    The reference is everyone who is cross-validated. Those only scored go by the columns of ``train_on``.
    """
    train_on, training_rows = analysis.options.train_on, set(analysis.included.training_rows)
    reference = " or ".join(*train_on.values()) if len(train_on) == 1 else describe_filter(train_on)

    def group(row: int) -> str:
        if row in training_rows:
            return reference or "held out"
        name = ", ".join(
            as_text(analysis.cohort.visits[row].values[column]) or "unknown" for column in train_on
        )
        return name if name and name.casefold() != reference.casefold() else "only scored"

    return pd.DataFrame(
        {"group": [group(row) for row in rows], "reference": [row in training_rows for row in rows]}
    )


def people_of(analysis: AnalysisPlan, rows: Sequence[int]) -> pd.DataFrame:
    """For each row, a number for its ``person``, and the covariates that groups are compared at."""
    visits = [analysis.cohort.visits[row] for row in rows]
    numbers: dict[Person, int] = {}
    people = {"person": [numbers.setdefault(visit.person, len(numbers)) for visit in visits]}
    covariates = {name: [visit.values.get(name) for visit in visits] for name in COVARIATES}
    return pd.DataFrame(people | covariates).astype({"age": float})


def scores_by_person(analysis: AnalysisPlan, table: pd.DataFrame, scores: Sequence[str]) -> pd.DataFrame:
    """The columns ``scores`` as ``group_tests`` takes them: means over each person's visits and repeats.

    ``table`` has ``model`` and the columns that say whose row it is.
    """
    rows, compared = rows_of(analysis.cohort, table), _compared_rows(analysis)
    grouped = table[["model", *PERSON, *scores]].reset_index(drop=True)
    grouped = grouped.join([groups_of(analysis, rows), people_of(analysis, rows)])
    # A visit without a score must not move the age at which the others are compared.
    grouped["age"] = grouped["age"].where(grouped[list(scores)].notna().any(axis=1))
    keys, described = ["model", "person", "group", "reference"], dict.fromkeys(PERSON, "first") | OVER_VISITS
    by_person = grouped[[row in compared for row in rows]].groupby(keys, sort=False)
    means = by_person.agg(described | dict.fromkeys(scores, "mean"))
    return means.reset_index().melt([*keys, *described], var_name="score")


def _compared_rows(analysis: AnalysisPlan) -> set[int]:
    """Nobody is on both sides of a test: a control who is a patient at another visit is a patient only.

    A visit that merely lacks its target or its group does not make them one.
    """
    visits, train_on, training_rows = (
        analysis.cohort.visits,
        analysis.options.train_on,
        set(analysis.included.training_rows),
    )
    as_patient = {
        row
        for row in analysis.included.rows
        for column, levels in train_on.items()
        if visits[row].values[column] is not None and not matches(visits[row], {column: levels})
    }
    patients, in_folds = ({visits[row].person for row in rows} for rows in (as_patient, training_rows))
    as_control = {row for row in training_rows if visits[row].person not in patients}
    return (
        as_patient
        | as_control
        | {row for row in analysis.included.rows if visits[row].person not in in_folds}
    )
