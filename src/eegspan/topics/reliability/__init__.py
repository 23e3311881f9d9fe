"""Reliability: of predictions within one recording, and of predictions and features between visits."""

from collections.abc import Sequence

from eegspan.io.bids import entities
from eegspan.plan.study_plan import Plan
from eegspan.topics.topic import Topic

Sessions = dict[str, tuple[int, list[str]]]
"""By session label, the row of the cohort that holds it and the names of its recordings, if it has any."""
_ICC = (
    "ICC(2,1) is the absolute agreement of single predictions and ICC(2,k) that of their mean, with 95% "
    "intervals. Each person is predicted by a fit that held them out, less that fit's mean target."
)
_ADJUSTED = (
    "The adjusted ICC is the one to quote: it leaves out what age, sex and site explain, which is the same "
    "on every visit and passes for agreement. Years apart is the median change of age from the first visit "
    "to the last."
)


def recorded_rows(plan: Plan, rows: Sequence[int]) -> dict[int, Sequence[str]]:
    """The recordings of each of the cohort's ``rows`` that does not come from a table."""
    sources = {visit.id: visit.sources for data in plan.recordings for visit in plan.enrolments[data].visits}
    ids = {row: plan.cohort.visits[row].id for row in rows}
    return {row: sources[own] for row, own in ids.items() if own in sources}


def repeat_visits(plan: Plan, rows: Sequence[int]) -> list[Sessions]:
    """The sessions of each participant who has several in ``rows``, pooled in one row or not."""
    people: dict[tuple[str, str], Sessions] = {}
    recorded = recorded_rows(plan, rows)
    for row in rows:
        visit = plan.cohort.visits[row]
        if row not in recorded and visit.session:
            people.setdefault(visit.listing, {})[visit.session] = (row, [])
        for recording in recorded.get(row, ()):
            if label := entities(recording).get("ses"):
                people.setdefault(visit.listing, {}).setdefault(label, (row, []))[1].append(recording)
    # A copy is no retest: it would agree with its original perfectly. So each person's first id serves.
    once: dict[tuple[str, str], Sessions] = {}
    for sessions in (own for own in people.values() if len(own) > 1):
        row, _ = next(iter(sessions.values()))
        once.setdefault(plan.cohort.visits[row].person, sessions)
    return list(once.values())


def _has_segments(plan: Plan, name: str) -> bool:
    analysis = plan.analysis(name)
    return analysis.predicts_trait and bool(recorded_rows(plan, analysis.included.training_rows))


def _predicts_twice(plan: Plan, name: str) -> bool:
    """Not where sites are calibrated: their predictions also rest on other people's visits."""
    analysis = plan.analysis(name)
    if analysis.classes or analysis.calibrates_folds or not analysis.vector_models:
        return False
    return bool(repeat_visits(plan, analysis.included.training_rows))


TOPICS = [
    Topic(
        "consistency",
        of="analysis",
        title="Internal consistency",
        applies=_has_segments,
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
        applies=_predicts_twice,
        job=f"{__name__}.retest",
        tables={
            "retest": "Predictions from the first k sessions of everyone who has several, in the order of "
            f"their labels. {_ICC} The last two ICCs are of one prediction, from all visits. {_ADJUSTED}"
        },
    ),
    Topic(
        "norm_retest",
        of="norm",
        title="Retest reliability",
        applies=lambda plan, name: bool(repeat_visits(plan, plan.norm(name).included.rows)),
        job=f"{__name__}.norm_retest",
        tables={
            "reliability": "The ICC of one visit among those who have several: of the features, "
            "unadjusted and adjusted, and of their z. Each is the mean over features, with the mean ends of "
            f"their 95% intervals. {_ADJUSTED} The rows by years apart take one pair of visits from each "
            "person."
        },
        anonymous=True,
        long_tables={"feature_reliability": "The same for each feature, from everyone with several visits."},
    ),
]
