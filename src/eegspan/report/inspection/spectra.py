"""Each channel's spectrum before and after cleaning, on one scale."""

from typing import NamedTuple

import numpy as np

from eegspan.errors import UnusableRecording
from eegspan.preprocess.stretches import coarse_spectra
from eegspan.report.inspection.subject import Pair

WIDTH, HEIGHT = 520, 240
_HIGHEST_HZ, _LOWEST_RATE = 100, 4
_MOST_DECIBELS = 70


class Curve(NamedTuple):
    name: str
    kind: str
    points: str


class Spectra(NamedTuple):
    """``panels`` are before and after. The ticks are pixels by their label."""

    panels: list[list[Curve]]
    hertz: dict[int, float]
    decibels: dict[int, float]


def spectra(pair: Pair) -> Spectra | None:
    """None if not one second is usable, or a faulty header leaves it too few samples."""
    if pair.before.recording.sfreq < _LOWEST_RATE:
        return None
    try:
        found = [coarse_spectra(signal.recording) for signal in pair.signals]
    except UnusableRecording:
        return None
    highest = min(_HIGHEST_HZ, pair.before.recording.sfreq / 2)
    drawn = []
    for signal, (hertz, power) in zip(pair.signals, found, strict=True):
        lines = [line for line, row in enumerate(signal.rows) if row is not None]
        shown = (hertz > 0) & (hertz <= highest)
        levels = 10 * np.log10(
            np.maximum(power[[row for row in signal.rows if row is not None]][:, shown], 1e-30)
        )
        drawn.append((lines, hertz[shown], levels))
    medians = [np.median(levels, axis=0) for *_, levels in drawn]
    top = 10 * int(np.ceil(max(levels.max() for *_, levels in drawn) / 10))
    # A flat channel or a filter's stop band would squeeze the rest.
    floor = max(min(map(np.min, medians)) - 5, max(map(np.max, medians)) - _MOST_DECIBELS)
    bottom = min(10 * int(np.floor(floor / 10)), top - 10)

    panels = []
    for (lines, hertz, levels), median in zip(drawn, medians, strict=True):
        about = [(pair.lines[line], "bad" if pair.bad[line] else "good") for line in lines]
        x = (hertz * WIDTH / highest).round().astype(int).tolist()
        y = np.interp([*levels, median], [bottom, top], [HEIGHT, 0]).round().astype(int).tolist()
        panels.append(
            [
                Curve(name, kind, " ".join(f"{a},{b}" for a, b in zip(x, own, strict=True)))
                for (name, kind), own in zip([*about, ("median", "median")], y, strict=True)
            ]
        )
    step = 10 * (1 + (top - bottom) // 110)
    return Spectra(
        panels,
        {tick: tick * WIDTH / highest for tick in range(0, int(highest) + 1, 10)},
        {tick: HEIGHT * (top - tick) / (top - bottom) for tick in range(bottom, top + 1, step)},
    )
