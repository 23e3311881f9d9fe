"""Where a topic puts what it makes."""

from collections.abc import Callable
from pathlib import Path

import pandas as pd

from eegspan.io.store import State, read_state, write_state
from eegspan.plan.descriptions import is_simulated
from eegspan.plan.keys import Key
from eegspan.plan.layout import JobOutput
from eegspan.plan.study_plan import Plan
from eegspan.report.tables import write_summary, write_tsv
from eegspan.topics.topic import Topic


class TopicOutput:
    """Tables and figures go by the suffixes that the topic declares."""

    def __init__(self, plan: Plan, topic: Topic, name: str) -> None:
        self.simulated = is_simulated(plan)
        self._layout, self._topic, self._name = plan.layout, topic, name

    def table(self, suffix: str, frame: pd.DataFrame) -> None:
        path = self._layout.table(f"{self._name}_{suffix}")
        if suffix in self._topic.long_tables:
            write_tsv(path, frame)
        else:
            write_summary(path, frame, "Simulated data. " * self.simulated + self._topic.tables[suffix])

    def figure(self, suffix: str) -> Path:
        """The path to draw to, without a file type."""
        return self._layout.figure(f"{self._name}_{suffix}")

    def cached(self, depends_on: object, compute: Callable[[], State], model: str = "") -> State:
        """Topics rerun after any change. Costly work is kept until ``depends_on`` or the topic changes.

        That of each ``model`` is kept apart.
        """
        key = Key({"study": depends_on}, [self._topic.method])
        job_output = JobOutput(self._layout.topic(self._topic.name, self._name).folder / model)
        if not Path(job_output.marker(key)).exists():
            job_output.reopen()
            write_state(job_output.folder / "result.json", compute())
            job_output.finish(key, {})
        return read_state(job_output.folder / "result.json")
