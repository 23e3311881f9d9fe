"""How each group deviates from a norm."""

from eegspan.topics.topic import Topic

TOPICS = [
    Topic(
        "norm_groups",
        of="norm",
        title="Deviations by group",
        applies=lambda plan, name: len(set(plan.norm(name).groups)) > 1,
        job=f"{__name__}.job",
        tables={
            "groups": "Per group: the percentage of a participant's features with z below −1.96 and above "
            "1.96, and the number of features that are lower or higher than in the rest of the reference, "
            "given age, sex, site and the norm's covariates (q < 0.05 over features). Only those at ages and "
            "sites that both sides have are tested.",
        },
        long_tables={
            "group_deviations": "Per group and feature: mean z, the percentages beyond ±1.96, and the test."
        },
        figures={
            "group_maps": "Mean z of each group. Where features are edges, a channel shows the mean of its "
            "edges, and the lines are the strongest with q < 0.05: orange above the norm, blue below.",
        },
    ),
]
