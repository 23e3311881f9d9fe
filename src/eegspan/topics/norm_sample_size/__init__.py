"""A norm's consistency against the size of its reference."""

from eegspan.plan.study_plan import Plan
from eegspan.topics.topic import Topic

_FEWEST_TO_SUBSAMPLE = 100


def _can_subsample(plan: Plan, name: str) -> bool:
    norm = plan.norm(name)
    return norm.options.subsamples > 0 and len(norm.first_defining) >= _FEWEST_TO_SUBSAMPLE


TOPICS = [
    Topic(
        "norm_sample_size",
        of="norm",
        title="Consistency against sample size",
        applies=_can_subsample,
        job=f"{__name__}.job",
        tables={
            "sample_size": "One fold of the reference, scored by norms of subsamples of the rest, against "
            "the norm of all the rest (last row): the percentage of scores between the same two charted "
            "centiles, the mean difference in centiles, and the percentage beyond the 5th and 95th, which "
            "should be 10.",
        },
        figures={
            "sample_size": "Agreement of each subsample's norm (dots) with the norm of all, and their mean "
            "(line). A band lies between two charted centiles. The dashed line is the expected 10%.",
        },
    ),
]
