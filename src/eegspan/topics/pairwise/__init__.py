"""Tests between all pairs of models."""

from eegspan.models.registry import BASELINES
from eegspan.topics.topic import Topic

_FEWEST_FOR_HEAT_MAP = 3


TOPICS = [
    Topic(
        "pairwise",
        of="analysis",
        title="All pairs of models",
        applies=lambda plan, name: len(plan.models[name]) - len(BASELINES) >= _FEWEST_FOR_HEAT_MAP,
        job=f"{__name__}.job",
        anonymous=True,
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
