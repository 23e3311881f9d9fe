"""Each subsample's agreement with the norm of all."""

from collections.abc import Sequence
from pathlib import Path

import numpy as np

from eegspan.norms.inputs import Floats
from eegspan.report.figures.canvas import (
    BLUE,
    GREY,
    WIDTH,
    dots,
    figure,
    panels,
)


def draw_consistency(stem: Path, sizes: Sequence[int], measures: Floats, simulated: bool) -> None:
    """``measures`` is (sizes, draws, measures), as ``consistency`` gives it."""
    labels = ("% in the same band", "Mean difference (centiles)", "% beyond the 5th and 95th")
    with figure(stem, WIDTH, 2.3, simulated) as canvas:
        for axes, label, values in zip(
            panels(canvas, 3, 3), labels, measures.transpose(2, 0, 1), strict=True
        ):
            dots(axes, np.repeat(sizes, values.shape[1]), values.ravel(), BLUE)
            axes.plot(sizes, values.mean(axis=1), color=BLUE)
            axes.set(xscale="log", ylabel=label)
            axes.set_xticks(sizes, [str(size) for size in sizes], rotation=90 * (len(sizes) > 4))
            axes.minorticks_off()
        axes.axhline(10, color=GREY, linestyle="--", linewidth=0.8)
        canvas.supxlabel("Participants in the norm")
