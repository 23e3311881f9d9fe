"""What each model needs of the EEG, and how each feature goes with its output."""

from eegspan.models.registry import BASELINES
from eegspan.plan.study_plan import Plan
from eegspan.topics.topic import Topic


def explained_models(plan: Plan, name: str) -> list[str]:
    """Those that read EEG. Networks, and the ensembles that hold one, only under `importance: full`."""
    models, depth = plan.models[name], plan.study.analyses[name].importance
    reading = {
        model: [models[own] for own in spec.members or [model] if models[own].input]
        for model, spec in models.items()
    }
    return [
        model
        for model, specs in reading.items()
        if specs and (depth == "full" or (depth == "quick" and not any(own.is_network for own in specs)))
    ]


def _is_wanted(plan: Plan, name: str) -> bool:
    """Also where all models are networks, so that the report says how to explain them."""
    return plan.study.analyses[name].importance != "none" and bool(plan.models[name].keys() - {*BASELINES})


TOPICS = [
    Topic(
        "importance",
        of="analysis",
        title="What the models need",
        applies=_is_wanted,
        job=f"{__name__}.job",
        unasked=True,
        runs_networks=lambda plan, name: any(
            plan.models[name][model].is_network for model in explained_models(plan, name)
        ),
        tables={
            "importance": "How much held-out AUC is lost, or MAE added, when one band, region, channel or "
            "group of correlated features is shuffled between participants of the same site. Positive means "
            "that the model needs it. Near 0 can also mean that something else stands in for it, as "
            "neighbouring channels do, and an AUC near 1 has slack that hides losses. The 95% intervals are "
            "cautious, but are not corrected for the number of rows. "
            "Score is that of the n participants before shuffling."
        },
        anonymous=True,
        long_tables={
            "importance_parts": "What was shuffled together under each name.",
            "patterns": "The pattern of each model of feature vectors, for every feature and class.",
        },
        figures={
            "importance": "What each model loses when a part of the EEG is shuffled between participants, "
            "with 95% intervals. On the scalp, a white dot marks a channel whose interval lies above 0. "
            "Neighbouring channels stand in for each other, so trust the regions first. An interval that "
            "includes 0 does not show that a part is unneeded, least of all if the model is weak or its AUC "
            "is near 1. Of many models, the seven with the best scores are drawn.",
            "patterns": "Each feature's correlation, within sites, with a model's output. For a linear model "
            "this is Haufe's pattern. Red features are higher where the model predicts a higher value, or "
            "the class named. In relative power, a rise in one band shows as a fall in the others. "
            "A model of noise has a pattern too, so read it only if the model beats its "
            "floor. Of many models, those with the best scores are drawn.",
        },
    ),
]
