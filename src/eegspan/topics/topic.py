"""A result of an analysis, norm or data set. Declaring it gives it a rule and a part in the report."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Literal

from eegspan.errors import listed
from eegspan.identity.methods import topic_method
from eegspan.identity.record import Method
from eegspan.plan.layout import ResultsLayout
from eegspan.plan.study_plan import Plan


@dataclass(frozen=True)
class Topic:
    """``name`` is that of its rule, which runs after the main tables of its analysis or norm.

    Attributes
    ----------
    job
        The module whose ``run(plan, name, output)`` makes it. The Snakefile never imports that.
    applies
        Whether the analysis, norm or data set of that name gets it. Asked once the cohort is known.
    descriptive
        Whether it needs only the cohort and no fit, as any topic of a data set must. The one rule
        ``describe`` makes all of these, and asks ``applies`` before the cohort is known.
    unasked
        Whether studies get it without asking, as they get every descriptive one. An error of ours in it
        then costs only its own tables and figures, and not the report.
    tables, figures
        Captions by suffix: ``gaps`` is written as ``tables/<analysis>_gaps.tsv``, with LaTeX and Markdown
        beside it, and is shown in the report.
    long_tables
        The same for tables with a row per person or feature, which are written as TSV and only named there.
    anonymous
        Whether its long tables name nobody, so that `eegspan publish` takes them like the others.
    runs_networks
        Whether it takes a GPU: always, or for the analyses that a function chooses.
    reads_derivatives
        Whether it needs the cleaned recordings, which are made again if they were deleted.
    through_plan
        Modules that its cached work runs by way of the plan, whose edits must redo that work too.
    """

    name: str
    of: Literal["analysis", "norm", "dataset"]
    title: str
    job: str
    applies: Callable[[Plan, str], bool]
    tables: Mapping[str, str] = field(default_factory=dict)
    long_tables: Mapping[str, str] = field(default_factory=dict)
    figures: Mapping[str, str] = field(default_factory=dict)
    anonymous: bool = False
    runs_networks: bool | Callable[[Plan, str], bool] = False
    reads_derivatives: bool = False
    through_plan: tuple[str, ...] = ()
    descriptive: bool = False
    unasked: bool = False

    @property
    def method(self) -> Method:
        return topic_method(self.name, self.job, *self.through_plan)

    def takes_gpu(self, plan: Plan, name: str) -> bool:
        return self.runs_networks(plan, name) if callable(self.runs_networks) else self.runs_networks

    def describe(self) -> str:
        """Its rule's docstring."""
        reads = f"the {self.of}'s tables and fits" + ", and derivatives/" * self.reads_derivatives
        written = [f"tables/<{self.of}>_{suffix}" for suffix in (*self.tables, *self.long_tables)]
        written += [f"figures/<{self.of}>_{suffix}" for suffix in self.figures]
        return f"{self.title}.\n\nReads {reads}.\nWrites {listed(written)}."

    def files(self, layout: ResultsLayout, name: str) -> Sequence[Path]:
        return [
            *(path for suffix in self.tables for path in layout.summary_table(f"{name}_{suffix}")),
            *(layout.table(f"{name}_{suffix}") for suffix in self.long_tables),
            *layout.figure_files(*(f"{name}_{suffix}" for suffix in self.figures)),
        ]
