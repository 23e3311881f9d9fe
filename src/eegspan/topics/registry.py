"""Every topic, in the report's order."""

from collections.abc import Iterable
from importlib import import_module

from eegspan.plan.study_plan import Plan
from eegspan.topics.topic import Topic

# Each declares its ``TOPICS``.
_FOLDERS = (
    "describe",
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
    """Each topic that the study gets, with the name of its analysis, norm or data set."""
    return _applying(plan, TOPICS.values())


def descriptive_topics(plan: Plan) -> list[tuple[Topic, str]]:
    """Those of ``topics_of`` that need no fit. They are known before the cohort is."""
    return _applying(plan, [topic for topic in TOPICS.values() if topic.descriptive])


def _applying(plan: Plan, topics: Iterable[Topic]) -> list[tuple[Topic, str]]:
    study = plan.study
    names = {"analysis": list(study.analyses), "norm": list(study.norms), "dataset": list(study.datasets)}
    return [(topic, name) for topic in topics for name in names[topic.of] if topic.applies(plan, name)]
