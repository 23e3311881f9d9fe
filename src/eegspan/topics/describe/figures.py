"""Spectra, and sheets of maps with a row for each group or contrast and a column for each band."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import pandas as pd
from matplotlib import colormaps
from matplotlib.axes import Axes

from eegspan.features.bands import Band
from eegspan.features.base import Floats
from eegspan.features.registry import ARRAY_INPUTS
from eegspan.montage import standard_name
from eegspan.norms.inputs import Mask
from eegspan.report.figures.canvas import GREY, PALETTE, WIDTH, figure, say_empty, wrap
from eegspan.report.figures.head import can_place, draw_scalps, tiled
from eegspan.topics.describe.people import FEWEST_SHOWN, Comparison
from eegspan.topics.describe.tables import ALL, LEVEL

_MOST_ROWS = len(PALETTE)
# Tol's muted colours, so that no contrast looks like a group.
_CONTRAST_COLOURS = ("#332288", "#999933", "#AA4499", "#44AA99", "#882255", "#117733", "#CC6677")
# Inches, as is every position on a sheet.
_MARGIN, _ABOVE, _BELOW = 1.35, 0.52, 0.36
_NAME_HEIGHT = 0.062


@dataclass(frozen=True)
class Labels:
    """``n_shown`` of ``n_wanted`` people have data. Only ``recorded`` data have a known unit."""

    bands: Mapping[str, Band]
    n_shown: int
    n_wanted: int
    simulated: bool
    recorded: bool = False

    def band(self, name: str) -> str:
        return wrap(name, 11, 1) + ("\n{:.3g}–{:.3g} Hz".format(*self.bands[name]) if self.bands else "")

    def notes(self, n_rows: int) -> list[str]:
        lacking = f"{self.n_shown:,} of the {self.n_wanted:,} people have these data on the shared channels."
        largest = f"The {_MOST_ROWS} largest of {n_rows} are drawn; the tables have all."
        return [lacking] * (self.n_shown < self.n_wanted) + [largest] * (n_rows > _MOST_ROWS)


@dataclass(frozen=True)
class _Block:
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
    def cmap(self) -> str:
        return "viridis" if self.marks is None else "RdBu_r"

    def colour(self, values: Floats) -> Floats:
        low, high = self.limits().reshape(2, -1, *[1] * (values.ndim - 2))
        return np.asarray(colormaps[self.cmap]((values - low) / np.maximum(high - low, 1e-300), bytes=True))


def draw_spectra(stem: Path, means: pd.DataFrame, tests: pd.DataFrame, labels: Labels) -> None:
    means, tests = (own[own["measure"] == "spectrum"] for own in (means, tests))
    if means.empty:
        _draw_nothing(stem, labels)
        return
    kinds = list(tests.groupby("unit", sort=False))
    groups, contrasts = _largest(means, "group", "n"), _largest(tests, "contrast", "n_tested")
    notes = labels.notes(means["group"].nunique())
    height = 2.6 + 0.15 * (max(len(groups), len(contrasts)) + len(notes))
    with figure(stem, WIDTH if kinds else WIDTH / 2, height, labels.simulated) as canvas:
        first, *others = canvas.subplots(1, 1 + len(kinds), squeeze=False)[0]
        _draw_curves(first, groups, "mean")
        first.set_ylabel("Power (dB re 1 µV²/Hz)" if labels.recorded else "Power (dB)")
        for axes, (unit, own) in zip(others, kinds, strict=True):
            axes.axhline(0, color=GREY, linewidth=0.6)
            _draw_curves(axes, _largest(own, "contrast", "n_tested"), "effect")
            axes.set_ylabel("Partial correlation" if unit == "r" else "Adjusted difference (dB)")
        if notes:
            canvas.supxlabel("\n".join(notes), color=GREY, size=6)


def _draw_curves(axes: Axes, curves: Mapping[str, pd.DataFrame], column: str) -> None:
    colours = PALETTE if column == "mean" else _CONTRAST_COLOURS
    for at, (own, colour) in enumerate(zip(curves.values(), colours, strict=False)):
        hertz = own["frequency"].to_numpy(float)
        axes.fill_between(hertz, own["ci_low"], own["ci_high"], color=colour, alpha=0.18, linewidth=0)
        axes.plot(hertz, own[column].to_numpy(), color=colour)
        if "p" in own:
            found, half = hertz[own["p"] < LEVEL], np.diff(hertz).min() / 2
            height, along_top = [0.98 - 0.025 * at] * len(found), axes.get_xaxis_transform()
            axes.hlines(height, found - half, found + half, colour, linewidth=2.5, transform=along_top)
    axes.margins(x=0, y=0.05 + 0.03 * len(curves) * (column != "mean"))
    axes.set_xlabel("Frequency (Hz)")
    handles = [line for line in axes.lines if line.get_color() != GREY]
    names = [label.replace("\nn = ", ", n = ").replace("\n", " ") for label in curves]
    axes.legend(handles, names, loc="lower left", bbox_to_anchor=(0, 1), fontsize=7, borderaxespad=0.2)


def draw_mean_maps(stem: Path, means: pd.DataFrame, labels: Labels) -> None:
    blocks = []
    for measure, own in _by_channel(means).groupby("measure", sort=False):
        factor, unit = (1, " (µV²)" * labels.recorded) if measure == "power" else (100, " (%)")
        groups = _largest(own, "group", "n")
        values = factor * 10 ** (_stacked(groups, "mean") / 10)
        blocks.append(_Block(f"{str(measure).capitalize()}{unit}", list(groups), *_axes(own), values))
    _draw_sheet(stem, blocks, labels, labels.notes(means["group"].nunique()))


def draw_matrices(stem: Path, means: pd.DataFrame, labels: Labels) -> None:
    blocks = []
    for measure, own in means.groupby("measure", sort=False):
        bands, channels = _axes(_by_channel(own[own["channel2"] == ALL]))
        groups, (first, second) = (
            _largest(own[own["channel2"] != ALL], "group", "n"),
            np.triu_indices(len(channels), 1),
        )
        values = np.full((len(groups), len(bands), len(channels), len(channels)), np.nan)
        values[..., first, second] = values[..., second, first] = _stacked(groups, "mean")
        blocks.append(_Block(_quantity(measure), list(groups), bands, channels, values))
    _draw_sheet(stem, blocks, labels, labels.notes(means["group"].nunique()))


def draw_contrast_maps(
    stem: Path, tests: pd.DataFrame, comparisons: Sequence[Comparison], labels: Labels
) -> None:
    blocks = []
    for (unit, measure), own in (
        _by_channel(tests).fillna({"unit": ""}).groupby(["unit", "measure"], sort=False)
    ):
        what = "partial correlation" if unit == "r" else "adjusted difference" + f" ({unit})" * bool(unit)
        rows = _largest(own, "contrast", "n_tested")
        values, marks = _stacked(rows, "effect"), _stacked(rows, "p") < LEVEL
        blocks.append(_Block(f"{_quantity(measure)}: {what}", list(rows), *_axes(own), values, marks))
    notes = [f"{wrap(own.label, 32, 1)}. {own.note}" for own in comparisons if own.note][:_MOST_ROWS]
    _draw_sheet(stem, blocks, labels, notes + labels.notes(tests["contrast"].nunique()), bool(comparisons))


def _quantity(measure: object) -> str:
    return ARRAY_INPUTS[str(measure)].quantity if measure in ARRAY_INPUTS else str(measure).capitalize()


def _by_channel(table: pd.DataFrame) -> pd.DataFrame:
    return table[table["channel"] != ALL]


def _axes(table: pd.DataFrame) -> tuple[list[str], list[str]]:
    return list(table["band"].unique()), list(table["channel"].unique())


def _largest(table: pd.DataFrame, by: str, size: str) -> dict[str, pd.DataFrame]:
    """The rows of each group or contrast that is drawn, in their order and by their label."""
    parts = [(own[size].iloc[0], name, own) for name, own in table.groupby(by, sort=False)]
    kept = sorted(sorted(range(len(parts)), key=lambda at: -parts[at][0])[:_MOST_ROWS])
    labelled: dict[str, pd.DataFrame] = {}
    for n, name, own in (parts[at] for at in kept):
        label = f"{wrap(name, 20)}\nn = {n:,}"
        # Two long names may be cut to the same.
        labelled[label + " " * len(labelled) * (label in labelled)] = own
    return labelled


def _stacked(parts: Mapping[str, pd.DataFrame], column: str) -> Floats:
    """(parts, bands, ...)"""
    return np.array(
        [own[column].to_numpy(float).reshape(own["band"].nunique(), -1) for own in parts.values()]
    )


def _draw_nothing(stem: Path, labels: Labels, notes: Sequence[str] = ()) -> None:
    few = f"No group has {FEWEST_SHOWN} people with these data on shared channels and frequencies."
    remedy = "If derivatives/ was deleted, add `spectra` to the study's `inputs`."
    lines = notes or [few, *[remedy] * (labels.recorded and labels.n_shown < labels.n_wanted)]
    with figure(stem, WIDTH, 0.7 + 0.15 * len(lines), labels.simulated) as canvas:
        say_empty(canvas.add_subplot(), "\n".join(lines))


def _draw_sheet(
    stem: Path, blocks: Sequence[_Block], labels: Labels, notes: list[str], explained: bool = False
) -> None:
    """All on one axes, since an axes for each map would take most of the job's time."""
    if not blocks:
        _draw_nothing(stem, labels, notes * explained)
        return
    n_bands, n_rows = max(len(own.bands) for own in blocks), sum(len(own.rows) for own in blocks)
    largest = 1.6 if blocks[0].values.ndim == 4 else 1.1
    side = min(largest, (WIDTH - _MARGIN - 0.05) / n_bands, max(0.75, 7 / n_rows))
    if blocks[0].values.ndim == 3 and 0 < len(placed := _placed(blocks[0].channels)) < len(
        blocks[0].channels
    ):
        notes = [
            *notes,
            f"{len(placed)} of the {len(blocks[0].channels)} channels have a position; the tables have all.",
        ]
    top = -0.15 * labels.simulated
    width = WIDTH if notes else max(WIDTH / 2 + 0.6, _MARGIN + n_bands * side + 0.05)
    height = n_rows * side + len(blocks) * (_ABOVE + _BELOW) + 0.14 * len(notes) - top
    with figure(stem, width, height, labels.simulated) as canvas:
        canvas.set_layout_engine("none")
        axes = canvas.add_axes((0, 0, 1, 1))
        axes.set_axis_off()
        for block in blocks:
            top = _draw_block(axes, block, labels, top, side)
        axes.text(0.05, top, "\n".join(notes), va="top", color=GREY, size=7)
        axes.set(xlim=(0, width), ylim=(-height, 0), aspect="auto")


def _placed(channels: Sequence[str]) -> list[int]:
    """Those with a standard position, unless most have none."""
    known = [at for at, channel in enumerate(channels) if standard_name(channel)]
    return known if 2 * len(known) > len(channels) and can_place([channels[at] for at in known]) else []


def _draw_block(axes: Axes, block: _Block, labels: Labels, top: float, side: float) -> float:
    """Returns where the next one starts."""
    axes.text(0.05, top - 0.06, block.title, va="top", size=9)
    top -= _ABOVE
    box = (_MARGIN, _MARGIN + side * len(block.bands), top - side * len(block.rows), top)
    for at, band in enumerate(block.bands):
        axes.text(_MARGIN + side * (at + 0.5), top, labels.band(band), ha="center", va="bottom", size=7)
    placed = _placed(block.channels) if block.values.ndim == 3 else []
    for at, row in enumerate(block.rows):
        axes.text(
            _MARGIN - (0.03 if placed else 0.2), top - side * (at + 0.5), row, ha="right", va="center", size=7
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
    _draw_scales(axes, block, box[2] - 0.06, side)
    return box[2] - _BELOW


def _draw_cells(axes: Axes, block: _Block, box: tuple[float, float, float, float], side: float) -> Floats:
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
        axes.text(left + 0.02, y[0, at], wrap(block.channels[at], 6, 1), ha="right", va="center", size=4.5)
    x = left + side * (np.arange(len(block.bands)) + 0.5)
    return np.stack(np.broadcast_arrays(x[None, :, None], y[:, None, :]), axis=-1)


def _draw_scales(axes: Axes, block: _Block, top: float, side: float) -> None:
    limits, shared = block.limits().T, block.marks is not None
    middle, reach = _MARGIN + side * len(limits) / 2, min(0.9, 0.45 * side * len(limits))
    spans = (
        [(middle - reach, middle + reach)]
        if shared
        else [(_MARGIN + side * (at + 0.14), _MARGIN + side * (at + 0.86)) for at in range(len(limits))]
    )
    ramp = colormaps[block.cmap](np.linspace(0, 1, 128)[None], bytes=True)
    for (left, right), (low, high) in zip(spans, limits, strict=False):
        axes.imshow(ramp, extent=(left, right, top - 0.07, top), interpolation="none")
        ticks = (
            [(left, low, "center"), (middle, 0, "center"), (right, high, "center")]
            if shared
            else [(left, low, "left"), (right, high, "right")]
        )
        for x, value, anchor in ticks:
            text = f"{float(f'{value:.3g}' if abs(value) >= 10 else f'{value:.2g}'):g}".replace("-", "−")
            axes.text(x, top - 0.1, text, ha=anchor, va="top", size=6.5)
