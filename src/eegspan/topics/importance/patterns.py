"""Haufe's patterns: how each feature varies with a model's output (Haufe et al. 2014).

A weight may be large only to cancel another feature's noise. The pattern, Cov(x) w, is not misled by that.
It is the features' covariance with the output, so it needs no weights, and a nonlinear model has one too.
"""

import math
from typing import NamedTuple

import numpy as np

from eegspan.digest import derive_seed
from eegspan.features.base import Axes, Floats
from eegspan.features.registry import ARRAY_INPUTS
from eegspan.models.calibration import Told, recentred
from eegspan.models.shared.scaling import fit_scaling, scale
from eegspan.plan.study_plan import Plan
from eegspan.results.fits import read_fit
from eegspan.topics.importance.donors import block_numbers, some_rows

_MOST_FITS, _FEWEST_ROWS, _MOST_ROWS = 5, 100, 500
_VALUES = 3 * 10**7  # of one fit's rows, which are all in memory


class Pattern(NamedTuple):
    """``values`` follow the input's vector form. ``label`` is a class, or empty for a number."""

    model: str
    label: str
    input: str
    axes: Axes
    values: Floats

    @property
    def features(self) -> list[str]:
        return ARRAY_INPUTS[self.input].feature_names(self.axes)


def haufe_patterns(x: Floats, scores: Floats, blocks: np.ndarray) -> Floats:
    """(outputs, features) correlations of (rows, features) with (rows, outputs), within numbered blocks.

    That is the pattern of the standardised features, for an output of unit variance.
    """
    both = np.hstack([x, scores])
    both = scale(fit_scaling(both), both)
    for block in np.unique(blocks):
        both[blocks == block] -= both[blocks == block].mean(axis=0)
    sd = both.std(axis=0)
    features, outputs = np.hsplit(both / np.where(sd > 1e-9, sd, np.inf), [x.shape[1]])
    return outputs.T @ features / len(x)


def mean_patterns(plan: Plan, name: str, model: str) -> Floats:
    """(classes or 1, features), over some of the fits, each on its training participants."""
    analysis, splits = plan.analysis(name), plan.analysis(name).splits.all()
    total = count = np.zeros((len(analysis.classes) or 1, 1))
    for split in splits[:: -(-len(splits) // _MOST_FITS)]:
        state, rows = read_fit(plan, name, model, *split), analysis.fit(model, *split).train
        most = np.clip(_VALUES // math.prod(map(len, state["axes"].values())), _FEWEST_ROWS, _MOST_ROWS)
        rows = some_rows(rows, most, derive_seed(plan.study.seed, "patterns", *split))
        sample = analysis.sample(model, rows)
        if "centre" in state:
            told = Told.of(analysis.sites(rows), sample.weights, np.zeros(len(rows)))
            sample = recentred(sample, told, state["centre"])
        scores = analysis.models[model].model.predict(state["learned"], sample).reshape(len(rows), -1)
        seen = np.ones((1, 1))
        if analysis.classes:
            # A logistic model's linear scores.
            scores = np.log(np.maximum(scores, 1e-300))
            scores -= scores.mean(axis=1, keepdims=True)
            seen = np.equal.outer(analysis.classes, state["classes"])
        blocks = block_numbers(analysis, rows)
        total = total + seen @ haufe_patterns(
            ARRAY_INPUTS[sample.input].to_vectors(sample.values), scores, blocks
        )
        count = count + seen.sum(axis=1, keepdims=True)
    return total / np.maximum(count, 1)
