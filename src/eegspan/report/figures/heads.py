"""Many scalp maps in one axes, which draws several times faster than an axes for each."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection
from matplotlib.colors import Normalize
from matplotlib.patches import Circle
from numpy.typing import NDArray

from eegspan.features.base import Floats
from eegspan.report.figures.canvas import GREY
from eegspan.report.figures.head import _flattened, _interpolated

_ACROSS, _DOWN = 2.35, 2.9  # between centres, in radii
_FEWEST_FOR_SURFACE = 8


class Head(NamedTuple):
    title: str
    channels: Sequence[str]
    values: Floats
    ringed: NDArray[np.bool_] | None = None


def draw_heads(
    axes: Axes, grid: Sequence[Sequence[Head]], reach: float, label: str, rows: Sequence[str] = ()
) -> None:
    """On one colour scale from -``reach`` to ``reach``. ``rows`` are titles at the left."""
    colours = {"cmap": "RdBu_r", "norm": Normalize(-reach, reach)}
    turn = np.linspace(0, 2 * np.pi, 61)
    outline = (
        np.column_stack([np.cos(turn), np.sin(turn)]),
        np.array([[-0.14, 0.99], [0, 1.13], [0.14, 0.99]]),
    )
    lines, dots, rings = [], [], [np.empty((0, 2))]
    for row, heads in enumerate(grid):
        for column, head in enumerate(heads):
            x, y = centre = np.array([column * _ACROSS, -row * _DOWN])
            points, known = _flattened(head.channels), np.isfinite(head.values)
            points /= 1.12 * max(1.0, np.hypot(*points.T).max())
            if smooth := known.sum() >= _FEWEST_FOR_SURFACE:
                surface = _interpolated(points[known], head.values[known], 1)
                image = axes.imshow(surface, extent=(x - 1, x + 1, y - 1, y + 1), origin="lower", **colours)
                image.set_clip_path(Circle((x, y), 1, transform=axes.transData))
            dots.append(
                np.column_stack([points + centre, head.values, np.full(len(points), 2 if smooth else 50)])
            )
            rings += [] if head.ringed is None else [points[head.ringed] + centre]
            lines += [line + centre for line in outline]
            axes.text(x, y + 1.17, head.title, ha="center", va="bottom", size=7)
    for row, title in enumerate(rows):
        axes.text(-1.2, -row * _DOWN, title, ha="right", va="center", weight="bold", size=7)
    axes.add_collection(LineCollection(lines, colors=GREY, linewidths=0.8))
    x, y, values, sizes = np.vstack(dots).T
    scatter = axes.scatter(x, y, sizes, values, edgecolors="black", linewidths=0.4, **colours)
    axes.scatter(
        *np.vstack(rings).T, s=sizes.max() + 30, facecolors="none", edgecolors="black", linewidths=0.9
    )
    right = (max(map(len, grid)) - 1) * _ACROSS + 1.2
    axes.set(
        xlim=(-1.2 - 2 * bool(rows), right + 1.4), ylim=(-(len(grid) - 1) * _DOWN - 1.1, 1.7), aspect="equal"
    )
    axes.set_axis_off()
    bar = axes.inset_axes((right + 0.1, -1, 0.13, 2), transform=axes.transData)
    axes.figure.colorbar(scatter, cax=bar, ticks=[-reach, 0, reach], format="%.2g").set_label(label, size=7)
