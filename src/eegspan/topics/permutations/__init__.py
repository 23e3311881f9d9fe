"""The permutation test against chance."""

from eegspan.plan.study_plan import Plan
from eegspan.topics.topic import Topic


def permuted_models(plan: Plan, name: str) -> list[str]:
    """All but `dummy`, networks and the ensembles that hold one."""
    models = plan.models[name]
    return [
        model
        for model, spec in models.items()
        if model != "dummy" and not any(models[part].is_network for part in (model, *spec.members))
    ]


TOPICS = [
    Topic(
        "permutations",
        of="analysis",
        title="Against chance",
        applies=lambda plan, name: plan.study.analyses[name].permutations > 0,
        job=f"{__name__}.job",
        through_plan=("eegspan.models.balancing", "eegspan.study.splits"),
        tables={
            "permutations": "Pooled balanced accuracy beside its mean (chance) and 95th percentile when the "
            "whole protocol is repeated on shuffled classes. p is not corrected for the number of models. "
            "Networks are not tested."
        },
    ),
]
