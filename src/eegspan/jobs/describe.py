"""Make every topic that needs no fit."""

import logging

import pandas as pd

from eegspan.errors import InputError
from eegspan.jobs import topic
from eegspan.plan.study_plan import Plan
from eegspan.report.figures.canvas import WIDTH, figure, say_empty
from eegspan.topics.output import TopicOutput
from eegspan.topics.registry import descriptive_topics

log = logging.getLogger(__name__)
_FAILED = "Not made, because of an error in eegspan. The log of the rule `describe` has the details."


def run(plan: Plan) -> None:
    """Nobody asked for these, so an error of ours in one of them says so in its place and stops nothing."""
    for declared, name in descriptive_topics(plan):
        try:
            topic.run(plan, declared.name, name)
        except (InputError, MemoryError, OSError):
            raise
        except Exception:
            log.exception(f"{declared.title} of {name} failed")
            output = TopicOutput(plan, declared, name)
            for suffix in (*declared.tables, *declared.long_tables):
                output.table(suffix, pd.DataFrame({"note": [_FAILED]}))
            for suffix in declared.figures:
                with figure(output.figure(suffix), WIDTH, 0.8, output.simulated) as canvas:
                    say_empty(canvas.add_subplot(), _FAILED)
