"""ROC and calibration plots, a panel for each model."""

from collections.abc import Mapping
from pathlib import Path
from typing import Any

import numpy as np

from eegspan.report.figures.canvas import GREY, PALETTE, WIDTH, figure, grid_shape, legend_below, panels, wrap

Curves = Mapping[str, Mapping[str, tuple[np.ndarray, np.ndarray]]]
"""x and y by model and class."""

_LINES = ("-", "--", "-.", ":")


def draw_roc(stem: Path, curves: Curves, simulated: bool) -> None:
    _draw(stem, curves, ("1 − specificity", "Sensitivity"), "Chance", "", simulated)


def draw_calibration(stem: Path, curves: Curves, balance: bool, simulated: bool) -> None:
    share = "Observed share,\nclasses weighed equally" if balance else "Observed share"
    _draw(stem, curves, ("Predicted probability", share), "Calibrated", "o", simulated)


def _draw(
    stem: Path, curves: Curves, titles: tuple[str, str], diagonal: str, marker: str, simulated: bool
) -> None:
    rows, columns = grid_shape(len(curves), 4)
    side, n_classes = min(2.4, WIDTH / columns), max(map(len, curves.values()))
    keys = min(4, 1 + columns)
    height = (side + 0.05) * rows + 0.55 + 0.25 * (1 + n_classes // keys)
    with figure(stem, max(side * columns, 3.6), height, simulated) as canvas:
        for axes, (model, own) in zip(panels(canvas, len(curves), columns), curves.items(), strict=True):
            for index, (label, (x, y)) in enumerate(own.items()):
                turn, colour = divmod(index, len(PALETTE))
                # Matplotlib keeps a label that starts with _ out of the legend.
                style: dict[str, Any] = {
                    "linestyle": _LINES[turn % len(_LINES)],
                    "label": f" {wrap(label, 20)}",
                }
                axes.plot(x, y, color=PALETTE[colour], marker=marker, markersize=3, clip_on=False, **style)
            axes.plot([0, 1], [0, 1], color=GREY, linewidth=0.8, linestyle=":", label=diagonal, zorder=0)
            ticks = [0, 0.5, 1]
            axes.set(
                xlim=(0, 1), ylim=(0, 1), xticks=ticks, yticks=ticks, title=wrap(model, 19), box_aspect=1
            )
        for axes in canvas.axes[::columns]:
            axes.set_ylabel(titles[1])
        for axes in canvas.axes[-columns:]:
            axes.set_xlabel(titles[0])
        legend_below(canvas, keys)
