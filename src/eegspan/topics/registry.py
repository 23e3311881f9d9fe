"""Every topic, in the report's order."""

from importlib import import_module

from eegspan.plan.study_plan import Plan
from eegspan.topics.topic import Topic

# Each declares its ``TOPICS``.
_FOLDERS = (
    "norm_calibration",
    "norm_sites",
    "norm_groups",
    "norm_sample_size",
    "external",
    "told",
    "gaps",
    "classes",
    "permutations",
    "importance",
    "learning_curve",
    "latent_events",
    "channels",
    "prototypes",
    "modes",
    "selection",
    "extremes",
    "ranks_against_raw",
    "reliability",
    "intervals",
    "subgroups",
    "subgroup_gaps",
    "sweeps",
    "pairwise",
)

TOPICS: dict[str, Topic] = {
    topic.name: topic for folder in _FOLDERS for topic in import_module(f"{__package__}.{folder}").TOPICS
}


def topics_of(plan: Plan) -> list[tuple[Topic, str]]:
    """Each topic that the study gets, with the name of its analysis or norm."""
    names = {"analysis": list(plan.study.analyses), "norm": list(plan.study.norms)}
    return [
        (topic, name) for topic in TOPICS.values() for name in names[topic.of] if topic.applies(plan, name)
    ]
