"""The participants with the highest target against those with the lowest."""

from eegspan.topics.topic import Topic

TOPICS = [
    Topic(
        "extremes",
        of="analysis",
        title="Top against bottom fifth",
        applies=lambda plan, name: plan.analysis(name).predicts_trait,
        job=f"{__name__}.job",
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
]
