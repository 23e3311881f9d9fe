"""Brain-age gaps by group."""

from eegspan.plan.study_plan import Plan
from eegspan.topics.topic import Topic


def _scores_others(plan: Plan, name: str) -> bool:
    analysis = plan.analysis(name)
    with_age = sum(target is not None for target in analysis.targets.values())
    return analysis.predicts_age and with_age > len(analysis.included.training_rows)


TOPICS = [
    Topic(
        "gaps",
        of="analysis",
        title="Brain-age gaps by group",
        applies=_scores_others,
        job=f"{__name__}.job",
        tables={
            "gaps": "Each group's gap in years, against that of held-out participants of like age, sex and "
            "site: the difference, Hedges' g, the AUC, and the p of the ranks with its FDR q. The mean and "
            "SD are of the whole group, but only those at ages and sites that both sides have are tested. "
            "Groups of different ages differ in the raw gap even without any signal, as the dummy shows, so "
            "only the corrected gap is tested. Its curve over age is fitted on training participants only."
        },
        figures={
            "gaps": "Each participant's predicted less true age, averaged over repeats and visits: raw, and "
            "below it corrected for age. The held-out group is blue, and those only scored are orange. Bars "
            "are means, and the dotted line is the held-out group's. The dummy has only a raw gap."
        },
    ),
]
