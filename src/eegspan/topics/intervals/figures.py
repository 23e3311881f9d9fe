"""Coverage and width along the target."""

from itertools import cycle
from pathlib import Path

import pandas as pd

from eegspan.report.figures.canvas import (
    GREY,
    PALETTE,
    WIDTH,
    figure,
    legend_below,
    panels,
    wrap,
)
from eegspan.report.headings import with_unit


def draw_interval_coverage(stem: Path, table: pd.DataFrame, target: str, simulated: bool) -> None:
    """The coverage and the width of ``coverage_table``, with a line for each model."""
    name = wrap(with_unit(target), 30, lines=1)
    with figure(stem, WIDTH, 2.8 + 0.15 * (table["model"].nunique() // 3), simulated) as canvas:
        left, right = panels(canvas, 2, 2)
        looks = zip(cycle(PALETTE), cycle("os^Dv"))
        for (model, own), (color, marker) in zip(table.groupby("model", sort=False), looks, strict=False):
            # A legend skips a label that starts with an underscore.
            label, middle = f" {wrap(model, 28, 1)}", (own["lowest"] + own["highest"]) / 2
            for axes, column in ((left, "coverage"), (right, "width")):
                axes.plot(middle, own[column], color=color, marker=marker, markersize=3.5, label=label)
        left.axhline(0.9, color=GREY, linestyle="--", linewidth=0.8, zorder=0)
        left.set(xlabel=f"True {name}", ylabel="Share inside the 90% interval", ylim=(0, 1.03))
        right.set(xlabel=f"True {name}", ylabel="Median width", ylim=(0, 1.05 * table["width"].max() or 1))
        legend_below(canvas, 3)
