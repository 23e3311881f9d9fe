"""Importance over frequency and on the scalp, and the models' patterns."""

from collections.abc import Sequence
from itertools import groupby
from pathlib import Path
from typing import NamedTuple

import numpy as np
import pandas as pd
from matplotlib import colormaps
from matplotlib.axes import Axes
from numpy.typing import ArrayLike

from eegspan.features.bands import CANONICAL_BANDS
from eegspan.features.base import Floats
from eegspan.features.pairs import PairInput
from eegspan.features.registry import ARRAY_INPUTS
from eegspan.report.figures.canvas import (
    BLUE,
    GREY,
    ORANGE,
    PALETTE,
    WIDTH,
    figure,
    legend_below,
    say_empty,
    wrap,
)
from eegspan.report.figures.head import can_place, draw_scalps, furthest_rows, rows_by_channel
from eegspan.topics.importance.parts import band_of
from eegspan.topics.importance.patterns import Pattern

_LABELS = {"auc": "AUC lost", "mae": "MAE added"}
_NOTHING = "Nothing to show. Networks need “importance: full”, and shuffling needs two people of one site."
_NO_LOSS = "No shuffle changed any score, as when a model predicts a constant, or its AUC stays at 1."
_ROW_HEIGHT = 1.15  # in heads
_LEAST_GAP = 0.17  # between labels, in the logarithm of frequency
_MARKERS = "os^DvP*"
_MOST_NAMED, _MOST_HEADS, _MOST_PATTERNS, _MOST_BARRED = 12, 6, 6, 2


class _Head(NamedTuple):
    title: str
    channels: Sequence[str]
    values: Floats
    marked: Sequence[int] = ()


def draw_importance(stem: Path, table: pd.DataFrame, best_first: Sequence[str], simulated: bool) -> None:
    """``table`` has the columns of ``<analysis>_importance``, and each band's edges as ``hertz``."""
    if not table[["importance", "ci_low", "ci_high"]].any(axis=None):
        _say(stem, _NOTHING if table["importance"].isna().all() else _NO_LOSS, simulated)
        return
    metric = table["metric"].iloc[0]
    models = [model for model in table["model"].unique() if model in best_first[: len(PALETTE)]]
    rows = dict(list(table[table["model"].isin(models)].groupby("by")))
    heads = _importance_heads(rows["channel"]) if "channel" in rows else []
    listed = [by for by in ("region", "feature", *["channel"] * (not heads)) if by in rows]
    top = ["band"] * ("band" in rows) + listed[:1]
    mosaic = [[top[0], top[0], top[-1]], *([by] * 3 for by in listed[1:]), *[["heads"] * 3] * bool(heads)]
    if top[-1] != "region" and len(top) > 1:
        mosaic[:1] = [[by] * 3 for by in top]
    heights = [1.6 if row[0] == "heads" else 2.4 for row in mosaic]
    with figure(stem, WIDTH, sum(heights) + 0.4, simulated) as canvas:
        panel = canvas.subplot_mosaic(mosaic, height_ratios=heights)  # type: ignore[arg-type]
        if "band" in rows:
            _spectrum(panel["band"], rows["band"], models)
            panel["band"].set_ylabel(_LABELS[metric])
        for by in listed:
            _ranking(panel[by], rows[by], models)
            panel[by].set_xlabel(f"{_LABELS[metric]}, by {by}")
        if heads:
            # Noise must look pale, so the scale reaches as far as a typical interval does.
            own = rows["channel"]
            reach = np.nanmax(
                [own["importance"].abs().max(), (own["ci_high"] - own["importance"]).median(), 1e-3]
            )
            _heads(panel["heads"], [heads], reach, _LABELS[metric])
        legend_below(canvas, 4)


def _importance_heads(rows: pd.DataFrame) -> list[_Head]:
    rows = rows[rows["name"].map({name: can_place([name]) for name in rows["name"].unique()})]
    return [
        _Head(
            wrap(model, 14),
            list(own["name"]),
            own["importance"].to_numpy(),
            np.flatnonzero(own["ci_low"] > 0).tolist(),
        )
        for model, own in rows.groupby("model", sort=False)
        if can_place(list(own["name"]))
    ]


def _spectrum(axes: Axes, rows: pd.DataFrame, models: Sequence[str]) -> None:
    """A step across each band, with its interval. Frequency is on a log scale, so low bands have room."""
    low, high = np.array(list(rows["hertz"]), float).T
    edges = [edge for edge in np.unique([low, high]) if 0 < edge < np.inf]
    low, high = np.where(low > 0, low, high / 2), np.where(np.isfinite(high), high, 1.3 * low)
    for at, model in enumerate(models):
        mine = (rows["model"] == model).to_numpy()
        if mine.any():
            own, share = rows[mine], (at + 1) / (len(models) + 1)
            x = low[mine] ** (1 - share) * high[mine] ** share
            axes.hlines(own["importance"], low[mine], high[mine], color=PALETTE[at], linewidth=0.8, alpha=0.6)
            axes.vlines(x, own["ci_low"], own["ci_high"], color=PALETTE[at], linewidth=0.9)
            _mark(axes, x, own["importance"], at, model)
    axes.axhline(0, color=GREY, linewidth=0.6, zorder=0)
    axes.set(xscale="log", xlabel="Frequency (Hz)", xlim=(low.min(), high.max()))
    has_room = np.diff(np.log(edges), prepend=-np.inf) > _LEAST_GAP
    axes.set_xticks(edges, [f"{edge:.3g}" * int(own) for edge, own in zip(edges, has_room, strict=True)])
    axes.minorticks_off()
    centres = dict(zip(rows["name"], np.sqrt(low * high), strict=True))
    crowded = len(centres) > len(CANONICAL_BANDS)
    centre = 0.0
    for name in sorted(centres, key=centres.__getitem__):
        centre = max(centres[name], centre * np.exp(_LEAST_GAP))
        style = {"rotation": 45, "size": 7, "rotation_mode": "anchor"} if crowded else {"ha": "center"}
        axes.text(centre, 1.02, wrap(name, 12, 1), transform=axes.get_xaxis_transform(), **style)


def _ranking(axes: Axes, rows: pd.DataFrame, models: Sequence[str]) -> None:
    names = rows.groupby("name")["importance"].max().sort_values(ascending=False).index[:_MOST_NAMED]
    for at, model in enumerate(models):
        own = rows[(rows["model"] == model) & rows["name"].isin(names)]
        if len(own):
            y = names.get_indexer(own["name"]) + 0.8 * ((at + 1) / (len(models) + 1) - 0.5)
            axes.hlines(y, own["ci_low"], own["ci_high"], color=PALETTE[at], linewidth=0.9)
            _mark(axes, own["importance"], y, at, model)
    axes.axvline(0, color=GREY, linewidth=0.6, zorder=0)
    axes.set_yticks(range(len(names)), [wrap(name, 40, 1) for name in names])
    axes.set_ylim(len(names) - 0.5, -0.5)
    axes.locator_params("x", nbins=4)


def _mark(axes: Axes, x: ArrayLike, y: ArrayLike, at: int, model: str) -> None:
    # A legend skips a label that starts with an underscore.
    axes.plot(x, y, _MARKERS[at], color=PALETTE[at], ms=3.5, label=f" {wrap(model, 24, 1)}")


def draw_patterns(stem: Path, patterns: Sequence[Pattern], simulated: bool) -> None:
    """A row of heads for each of the first patterns, or else bars for its largest features."""
    if not patterns:
        _say(
            stem,
            "Nothing to show. Patterns need a model of feature vectors, and two people of one site.",
            simulated,
        )
        return
    grid, barred = [], []
    for pattern in patterns[:_MOST_PATTERNS]:
        title = wrap(pattern.model, 14) + (f"\n{wrap(pattern.label, 14, 1)}" if pattern.label else "")
        if can_place(channels := pattern.axes.get("channel", [])):
            maps = _maps(pattern)
            title += f"\n({wrap(_quantity(pattern), 14)})"
            grid.append(
                (
                    title,
                    [
                        _Head(wrap(name, 14), channels, maps[name])
                        for name in furthest_rows([maps], _MOST_HEADS)
                    ],
                )
            )
        else:
            barred.append(
                (
                    wrap(f"{pattern.model} for {pattern.label}" if pattern.label else pattern.model, 50, 1),
                    pattern,
                )
            )
    heights = [0.3 + 1.15 * len(grid)] * bool(grid) + [1.9] * len(barred := barred[:_MOST_BARRED])
    with figure(stem, WIDTH, sum(heights) + 0.2, simulated) as canvas:
        panels = list(canvas.subplots(len(heights), squeeze=False, height_ratios=heights)[:, 0])
        if grid:
            reach = max(0.3, *(np.nanmax(abs(head.values), initial=0) for _, row in grid for head in row))
            titles, heads = zip(*grid, strict=True)
            _heads(panels.pop(0), heads, reach, "Correlation", titles)
        for axes, (title, pattern) in zip(panels, barred, strict=True):
            largest = np.argsort(-abs(pattern.values), kind="stable")[:_MOST_NAMED][::-1]
            names, values = pattern.features, pattern.values[largest]
            axes.hlines(range(len(values)), 0, values, np.where(values > 0, ORANGE, BLUE), linewidth=5)
            axes.set_yticks(range(len(values)), [wrap(names[at], 40, 1) for at in largest], size=7)
            axes.set(xlim=(-1, 1), xlabel=f"Correlation with the output of {title}")


def _quantity(pattern: Pattern) -> str:
    """So that absolute and relative power, whose signs may differ, are not taken for one another."""
    item = ARRAY_INPUTS[pattern.input]
    if isinstance(item, PairInput) and item.has_diagonal:
        return "power"
    return item.quantity if item.is_power else item.name


def _maps(pattern: Pattern) -> dict[str, Floats]:
    """(channels,) for each band or measure. Of a covariance it is the channels' own power."""
    item, axes = ARRAY_INPUTS[pattern.input], pattern.axes
    if isinstance(item, PairInput) and item.has_diagonal:
        own = np.equal(*item.pairs(len(axes["channel"])))
        rows = dict(zip(axes["band"], pattern.values.reshape(-1, len(own))[:, own], strict=True))
    elif next(iter(axes)) == "channel" and len(axes) == 2:
        rows = dict(
            zip(list(axes.values())[1], pattern.values.reshape(len(axes["channel"]), -1).T, strict=True)
        )
    else:
        rows = rows_by_channel(pattern.values, pattern.input, axes)
    pooled: dict[str, list[Floats]] = {}
    for label, values in rows.items():
        # Only frequencies are pooled: two measures of one band may have opposite signs.
        pooled.setdefault((band_of(label, {}) or [label])[0], []).append(values)
    return {name: np.mean(values, axis=0) for name, values in pooled.items()}


def _heads(
    axes: Axes, grid: Sequence[Sequence[_Head]], reach: float, label: str, rows: Sequence[str] = ()
) -> None:
    """All in one axes, for speed, on one scale from -``reach`` to ``reach``. ``rows`` are their titles."""

    def colour(values: Floats) -> Floats:
        return np.asarray(colormaps["RdBu_r"](0.5 + values / (2 * reach), bytes=True))

    for row, heads in enumerate(grid):
        left, top = 0, -_ROW_HEIGHT * row
        for channels, alike in groupby(heads, lambda head: head.channels):
            own = list(alike)
            values, box = np.array([[head.values for head in own]]), (left, left + len(own), top - 1, top)
            for head, places in zip(own, draw_scalps(axes, channels, values, colour, box)[0], strict=True):
                axes.text(left + 0.5, top, head.title, ha="center", va="bottom", size=7)
                if head.marked:
                    axes.plot(*places[head.marked].T, "o", color="white", ms=3.5, mec="black", mew=0.5)
                left += 1
        if rows:
            axes.text(0, top - 0.5, rows[row], ha="right", va="center", size=7)
    right = max(map(len, grid)) + 0.1
    ramp = colour(np.linspace(reach, -reach, 64)[:, None])
    axes.imshow(ramp, extent=(right, right + 0.07, -0.9, -0.1), interpolation="none")
    for y, text in ((-0.1, f"{reach:.2g}"), (-0.5, "0"), (-0.9, f"−{reach:.2g}")):
        axes.text(right + 0.1, y, text, va="center", size=7)
    axes.text(right, 0, label, va="bottom", size=7)
    axes.set(xlim=(-0.9 * bool(rows), right + 0.7), ylim=(top - 1, 0.25), aspect="equal")
    axes.set_axis_off()


def _say(stem: Path, message: str, simulated: bool) -> None:
    with figure(stem, WIDTH, 0.6, simulated) as canvas:
        say_empty(canvas.add_subplot(), message)
