"""Scores by subgroup, beside their floors."""

from pathlib import Path

import numpy as np
import pandas as pd

from eegspan.report.figures.canvas import (
    BLUE,
    GREY,
    WIDTH,
    figure,
    grid_shape,
    legend_below,
    panels,
    wrap,
)
from eegspan.report.headings import METRIC_NAMES


def draw_subgroups(stem: Path, table: pd.DataFrame, simulated: bool) -> None:
    """A panel for each model of ``subgroup_table``, with the floor beside it in each."""
    metric = "mae" if "mae" in table else "balanced_accuracy"
    by_model = dict(list(table.groupby("model", sort=False)))
    dummy = by_model.pop("dummy")
    labels = [
        f"{row.by.capitalize()} {wrap(row.level, 18, lines=1)} (n = {row.n})" for row in dummy.itertuples()
    ]
    y, (rows, columns) = np.arange(len(labels)), grid_shape(len(by_model), 4)
    with figure(stem, WIDTH, 0.5 + rows * (0.7 + 0.17 * len(labels)), simulated) as canvas:
        grid = panels(canvas, len(by_model), columns)
        for axes in grid[1:]:
            axes.sharex(grid[0])
        for index, (axes, (model, own)) in enumerate(zip(grid, by_model.items(), strict=True)):
            axes.hlines(y, own["ci_low"], own["ci_high"], color=BLUE)
            axes.plot(own[metric], y, "o", color=BLUE, markersize=3.5, label="Model, with 95% interval")
            axes.plot(own[f"floor_{metric}"], y, "|", color=GREY, markersize=7, label="Best without EEG")
            axes.set_yticks(y, labels if index % columns == 0 else [])
            axes.set(title=wrap(model, 20, lines=3), xlabel=METRIC_NAMES[metric], ylim=(len(y) - 0.5, -0.5))
        legend_below(canvas, 2)
