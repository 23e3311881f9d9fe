"""Each group's spectrum, and each contrast over frequency."""

from collections.abc import Mapping
from pathlib import Path

import numpy as np
import pandas as pd
from matplotlib.axes import Axes

from eegspan.report.figures.canvas import GREY, PALETTE, WIDTH, figure, wrap
from eegspan.topics.describe.labels import Labels, adjustment, draw_nothing, largest
from eegspan.topics.describe.tables import LEVEL

# Tol's muted colours, so that no contrast looks like a group.
_CONTRAST_COLOURS = ("#332288", "#999933", "#AA4499", "#44AA99", "#882255", "#117733", "#CC6677")


def draw_spectra(stem: Path, means: pd.DataFrame, tests: pd.DataFrame, labels: Labels) -> None:
    means, tests = (own[own["measure"] == "spectrum"] for own in (means, tests))
    if means.empty:
        draw_nothing(stem, labels)
        return
    kinds = list(tests.groupby("unit", sort=False))
    groups, contrasts = largest(means, "group", "n"), largest(tests, "contrast", "n_tested")
    notes = labels.notes(means["group"].nunique())
    height = 2.6 + 0.15 * (max(len(groups), len(contrasts)) + len(notes))
    with figure(stem, WIDTH if kinds else WIDTH / 2, height, labels.simulated) as canvas:
        first, *others = canvas.subplots(1, 1 + len(kinds), squeeze=False)[0]
        _draw_curves(first, groups, "mean")
        first.set_ylabel("Power (dB re 1 µV²/Hz)" if labels.recorded else "Power (dB)")
        for axes, (unit, own) in zip(others, kinds, strict=True):
            axes.axhline(0, color=GREY, linewidth=0.6)
            _draw_curves(axes, largest(own, "contrast", "n_tested"), "effect")
            axes.set_ylabel(f"{'Correlation' if unit == 'r' else 'Difference (dB)'},\n{adjustment(own)}")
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
    names = [wrap(label.replace("\nn = ", ", n = ").replace("\n", " "), 44, 1) for label in curves]
    axes.legend(handles, names, loc="lower left", bbox_to_anchor=(0, 1), fontsize=7, borderaxespad=0.2)
