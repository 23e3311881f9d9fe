"""Make one topic of one analysis or norm."""

from contextlib import nullcontext
from importlib import import_module

from eegspan.jobs.gpus import own_gpu
from eegspan.plan.study_plan import Plan
from eegspan.topics.output import TopicOutput
from eegspan.topics.registry import TOPICS


def run(plan: Plan, topic: str, name: str) -> None:
    declared = TOPICS[topic]
    with own_gpu() if declared.takes_gpu(plan, name) else nullcontext():
        import_module(declared.job).run(plan, name, TopicOutput(plan, declared, name))
