"""What a model's stored fits predict for held-out participants while each part in turn is shuffled."""

import math
from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from functools import partial
from itertools import chain, islice

import numpy as np

from eegspan.digest import derive_seed
from eegspan.features.bands import CANONICAL_BANDS
from eegspan.features.base import Floats
from eegspan.io.store import State
from eegspan.models.base import Model
from eegspan.models.calibration import recentred
from eegspan.models.sample import Sample
from eegspan.plan.analysis import AnalysisPlan, Split
from eegspan.plan.study_plan import Plan
from eegspan.results.calibration import told_of
from eegspan.results.fits import read_fit, read_predictions
from eegspan.topics.importance.donors import draw_donors, held_out_rows, in_turn, some_rows
from eegspan.topics.importance.parts import KINDS, Part, labelled_parts, scalp_parts, signal_parts
from eegspan.topics.importance.swapping import swapped_values, swapped_windows

# The values that a model may be shown in all, which decides how many people are shuffled, and how often.
_VALUES = 10**7
_FEWEST_PEOPLE, _MOST_PEOPLE, _MOST_SHUFFLES = 200, 1000, 4
_MOST_PAIRED_CHANNELS = 32
_VALUES_AT_ONCE = 4 * 10**6


def shuffled_outputs(plan: Plan, name: str, model: str) -> State:
    """``outputs`` is (1 + parts, cases, classes or 1), the intact ones first.

    ``cases`` is (cases, 4): the repeat, the fold, the number of the shuffle and the cohort's row.
    """
    analysis, seed = plan.analysis(name), derive_seed(plan.study.seed, "importance")
    spec, visits = analysis.models[model], analysis.cohort.visits
    parts, size = _parts(plan, analysis, model, seed)
    afforded = _VALUES // (len(parts) * size)
    most = np.clip(afforded, _FEWEST_PEOPLE, _MOST_PEOPLE) if analysis.options.importance == "quick" else None
    repeats = list(analysis.splits.repeats)[:_MOST_SHUFFLES]
    chosen = {repeat: set(in_turn(analysis, repeat, seed)[:most]) for repeat in repeats}
    times = min(afforded, _MOST_PEOPLE) // len(chosen[repeats[0]])
    n_shuffles = 1 if spec.is_network else np.clip(times, 1, _MOST_SHUFFLES)
    like_aged = bool(spec.adjustment and spec.adjustment.family)
    stored = read_predictions(plan, name, model) if analysis.calibrates_folds else {}
    cases, outputs = [], []
    for split in analysis.splits.all():
        shuffles = [number for number in range(n_shuffles) if repeats[number % len(repeats)] == split[0]]
        own = [
            row for row in held_out_rows(analysis, split) if visits[row].person in chosen.get(split[0], ())
        ]
        if not (own and shuffles):
            continue
        drawn = [draw_donors(analysis, split, derive_seed(seed, number), like_aged) for number in shuffles]
        rows, donors = own * len(shuffles), [lenders[row] for lenders in drawn for row in own]
        state = read_fit(plan, name, model, *split)
        read, step = _reader(analysis, model, split, state), max(_VALUES_AT_ONCE // size, 1)
        pairs = (
            (read(rows[at : at + step]), read(donors[at : at + step])) for at in range(0, len(rows), step)
        )
        found = np.concatenate([_versions(spec.model, state, *pair, parts) for pair in pairs], axis=1)
        if stored:
            # A calibrated site keeps the shift that its intact predictions were given.
            told = stored[split]["predicted"][np.searchsorted(analysis.to_predict(*split), rows), None]
            found = found - found[0] + (np.log(told) if spec.log_target else told)
        outputs.append(in_all_classes(np.exp(found) if spec.log_target else found, state, analysis.classes))
        cases += [(*split, number, row) for number in shuffles for row in own]
    return {"parts": parts, "cases": np.array(cases), "outputs": np.concatenate(outputs, axis=1)}


def combined_outputs(plan: Plan, name: str, model: str, members: dict[str, State]) -> State:
    """The same for an ensemble, from those of its ``members`` that read EEG, in the cases that all have."""
    analysis, spec = plan.analysis(name), plan.models[name][model]
    places = {
        member: {tuple(case): at for at, case in enumerate(own["cases"].tolist())}
        for member, own in members.items()
    }
    cases = np.array(sorted(set.intersection(*map(set, places.values()))))
    parts = {(part[0], part[1]): Part(*part) for own in members.values() for part in own["parts"]}
    parts = dict(sorted(parts.items(), key=lambda item: KINDS.index(item[1].by)))
    values = []
    for member in spec.members:
        if own := members.get(member):
            number = {(part[0], part[1]): at for at, part in enumerate(own["parts"], start=1)}
            at = [places[member][tuple(case)] for case in cases.tolist()]
            values.append(own["outputs"][np.ix_([0, *(number.get(key, 0) for key in parts)], at)])
        else:
            values.append(np.tile(_as_stored(plan, analysis, member, cases), (1 + len(parts), 1, 1)))
    stacked, outputs = np.stack(values, axis=2), np.empty_like(values[0])
    for split, inside in by_split(cases):
        sample = Sample([], values=stacked[:, inside].reshape(-1, *stacked.shape[2:]))
        found = spec.model.predict(read_fit(plan, name, model, *split)["learned"], sample)
        outputs[:, inside] = found.reshape(len(outputs), -1, outputs.shape[-1])
    return {"parts": list(parts.values()), "cases": cases, "outputs": outputs}


def by_split(cases: np.ndarray) -> Iterator[tuple[Split, np.ndarray]]:
    """Each fit, and which of the cases it predicts."""
    for repeat, fold in np.unique(cases[:, :2], axis=0).tolist():
        yield (repeat, fold), (cases[:, 0] == repeat) & (cases[:, 1] == fold)


def in_all_classes(outputs: Floats, state: State, classes: Sequence[str]) -> Floats:
    """A class that a fit never saw has probability 0."""
    return outputs @ np.equal.outer(state["classes"], classes) if classes else outputs


def _parts(plan: Plan, analysis: AnalysisPlan, model: str, seed: int) -> tuple[list[Part], int]:
    """With the number of values in one row."""
    item = analysis.models[model].input
    assert item
    axes = analysis.included.axes[item.id]
    size = math.prod(map(len, axes.values()))
    if item.window:
        parts = signal_parts(item.name, item.window.sfreq, item.window.n_times)
        size *= item.window.n_times
    else:
        bands = getattr(getattr(plan.study.features, item.name, None), "edges", CANONICAL_BANDS)
        rows = some_rows(analysis.included.training_rows, _MOST_PEOPLE, seed)
        parts = labelled_parts(axes, lambda: analysis.sample(model, rows).values, bands)
    parts += scalp_parts(axes["channel"]) if "channel" in axes else []
    if len(axes.get("channel2", ())) > _MOST_PAIRED_CHANNELS and analysis.options.importance == "quick":
        parts = [part for part in parts if part.by != "channel"]
    return sorted(parts, key=lambda part: KINDS.index(part.by)), size


def _reader(analysis: AnalysisPlan, model: str, split: Split, state: State) -> Callable[[list[int]], Sample]:
    """From rows to their input, as the fit reads it."""
    everyone, told = told_of(analysis, split)
    if not (told and "centre" in state):
        return partial(analysis.sample, model)
    centred = recentred(analysis.sample(model, everyone), told, state["centre"])
    place = {row: at for at, row in enumerate(everyone)}
    return lambda rows: centred.take(np.array([place[row] for row in rows]))


def _versions(model: Model, state: State, own: Sample, donors: Sample, parts: Sequence[Part]) -> Floats:
    """(1 + parts, rows, outputs), the intact ones first."""
    found = [model.predict(state["learned"], batch) for batch in _batches(own, donors, parts)]
    return np.concatenate(found).reshape(1 + len(parts), len(own), -1)


def _batches(own: Sample, donors: Sample, parts: Sequence[Part]) -> Iterator[Sample]:
    """The intact rows, and then the same with each part swapped, in as few samples as memory allows."""

    def repeated(count: int) -> Sample:
        covariates = {name: values * count for name, values in own.covariates.items()}
        return replace(own, people=[*own.people] * count, covariates=covariates)

    if own.windows:
        windows = [row for part in (None, *parts) for row in swapped_windows(own, donors, part).windows]
        yield replace(repeated(1 + len(parts)), windows=windows)
        return
    versions = chain([own.values], swapped_values(own, donors, parts))
    while some := list(islice(versions, max(_VALUES_AT_ONCE // own.values.size, 1))):
        yield replace(repeated(len(some)), values=np.concatenate(some))


def _as_stored(plan: Plan, analysis: AnalysisPlan, model: str, cases: np.ndarray) -> Floats:
    """(cases, classes or 1) of a member that reads no EEG."""
    stored, names = read_predictions(plan, analysis.name, model), [f"p_{own}" for own in analysis.classes]
    outputs = np.zeros((len(cases), len(names) or 1))
    for split, inside in by_split(cases):
        at = np.searchsorted(analysis.to_predict(*split), cases[inside, 3])
        for column, name in enumerate(names or ["predicted"]):
            outputs[inside, column] = stored[split][name][at] if name in stored[split] else 0
    return outputs
