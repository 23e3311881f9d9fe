"""Haufe's patterns: how each feature varies with a linear model's output (Haufe et al. 2014).

A weight may be large only to cancel another feature's noise. The pattern, Cov(x) w, is not misled by that.
"""

from functools import partial

import numpy as np
import pandas as pd

from eegspan.features.base import Floats
from eegspan.features.registry import ARRAY_INPUTS
from eegspan.io.store import State
from eegspan.models.shared.scaling import fit_scaling, scale
from eegspan.plan.study_plan import Plan
from eegspan.results.fits import read_fit
from eegspan.topics.importance import linear_models
from eegspan.topics.importance.donors import block_of
from eegspan.topics.importance.figures import Pattern, draw_patterns
from eegspan.topics.output import TopicOutput

_MOST_FITS, _MOST_ROWS = 5, 500


def run(plan: Plan, name: str, output: TopicOutput) -> None:
    analysis, tables, patterns = plan.analysis(name), [], []
    blocks = [block_of(analysis, row) for row in analysis.included.training_rows]
    # Of two classes, the first's pattern is the second's reversed.
    shown = slice(int(len(analysis.classes) == 2), None)
    for model in linear_models(plan, name):
        spec, compute = analysis.models[model], partial(_mean_pattern, plan, name, model)
        assert spec.input
        axes = analysis.included.axes[spec.input.id]
        features = ARRAY_INPUTS[spec.input.name].feature_names(axes)
        found = output.cached([analysis.prediction_key(model), blocks], compute, model)["patterns"]
        for label, values in list(zip(analysis.classes or [None], found, strict=True))[shown]:
            tables.append(
                pd.DataFrame({"model": spec.label, "class": label, "feature": features, "pattern": values})
            )
            patterns.append(Pattern(spec.label, label, spec.input.name, axes, values))
    output.table("patterns", pd.concat(tables))
    draw_patterns(output.figure("patterns"), patterns, output.simulated)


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


def _mean_pattern(plan: Plan, name: str, model: str) -> State:
    """Over some of the fits, each on its training participants."""
    analysis, splits = plan.analysis(name), plan.analysis(name).splits.all()
    total, count = 0.0, np.zeros((len(analysis.classes) or 1, 1))
    for split in splits[:: -(-len(splits) // _MOST_FITS)]:
        state, rows = read_fit(plan, name, model, *split), analysis.fit(model, *split).train
        rows = rows[:: -(-len(rows) // _MOST_ROWS)]
        sample = analysis.sample(model, rows)
        scores = analysis.models[model].model.predict(state["learned"], sample).reshape(len(rows), -1)
        seen = np.ones((1, 1))
        if analysis.classes:
            # These are the linear scores behind the probabilities.
            scores = np.log(np.maximum(scores, 1e-300))
            scores -= scores.mean(axis=1, keepdims=True)
            seen = np.equal.outer(analysis.classes, state["classes"])
        blocks = pd.factorize(pd.Series([block_of(analysis, row) for row in rows]))[0]
        total += seen @ haufe_patterns(ARRAY_INPUTS[sample.input].to_vectors(sample.values), scores, blocks)
        count += seen.sum(axis=1, keepdims=True)
    return {"patterns": total / np.maximum(count, 1)}
