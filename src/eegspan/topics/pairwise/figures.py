"""Heat maps of the p of each pair of models."""

from pathlib import Path

import numpy as np
import pandas as pd
from matplotlib import colormaps
from matplotlib.colors import ListedColormap, LogNorm

from eegspan.report.figures.canvas import (
    WIDTH,
    figure,
    legend_below,
    panels,
    wrap,
)

_TESTS = {"p": "Corrected resampled t-test", "p_mann_whitney": "Corrected Mann–Whitney on folds"}
_SMALLEST_P = 1e-4
_MOST_WITH_NUMBERS = 8
_LEVEL = 0.05
# Short of white, which is for no pair. Only the cells below 0.001 are dark enough to need white text.
_SHADES = ListedColormap(colormaps["Blues"](np.interp(np.linspace(0, 4, 128), [0, 1, 4], [1, 0.74, 0.06])))


def draw_pairwise(stem: Path, table: pd.DataFrame, simulated: bool) -> None:
    """Heat maps of the p-values of ``with_mann_whitney``."""
    models = pd.Index(pd.unique(table[["model_a", "model_b"]].to_numpy().ravel()))
    later, earlier = models.get_indexer(table["model_b"]), models.get_indexer(table["model_a"])
    labels, size = [wrap(model, 36, lines=1) for model in models], len(models) - 1
    numbered, margin = size <= _MOST_WITH_NUMBERS, 0.07 * max(map(len, labels))
    width = max(WIDTH, margin + 1 + 0.26 * size)
    height = 0.7 + (width - margin - 1) / 2 + margin * (0.7 if numbered else 1)
    with figure(stem, width, height, simulated) as canvas:
        for index, (axes, (column, title)) in enumerate(
            zip(panels(canvas, 2, 2), _TESTS.items(), strict=True)
        ):
            p = np.full((size, size), np.nan)
            p[later - 1, earlier] = table[column].clip(lower=_SMALLEST_P)
            edges, scale = np.arange(size + 1) - 0.5, LogNorm(_SMALLEST_P, 1)
            image = axes.pcolormesh(edges, edges, p, cmap=_SHADES, norm=scale, edgecolors="white", lw=0.5)
            for row, place in np.argwhere(np.isfinite(p)) if numbered else ():
                tiny = p[row, place] < 0.001
                text, color = ("<.001", "white") if tiny else (f"{p[row, place]:.3f}".lstrip("0"), "black")
                axes.text(place, row, text, ha="center", va="center", size=6 if size > 5 else 7, color=color)
            if not numbered:
                y, x = np.nonzero(p < _LEVEL)
                axes.scatter(x, y, s=10, color="white", edgecolors="black", lw=0.6, label=f"p < {_LEVEL}")
            slant = (
                {"rotation": 45, "ha": "right", "rotation_mode": "anchor"} if numbered else {"rotation": 90}
            )
            axes.set_xticks(range(size), labels[:-1], **slant)
            axes.set_yticks(range(size), [] if index else labels[1:])
            axes.set(title=title, ylim=edges[[-1, 0]], aspect="equal")
        bar = canvas.colorbar(image, ax=canvas.axes, label="p, unadjusted", shrink=0.6, format="%g")
        bar.ax.axhline(_LEVEL, color="black")
        legend_below(canvas, 1)
