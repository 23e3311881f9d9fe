"""The reliability of a predicted trait: within one recording, and between sessions."""

from collections.abc import Sequence

from eegspan.io.bids import entities
from eegspan.plan.study_plan import Plan
from eegspan.topics.topic import Topic

Sessions = dict[str, tuple[int, list[str]]]
"""By session label, the row of the cohort that holds it and the names of its recordings."""
_ICC = (
    "ICC(2,1) is the absolute agreement of single predictions and ICC(2,k) that of their mean, with 95% "
    "intervals. Each person is predicted by a fit that held them out, less that fit's mean target."
)


def recorded_rows(plan: Plan, name: str) -> dict[int, Sequence[str]]:
    """The recordings of each cross-validated row that does not come from a table."""
    sources = {visit.id: visit.sources for data in plan.recordings for visit in plan.enrolments[data].visits}
    ids = {row: plan.cohort.visits[row].id for row in plan.analysis(name).included.training_rows}
    return {row: sources[own] for row, own in ids.items() if own in sources}


def repeat_visits(plan: Plan, name: str) -> list[Sessions]:
    """The sessions of each participant who has several, whether they are pooled in one row or not."""
    people: dict[tuple[str, str], Sessions] = {}
    for row, recordings in recorded_rows(plan, name).items():
        listing = plan.cohort.visits[row].listing
        for recording in recordings:
            if label := entities(recording).get("ses"):
                people.setdefault(listing, {}).setdefault(label, (row, []))[1].append(recording)
    # A copy is no retest: it would agree with its original perfectly. So each person's first id serves.
    once: dict[tuple[str, str], Sessions] = {}
    for sessions in (own for own in people.values() if len(own) > 1):
        row, _ = next(iter(sessions.values()))
        once.setdefault(plan.cohort.visits[row].person, sessions)
    return list(once.values())


TOPICS = [
    Topic(
        "consistency",
        of="analysis",
        title="Internal consistency",
        applies=lambda plan, name: plan.analysis(name).predicts_trait and bool(recorded_rows(plan, name)),
        job=f"{__name__}.consistency",
        tables={
            "consistency": "Predictions from five overlapping thirds of one recording, for up to 50 people. "
            f"This is not retest reliability. {_ICC} The last column is a segment's mean correlation with "
            "the prediction from all of the person's data."
        },
        reads_derivatives=True,
    ),
    Topic(
        "retest",
        of="analysis",
        title="Retest reliability",
        applies=lambda plan, name: plan.analysis(name).predicts_trait and bool(repeat_visits(plan, name)),
        job=f"{__name__}.retest",
        tables={
            "retest": "Predictions from the first k sessions of everyone who has several, in the order of "
            f"their labels. {_ICC}"
        },
    ),
]
