"""Spectra and band power of an analysis or a data set."""

from collections import Counter
from collections.abc import Mapping
from dataclasses import dataclass
from itertools import compress, product

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from eegspan.digest import derive_seed
from eegspan.features.bands import Band
from eegspan.features.base import Axes, Floats
from eegspan.features.welch import band_power, covered_bands
from eegspan.plan.study_plan import Plan
from eegspan.preprocess.recipes import Recipe, Standard
from eegspan.topics.describe import described_datasets, inputs_at_hand
from eegspan.topics.describe.curves import draw_spectra
from eegspan.topics.describe.labels import Labels
from eegspan.topics.describe.maps import draw_contrast_maps, draw_mean_maps
from eegspan.topics.describe.people import People, candidates
from eegspan.topics.describe.spectra import spectra_of
from eegspan.topics.describe.tables import ALL, band_summary, contrast_tests, group_means
from eegspan.topics.output import TopicOutput

_COLUMNS = ["measure", "band", "channel", "frequency", "unit"]
_MEASURES = ["power", "relative power"]
# Rounded tables hold zeros.
_SMALLEST_SHARE = 1e-12


def run(plan: Plan, name: str, output: TopicOutput) -> None:
    spectra, axes, recipe = {}, {}, inputs_at_hand(plan, name)[0].recipe
    for row, own, along in spectra_of(plan, candidates(plan, name), recipe):
        # A flat channel counts as missing. Single precision halves a large cohort's memory.
        if (live := own.any(axis=1)).any():
            spectra[row] = own[live].astype(np.float32)
            axes[row] = (
                along if live.all() else along | {"channel": list(compress(along["channel"], np.ravel(live)))}
            )
    grid = _Grid.shared(plan, axes, recipe)
    people = People(plan, name, {row for row in axes if grid.fits(axes[row])})
    features = grid.features()
    values = np.array([grid.decibels(spectra.pop(row), axes[row]) for row in people.rows])

    recorded = all(own in plan.recordings for own in described_datasets(plan, name))
    means = group_means(features, values, people.groups)
    labels = Labels(
        dict.fromkeys(_MEASURES, grid.bands), people.n_shown, people.n_wanted, output.simulated, recorded
    )
    output.table("power_means", means)
    draw_mean_maps(output.figure("power_maps"), means, labels)
    comparisons = people.comparisons()
    tests = contrast_tests(features, values, comparisons, derive_seed(plan.study.seed, "describe"))
    draw_spectra(output.figure("mean_spectra"), means, tests, labels)
    if name in plan.study.analyses:
        output.table("power_tests", tests)
        output.table("power_contrasts", band_summary(tests, comparisons))
        draw_contrast_maps(output.figure("power_contrast_maps"), tests, comparisons, labels)


@dataclass(frozen=True)
class _Grid:
    """The channels, frequencies and bands on which people are described together."""

    channels: list[str]
    hertz: list[float]
    bands: dict[str, Band]

    @classmethod
    def shared(cls, plan: Plan, axes: Mapping[int, Axes], recipe: Recipe) -> "_Grid":
        """What each data set's usual recording has, so that an odd one costs the others nothing."""
        kinds = {
            row: (plan.cohort.visits[row].dataset, *(tuple(sorted(own)) for own in axes[row].values()))
            for row in axes
        }
        counts = Counter(kinds.values())
        usual: dict[object, Axes] = {}
        for row in sorted(axes, key=lambda row: (-counts[kinds[row]], row)):
            usual.setdefault(kinds[row][0], axes[row])
        if not usual:
            return cls([], [], {})
        montages, grids = ([own[axis] for own in usual.values()] for axis in ("channel", "frequency"))
        low, high = max(map(min, grids)), min(map(max, grids))
        # Beyond the pass band, a spectrum shows the filter. The other recipes pass the default range.
        if isinstance(recipe, Standard) and any(dataset in plan.recordings for dataset in usual):
            low, high = max(low, recipe.highpass), min(high, recipe.lowpass)
        hertz = min((sorted(hz for hz in grid if low <= hz <= high) for grid in grids), key=len)
        edges = plan.study.features.bandpower.edges if len(hertz) > 1 else {}
        bands = {band: (max(start, hertz[0]), min(stop, hertz[-1])) for band, (start, stop) in edges.items()}
        for grid in grids:
            bands = covered_bands(grid, bands)
        return cls([own for own in montages[0] if all(own in other for other in montages)], hertz, bands)

    def fits(self, axes: Axes) -> bool:
        hertz = axes["frequency"]
        return (
            bool(self.channels and self.bands)
            and set(self.channels) <= set(axes["channel"])
            and min(hertz) <= self.hertz[0] <= self.hertz[-1] <= max(hertz)
        )

    def features(self) -> pd.DataFrame:
        measures = _MEASURES[: 1 + (len(self.bands) > 1)]
        rows: list[tuple[object, ...]] = [
            (*own, np.nan, "dB") for own in product(measures, self.bands, [*self.channels, ALL])
        ]
        rows += [("spectrum", None, ALL, hz, "dB") for hz in self.hertz]
        return pd.DataFrame(rows, columns=_COLUMNS)

    def decibels(self, spectra: NDArray[np.floating], axes: Axes) -> Floats:
        """One person's ``features``. The value of all channels is the mean of their decibels."""
        position = {channel: at for at, channel in enumerate(axes["channel"])}
        spectra, hertz = spectra[[position[own] for own in self.channels]].astype(float), axes["frequency"]
        spectra = np.maximum(spectra, _SMALLEST_SHARE * spectra.max())
        power = band_power(spectra, hertz, self.bands).T
        maps = 10 * np.log10(np.vstack([power, power / power.sum(axis=0)] if len(power) > 1 else [power]))
        rising = np.argsort(hertz)
        spectrum = np.interp(self.hertz, np.take(hertz, rising), 10 * np.log10(spectra).mean(axis=0)[rising])
        return np.r_[np.column_stack([maps, maps.mean(axis=1)]).ravel(), spectrum]
