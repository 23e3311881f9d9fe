"""The path of each table and figure. A name may be a Snakemake wildcard."""

from collections.abc import Iterable, Mapping
from pathlib import Path

from eegspan.plan.layout import ResultsLayout
from eegspan.plan.study_plan import Plan
from eegspan.report.standard_captions import (
    ANALYSIS_FIGURES,
    ANALYSIS_TABLES,
    NORM_FIGURES,
    NORM_TABLES,
)
from eegspan.topics.registry import topics_of
from eegspan.topics.topic import Topic

KINDS = {"analysis": "Analysis", "norm": "Norm", "dataset": "Data set"}
"""What a heading calls whatever has topics."""


def named(name: str, captions: Mapping[str, str]) -> dict[str, str]:
    """Captions by the whole name of each table or figure, in place of its suffix."""
    return {f"{name}_{suffix}": caption for suffix, caption in captions.items()}


def analysis_tables(layout: ResultsLayout, name: str) -> list[Path]:
    summaries = [path for table in named(name, ANALYSIS_TABLES) for path in layout.summary_table(table)]
    return [layout.table(f"{name}_folds"), layout.table(f"{name}_predictions"), *summaries]


def analysis_figures(layout: ResultsLayout, name: str) -> list[Path]:
    return layout.figure_files(*named(name, ANALYSIS_FIGURES))


def norm_tables(layout: ResultsLayout, name: str) -> list[Path]:
    return [layout.table(f"{name}_z"), *map(layout.table, named(name, NORM_TABLES))]


def norm_figures(layout: ResultsLayout, name: str) -> list[Path]:
    return layout.figure_files(*named(name, NORM_FIGURES))


def all_tables(plan: Plan) -> list[Path]:
    return [
        plan.layout.table("qc"),
        *(path for name in plan.study.analyses for path in analysis_tables(plan.layout, name)),
        *(path for name in plan.study.norms for path in norm_tables(plan.layout, name)),
    ]


def all_figures(plan: Plan) -> list[Path]:
    return [
        *plan.layout.figure_files("quality"),
        *(path for name in plan.study.analyses for path in analysis_figures(plan.layout, name)),
        *(path for name in plan.study.norms for path in norm_figures(plan.layout, name)),
    ]


def topic_outputs(plan: Plan) -> list[Path]:
    """Known only once the cohort is."""
    return [path for topic, name in topics_of(plan) for path in topic.files(plan.layout, name)]


def topics_for(plan: Plan, of: str, name: str) -> list[Topic]:
    return [topic for topic, own in topics_of(plan) if (topic.of, own) == (of, name)]


def publication(layout: ResultsLayout) -> Path:
    """What ``eegspan publish`` needs beside the tables and figures."""
    return layout.root / "publication.json"


def report_files(layout: ResultsLayout) -> list[Path]:
    return [layout.report, layout.provenance, publication(layout)]


def all_outputs(plan: Plan) -> list[Path]:
    return [*all_tables(plan), *all_figures(plan), *report_files(plan.layout)]


def relative(layout: ResultsLayout, paths: Iterable[Path | str]) -> list[str]:
    return [Path(path).relative_to(layout.root).as_posix() for path in paths]
