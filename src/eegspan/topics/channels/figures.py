"""Scores of models that were fitted on one channel at a time."""

from collections.abc import Sequence
from itertools import cycle
from pathlib import Path

import numpy as np
import pandas as pd

from eegspan.report.figures.canvas import (
    GREY,
    PALETTE,
    WIDTH,
    figure,
    grid_shape,
    legend_below,
    panels,
    say_empty,
    wrap,
)
from eegspan.report.figures.head import can_place, draw_scalp
from eegspan.report.headings import METRIC_NAMES

_MARKERS = "os^Dv"
_MOST_NAMED = 64
_LEAST_REACH = 0.2


def draw_channels(stem: Path, table: pd.DataFrame, metrics: Sequence[str], simulated: bool) -> None:
    """A panel for each of ``metrics``, with a dot for each model and channel of ``table``."""
    channels, models = pd.Index(table["channel"].unique()), table["model"].unique()
    named = np.arange(0, len(channels), -(-len(channels) // _MOST_NAMED))
    shifts = (np.arange(len(models)) - (len(models) - 1) / 2) * 0.6 / len(models)
    with figure(stem, WIDTH, 4.2 + 0.15 * (len(models) // 4), simulated) as canvas:
        for axes, metric in zip(panels(canvas, len(metrics), 1), metrics, strict=True):
            for model, shift, colour, marker in zip(models, shifts, cycle(PALETTE), cycle(_MARKERS)):
                own = table[table["model"] == model]
                x = channels.get_indexer(own["channel"]) + shift
                # A legend skips a label that starts with an underscore.
                axes.scatter(
                    x, own[metric], s=12, color=colour, marker=marker, label=f" {wrap(model, 28, 1)}"
                )
            floor = table[f"floor_{metric}"].max()
            axes.axhline(floor, color=GREY, linestyle="--", linewidth=0.8, label="Best without EEG")
            labels = [wrap(name, 12, 1) for name in channels[named]]
            crowded = len(named) * max(map(len, labels)) > 80
            axes.set_xticks(named, labels, rotation=90 * crowded, size=6 if len(named) > 32 else 8)
            axes.set_ylabel(METRIC_NAMES[metric])
        legend_below(canvas, 4)


def draw_maps(stem: Path, table: pd.DataFrame, by_sex: pd.DataFrame, metric: str, simulated: bool) -> None:
    """Scores less their floors: a head for each model in ``table``, and for its levels in ``by_sex``."""
    table, by_sex = (own.assign(gain=own[metric] - own[f"floor_{metric}"]) for own in (table, by_sex))
    heads: list[tuple[str, pd.DataFrame]] = []
    for model, own in table.groupby("model", sort=False):
        heads.append((wrap(model, 18), own))
        levels = by_sex[by_sex["model"] == model].groupby("level")
        heads += [
            (f"{wrap(model, 18)}\n{wrap(level, 9, 1)}, n = {rows['n'].max()}", rows) for level, rows in levels
        ]
    heads = [(title, rows[[can_place([name]) for name in rows["channel"]]]) for title, rows in heads]
    values = pd.concat([rows["gain"] for _, rows in heads]).dropna()
    if values.empty or not all(can_place(list(rows["channel"])) for _, rows in heads):
        with figure(stem, WIDTH, 1, simulated) as canvas:
            say_empty(canvas.add_subplot(), "No map: it needs scores at electrodes of the 10-05 system.")
        return
    # Noise must look pale, and a poor score in a small group must not take up the colour scale.
    reach = max(values.max(), _LEAST_REACH)
    per_model = len(heads) // table["model"].nunique()
    n_rows, n_columns = grid_shape(len(heads), 6)
    if per_model > 1:
        n_columns = min(len(heads), per_model * max(6 // per_model, 1))
        n_rows = -(-len(heads) // n_columns)
    with figure(stem, min(WIDTH, 1.6 * n_columns + 1), 0.4 + 1.5 * n_rows, simulated) as canvas:
        all_axes = panels(canvas, len(heads), n_columns)
        for axes, (title, rows) in zip(all_axes, heads, strict=True):
            colours = draw_scalp(axes, list(rows["channel"]), rows["gain"], (-reach, reach), "RdBu_r")
            axes.set_title(title, size=7)
        extend = "min" if values.min() < -reach else "neither"
        label = f"{METRIC_NAMES[metric]} above the floor"
        canvas.colorbar(colours, ax=all_axes, label=label, shrink=0.7, extend=extend)
