"""Predicting held-out participants again, from the features of a segment or of one session."""

from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from eegspan.features.base import Axes
from eegspan.models.fitting import predict_columns
from eegspan.plan.analysis import AnalysisPlan, Split
from eegspan.plan.cohort import picks
from eegspan.plan.study_plan import Plan
from eegspan.results.fits import fit_mean, read_fit


class Measurement(NamedTuple):
    """One input's ``values``, on the analysis's axes, and the ``row`` that gives their age and site."""

    row: int
    values: NDArray[np.float64]


def holding_out(analysis: AnalysisPlan) -> dict[int, Split]:
    """For each cross-validated row that is ever held out, the first repeat and fold that does so."""
    training_rows = set(analysis.included.training_rows)
    splits = reversed(analysis.splits.all())
    return {row: split for split in splits for row in analysis.to_predict(*split) if row in training_rows}


def on_axes(values: NDArray[np.float64], own: Axes, wanted: Axes) -> NDArray[np.float64] | None:
    """The channels and bands that the fits read, or None if one is lacking."""
    if any(set(labels) - set(own[axis]) for axis, labels in wanted.items()):
        return None
    return values[np.ix_(*picks(own, wanted))]


def predict_measurements(
    plan: Plan, name: str, model: str, people: Sequence[Sequence[Measurement]]
) -> NDArray[np.float64]:
    """(people, measurements), each less the mean target of the fit that held the person out.

    That mean differs between folds and not within a person, so it would pass for agreement.
    """
    analysis = plan.analysis(name)
    split_of = holding_out(analysis)
    splits = [split_of[measurements[0].row] for measurements in people]
    scores = np.empty((len(people), len(people[0]) if people else 0))
    spread = np.array(analysis.targets_at(analysis.included.training_rows), dtype=float).std()
    for split in sorted(set(splits)):
        members = [index for index, other in enumerate(splits) if other == split]
        rows, values = zip(*(measurement for index in members for measurement in people[index]), strict=True)
        sample = replace(analysis.sample(model, rows), values=np.array(values, dtype=float))
        state = read_fit(plan, name, model, *split)
        predicted = predict_columns(analysis.models[model].model, state, sample)["predicted"]
        mean = fit_mean(plan, name, model, *split)
        # A fit that learned nothing leaves only rounding error, which is the same on every measurement too.
        departures = np.where(np.abs(predicted - mean) > 1e-9 * spread, predicted - mean, 0)
        scores[members] = departures.reshape(len(members), -1)
    return scores
