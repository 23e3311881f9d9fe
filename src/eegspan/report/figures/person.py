"""One person against a norm: their place on centile charts, and their deviations over the scalp."""

from collections.abc import Sequence
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import NamedTuple

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from eegspan.evaluation.scorers import defined_mean
from eegspan.features.bands import CANONICAL_BANDS
from eegspan.features.base import Axes as Labels
from eegspan.features.base import Floats
from eegspan.features.pairs import PairInput
from eegspan.features.registry import ARRAY_INPUTS
from eegspan.report.figures.canvas import ORANGE, WIDTH, figure, say_empty, wrap
from eegspan.report.figures.head import can_place, draw_scalp, furthest_rows, rows_by_channel

_Z_LIMIT = 3
_MOST_MAPS = 8


class Chart(NamedTuple):
    """``curves`` is (ages, centiles), for the centiles 5, 25, 50, 75 and 95."""

    feature: str
    ages: Floats
    curves: Floats
    age: float
    value: float
    z: float


def channel_means(name: str, axes: Labels, z: Floats) -> dict[str, Floats]:
    """By band, each channel's (channels,) mean over its share of the input's (features,) ``z``.

    A pair belongs to both its channels. Of a covariance, only the channel's own variance counts.
    """
    if "channel" not in axes:
        return {}
    count = len(axes["channel"])
    if "frequency" in axes:
        hertz, by_bin = np.array(axes["frequency"]), z.reshape(count, -1).T
        bins = {band: (low <= hertz) & (hertz < high) for band, (low, high) in CANONICAL_BANDS.items()}
        return {band: defined_mean(by_bin[inside]) for band, inside in bins.items() if inside.any()}
    if isinstance(item := ARRAY_INPUTS[name], PairInput) and item.has_diagonal:
        z = np.where(np.tile(np.equal(*item.pairs(count)), len(axes["band"])), z, np.nan)
    return rows_by_channel(z, name, axes)


def draw_person(
    charts: Sequence[Chart], channels: Sequence[str], maps: dict[str, Floats], simulated: bool
) -> bytes:
    """As SVG. The last chart is that of the most deviant feature."""
    with TemporaryDirectory(prefix="eegspan-") as scratch:
        with figure(Path(scratch, "person"), WIDTH, 2.4 + 0.15 * simulated, simulated, [".svg"]) as canvas:
            # Placed by hand, since finding a layout takes longer than all the drawing.
            canvas.set_layout_engine("none")
            step = WIDTH / len(charts)
            for place, chart in enumerate(charts):
                axes = _axes_at(canvas, place * step + 0.48, 1.32, step - 0.54, 0.76)
                _draw_chart(axes, chart, chart is charts[-1])
            _draw_maps(canvas, channels, {label: maps[label] for label in furthest_rows([maps], _MOST_MAPS)})
        return Path(scratch, "person.svg").read_bytes()


def _draw_chart(axes: Axes, chart: Chart, is_farthest: bool) -> None:
    lowest, low, median, high, highest = chart.curves.T
    axes.fill_between(chart.ages, lowest, highest, facecolor="0.9")
    axes.fill_between(chart.ages, low, high, facecolor="0.78")
    axes.plot(chart.ages, median, color="black")
    axes.plot(chart.age, chart.value, "o", color=ORANGE, markersize=5)
    axes.margins(y=0.1)
    axes.tick_params(labelsize=6.5)
    place = f"z = {chart.z:+.1f}".replace("-", "−") if np.isfinite(chart.z) else "no z"
    axes.set_title(f"{wrap(chart.feature, 22, 1)}\n{'most deviant, ' * is_farthest}{place}", size=7)
    axes.set_xlabel("Age (years)", size=7, labelpad=1)


def _draw_maps(canvas: Figure, channels: Sequence[str], maps: dict[str, Floats]) -> None:
    room = WIDTH - 0.6
    if not maps or not can_place(channels):
        message = "No scalp map: it needs bands, and channels of the 10-05 system"
        say_empty(_axes_at(canvas, 0, 0, WIDTH, 0.9), message)
        return
    step = room / len(maps)
    for place, (band, values) in enumerate(maps.items()):
        axes = _axes_at(canvas, place * step, 0.03, step, 0.78)
        colours = draw_scalp(axes, channels, values, (-_Z_LIMIT, _Z_LIMIT), "RdBu_r")
        axes.set_title(wrap(band, 12, 1), size=7, pad=2)
    bar = _axes_at(canvas, room + 0.05, 0.08, 0.08, 0.7)
    canvas.colorbar(colours, cax=bar, label="Mean z", ticks=[-_Z_LIMIT, 0, _Z_LIMIT])


def _axes_at(canvas: Figure, left: float, bottom: float, width: float, height: float) -> Axes:
    """In inches."""
    across, up = canvas.get_size_inches()
    return canvas.add_axes((left / across, bottom / up, width / across, height / up))
