"""What the description's figures say of their groups, bands and missing people."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path

import pandas as pd

from eegspan.features.bands import Band
from eegspan.report.figures.canvas import PALETTE, WIDTH, figure, say_empty, wrap
from eegspan.topics.describe.people import FEWEST_SHOWN

MOST_ROWS = len(PALETTE)


@dataclass(frozen=True)
class Labels:
    """``n_shown`` of ``n_wanted`` people have data. Only ``recorded`` data have a known unit."""

    edges: Mapping[str, Mapping[str, Band]]
    n_shown: int
    n_wanted: int
    simulated: bool
    recorded: bool = False

    def bands(self, table: pd.DataFrame) -> list[str]:
        """Of the rows of one measure."""
        edges = self.edges.get(table["measure"].iloc[0])
        return [
            wrap(name, 11, 1) + ("\n{:.3g}–{:.3g} Hz".format(*edges[name]) if edges else "")
            for name in table["band"].unique()
        ]

    def notes(self, n_rows: int) -> list[str]:
        lacking = f"{self.n_shown:,} of the {self.n_wanted:,} people have these data on the shared channels."
        largest = f"The {MOST_ROWS} largest of {n_rows} are drawn; the tables have all."
        return [lacking] * (self.n_shown < self.n_wanted) + [largest] * (n_rows > MOST_ROWS)


def largest(table: pd.DataFrame, by: str, size: str) -> dict[str, pd.DataFrame]:
    """The rows of each group or contrast that is drawn, in their order and by their label."""
    parts = [(own[size].iloc[0], name, own) for name, own in table.groupby(by, sort=False)]
    kept = sorted(sorted(range(len(parts)), key=lambda at: -parts[at][0])[:MOST_ROWS])
    labelled: dict[str, pd.DataFrame] = {}
    for n, name, own in (parts[at] for at in kept):
        label = f"{wrap(name, 20, 3)}\nn = {n:,}"
        # Two long names may be cut to the same.
        labelled[label + " " * len(labelled) * (label in labelled)] = own
    return labelled


def adjustment(tests: pd.DataFrame) -> str:
    """What these contrasts were adjusted for, in a few words."""
    first, *others = tests["adjusted_for"].fillna("").unique()
    return "adjusted as the table says" if others else f"adjusted for {first}" if first else "not adjusted"


def draw_nothing(stem: Path, labels: Labels, notes: Sequence[str] = ()) -> None:
    few = f"No group has {FEWEST_SHOWN} people with these data on shared channels and frequencies."
    remedy = "The log says why. If derivatives/ was deleted, add `spectra` to the study's `inputs`."
    lines = notes or [few, *[remedy] * (labels.recorded and labels.n_shown < labels.n_wanted)]
    with figure(stem, WIDTH, 0.7 + 0.15 * len(lines), labels.simulated) as canvas:
        say_empty(canvas.add_subplot(), "\n".join(lines))
