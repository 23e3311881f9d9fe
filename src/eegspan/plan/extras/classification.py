"""What every classification gets."""

from eegspan.plan.extras.extra import Extra
from eegspan.plan.study_plan import Plan


def permuted_models(plan: Plan, name: str) -> list[str]:
    """All but `dummy`, networks and the ensembles that hold one."""
    models = plan.models[name]
    return [
        model
        for model, spec in models.items()
        if model != "dummy" and not any(models[part].is_network for part in (model, *spec.members))
    ]


EXTRAS = [
    Extra(
        "classes",
        "analysis",
        "Class by class",
        lambda plan, name: bool(plan.analysis(name).classes),
        tables={
            "confusion": "Held-out participants of each class by what they were taken for, per repeat, and "
            "that class's scores against all others.",
            "brier": "Brier score, summed over classes (lower is better), with its 95% interval. "
            "No signal is the score of always stating the classes' shares. In a balanced analysis, classes "
            "weigh equally.",
        },
        figures={
            "roc": "ROC curves of each class against all others, averaged over repeats.",
            "probabilities": "Calibration: how often a class was the true one, in bins of its predicted "
            "probability. With few participants a point may lie 0.25 from the diagonal by chance.",
        },
    ),
    Extra(
        "permutations",
        "analysis",
        "Against chance",
        lambda plan, name: plan.study.analyses[name].permutations > 0,
        tables={
            "permutations": "Pooled balanced accuracy beside its mean (chance) and 95th percentile when the "
            "whole protocol is repeated on shuffled classes. p is not corrected for the number of models. "
            "Networks are not tested."
        },
    ),
]
