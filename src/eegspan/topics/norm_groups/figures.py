"""Each group's mean deviation: on the head where features have channels, else feature by feature."""

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import pairwise
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from eegspan.evaluation.scorers import defined_mean
from eegspan.features.base import Axes
from eegspan.features.pairs import PairInput
from eegspan.features.registry import ARRAY_INPUTS
from eegspan.report.figures.canvas import WIDTH, figure, say_empty, wrap
from eegspan.report.figures.head import can_place, draw_edges, draw_scalp, furthest_rows, rows_by_channel

_COLORS = "RdBu_r"
_MOST_GROUPS = 6
_MOST_FEATURES = 30
_MOST_EDGES = 30
_MOST_MEASURES = 6
_HERTZ = (0, 4, 8, 13, 30, np.inf)


@dataclass(frozen=True)
class GroupMap:
    """``mean_z`` and ``differs``, which is the outcome of the test, are (features,)."""

    label: str
    size: int
    mean_z: NDArray[np.float64]
    differs: NDArray[np.bool_]

    @property
    def title(self) -> str:
        return f"{wrap(self.label, 16)}\nn = {self.size:,}"


def draw_group_maps(stem: Path, groups: Sequence[GroupMap], name: str, axes: Axes, simulated: bool) -> None:
    """The largest ``groups``, whose features are those of the input ``name``."""
    largest = sorted(sorted(range(len(groups)), key=lambda at: -groups[at].size)[:_MOST_GROUPS])
    shown = [groups[at] for at in largest]
    note = f"The {len(shown)} largest of {len(groups)} groups. " * (len(shown) < len(groups))
    if not shown:
        with figure(stem, WIDTH, 1, simulated) as canvas:
            say_empty(canvas.add_subplot(), "No group has anyone to be compared with")
    elif can_place(axes.get("channel", ())):
        _draw_heads(stem, shown, name, axes, note, simulated)
    else:
        _draw_features(stem, shown, ARRAY_INPUTS[name].feature_names(axes), note, simulated)


def by_channel(values: NDArray[np.float64], name: str, axes: Axes) -> dict[str, NDArray[np.float64]]:
    """(features,) to (channels,) for each band: the mean over a channel's frequencies or edges."""
    if "frequency" in axes:
        hertz, spectra = np.array(axes["frequency"]), values.reshape(len(axes["channel"]), -1).T
        bands = [
            inside for low, high in pairwise(_HERTZ) if (inside := (hertz >= low) & (hertz < high)).any()
        ]
        return {_span(hertz[band]): defined_mean(spectra[band]) for band in bands}
    return rows_by_channel(values, name, axes)


def differing_edges(group: GroupMap, name: str, axes: Axes) -> list[list[tuple[str, str, float]]]:
    """For each band, the edges that differ, from the furthest from the norm."""
    item, channels = ARRAY_INPUTS[name], axes["channel"]
    assert isinstance(item, PairInput)
    first, second = item.pairs(len(channels))
    weights = np.where(group.differs, group.mean_z, 0).reshape(len(axes["band"]), -1) * (first != second)
    return [
        [
            (channels[first[at]], channels[second[at]], row[at])
            for at in np.argsort(-abs(row), kind="stable")
            if row[at]
        ]
        for row in weights
    ]


def _span(hertz: NDArray[np.float64]) -> str:
    return "–".join(dict.fromkeys(f"{end:.3g}" for end in hertz[[0, -1]])) + " Hz"


def _limits(values: object) -> tuple[float, float]:
    """At least ±1, so that a group like the reference stays pale."""
    limit = max(1.0, float(abs(np.nan_to_num(np.array(values))).max()))
    return -limit, limit


def _draw_heads(
    stem: Path, groups: Sequence[GroupMap], name: str, axes: Axes, note: str, simulated: bool
) -> None:
    maps = [by_channel(group.mean_z, name, axes) for group in groups]
    bands = list(maps[0]) if "band" in axes else furthest_rows(maps, _MOST_MEASURES)
    if len(bands) < len(maps[0]):
        note += f"The {len(bands)} of {len(maps[0])} measures that deviate most. "
    limits = _limits([[own[band] for band in bands] for own in maps])
    edges = [differing_edges(group, name, axes) if "channel2" in axes else [] for group in groups]
    rows = len(groups) + sum(any(own) for own in edges)
    side = min(1.6, (WIDTH - 1.2) / len(bands))
    with figure(stem, WIDTH, rows * (side + 0.15) + 0.9, simulated) as canvas:
        grid = iter(canvas.subplots(rows, len(bands), squeeze=False))
        for group, own, own_edges in zip(groups, maps, edges, strict=True):
            row = next(grid)
            for panel, band in zip(row, bands, strict=True):
                colors = draw_scalp(panel, axes["channel"], own[band], limits, _COLORS)
                panel.set_title(wrap(band, 14) if group is groups[0] else "")
            row[0].text(-0.05, 0.5, group.title, ha="right", va="center", transform=row[0].transAxes)
            if any(own_edges):
                for panel, found in zip(next(grid), own_edges, strict=True):
                    draw_edges(panel, axes["channel"], found[:_MOST_EDGES], named=side > 1.1)
                    count = f"{_MOST_EDGES} of {len(found)}" if len(found) > _MOST_EDGES else len(found)
                    panel.set_title(f"{count} differ{'s' * (count == 1)}", weight="normal", size=7)
        canvas.colorbar(
            colors, ax=canvas.axes, location="bottom", shrink=0.4, aspect=30, label=f"{note}Mean z"
        )


def _draw_features(
    stem: Path, groups: Sequence[GroupMap], names: list[str], note: str, simulated: bool
) -> None:
    means = np.array([group.mean_z for group in groups]).T
    shown = np.sort(np.argsort(-abs(np.nan_to_num(means)).max(axis=1), kind="stable")[:_MOST_FEATURES])
    width = WIDTH if note or len(shown) < len(names) else min(WIDTH, 3 + 1.1 * len(groups))
    with figure(stem, width, 1.5 + 0.17 * len(shown), simulated) as canvas:
        panel, (low, high) = canvas.add_subplot(), _limits(means)
        colors = panel.imshow(
            means[shown], cmap=_COLORS, vmin=low, vmax=high, aspect="auto", interpolation="none"
        )
        x, y = np.nonzero([group.differs[shown] for group in groups])
        panel.scatter(x, y, s=12, color="white", edgecolors="black", linewidths=0.6)
        panel.set_xticks(range(len(groups)), [group.title for group in groups])
        panel.set_yticks(range(len(shown)), [wrap(names[at], 40, 1) for at in shown])
        if len(shown) < len(names):
            note += f"The {len(shown)} of {len(names):,} features that deviate most. "
        panel.set_title(f"{note}Dots: q < 0.05")
        canvas.colorbar(colors, label="Mean z")
