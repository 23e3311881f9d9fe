"""Whether more participants would help."""

from eegspan.topics.topic import Topic

TOPICS = [
    Topic(
        "learning_curve",
        of="analysis",
        title="Learning curve",
        applies=lambda plan, name: plan.study.analyses[name].learning_curve,
        job=f"{__name__}.job",
        runs_networks=lambda plan, name: any(spec.is_network for spec in plan.models[name].values()),
        through_plan=("eegspan.models.balancing",),
        tables={
            "learning_curve": "Each model's pooled score when it is refitted on a share of every fold's "
            "training participants, and scored on the same held-out ones. n is the mean number trained on. "
            "The gain is how much better the fit on all of them scores. The floor is the best score without "
            "EEG, from all of them. A share on which a model cannot be fitted has no row."
        },
        figures={
            "learning_curve": "Held-out score against the number of training participants, with 95% "
            "intervals. The dashed line is the best score without EEG. If a curve is still improving at its "
            "right end, more participants would probably help."
        },
    ),
]
