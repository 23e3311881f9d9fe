"""An analysis's scores by sex and by site."""

from eegspan.topics.topic import Topic

TOPICS = [
    Topic(
        "subgroups",
        of="analysis",
        title="By sex and site",
        applies=lambda plan, name: bool(plan.analysis(name).subgroup_columns),
        job=f"{__name__}.job",
        tables={
            "subgroups": "Scores of the held-out predictions in each subgroup, pooled, with a 95% interval "
            "for the first. Subgroups differ in their targets too, so each has its own floors: the best "
            "scores without EEG."
        },
        figures={"subgroups": "Each model's score in each subgroup, with its 95% interval."},
    ),
]
