"""The figures that validate a predicted trait."""

from pathlib import Path

import numpy as np
import pandas as pd

from eegspan.evaluation.metrics import fold_scores
from eegspan.evaluation.traits import GROUPS
from eegspan.report.figures.canvas import BLUE, GREY, ORANGE, WIDTH, dots, figure, grid_shape, panels, wrap
from eegspan.report.headings import with_unit
from eegspan.report.layouts import probability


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
            axes.set(xlim=(-0.6, 1.6), title=wrap(model, 16), xlabel=_q_label(q))
        canvas.supylabel(wrap(f"Predicted {with_unit(target)}", 30 * rows))


def draw_ranks_against_raw(
    stem: Path, by_model: dict[str, pd.DataFrame], table: pd.DataFrame, simulated: bool
) -> None:
    """A panel for each row of ``table``. ``by_model`` is from ``held_out``."""
    scores = {model: fold_scores(by_model[model]) for model in {*table["model_a"], *table["model_b"]}}
    rows, columns = -(-len(table) // 4), min(len(table), 4)
    with figure(stem, WIDTH * columns / 4, 2.4 * rows + 0.2, simulated) as canvas:
        for axes, row in zip(panels(canvas, len(table), columns), table.itertuples(), strict=True):
            variance = by_model[row.model_a]["true"].var(ddof=0)
            pair = scores[row.model_b], scores[row.model_a]
            folds = [own["r"] if row.metric == "r" else own["rmse"] ** 2 / variance for own in pair]
            axes.plot([0, 1], np.array(folds, dtype=float), color=GREY, linewidth=0.5, alpha=0.5)
            axes.plot([0, 1], [row.raw, row.ranks], "o-", color=BLUE, linewidth=2)
            axes.set_xticks([0, 1], [f"Raw:\n{wrap(row.model_b, 10)}", f"Ranks:\n{wrap(row.model_a, 10)}"])
            title = "Correlation" if row.metric == "r" else "MSE / variance"
            axes.set(xlim=(-0.4, 1.4), title=title, xlabel=_q_label(row.q))


def _q_label(q: float) -> str:
    text = probability(q)
    return f"q {text}" if text.startswith("<") else f"q = {text}"
