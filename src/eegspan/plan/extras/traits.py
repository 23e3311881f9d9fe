"""The normative framework's validation of a predicted trait."""

from collections.abc import Sequence
from itertools import product

from eegspan.io.bids import entities
from eegspan.models.shared.vector_model import VectorModel
from eegspan.plan.extras.extra import Extra
from eegspan.plan.study_plan import Plan
from eegspan.study.specs import ModelSpec

Sessions = dict[str, tuple[int, list[str]]]
"""By session label, the row of the cohort that holds it and the names of its recordings."""


def vector_models(plan: Plan, name: str) -> dict[str, ModelSpec]:
    return {key: spec for key, spec in plan.models[name].items() if isinstance(spec.model, VectorModel)}


def selecting_models(plan: Plan, name: str) -> dict[str, ModelSpec]:
    return {
        key: spec
        for key, spec in plan.models[name].items()
        if isinstance(spec.model, VectorModel) and spec.model.selects
    }


def rank_pairs(plan: Plan, name: str) -> list[tuple[ModelSpec, ModelSpec]]:
    """Models on quantile ranks, each with one on raw features that is otherwise the same."""

    def rest(spec: ModelSpec) -> object:
        options = spec.model.options.model_dump(exclude={"norm", "input", "harmonize"})
        return spec.name, spec.input, spec.log_target, options

    def alike(ranks: ModelSpec, raw: ModelSpec) -> bool:
        # A named norm brings its own ComBat, which the other model may or may not ask for.
        asked = ranks.model.options.harmonize == raw.model.options.harmonize
        return rest(ranks) == rest(raw) and (asked or harmonizes(ranks) == harmonizes(raw))

    return [
        (ranks, raw)
        for ranks, raw in product(vector_models(plan, name).values(), repeat=2)
        if ranks.model.options.norm and not raw.model.options.norm and alike(ranks, raw)
    ]


def harmonizes(spec: ModelSpec) -> bool:
    return bool(spec.adjustment and spec.adjustment.harmonize)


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


def _is_trait(plan: Plan, name: str) -> bool:
    return bool(selecting_models(plan, name)) and not plan.analysis(name).classes


_ICC = (
    "ICC(2,1) is the absolute agreement of single predictions and ICC(2,k) that of their mean, with 95% "
    "intervals. Each person is predicted by a fit that held them out, less that fit's mean target."
)

EXTRAS = [
    Extra(
        "selection",
        "analysis",
        "Selected features",
        lambda plan, name: bool(selecting_models(plan, name)),
        tables={
            "most_selected": "Each model's ten features that the most fits selected, with the share of fits "
            "that kept a feature and the share of their resamples in which it passed. ρ is "
            "its mean Spearman correlation with the target, or with the last of two classes; among more "
            "classes it has no sign."
        },
        long_tables={
            "selected": "The same for every feature that any fit selected.",
            "stability": "The number of features kept and their stability, for each threshold.",
        },
        figures={
            "stability": "The number of features kept and their stability (nPOG: 0 by chance, 1 if all "
            "subsets of the training participants agree) against the threshold, as means over the fits. A "
            "dot marks the threshold that the median fit chose.",
            "selected": "Features that at least half of the fits selected. Orange ones rise with the target "
            "and blue ones fall, and an edge's width is its share of the fits times |ρ|. Fits share most of "
            "their people, so chance alone selects some: trust them only if the model beats the dummy.",
        },
    ),
    Extra(
        "extremes",
        "analysis",
        "Top against bottom fifth",
        _is_trait,
        tables={
            "extremes": "Mean held-out predictions of the 20% of participants with the highest and the "
            "lowest target, with all fits moved to a common mean. The test is Welch's with its variance "
            "doubled, since people help to predict each other. q is over the models."
        },
        figures={
            "extremes": "Held-out predictions of the participants with the lowest and the highest target. "
            "Bars are means, and q is that of the table.",
        },
    ),
    Extra(
        "ranks_against_raw",
        "analysis",
        "Quantile ranks against raw features",
        lambda plan, name: bool(rank_pairs(plan, name)) and not plan.analysis(name).classes,
        tables={
            "ranks_against_raw": "Models that differ only in the norm, by the corrected resampled t-test, "
            "with q over the rows. The difference is ranks (A) less raw (B), with its 95% interval. ComBat "
            "says which of the two was harmonised. MSE is the mean squared error, here over the target's "
            "variance."
        },
        figures={
            "ranks_against_raw": "Held-out scores of models on raw features and on their quantile ranks. A "
            "grey line is one fold, and the blue one all folds pooled. q is that of the table.",
        },
    ),
    Extra(
        "consistency",
        "analysis",
        "Internal consistency",
        lambda plan, name: _is_trait(plan, name) and bool(recorded_rows(plan, name)),
        tables={
            "consistency": "Predictions from five overlapping thirds of one recording, for up to 50 people. "
            f"This is not retest reliability. {_ICC} The last column is a segment's mean correlation with "
            "the prediction from all of the person's data."
        },
        reads_derivatives=True,
    ),
    Extra(
        "retest",
        "analysis",
        "Retest reliability",
        lambda plan, name: _is_trait(plan, name) and bool(repeat_visits(plan, name)),
        tables={
            "retest": "Predictions from the first k sessions of everyone who has several, in the order of "
            f"their labels. {_ICC}"
        },
    ),
]
