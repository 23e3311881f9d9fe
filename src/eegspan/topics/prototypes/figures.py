"""EVA-Net's trajectory of prototypes, with participants around it."""

from collections.abc import Mapping
from itertools import cycle
from pathlib import Path
from typing import NamedTuple

import numpy as np
import pandas as pd
from matplotlib.cm import ScalarMappable
from matplotlib.colors import Normalize
from matplotlib.lines import Line2D
from numpy.typing import NDArray

from eegspan.report.figures.canvas import GREY, WIDTH, figure, grid_shape, panels, wrap
from eegspan.report.headings import with_unit

_MARKERS = "o^sDvPX"


class Trajectory(NamedTuple):
    """``prototypes`` is (points, latent) at the targets ``along``, and ``codes`` is (people, latent)."""

    along: NDArray[np.float64]
    prototypes: NDArray[np.float64]
    codes: NDArray[np.float64]


def in_plane(trajectory: Trajectory) -> tuple[NDArray[np.float64], NDArray[np.float64]]:
    """The prototypes and the codes on two orthonormal axes.

    The first is the prototypes' main direction, with the target rising along it. The second is the main
    direction of all that is left.
    """
    centre = trajectory.prototypes.mean(axis=0)
    line, codes = trajectory.prototypes - centre, trajectory.codes - centre
    first = np.linalg.svd(line, full_matrices=False).Vh[0]
    first *= 1 if (line[-1] - line[0]) @ first >= 0 else -1
    rest = np.vstack([line, codes])
    second = np.linalg.svd(rest - np.outer(rest @ first, first), full_matrices=False).Vh[0]
    plane = np.column_stack([first, second])
    return line @ plane, codes @ plane


def draw_trajectories(
    stem: Path, trajectories: Mapping[str, Trajectory], people: pd.DataFrame, target: str, simulated: bool
) -> None:
    """A panel for each model. ``people`` has ``group reference true``, with a row for each code."""
    rows, columns = grid_shape(len(trajectories), 3)
    true = people["true"].to_numpy(float)
    spanned = np.concatenate([true, *(each.along for each in trajectories.values())])
    colours = ScalarMappable(Normalize(np.nanmin(spanned), np.nanmax(spanned)), "viridis")
    colours.set_cmap(colours.get_cmap().with_extremes(bad="white"))
    groups = people.sort_values(["reference", "group"], ascending=[False, True])["group"].unique()
    markers = dict(zip(groups, cycle(_MARKERS)))
    with figure(stem, WIDTH, 0.6 + rows * (3.4 if columns == 1 else 2.2), simulated) as canvas:
        all_axes = panels(canvas, len(trajectories), columns)
        for axes, (label, trajectory) in zip(all_axes, trajectories.items(), strict=True):
            line, codes = in_plane(trajectory)
            axes.plot(*line.T, color="black", linewidth=0.6, zorder=1)
            axes.scatter(line[:, 0], line[:, 1], s=5, c=colours.to_rgba(trajectory.along), linewidths=0)
            for group, marker in markers.items():
                own = (people["group"] == group).to_numpy()
                axes.scatter(
                    codes[own, 0],
                    codes[own, 1],
                    s=24 if len(true) <= 300 else 6,
                    c=colours.to_rgba(true[own]),
                    marker=marker,
                    edgecolors=GREY,
                    linewidths=0.4,
                    rasterized=len(true) > 500,
                )
            axes.set(title=wrap(label, 28), xlabel="Along the prototypes", ylabel="Across them")
            axes.set_aspect("equal", adjustable="datalim")
        canvas.colorbar(colours, ax=all_axes, label=wrap(with_unit(target), 30), shrink=1 / rows, aspect=30)
        keys = [Line2D([], [], marker=marker, color=GREY, linestyle="") for marker in markers.values()]
        canvas.legend(
            [Line2D([], [], color="black"), *keys],
            ["prototypes", *(wrap(group, 20) for group in markers)],
            loc="outside lower center",
            ncols=5,
        )
