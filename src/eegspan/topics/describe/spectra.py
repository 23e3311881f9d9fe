"""Each visit's spectra, whether or not a model reads them.

They are no input of the study's, since an input can exclude a recording and would have its features redone.
"""

import logging
import math
from collections.abc import Iterator, Sequence
from itertools import chain, groupby

import numpy as np

from eegspan.digest import digest
from eegspan.errors import InputError, UnusableRecording
from eegspan.features.base import Axes, Floats
from eegspan.features.cross_spectra import powers, standardised
from eegspan.features.spectra import Spectra
from eegspan.io.derivative import derivative_path, read_derivative
from eegspan.io.store import State, read_state, write_state
from eegspan.plan.cohort import picks, shared_axes
from eegspan.plan.descriptions import measurement_of
from eegspan.plan.recordings import Recordings
from eegspan.plan.study_plan import Plan
from eegspan.plan.tables import Tables
from eegspan.preprocess.recipes import Recipe
from eegspan.results.quality import quality_rows
from eegspan.study.specs import InputSpec, recipe_label

log = logging.getLogger(__name__)

Found = Iterator[tuple[int, Floats, Axes]]
"""A row of the cohort, its (channels, frequencies) and their labels."""
_VALUES_AT_ONCE = 4_000_000


def spectra_of(plan: Plan, rows: Sequence[int], recipe: Recipe) -> Found:
    """Of those of ``rows`` that have any."""
    item = InputSpec("spectra", recipe)
    for dataset, own in groupby(rows, lambda row: plan.cohort.visits[row].dataset):
        if item in plan.inputs[dataset]:
            yield from _of_cohort(plan, list(own), item)
        elif dataset in plan.recordings:
            yield from _of_recordings(plan, list(own), plan.recordings[dataset], item)
        else:
            yield from _of_files(plan, list(own), dataset)


def in_batches(plan: Plan, rows: Sequence[int], item: InputSpec, axes: Axes) -> Iterator[Floats]:
    """The cohort's values of an input, (some of the rows, ...) at a time."""
    step = max(1, _VALUES_AT_ONCE // math.prod(map(len, axes.values())))
    for start in range(0, len(rows), step):
        yield plan.cohort.sample(rows[start : start + step], (), item, axes).values


def _of_cohort(plan: Plan, rows: Sequence[int], item: InputSpec) -> Found:
    entries = plan.cohort.entries(item)
    alike: dict[int, list[int]] = {}
    for row in rows:
        if entry := entries[row]:
            alike.setdefault(entry.axes, []).append(row)
    for own in alike.values():
        axes = plan.cohort.common_axes(item, own[:1])
        for row, values in zip(own, chain.from_iterable(in_batches(plan, own, item, axes)), strict=True):
            yield row, values, axes


def _of_files(plan: Plan, rows: Sequence[int], dataset: str) -> Found:
    source, who = plan.tables[dataset], {row: plan.cohort.visits[row].participant_id for row in rows}
    if isinstance(source, Tables):
        content = source.read()
        position = {name: index for index, name in enumerate(content.ids)}
        yield from ((row, *content.row(position[who[row]])) for row in rows)
    elif measurement := measurement_of(plan, dataset):
        axes = measurement.axes
        yield from ((row, powers(standardised(source.matrices(who[row], axes)[0])), axes) for row in rows)


def _of_recordings(plan: Plan, rows: Sequence[int], data: Recordings, item: InputSpec) -> Found:
    """A visit's recordings are averaged by their usable time, as those of an input are."""
    cleaned: dict[tuple[str, str, str | None], list[State]] = {}
    label, method = recipe_label(item.recipe), data.input_key(item)
    for own in quality_rows(plan):
        if own.get("recipe") == label and "excluded" not in own:
            cleaned.setdefault((own["dataset"], own["participant_id"], own["session"]), []).append(own)
    for row in rows:
        records = cleaned.get(plan.cohort.visits[row].id, [])
        parts = [part for record in records if (part := _of_recording(data, label, method, record))]
        if parts and all((axes := shared_axes([part["axes"] for part in parts])).values()):
            arrays = [part["values"][np.ix_(*picks(part["axes"], axes))] for part in parts]
            yield row, np.average(arrays, axis=0, weights=[part["seconds"] for part in parts]), axes


def _of_recording(data: Recordings, recipe: str, method: str, record: State) -> State | None:
    """Kept once it is computed, so that derivatives/ is read once and can then be deleted."""
    name, key = record["recording"], digest(method, record["content"])
    kept = data.layout.state("spectra", recipe, data.name, f"{name}.json")
    if kept.exists() and (stored := read_state(kept))["key"] == key:
        return stored
    try:
        signal = read_derivative(derivative_path(data.layout.derivatives(recipe, data.name), name, recipe))
        spectra = Spectra().compute(signal, data.features.spectra)
    except (InputError, UnusableRecording) as fault:
        log.info(f"No spectrum of {name}: {fault}")
        return None
    stored = {"key": key, "values": spectra.values, "axes": spectra.axes, "seconds": signal.usable_seconds}
    write_state(kept, stored)
    return stored
