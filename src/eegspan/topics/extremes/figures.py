"""Each model's predictions in the two groups."""

from pathlib import Path

import numpy as np
import pandas as pd

from eegspan.report.figures.canvas import BLUE, ORANGE, WIDTH, dots, figure, grid_shape, panels, wrap
from eegspan.report.headings import with_unit
from eegspan.report.layouts import q_label
from eegspan.topics.extremes.groups import GROUPS


def draw_extremes(
    stem: Path, groups: dict[str, dict[str, np.ndarray]], table: pd.DataFrame, target: str, simulated: bool
) -> None:
    """A panel for each model, with its groups and the q of its row in ``table``."""
    rows, columns = grid_shape(len(groups), 5)
    with figure(stem, min(WIDTH, 1.8 * columns), 2.2 * rows + 0.2, simulated) as canvas:
        all_axes = panels(canvas, len(groups), columns)
        for axes in all_axes[1:]:
            axes.sharey(all_axes[0])
        for axes, (model, own), q in zip(all_axes, groups.items(), table["q"], strict=True):
            for x, (values, color) in enumerate(zip(own.values(), (BLUE, ORANGE), strict=True)):
                if len(values):
                    dots(axes, x + np.linspace(-0.2, 0.2, len(values)), values, color)
                    axes.hlines(values.mean(), x - 0.3, x + 0.3, color="black")
            axes.set_xticks([0, 1], [f"{name}\n20%" for name in GROUPS])
            axes.set(xlim=(-0.6, 1.6), title=wrap(model, 16), xlabel=q_label(q))
        canvas.supylabel(wrap(f"Predicted {with_unit(target)}", 30 * rows))
