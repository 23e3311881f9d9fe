"""Each pair of models, fold by fold."""

from pathlib import Path

import numpy as np
import pandas as pd

from eegspan.evaluation.metrics import fold_scores
from eegspan.report.figures.canvas import BLUE, GREY, WIDTH, figure, panels, wrap
from eegspan.report.layouts import q_label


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
            axes.set(xlim=(-0.4, 1.4), title=title, xlabel=q_label(row.q))
