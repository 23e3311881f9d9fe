"""The parts of an input that are shuffled as one: bands, regions, channels and correlated features."""

import re
from collections import defaultdict
from collections.abc import Callable, Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np

from eegspan.features.bands import CANONICAL_BANDS, Band, span
from eegspan.features.base import Axes, Floats
from eegspan.features.regions import REGIONS
from eegspan.models.shared.scaling import fit_scaling, scale
from eegspan.montage import TEN_TWENTY, standard_name, standard_positions

KINDS = ("band", "region", "feature", "channel")
_LOWEST, _HIGHEST = CANONICAL_BANDS["delta"][0], CANONICAL_BANDS["gamma"][1]
_EARS = ("A1", "A2", "M1", "M2")
_CORRELATED = 0.7
_MOST_GROUPS, _MOST_CLUSTERED = 40, 2000


class Part(NamedTuple):
    """``at`` are its places along ``axis``, and ``members`` says in words what lies there."""

    by: str
    name: str
    members: str
    axis: str
    at: Sequence[int]
    hertz: Sequence[float] = ()


def scalp_parts(channels: Sequence[str]) -> list[Part]:
    """Each region and each channel. One with a 10-05 name is in the region of the nearest 10-20 site."""
    regions: dict[str, list[int]] = {region: [] for region in (*REGIONS, "central")}
    region_of = {site: region for region, sites in REGIONS.items() for site in sites}
    sites = standard_positions(TEN_TWENTY)
    for at, label in enumerate(channels):
        if (name := standard_name(label)) and name not in _EARS:
            nearest = TEN_TWENTY[np.linalg.norm(sites - standard_positions([name]), axis=1).argmin()]
            regions[region_of.get(nearest, "central")].append(at)
    groups = [("region", region, own) for region, own in regions.items() if own]
    groups += [("channel", label, [at]) for at, label in enumerate(channels)]
    return [Part(by, name, ", ".join(channels[at] for at in own), "channel", own) for by, name, own in groups]


def labelled_parts(axes: Axes, values: Callable[[], Floats], bands: Mapping[str, Band]) -> list[Part]:
    """Along every axis but the channels. ``values`` reads (rows, ...), to find correlated features."""
    parts = []
    for number, (axis, labels) in enumerate(axes.items(), start=1):
        if axis in ("channel", "channel2"):
            continue
        by_band: dict[tuple[str, Band] | None, list[int]] = defaultdict(list)
        for at, label in enumerate(labels):
            by_band[None if axis == "feature" else band_of(label, bands)].append(at)
        others = by_band.pop(None, [])
        parts += [_band(*band, axis, own) for band, own in by_band.items() if band]
        if others:
            # Each channel's value is one more observation of a measure.
            observed = np.moveaxis(values().take(others, number), number, -1).reshape(-1, len(others))
            for group in correlated_groups(observed):
                names = [str(labels[others[at]]) for at in group]
                name = names[0] + f" and {len(names) - 1} more" * (len(names) > 1)
                parts.append(Part("feature", name, ", ".join(names), axis, [others[at] for at in group]))
    return parts


def signal_parts(signal: str, sfreq: float, n_times: int) -> list[Part]:
    """The bands of a window's Fourier transform. A signal that is one band has no other."""
    hertz = np.fft.rfftfreq(n_times, 1 / sfreq)
    if signal in CANONICAL_BANDS:
        return [_band(signal, CANONICAL_BANDS[signal], "frequency", list(range(len(hertz))))]
    return labelled_parts({"frequency": hertz.tolist()}, lambda: np.empty(0), {})


def band_of(label: Any, bands: Mapping[str, Band]) -> tuple[str, Band] | None:
    """Of a label such as `alpha`, `alpha_power`, 10.5, `8-9Hz` or `10Hz_by_1Hz`, if it has one."""
    if isinstance(label, str):
        if named := [name for name in bands if label == name or label.startswith(f"{name}_")]:
            return (name := max(named, key=len)), bands[name]
        if not (start := re.match(r"(\d+\.?\d*)(-[\d.]+)?Hz", label)):
            return None
        label = float(start[1])
    if label < _LOWEST:
        return f"below {_LOWEST:g} Hz", (0.0, _LOWEST)
    if label > _HIGHEST:
        return f"above {_HIGHEST:g} Hz", (_HIGHEST, np.inf)
    return [(name, band) for name, band in CANONICAL_BANDS.items() if band[0] <= label][-1]


def correlated_groups(x: Floats) -> list[list[int]]:
    """The columns of (rows, features), by average linkage on their rank correlations, in their order."""
    if x.shape[1] == 1:
        return [[0]]
    import pandas as pd
    from scipy.cluster.hierarchy import fcluster, linkage

    ranks = pd.DataFrame(x).rank().to_numpy()
    z = scale(fit_scaling(ranks), ranks) / np.sqrt(len(x))
    # Of very many, some are clustered, and the others join the one that they follow most closely.
    some = np.arange(0, z.shape[1], -(-z.shape[1] // _MOST_CLUSTERED))
    alike = np.abs(z.T @ z[:, some])
    tree = linkage(np.clip(1 - alike[some][np.triu_indices(len(some), 1)], 0, 1), "average")
    labels = fcluster(tree, 1 - _CORRELATED, "distance")
    if labels.max() > _MOST_GROUPS:
        labels = fcluster(tree, _MOST_GROUPS, "maxclust")
    nearest = alike.argmax(axis=1)
    nearest[some] = np.arange(len(some))
    labels = labels[nearest]
    return [np.flatnonzero(labels == label).tolist() for label in dict.fromkeys(labels)]


def _band(name: str, edges: Band, axis: str, at: Sequence[int]) -> Part:
    return Part("band", name, f"{span(*edges)} Hz" if np.isfinite(edges[1]) else name, axis, at, edges)
