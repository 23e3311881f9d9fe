"""Which steps are stale, and which job does each. Starting a job costs more than most steps do."""

import math
import re
from collections import defaultdict
from collections.abc import Callable, Collection, Iterable, Sequence
from dataclasses import asdict, dataclass
from functools import cache
from pathlib import Path
from typing import NamedTuple, Self

from eegspan.io.store import read_json, write_json
from eegspan.plan.layout import ResultsLayout, finished_at
from eegspan.plan.steps import Step

# So that a job of slow steps still fits a cluster's time limit, and the last jobs end together.
_MOST_STEPS = 100
# In a recording's name, Snakemake would take these for a path variable or a wildcard.
_PATTERN = re.compile(r"<\w+>|[{}]")


class Task(NamedTuple):
    """What a job knows of a step. It is done once its marker has another time than ``finished``."""

    name: str
    arguments: Sequence[str | int]
    marker: str
    finished: int | None


@dataclass(frozen=True)
class Batch:
    """One job of a rule. ``after`` lists the outputs of the jobs that it waits for."""

    tasks: Sequence[Task]
    after: Sequence[str]
    message: str
    memory_mb: int
    threads: int

    @classmethod
    def read(cls, path: Path) -> Self:
        stored = read_json(path)
        return cls([Task(*task) for task in stored.pop("tasks")], **stored)


class Batches:
    """Shares the stale steps of one run among jobs, as they are asked for.

    A job is named by its output, less the results folder and ``.done``. That is a marker of this run alone,
    unless the user has ``named`` a step's own marker on the command line.
    """

    def __init__(
        self,
        layout: ResultsLayout,
        run: str,
        cores: int,
        fewest_steps: int = 1,
        is_forced: Callable[[Step], bool] = lambda step: False,
        named: Collection[Path] = (),
        writes: bool = False,
        runs_alone: Callable[[Step], bool] = lambda step: bool(step.network_threads),
    ) -> None:
        self._layout, self._run, self._cores, self._fewest = layout, run, cores, fewest_steps
        self._is_forced, self._named, self._writes = is_forced, named, writes
        self._runs_alone = runs_alone
        self.jobs: dict[str, Batch] = {}
        self._job_of: dict[Step, str] = {}
        self._finished: Callable[[Step], int | None] = cache(lambda step: finished_at(step.marker))
        self.is_stale: Callable[[Step], bool] = cache(self._is_stale)

    def outputs(self, steps: Sequence[Step]) -> list[str]:
        """What a rule lists as input to wait for ``steps``.

        Of those that are finished it lists the last, so that a rule whose output is older runs again.
        """
        self._share_out(steps)
        stale = dict.fromkeys(self._job_of[step] for step in steps if self.is_stale(step))
        finished = [step for step in steps if not self.is_stale(step) and not _PATTERN.search(step.marker)]
        last = [self.own_job(max(finished, key=lambda step: self._finished(step) or 0))] if finished else []
        return [self._layout.job_marker(job) for job in [*stale, *last]]

    def own_job(self, step: Step) -> str:
        """The name of a job that does only ``step``, and has its marker as output."""
        job = Path(step.marker).relative_to(self._layout.root).with_suffix("").as_posix()
        if job not in self.jobs:
            self._share_out(self._stale_needs(step))
            self._add(job, [step])
        return job

    def _is_stale(self, step: Step) -> bool:
        finished = self._finished(step)
        if finished is None or self._is_forced(step) or (step.file and not step.file.exists()):
            return True
        return any(
            self._is_forced(need)
            if need.disposable
            else self.is_stale(need) or (self._finished(need) or 0) > finished
            for need in step.needs
        )

    def _stale_needs(self, step: Step) -> list[Step]:
        return list(filter(self.is_stale, step.needs)) if self.is_stale(step) else []

    def _share_out(self, steps: Iterable[Step]) -> None:
        depths: dict[Step, int] = {}

        def depth(step: Step) -> int:
            if step not in depths and step not in self._job_of:
                depths[step] = 1 + max(map(depth, self._stale_needs(step)), default=0)
            return depths.get(step, 0)

        for step in filter(self.is_stale, steps):
            depth(step)
        # Steps of one depth cannot need each other, and those that they need have their jobs first.
        groups: dict[tuple[int, str, str, int], list[Step]] = defaultdict(list)
        for step, own in depths.items():
            groups[own, step.rule, step.owner, step.network_threads or 1].append(step)
        for _, group in sorted(groups.items(), key=lambda item: item[0]):
            for step in group if self._named else ():
                if Path(step.marker).resolve() in self._named:
                    self.own_job(step)
            group = [step for step in group if step not in self._job_of]
            count = self._job_count(group) if group else 0
            # Dealt like cards, so that each job gets its share of a slow model's folds.
            for first in range(count):
                self._add(f"batches/{self._run}/{group[0].rule}-{len(self.jobs) + 1}", group[first::count])

    def _job_count(self, steps: Sequence[Step]) -> int:
        if self._runs_alone(steps[0]):
            return len(steps)
        rounds = math.ceil(len(steps) / (self._cores * _MOST_STEPS))
        return min(rounds * self._cores, math.ceil(len(steps) / max(self._fewest, steps[0].fewest_in_job)))

    def _add(self, job: str, steps: Sequence[Step]) -> None:
        waits = dict.fromkeys(self._job_of[need] for step in steps for need in self._stale_needs(step))
        self.jobs[job] = batch = Batch(
            [Task(step.name, step.arguments, step.marker, self._finished(step)) for step in steps],
            [self._layout.job_marker(other) for other in waits],
            "\n".join(f"{step.title}, because {step.output.why(step.key)}" for step in steps),
            max(step.memory_mb() for step in steps),
            steps[0].network_threads or 1,
        )
        self._job_of |= dict.fromkeys(steps, job)
        if self._writes:
            write_json(self._layout.batch(job), asdict(batch), compact=True)
