"""The figures that show whether a norm can be trusted."""

from collections.abc import Mapping
from pathlib import Path

import numpy as np

from eegspan.norms.inputs import Floats
from eegspan.report.figures.canvas import (
    BLUE,
    GREY,
    ORANGE,
    WIDTH,
    dots,
    figure,
    grid_shape,
    panels,
    say_empty,
    wrap,
)
from eegspan.topics.norm_calibration.statistics import STATISTICS, worm

_TAILS = {"below_c5": "% below the 5th centile", "above_c95": "% above the 95th centile"}
_MOST_SITES = 40


def draw_coverage(stem: Path, found: Mapping[tuple[str, str], Floats], simulated: bool) -> None:
    """``found`` has ``STATISTICS`` (statistics, features) for each subset, such as ``("site", "north")``."""
    with figure(stem, WIDTH, 0.9 + 0.17 * min(len(found), _MOST_SITES), simulated) as canvas:
        both = canvas.subplots(1, 2, sharex=True, sharey=True)
        for axes, (statistic, title) in zip(both, _TAILS.items(), strict=True):
            for y, ((by, _), table) in enumerate(found.items()):
                values = table[STATISTICS.index(statistic)]
                if len(values := values[~np.isnan(values)]):
                    color = {"site": BLUE, "age": ORANGE}.get(by, "black")
                    axes.hlines(y, *np.percentile(values, [25, 75]), color=color)
                    axes.plot(values.mean(), y, "o", color=color, markersize=4)
            axes.axvline(5, color=GREY, linestyle="--", linewidth=0.8)
            axes.set_xlabel(title)
        labels = ["All" if by == "all" else wrap(f"{by.capitalize()} {level}", 30, 1) for by, level in found]
        both[0].set_yticks(range(len(found)), labels, size=min(8, 8 * _MOST_SITES / len(found)))
        both[0].set(ylim=(len(found) - 0.4, -0.6), xlim=(0, None))


def draw_worms(stem: Path, z: Mapping[str, Floats], simulated: bool) -> None:
    """A worm plot of each feature's z (participants,)."""
    rows, columns = grid_shape(len(z), 4)
    with figure(stem, WIDTH, (1.4 if rows > 1 else 1.8) * rows + 0.5, simulated) as canvas:
        for axes, (feature, values) in zip(panels(canvas, len(z), columns), z.items(), strict=True):
            axes.set_title(wrap(feature, 22), size=7)
            expected, departures, band = worm(values)
            if not len(expected):
                say_empty(axes, "No spread")
                continue
            drawn = np.unique(np.searchsorted(expected, np.linspace(expected[0], expected[-1], 60)))
            axes.fill_between(expected[drawn], -band[drawn], band[drawn], facecolor="0.88")
            axes.axhline(0, color=GREY, linewidth=0.6)
            # The same scale in all panels. What lies beyond it is drawn on its edge.
            limit = max(0.6, 12 / np.sqrt(len(expected)))
            dots(axes, expected, departures.clip(-limit, limit), BLUE, crowd=min(len(expected), 3000))
            axes.set_ylim(-1.05 * limit, 1.05 * limit)
        canvas.supxlabel("Expected z")
        canvas.supylabel("Observed less expected z")
