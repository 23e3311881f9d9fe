"""Inferred against true event times in the toy benchmark."""

from collections.abc import Mapping
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from eegspan.report.figures.canvas import BLUE, GREY, WIDTH, dots, figure

_SEQUENCES = 100
Times = NDArray[np.float64]


def draw_event_times(stem: Path, bands: Mapping[str, Mapping[str, tuple[Times, Times]]]) -> None:
    """A row for each band and a column for each model, from true and inferred (sequences, events)."""
    with figure(stem, WIDTH, 0.5 + 1.7 * len(bands), simulated=True) as canvas:
        grid = canvas.subplots(len(bands), max(map(len, bands.values())), squeeze=False, sharex="row")
        for row, (band, models) in zip(grid, bands.items(), strict=True):
            for axes, (name, (true, inferred)) in zip(row, models.items(), strict=True):
                shown = slice(None, None, max(len(true) // _SEQUENCES, 1))
                dots(axes, true[shown].ravel(), inferred[shown].ravel(), BLUE)
                axes.axline((0, 0), slope=1, color=GREY, linewidth=0.8)
                axes.set_title(f"{name}\n{band}")
        canvas.supxlabel("True time (s); the line is equality")
        canvas.supylabel("Inferred time (s)")
