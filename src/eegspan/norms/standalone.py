"""A norm as a result of its own: everyone's z-scores, none from a fit that saw them."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from eegspan.norms.adjust import Adjustment, Columns, take
from eegspan.norms.inputs import Floats, Mask
from eegspan.norms.options import AdjustmentOptions

CENTILES = (5, 25, 50, 75, 95)
AVERAGE = "average"
_AGES_IN_CHART = 41


@dataclass(frozen=True)
class Scored:
    """``full`` is the fit on the whole reference group, and ``z`` is (rows, features).

    ``age_ranges`` (rows, 2) has the youngest and oldest age of the fit that scored each row.
    """

    full: Adjustment
    z: Floats
    age_ranges: Floats
    notices: list[str]


def fit_and_score(
    options: AdjustmentOptions,
    x: Floats,
    columns: Columns,
    in_reference: Mask,
    folds: NDArray[np.int64],
    names: Sequence[str] = (),
) -> Scored:
    """A row with a fold is scored by the fit that leaves that fold out, and one with -1 by the full fit."""
    z, age_ranges = np.empty(x.shape), np.empty((len(x), 2))

    def fit_without(fold: int) -> Adjustment:
        rows = np.flatnonzero(in_reference & (folds != fold))
        fitted = Adjustment.fit(options, x[rows], take(columns, rows), names)
        assert fitted.norm is not None
        if len(held_out := np.flatnonzero(folds == fold)):
            z[held_out] = fitted.zscore(x[held_out], take(columns, held_out))
            age_ranges[held_out] = fitted.norm.age_range_
        return fitted

    numbers = np.unique(folds[folds >= 0])
    in_folds = Counter(notice for fold in numbers for notice in fit_without(fold).notices)
    full = fit_without(-1)
    further = [
        f"In {count} of {len(numbers)} folds: {notice}"
        for notice, count in in_folds.items()
        if notice not in full.notices
    ]
    return Scored(full, z, age_ranges, full.notices + further)


def chart(fitted: Adjustment, reference: Columns) -> tuple[Floats, list[str], Floats]:
    """Ages, strata, and centiles (strata, ages, ``CENTILES``, features).

    The first stratum has every covariate at its average. The others are the levels of the first that is text.
    """
    assert fitted.norm is not None
    ages = np.unique(np.linspace(*fitted.norm.age_range_, _AGES_IN_CHART))
    covariates = fitted.options.norm_covariates
    strata: dict[str, dict[str, str]] = {AVERAGE: {}}
    for name in covariates:
        if len(levels := sorted({value for value in reference[name] if isinstance(value, str)})) > 1:
            strata |= {f"{name} {level}": {name: level} for level in levels}
            break
    curves = [
        fitted.centiles(
            {"age": ages.tolist(), **{name: [given.get(name)] * len(ages) for name in covariates}},
            np.divide(CENTILES, 100),
        )
        for given in strata.values()
    ]
    return ages, list(strata), np.array(curves)
