"""Heads or matrices, with a row for each group or contrast and a column for each band."""

from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

import numpy as np
from matplotlib import colormaps
from matplotlib.axes import Axes

from eegspan.features.base import Floats
from eegspan.montage import standard_name
from eegspan.norms.inputs import Mask
from eegspan.report.figures.canvas import GREY, WIDTH, figure, wrap
from eegspan.report.figures.head import can_place, draw_scalps, tiled
from eegspan.topics.describe.labels import Labels, draw_nothing

# Inches, as is every position on a sheet.
_ABOVE, _BELOW = 0.52, 0.36
_NAME_HEIGHT, _LETTER_WIDTH = 0.075, 0.062


@dataclass(frozen=True)
class Block:
    """``values`` are (rows, bands, channels), or have a second axis of channels.

    With ``marks`` they are contrasts, on one scale about 0. Means have a scale for each band.
    """

    title: str
    rows: list[str]
    bands: list[str]
    channels: list[str]
    values: Floats
    marks: Mask | None = None

    def limits(self) -> Floats:
        """(2, bands)"""
        if self.marks is not None:
            limit = np.abs(np.nan_to_num(self.values)).max() or 1
            return np.outer([-limit, limit], np.ones(len(self.bands)))
        by_band = self.values.swapaxes(0, 1).reshape(len(self.bands), -1)
        return np.array([np.nanmin(by_band, axis=1), np.nanmax(by_band, axis=1)])

    @property
    def placed(self) -> list[int]:
        """The channels that are drawn on a head: those with a standard position, unless most have none."""
        known = [at for at, channel in enumerate(self.channels) if standard_name(channel)]
        is_head = self.values.ndim == 3 and 2 * len(known) > len(self.channels)
        return known if is_head and can_place([self.channels[at] for at in known]) else []

    @property
    def cmap(self) -> str:
        return "viridis" if self.marks is None else "RdBu_r"

    def colour(self, values: Floats) -> Floats:
        low, high = self.limits().reshape(2, -1, *[1] * (values.ndim - 2))
        return np.asarray(colormaps[self.cmap]((values - low) / np.maximum(high - low, 1e-300), bytes=True))


def draw_sheet(
    stem: Path, blocks: Sequence[Block], labels: Labels, notes: list[str], explained: bool = False
) -> None:
    """All on one axes, since an axes for each map would take most of the job's time."""
    if not blocks:
        draw_nothing(stem, labels, notes * explained)
        return
    n_bands, n_rows = max(len(own.bands) for own in blocks), sum(len(own.rows) for own in blocks)
    longest = max(len(line) for own in blocks for row in own.rows for line in row.splitlines())
    left = 0.35 + _LETTER_WIDTH * longest
    largest = 1.7 if blocks[0].values.ndim == 4 else 1.1
    side = min(largest, (WIDTH - left - 0.05) / n_bands, max(0.75, 7 / n_rows))
    placed, count = len(blocks[0].placed), len(blocks[0].channels)
    if 0 < placed < count:
        notes = [*notes, f"{placed} of the {count} channels have a position; the tables have all."]
    top = -0.15 * labels.simulated
    width = WIDTH if notes else max(WIDTH / 2 + 0.6, left + n_bands * side + 0.05)
    width = max(width, *(1.15 * _LETTER_WIDTH * len(own.title) for own in blocks))
    height = n_rows * side + len(blocks) * (_ABOVE + _BELOW) + 0.14 * len(notes) - top
    with figure(stem, width, height, labels.simulated) as canvas:
        canvas.set_layout_engine("none")
        axes = canvas.add_axes((0, 0, 1, 1))
        axes.set_axis_off()
        for block in blocks:
            top = _draw_block(axes, block, left, top, side)
        axes.text(0.05, top, "\n".join(notes), va="top", color=GREY, size=7)
        axes.set(xlim=(0, width), ylim=(-height, 0), aspect="auto")


def _draw_block(axes: Axes, block: Block, left: float, top: float, side: float) -> float:
    """Returns where the next one starts."""
    axes.text(0.05, top - 0.06, block.title, va="top", size=9)
    top -= _ABOVE
    box = (left, left + side * len(block.bands), top - side * len(block.rows), top)
    for at, band in enumerate(block.bands):
        axes.text(left + side * (at + 0.5), top, band, ha="center", va="bottom", size=7)
    placed = block.placed
    for at, row in enumerate(block.rows):
        axes.text(
            left - (0.03 if placed else 0.26), top - side * (at + 0.5), row, ha="right", va="center", size=7
        )
    if placed:
        channels = [block.channels[at] for at in placed]
        places = draw_scalps(axes, channels, block.values[..., placed], block.colour, box)
    else:
        places = _draw_cells(axes, block, box, side)
    if block.marks is not None:
        found = places[block.marks[..., placed or slice(None)]]
        size = 3.2 * min(1, side * (20 / places.shape[2]) ** 0.4)
        axes.plot(*found.T, "o", color="white", markersize=size, markeredgecolor="black", markeredgewidth=0.4)
    _draw_scales(axes, block, left, box[2] - 0.06, side)
    return box[2] - _BELOW


def _draw_cells(axes: Axes, block: Block, box: tuple[float, float, float, float], side: float) -> Floats:
    """Matrices, or a stripe for each channel that has no position. Returns where the channels lie."""
    count, (left, _, _, top) = len(block.channels), box
    colours = block.colour(block.values)
    colours = colours if block.values.ndim == 4 else np.repeat(colours[..., None, :], count, axis=3)
    repeats = -(-96 // count)
    gap = -(-count * repeats // 25)
    colours = colours.repeat(repeats, axis=2).repeat(repeats, axis=3)
    axes.imshow(
        tiled(np.pad(colours, [(0, 0), (0, 0), (gap, gap), (gap, gap), (0, 0)])),
        extent=box,
        interpolation="none",
    )
    down = side * (gap + repeats * (np.arange(count) + 0.5)) / (repeats * count + 2 * gap)
    y = top - side * np.arange(len(block.rows))[:, None] - down
    # The first row stands for all, and as many channels are named as can be read.
    for at in range(0, count, int(np.ceil(_NAME_HEIGHT / (side / (count + 2))))):
        axes.text(left + 0.02, y[0, at], wrap(block.channels[at], 6, 1), ha="right", va="center", size=5.5)
    x = left + side * (np.arange(len(block.bands)) + 0.5)
    return np.stack(np.broadcast_arrays(x[None, :, None], y[:, None, :]), axis=-1)


def _draw_scales(axes: Axes, block: Block, left: float, top: float, side: float) -> None:
    limits, shared = block.limits().T, block.marks is not None
    middle, reach = left + side * len(limits) / 2, min(0.9, 0.45 * side * len(limits))
    spans = (
        [(middle - reach, middle + reach)]
        if shared
        else [(left + side * (at + 0.14), left + side * (at + 0.86)) for at in range(len(limits))]
    )
    ramp = colormaps[block.cmap](np.linspace(0, 1, 128)[None], bytes=True)
    for (start, end), (low, high) in zip(spans, limits, strict=False):
        axes.imshow(ramp, extent=(start, end, top - 0.07, top), interpolation="none")
        ticks = (
            [(start, low, "center"), (middle, 0, "center"), (end, high, "center")]
            if shared
            else [(start, low, "left"), (end, high, "right")]
        )
        for x, value, anchor in ticks:
            text = f"{float(f'{value:.3g}' if abs(value) >= 10 else f'{value:.2g}'):g}".replace("-", "−")
            axes.text(x, top - 0.1, text, ha=anchor, va="top", size=6.5)
