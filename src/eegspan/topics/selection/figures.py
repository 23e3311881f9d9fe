"""What stability selection kept."""

from dataclasses import dataclass
from itertools import combinations, product
from pathlib import Path

import pandas as pd
from matplotlib.figure import SubFigure

from eegspan.features.base import Axes
from eegspan.report.figures.canvas import (
    BLUE,
    ORANGE,
    PALETTE,
    WIDTH,
    figure,
    grid_shape,
    legend_below,
    say_empty,
    wrap,
)
from eegspan.report.figures.head import can_place, draw_edges

_SHOWN_SHARE = 0.5
_MOST_BARS = 15
_HEADS_IN_A_ROW = 4


@dataclass(frozen=True)
class Selected:
    """``features`` is indexed by column of the model's vector. ``edges`` has its axes if those are edges."""

    label: str
    features: pd.DataFrame
    edges: Axes | None


def draw_stability(stem: Path, curves: pd.DataFrame, simulated: bool) -> None:
    with figure(stem, WIDTH, 2.9, simulated) as canvas:
        counts, agreement = canvas.subplots(1, 2)
        for index, (model, own) in enumerate(curves.groupby("model", sort=False)):
            turn, color = divmod(index, len(PALETTE))
            style = {"color": PALETTE[color], "linestyle": ("-", "--", ":")[turn % 3], "marker": "o"}
            median = int((own["chosen"].cumsum() >= 0.5 - 1e-9).argmax())
            for axes, column in ((counts, "features"), (agreement, "npog")):
                axes.plot(own["sd"], own[column], label=wrap(model, 24), markevery=[median], **style)
        counts.set_yscale("symlog", linthresh=1)
        counts.yaxis.set_major_formatter("{x:g}")
        counts.set(ylabel="Features kept", ylim=(0, 2 * max(1, curves["features"].max())))
        agreement.set(ylabel="Stability (nPOG)", ylim=(min(0, curves["npog"].min()), 1.03))
        for axes in (counts, agreement):
            axes.set_xlabel("Threshold, in SDs from the mean |ρ|")
        legend_below(canvas, 4)


def draw_selected(stem: Path, models: list[Selected], simulated: bool) -> None:
    """For each model, a head for each band that has edges, or bars where features are not edges."""
    shown = [own.features[own.features["fits"] >= _SHOWN_SHARE] for own in models]
    bands = [_edges_by_band(features, own.edges) for own, features in zip(models, shown, strict=True)]
    heights = [2.1 * grid_shape(len(own), _HEADS_IN_A_ROW)[0] + 0.2 for own in bands]
    with figure(stem, WIDTH, sum(heights) + 0.2, simulated) as canvas:
        parts = canvas.subfigures(len(models), 1, height_ratios=heights, squeeze=False)[:, 0]
        for part, own, features, edges in zip(parts, models, shown, bands, strict=True):
            part.suptitle(wrap(own.label, 60, lines=1), x=0.01, ha="left", size=9, weight="bold")
            if features.empty:
                say_empty(part.add_subplot(), "No feature was selected by half of the fits.")
            elif own.edges and edges:
                rows, columns = grid_shape(len(edges), _HEADS_IN_A_ROW)
                for index, (band, lines) in enumerate(edges.items()):
                    axes = part.add_subplot(rows, columns, index + 1, title=wrap(band, 20))
                    draw_edges(axes, own.edges["channel"], lines)
            else:
                _draw_bars(part, features.head(_MOST_BARS))


def _edges_by_band(features: pd.DataFrame, axes: Axes | None) -> dict[str, list[tuple[str, str, float]]]:
    if axes is None or not can_place(axes["channel"]):
        return {}
    places = list(product(axes["band"], combinations(axes["channel"], 2)))
    bands: dict[str, list[tuple[str, str, float]]] = {}
    for row in features.sort_index().itertuples():
        band, (first, second) = places[row.Index]
        bands.setdefault(band, []).append((first, second, row.fits * row.rho))
    return bands


def _draw_bars(part: SubFigure, features: pd.DataFrame) -> None:
    axes, places = part.add_subplot(), range(len(features))
    axes.barh(places, features["fits"], color=[BLUE if rho < 0 else ORANGE for rho in features["rho"]])
    axes.set_yticks(places, [wrap(name, 40, lines=1) for name in features["feature"]], size=6)
    axes.set(xlim=(0, 1), ylim=(max(len(features), 5) - 0.4, -0.6), xlabel="Share of fits")
