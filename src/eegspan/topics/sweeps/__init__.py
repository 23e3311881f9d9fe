"""The held-out score against a numeric option that a `grid` varies."""

from eegspan.topics.sweeps.curves import curves_of
from eegspan.topics.topic import Topic

_FLATTERS = (
    "The best point of a curve flatters itself, since it is chosen by the same held-out participants who "
    "score it: do not report it as the model's accuracy."
)

TOPICS = [
    Topic(
        "sweeps",
        of="analysis",
        title="Sweeps of an option",
        applies=lambda plan, name: bool(curves_of(plan, name)),
        job=f"{__name__}.job",
        anonymous=True,
        long_tables={
            "sweeps": "The points of each curve: the option's value, the model that has it, and its pooled "
            f"score with the 95% interval and the floor. {_FLATTERS}"
        },
        figures={
            "sweeps": "The held-out score, with its 95% interval, against each numeric option of a grid. A "
            "curve includes the analysis's other models that differ in that option alone. Values that span a "
            f"factor of 100 or more are on a logarithmic axis, with 0 set apart. {_FLATTERS}"
        },
    ),
]
