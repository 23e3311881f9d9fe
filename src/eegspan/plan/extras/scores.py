"""Closer looks at any analysis's scores."""

from eegspan.models.registry import BASELINES
from eegspan.plan.extras.extra import Extra
from eegspan.plan.study_plan import Plan

_FEWEST_FOR_HEAT_MAP = 3


def subgroup_columns(plan: Plan, name: str) -> list[str]:
    """Those of sex and site that vary among the cross-validated, and are not the target."""
    analysis = plan.analysis(name)
    return [
        column
        for column in ("sex", "site")
        if column != analysis.options.target
        and len(
            {analysis.cohort.visits[row].values[column] for row in analysis.included.training_rows} - {None}
        )
        > 1
    ]


EXTRAS = [
    Extra(
        "intervals",
        "analysis",
        "Prediction intervals",
        lambda plan, name: not plan.analysis(name).classes,
        tables={
            "intervals": "Held-out participants by band of their true value: the share inside their 90% "
            "prediction interval, with its own 95% interval, and the median width. Intervals stay within "
            "the training range, so they miss anyone beyond it. confounds shows the width without EEG."
        },
        figures={
            "intervals": "Coverage and width of the 90% prediction intervals in each band of true values."
        },
    ),
    Extra(
        "subgroups",
        "analysis",
        "By sex and site",
        lambda plan, name: bool(subgroup_columns(plan, name)),
        tables={
            "subgroups": "Scores of the held-out predictions in each subgroup, pooled, with a 95% interval "
            "for the first. Subgroups differ in their targets too, so each has its own floors: the best "
            "scores without EEG."
        },
        figures={"subgroups": "Each model's score in each subgroup, with its 95% interval."},
    ),
    Extra(
        "pairwise",
        "analysis",
        "All pairs of models",
        lambda plan, name: len(plan.models[name]) - len(BASELINES) >= _FEWEST_FOR_HEAT_MAP,
        long_tables={
            "pairwise": "For each pair of models, the corrected resampled t-test beside Mann and Whitney's "
            "test of the folds' scores, corrected alike, and their U."
        },
        figures={
            "pairwise": "p for each pair of models. Mann and Whitney's test is corrected for the overlap of "
            "the training sets, without which it overstates significance. Neither test is adjusted for the "
            "number of pairs; the line on the scale marks 0.05."
        },
    ),
]
