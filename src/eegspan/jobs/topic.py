"""Make one topic of one analysis, norm or data set."""

import logging
from contextlib import nullcontext
from importlib import import_module

import pandas as pd

from eegspan.errors import InputError
from eegspan.jobs.gpus import own_gpu
from eegspan.plan.study_plan import Plan
from eegspan.topics.output import TopicOutput
from eegspan.topics.registry import TOPICS

log = logging.getLogger(__name__)


def run(plan: Plan, topic: str, name: str) -> None:
    declared = TOPICS[topic]
    with own_gpu() if declared.takes_gpu(plan, name) else nullcontext():
        import_module(declared.job).run(plan, name, TopicOutput(plan, declared, name))


def run_or_excuse(plan: Plan, topic: str, name: str) -> None:
    """A topic that nobody asked for does not stop the study for an error of ours, but says so instead."""
    declared = TOPICS[topic]
    try:
        run(plan, topic, name)
    except Exception as error:
        if isinstance(error, InputError | MemoryError | OSError) or not (
            declared.unasked or declared.descriptive
        ):
            raise
        from eegspan.report.figures.canvas import WIDTH, figure, say_empty

        log.exception(f"{declared.title} of {name} failed")
        rule = "describe" if declared.descriptive else topic
        note = f"Not made, because of an error in eegspan. The log of the rule `{rule}` has the details."
        output = TopicOutput(plan, declared, name)
        for suffix in (*declared.tables, *declared.long_tables):
            output.table(suffix, pd.DataFrame({"note": [note]}))
        for suffix in declared.figures:
            with figure(output.figure(suffix), WIDTH, 0.8, output.simulated) as canvas:
                say_empty(canvas.add_subplot(), note)
