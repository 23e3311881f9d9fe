"""Held-out scores against the number of training participants."""

from itertools import cycle
from pathlib import Path

import pandas as pd

from eegspan.models.registry import BASELINES
from eegspan.report.figures.canvas import GREY, PALETTE, figure, legend_below, wrap
from eegspan.report.headings import METRIC_NAMES

_MARKERS = "os^Dv"
_SPREAD = 0.15  # of a doubling, so that intervals do not hide each other


def draw_curve(stem: Path, table: pd.DataFrame, metric: str, simulated: bool) -> None:
    # The baselines last, so that the others have the colours of their importance.
    models, sizes = sorted(table["model"].unique(), key=BASELINES.__contains__), sorted(table["n"].unique())
    with figure(stem, 5, 3.2 + 0.15 * (len(models) // 3), simulated) as canvas:
        axes = canvas.add_subplot()
        for at, (model, colour, marker) in enumerate(zip(models, cycle(PALETTE), cycle(_MARKERS))):
            own = table[table["model"] == model]
            x = own["n"] * 2 ** (_SPREAD * (at - (len(models) - 1) / 2) / len(models))
            axes.vlines(x, own["ci_low"], own["ci_high"], color=colour, linewidth=0.8, alpha=0.6)
            axes.plot(x, own[metric], color=colour, marker=marker, ms=3.5, label=f" {wrap(model, 24, 1)}")
        floor = table[f"floor_{metric}"].max()
        axes.axhline(floor, color=GREY, linestyle="--", linewidth=0.8, label="Best without EEG")
        axes.set(xscale="log", xlabel="Training participants", ylabel=METRIC_NAMES[metric])
        axes.set_xticks(sizes, [f"{size:,}" for size in sizes])
        axes.minorticks_off()
        legend_below(canvas, 3)
