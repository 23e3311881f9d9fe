"""Means and contrasts by band and channel, from their tables."""

from collections.abc import Mapping, Sequence
from pathlib import Path

import numpy as np
import pandas as pd

from eegspan.features.base import Floats
from eegspan.features.registry import ARRAY_INPUTS
from eegspan.montage import standard_name, standard_positions
from eegspan.report.figures.canvas import wrap
from eegspan.report.figures.head import can_place
from eegspan.topics.describe.labels import MOST_ROWS, Labels, adjustment, largest
from eegspan.topics.describe.people import Comparison
from eegspan.topics.describe.sheet import Block, draw_sheet
from eegspan.topics.describe.tables import ALL, LEVEL

_MIDLINE = 0.01  # metres to either side


def draw_mean_maps(stem: Path, means: pd.DataFrame, labels: Labels) -> None:
    blocks = []
    for measure, own in _by_channel(means).groupby("measure", sort=False):
        factor, unit = (1, " (µV²)" * labels.recorded) if measure == "power" else (100, " (%)")
        groups = largest(own, "group", "n")
        values = factor * 10 ** (_stacked(groups, "mean") / 10)
        blocks.append(Block(f"{str(measure).capitalize()}{unit}", list(groups), *_axes(own, labels), values))
    draw_sheet(stem, blocks, labels, labels.notes(means["group"].nunique()))


def draw_matrices(stem: Path, means: pd.DataFrame, labels: Labels) -> None:
    blocks = []
    for measure, own in means.groupby("measure", sort=False):
        bands, channels = _axes(_by_channel(own[own["channel2"] == ALL]), labels)
        groups, (first, second) = (
            largest(own[own["channel2"] != ALL], "group", "n"),
            np.triu_indices(len(channels), 1),
        )
        values = np.full((len(groups), len(bands), len(channels), len(channels)), np.nan)
        values[..., first, second] = values[..., second, first] = _stacked(groups, "mean")
        order = _by_side(channels)
        channels, values = [channels[at] for at in order], values[..., order, :][..., order]
        blocks.append(Block(_quantity(measure), list(groups), bands, channels, values))
    draw_sheet(stem, blocks, labels, labels.notes(means["group"].nunique()))


def draw_contrast_maps(
    stem: Path, tests: pd.DataFrame, comparisons: Sequence[Comparison], labels: Labels
) -> None:
    blocks = []
    for (unit, measure), own in (
        _by_channel(tests).fillna({"unit": ""}).groupby(["unit", "measure"], sort=False)
    ):
        what = "correlation" if unit == "r" else "difference" + f" ({unit})" * bool(unit)
        what += f", {adjustment(own)}"
        rows = largest(own, "contrast", "n_tested")
        values, marks = _stacked(rows, "effect"), _stacked(rows, "p") < LEVEL
        blocks.append(Block(f"{_quantity(measure)}: {what}", list(rows), *_axes(own, labels), values, marks))
    notes = [f"{wrap(own.label, 32, 1)}. {own.note}" for own in comparisons if own.note][:MOST_ROWS]
    draw_sheet(stem, blocks, labels, notes + labels.notes(tests["contrast"].nunique()), bool(comparisons))


def _by_side(channels: Sequence[str]) -> list[int]:
    """Left, midline and right, each from front to back, so that neighbours in a matrix are so on the head."""
    if not can_place(channels):
        return list(range(len(channels)))
    x, y, _ = standard_positions(standard_name(own) or own for own in channels).T
    return list(np.lexsort([-y, np.sign(x) * (np.abs(x) > _MIDLINE)]))


def _quantity(measure: object) -> str:
    return ARRAY_INPUTS[str(measure)].quantity if measure in ARRAY_INPUTS else str(measure).capitalize()


def _by_channel(table: pd.DataFrame) -> pd.DataFrame:
    return table[table["channel"] != ALL]


def _axes(table: pd.DataFrame, labels: Labels) -> tuple[list[str], list[str]]:
    return labels.bands(table), list(table["channel"].unique())


def _stacked(parts: Mapping[str, pd.DataFrame], column: str) -> Floats:
    """(parts, bands, ...)"""
    return np.array(
        [own[column].to_numpy(float).reshape(own["band"].nunique(), -1) for own in parts.values()]
    )
