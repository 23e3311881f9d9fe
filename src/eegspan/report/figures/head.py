"""Values and edges on a head seen from above, with the nose up and the left ear on the left."""

from collections.abc import Callable, Sequence

import numpy as np
from matplotlib.axes import Axes
from matplotlib.cm import ScalarMappable
from matplotlib.collections import LineCollection
from matplotlib.colors import Colormap
from matplotlib.patches import Circle
from matplotlib.path import Path
from numpy.typing import ArrayLike, NDArray

from eegspan.evaluation.scorers import defined_mean
from eegspan.features.base import Axes as Labels
from eegspan.features.base import Floats
from eegspan.features.pairs import PairInput
from eegspan.features.registry import ARRAY_INPUTS
from eegspan.montage import standard_name, standard_positions
from eegspan.report.figures.canvas import BLUE, GREY, ORANGE

_PIXELS = 96
# With fewer channels, nothing can be said of the scalp between them.
_FEWEST_FOR_MAP = 8
# From the nearest electrode, in right angles: about the spacing of the 10-20 system.
_FURTHEST_COLOURED = 0.55
_MOST_NAMED = 32
# Seen from this point of the head frame (metres), Fpz, T7, Oz and T8 lie near the horizon.
_CENTRE = np.array([0.0, 0.015, 0.04])


def can_place(channels: Sequence[str]) -> bool:
    """Whether every channel is a different electrode of the 10-05 system, and there is one."""
    names = {standard_name(channel) for channel in channels}
    return None not in names and 0 < len(names) == len(channels)


def draw_scalp(
    axes: Axes, channels: Sequence[str], values: ArrayLike, limits: tuple[float, float], cmap: str | Colormap
) -> ScalarMappable:
    """Colour the head by ``values`` (channels,). A channel whose value is not finite is left out."""
    points, level = _flattened(channels), np.asarray(values, dtype=float)
    radius = _outline(axes, points)
    known = np.isfinite(level)
    if known.sum() < _FEWEST_FOR_MAP:
        return axes.scatter(
            points[:, 0], points[:, 1], c=level, s=60, cmap=cmap, vmin=limits[0], vmax=limits[1], ec=GREY
        )
    image = axes.imshow(
        _interpolated(points[known], level[known], radius),
        extent=(-radius, radius, -radius, radius),
        origin="lower",
        cmap=cmap,
        vmin=limits[0],
        vmax=limits[1],
        interpolation="bilinear",
    )
    image.set_clip_path(Circle((0, 0), radius, transform=axes.transData))
    axes.scatter(points[known, 0], points[known, 1], s=2, color="black", linewidths=0)
    return image


def draw_scalps(
    axes: Axes,
    channels: Sequence[str],
    values: Floats,
    colour: Callable[[Floats], Floats],
    box: tuple[float, float, float, float],
) -> Floats:
    """A grid of heads that fills ``box`` (left, right, bottom, top), far quicker than an axes for each.

    ``values`` are (rows, columns, channels), and ``colour`` turns (rows, columns, ...) into RGBA bytes.
    Returns where each value lies, as (rows, columns, channels, 2).
    """
    (rows, columns, _), (left, right, _, top) = values.shape, box
    points, side, gap = _flattened(channels), (right - left) / columns, _PIXELS // 8
    radius, size = _radius(points), side / 2 * _PIXELS / (_PIXELS + 2 * gap)
    centres = np.dstack(
        np.meshgrid(left + side * (np.arange(columns) + 0.5), top - side * (np.arange(rows) + 0.5))
    )
    places, known = centres[:, :, None] + size / radius * points, np.isfinite(values).all(axis=(0, 1))
    lines = [centre + size * line for centre in centres.reshape(-1, 2) for line in _head_lines()]
    axes.add_collection(LineCollection(lines, colors=GREY, linewidths=0.6), autolim=False)
    if known.sum() < _FEWEST_FOR_MAP:
        x, y = places.reshape(-1, 2).T
        axes.scatter(x, y, c=colour(values).reshape(-1, 4) / 255, s=50, ec=GREY, lw=0.4)
        return places
    maps = _interpolated(points[known], values[..., known].reshape(rows * columns, -1).T, radius)[::-1]
    maps = np.moveaxis(maps, -1, 0).reshape(rows, columns, _PIXELS, _PIXELS)
    tiles = colour(maps)
    reach = np.linalg.norm(_pixels(radius)[:, None] - points[known], axis=2).min(axis=1)
    tiles[:, :, reach.reshape(_PIXELS, _PIXELS)[::-1] > _FURTHEST_COLOURED] = 255
    tiles = np.pad(tiles, [(0, 0), (0, 0), (gap, gap), (gap, gap), (0, 0)])
    image = axes.imshow(tiled(tiles), extent=box, interpolation="none")
    heads = Path.make_compound_path(*(Path.circle(centre, size) for centre in centres.reshape(-1, 2)))
    image.set_clip_path(heads, axes.transData)
    if len(channels) <= 2 * _MOST_NAMED:
        axes.plot(*places[:, :, known].reshape(-1, 2).T, "k.", markersize=1.6, markeredgewidth=0)
    return places


def draw_edges(
    axes: Axes, channels: Sequence[str], edges: Sequence[tuple[str, str, float]], named: bool = True
) -> None:
    """Positive edges orange and negative ones blue, as wide as their weight beside the largest."""
    points = _flattened(channels)
    _outline(axes, points)
    place = dict(zip(channels, points, strict=True))
    drawn = sorted((edge for edge in edges if np.isfinite(edge[2]) and edge[2]), key=lambda e: abs(e[2]))
    if drawn:
        largest = abs(drawn[-1][2])
        lines = LineCollection(
            [(place[first], place[second]) for first, second, _ in drawn],
            colors=[ORANGE if weight > 0 else BLUE for *_, weight in drawn],
            linewidths=[0.3 + 1.7 * abs(weight) / largest for *_, weight in drawn],
            alpha=0.8,
        )
        axes.add_collection(lines, autolim=False)
    axes.scatter(points[:, 0], points[:, 1], s=6, color="black", linewidths=0, zorder=3)
    # In a dense montage only the ends of edges are named, and only while the names can be read.
    ends = dict.fromkeys(channel for edge in drawn for channel in edge[:2])
    labelled = list(channels if len(channels) <= _MOST_NAMED else ends)
    for channel in labelled if named and len(labelled) <= _MOST_NAMED else ():
        name = axes.annotate(channel, place[channel], (0, 3), textcoords="offset points", ha="center", size=5)
        name.set_bbox({"facecolor": "white", "alpha": 0.75, "linewidth": 0, "pad": 0.3})


def _flattened(channels: Sequence[str]) -> NDArray[np.float64]:
    """(channels, 2), at a distance from the middle that is the angle from the vertex, in right angles."""
    x, y, z = (standard_positions(standard_name(channel) or channel for channel in channels) - _CENTRE).T
    distance, direction = np.arctan2(np.hypot(x, y), z) / (np.pi / 2), np.arctan2(y, x)
    return np.column_stack([distance * np.cos(direction), distance * np.sin(direction)])


def tiled(tiles: Floats) -> Floats:
    """(rows, columns, y, x, RGBA) as one image."""
    rows, columns, height, width, _ = tiles.shape
    return tiles.swapaxes(1, 2).reshape(rows * height, columns * width, -1)


def _radius(points: NDArray[np.float64]) -> float:
    return 1.12 * max(1.0, float(np.hypot(*points.T).max()))


def _head_lines() -> list[Floats]:
    """The skull, the nose and the ears of a head of radius 1, each (points, 2)."""
    turn = np.linspace(0, 2 * np.pi, 121)
    ear = np.linspace(-np.pi / 2, np.pi / 2, 15)
    return [
        np.column_stack([np.cos(turn), np.sin(turn)]),
        np.array([[-0.14, 0.99], [0, 1.13], [0.14, 0.99]]),
        *(np.column_stack([side * (0.985 + 0.09 * np.cos(ear)), 0.17 * np.sin(ear)]) for side in (-1, 1)),
    ]


def _outline(axes: Axes, points: NDArray[np.float64]) -> float:
    """Draw a head that holds every point, and return its radius."""
    radius = _radius(points)
    for line in _head_lines():
        axes.plot(*(radius * line).T, color=GREY, linewidth=0.8)
    axes.set(xlim=(-1.12 * radius, 1.12 * radius), ylim=(-1.05 * radius, 1.16 * radius), aspect="equal")
    axes.set_axis_off()
    return radius


def _pixels(radius: float) -> Floats:
    steps = np.linspace(-radius, radius, _PIXELS)
    return np.stack(np.meshgrid(steps, steps), axis=-1).reshape(-1, 2)


def _interpolated(
    points: NDArray[np.float64], values: NDArray[np.float64], radius: float
) -> NDArray[np.float64]:
    """(y, x, ...) over the head's square: through all ``values`` (points, ...), and never beyond them."""
    from scipy.interpolate import RBFInterpolator

    surface = RBFInterpolator(points, values, kernel="linear")(_pixels(radius))
    return np.asarray(np.clip(surface, values.min(axis=0), values.max(axis=0))).reshape(
        _PIXELS, _PIXELS, *values.shape[1:]
    )


def rows_by_channel(values: Floats, name: str, axes: Labels) -> dict[str, Floats]:
    """The (features,) of an input that ends in channels, as (channels,) for each band or measure.

    A channel gets the mean of its pairs.
    """
    item, count = ARRAY_INPUTS[name], len(axes["channel"])
    labels = [name] if item.axes == ("channel",) else axes[item.axes[0]]
    rows = values.reshape(len(labels), -1)
    if isinstance(item, PairInput):
        first, second = item.pairs(count)
        matrices = np.full((count, len(rows), count), np.nan)
        matrices[first, :, second] = matrices[second, :, first] = rows.T
        rows = defined_mean(matrices)
    return dict(zip(labels, rows, strict=True))


def furthest_rows(maps: Sequence[dict[str, Floats]], most: int) -> list[str]:
    """The labels, in their order, of the ``most`` rows that lie furthest from 0 in any of ``maps``."""
    distance = {label: max(abs(np.nan_to_num(own[label])).mean() for own in maps) for label in maps[0]}
    kept = sorted(distance, key=lambda label: -distance[label])[:most]
    return [label for label in distance if label in kept]
