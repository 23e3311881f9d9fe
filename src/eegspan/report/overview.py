"""What the report says about a study that its tables and figures do not hold."""

from dataclasses import dataclass, field
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from eegspan.report.layouts import TableLayout


@dataclass(frozen=True)
class TopicOverview:
    """Captions by the name of each table or figure."""

    title: str
    unfolded: bool
    tables: dict[str, str]
    long_tables: dict[str, str]
    figures: dict[str, str]


@dataclass(frozen=True)
class AnalysisOverview:
    name: str
    target: str
    protocol: str
    """A sentence on how the participants were split."""
    positive: str | None = None
    """The class whose recall is the sensitivity, if there are two and the default was not used."""
    by: str | None = None
    """The column whose values are the folds."""
    notices: list[str] = field(default_factory=list)
    topics: list[TopicOverview] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)
    external: bool = False
    """Whether it has external data sets."""


@dataclass(frozen=True)
class NormOverview:
    name: str
    description: str
    notices: list[str] = field(default_factory=list)
    topics: list[TopicOverview] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)


@dataclass(frozen=True)
class Overview:
    name: str
    simulated: bool
    seed: int
    versions: dict[str, str] = field(default_factory=dict)
    notices: list[str] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)
    """Reasons to doubt the results. They stand above the answer."""
    analyses: list[AnalysisOverview] = field(default_factory=list)
    norms: list[NormOverview] = field(default_factory=list)
    demographics: "TableLayout | None" = None
    datasets: dict[str, list[TopicOverview]] = field(default_factory=dict)
    """The topics of each data set that has any."""
