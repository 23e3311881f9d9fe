"""The floor that EEG has to beat."""

from dataclasses import asdict
from itertools import combinations
from typing import Any

import numpy as np
from numpy.typing import NDArray

from eegspan.io.store import State
from eegspan.models.base import Fitted, Model, Training
from eegspan.models.sample import Sample
from eegspan.models.shared.linear import fit_linear, predict_linear
from eegspan.models.shared.median_regression import fit_median, predict_median
from eegspan.models.shared.scoring import validation_loss
from eegspan.norms.covariates import Term, learn_terms

Floats = NDArray[np.float64]
Covariates = dict[str, list[Any]]

_ROWS_PER_COLUMN = 10
_MOST_COLUMNS = 100


class Confounds(Model):
    """Median or logistic regression on a spline in age, sex and site, less the target."""

    covariates = ("age", "sex", "site")

    def fit(self, sample: Sample, training: Training) -> Fitted:
        coding = learn_coding(sample.covariates)
        crossed = {**coding, "crossed": True}
        plain, wide = (design(own, sample.covariates, len(sample)) for own in (coding, crossed))
        weights = sample.weights

        def fit(x: Floats) -> Fitted:
            return fit_linear(x, training) if training.n_classes else fit_median(x, training, weights)

        fits = [(coding, fit(plain))]
        if plain.shape[1] < wide.shape[1] <= min(len(sample) / _ROWS_PER_COLUMN, _MOST_COLUMNS):
            fits.append((crossed, fit(wide)))
        coding, best = min(fits, key=lambda each: _loss(each[1].validation, training, weights))
        return Fitted({"coding": coding, "head": best.state}, best.validation)

    def predict(self, state: State, sample: Sample) -> Floats:
        if "coding" not in state:
            return predict_linear(state["linear"], _released_design(sample, state["levels"]))
        predict = predict_linear if "n_classes" in state["head"] else predict_median
        return predict(state["head"], design(state["coding"], sample.covariates, len(sample)))


def learn_coding(covariates: Covariates) -> State:
    """How ``design`` turns these participants' covariates, and anyone else's, into columns."""
    levels = {
        name: sorted({value for value in values if value is not None})
        for name, values in covariates.items()
        if name != "age"
    }
    coding: State = {"levels": {name: own for name, own in levels.items() if len(own) > 1}, "crossed": False}
    if ages := covariates.get("age"):
        [term] = learn_terms({"age": ages}, len(ages), smooth=["age"])
        if term.means:
            spread = np.nanstd(term.raw_columns(np.array(ages, dtype=object)), axis=0)
            coding |= {"age": asdict(term), "spread": spread}
    return coding


def design(coding: State, covariates: Covariates, n_rows: int) -> Floats:
    """(rows, columns). A missing value or an unseen level has no effect of its own."""
    blocks = [
        (np.array(covariates[name], dtype=object)[:, None] == np.array(known, dtype=object)).astype(float)
        for name, known in coding["levels"].items()
    ]
    curve = np.zeros((n_rows, 1))  # there may be no confound at all
    if "age" in coding:
        term = Term(**coding["age"])
        columns = term.raw_columns(np.array(covariates["age"], dtype=object))
        curve = np.nan_to_num(columns - term.means) / coding["spread"]
    pairs = combinations([*blocks, *[curve[:, :1]] * ("age" in coding)], 2) if coding["crossed"] else ()
    return np.hstack([curve, *blocks, *((a[:, :, None] * b[:, None]).reshape(n_rows, -1) for a, b in pairs)])


def _loss(validation: Floats, training: Training, weights: Floats) -> float:
    if training.n_classes:
        return validation_loss(validation, training.y)
    return float(np.abs(validation - training.y) @ weights)


def _released_design(sample: Sample, levels: dict[str, list[str]]) -> Floats:
    """That of fits stored by eegspan 0.1.0. NaN stands for the training mean."""
    columns: list[Any] = [np.zeros(len(sample))]
    if "age" in sample.covariates:
        columns.append(sample.covariates["age"])
    for name, known in levels.items():
        values = sample.covariates[name]
        columns += [[value == level if value in known else None for value in values] for level in known]
    return np.array(columns, dtype=float).T
