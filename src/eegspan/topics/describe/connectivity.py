"""Connectivity of an analysis or a data set: means of each pair, and tests of each channel's mean."""

from collections.abc import Iterator, Sequence
from itertools import combinations, product

import numpy as np
import pandas as pd

from eegspan.digest import derive_seed
from eegspan.errors import InputError
from eegspan.features.base import Axes, Floats
from eegspan.features.registry import ARRAY_INPUTS
from eegspan.plan.study_plan import Plan
from eegspan.study.specs import InputSpec
from eegspan.topics.describe import connectivity_inputs, described_datasets
from eegspan.topics.describe.labels import Labels
from eegspan.topics.describe.maps import draw_contrast_maps, draw_matrices
from eegspan.topics.describe.people import People, candidates
from eegspan.topics.describe.spectra import in_batches
from eegspan.topics.describe.tables import ALL, band_summary, contrast_tests, group_means, mean_rows
from eegspan.topics.output import TopicOutput

_COLUMNS = ["measure", "band", "channel", "channel2"]


def run(plan: Plan, name: str, output: TopicOutput) -> None:
    rows = candidates(plan, name)
    inputs = list(_with_pairs(plan, connectivity_inputs(plan, name), rows))
    faults = [plan.cohort.lacking(item, axes) for item, axes in inputs]
    people = People(plan, name, {row for row in rows if inputs and not any(own[row] for own in faults)})
    by_channel = [
        (item.name, *own, ALL)
        for item, axes in inputs
        for own in product(axes["band"], [*axes["channel"], ALL])
    ]
    features = pd.DataFrame(by_channel, columns=_COLUMNS)
    values = np.hstack(
        [np.empty((len(people.rows), 0)), *(_strengths(plan, people.rows, *own) for own in inputs)]
    )
    pairs = [own for item, axes in inputs for own in _pair_means(plan, people, item, axes)]
    means = pd.concat([group_means(features, values, people.groups), *pairs], ignore_index=True)

    # Cross-spectra may cover only a part of a band.
    recorded = all(own in plan.recordings for own in described_datasets(plan, name))
    edges = {item.name: getattr(plan.study.features, item.name).edges for item, _ in inputs if recorded}
    labels = Labels(edges, people.n_shown, people.n_wanted, output.simulated)
    output.table("connectivity_means", means)
    draw_matrices(output.figure("connectivity_matrices"), means, labels)
    if name in plan.study.analyses:
        comparisons, seed = people.comparisons(), derive_seed(plan.study.seed, "describe")
        tests = contrast_tests(features.drop(columns="channel2").assign(unit=None), values, comparisons, seed)
        output.table("connectivity_tests", tests)
        output.table("connectivity_contrasts", band_summary(tests, comparisons))
        draw_contrast_maps(output.figure("connectivity_contrast_maps"), tests, comparisons, labels)


def _with_pairs(plan: Plan, items: Sequence[InputSpec], rows: list[int]) -> Iterator[tuple[InputSpec, Axes]]:
    """Each input of which the data sets share a band and two channels, with all that they share."""
    for item in items:
        try:
            axes = plan.cohort.common_axes(item, rows)
        except InputError:
            continue
        if len(axes["channel"]) > 1:
            yield item, axes


def _strengths(plan: Plan, rows: Sequence[int], item: InputSpec, axes: Axes) -> Floats:
    """(rows, features): in each band, each channel's mean over its pairs, and then the mean of all."""
    count = len(axes["channel"])
    parts = [np.empty((0, len(axes["band"]), count))]
    parts += [(own.sum(axis=3) - np.einsum("pbcc->pbc", own)) for own in in_batches(plan, rows, item, axes)]
    strengths = np.concatenate(parts) / (count - 1)
    return np.dstack([strengths, strengths.mean(axis=2)]).reshape(len(rows), len(axes["band"]) * (count + 1))


def _pair_means(plan: Plan, people: People, item: InputSpec, axes: Axes) -> Iterator[pd.DataFrame]:
    """From running sums, since a large cohort's matrices do not fit in memory."""
    names = [(item.name, band, *pair) for band in axes["band"] for pair in combinations(axes["channel"], 2)]
    features = pd.DataFrame(names, columns=_COLUMNS)
    for group, members in people.groups.items():
        sums, n = np.zeros((2, len(names))), len(members)
        for batch in in_batches(plan, [people.rows[at] for at in members], item, axes):
            own = ARRAY_INPUTS[item.name].to_columns(batch)
            sums += own.sum(axis=0), (own**2).sum(axis=0)
        yield mean_rows(
            features, group, n, sums[0] / n, np.sqrt((sums[1] - sums[0] ** 2 / n).clip(0) / (n - 1))
        )
