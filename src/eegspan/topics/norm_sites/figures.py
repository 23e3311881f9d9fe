"""The reference by site, before and after ComBat."""

from collections.abc import Mapping, Sequence
from pathlib import Path

import numpy as np
from matplotlib.axes import Axes

from eegspan.norms.inputs import Floats
from eegspan.report.figures.canvas import (
    BLUE,
    GREY,
    ORANGE,
    WIDTH,
    figure,
    wrap,
)


def draw_site_effects(
    stem: Path,
    sites: Sequence[str],
    feature: str,
    stages: Mapping[str, tuple[Floats, Floats]],
    simulated: bool,
) -> None:
    """Each of ``stages`` has the values (participants,) of one ``feature``, and F (features,) of all."""
    names, codes = np.unique(sites, return_inverse=True)
    with figure(stem, WIDTH, 4.6, simulated) as canvas:
        grid = canvas.subplots(len(stages), 2, sharex="col", sharey="col", width_ratios=[2.5, 1])
        logs = {stage: np.log10(F[~np.isnan(F)].clip(1e-3)) for stage, (_, F) in stages.items()}
        bins = np.histogram_bin_edges(np.concatenate([*logs.values(), [-1, 1]]), 25)
        for (left, right), (stage, (values, _)), color in zip(
            grid, stages.items(), (ORANGE, BLUE), strict=True
        ):
            _draw_boxes(left, [values[(codes == at) & ~np.isnan(values)] for at in range(len(names))], color)
            left.set(title=f"{stage.capitalize()} ComBat", ylabel=wrap(feature, 26))
            right.stairs(np.histogram(logs[stage], bins)[0], bins, fill=True, color=color)
            right.axvline(0, color=GREY, linestyle="--", linewidth=0.8)
            right.set_ylabel("Features")
        labels = [wrap(name, 16, 1) for name in names]
        size = min(8, 200 / len(names))
        left.set_xticks(range(len(names)), labels, size=size)
        if len(names) * (max(map(len, labels)) + 2) * size > 520:
            for label in left.get_xticklabels():
                label.set(rotation=45, ha="right", rotation_mode="anchor")
        left.set_xlabel("Site")
        right.set_xlabel("log10 F of site")


def _draw_boxes(axes: Axes, values: Sequence[Floats], color: str) -> None:
    axes.boxplot(
        values,
        positions=range(len(values)),
        widths=0.6,
        manage_ticks=False,
        patch_artist=True,
        boxprops={"facecolor": color, "alpha": 0.5},
        medianprops={"color": "black"},
        flierprops={"markersize": 1.5, "markeredgecolor": GREY},
    )
