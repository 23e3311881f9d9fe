"""Whether a deviation score tells each group from the reference group."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd
from scipy.special import stdtrit

from eegspan.evaluation.comparisons import q_values
from eegspan.norms.group_difference import Contrast, group_difference
from eegspan.norms.inputs import Floats
from eegspan.norms.overlap import Background

OVER_VISITS = {"age": "mean", "sex": "first", "site": "first"}
"""The covariates that groups are compared at, and how a person's visits give one value of each."""
COVARIATES = tuple(OVER_VISITS)
COLUMNS = [
    *("model", "score", "group", "n", "mean", "sd", "difference", "ci_low", "ci_high"),
    *("hedges_g", "auc", "auc_low", "auc_high", "p_welch", "p", "q", "n_tested", "n_reference", "note"),
]


def group_tests(scores: pd.DataFrame, untested: Mapping[str, str] | None = None) -> pd.DataFrame:
    """A row for each model, score and group, the reference first.

    ``scores`` has ``model score group reference value`` and any of ``COVARIATES``, one row per person.
    ``n``, ``mean`` and ``sd`` describe the whole group. The rest compare ``n_tested`` of its members with
    ``n_reference`` reference participants, given the covariates: ``difference`` is of means and ``p_welch``
    its p, ``auc`` is the chance that a member scores higher, ``p`` is of ranks, and ``q`` is over all rows.
    ``untested`` gives the note of each score that is only described.
    """
    table = []
    for (model, score), own in scores.dropna(subset="value").groupby(["model", "score"], sort=False):
        for (is_other, group), members in own.groupby([~own["reference"], "group"]):
            row = {"model": model, "score": score, "group": group, "n": len(members)}
            row |= {"mean": members["value"].mean(), "sd": members["value"].std()}
            if is_other and untested and score in untested:
                row["note"] = untested[score]
            elif is_other:
                row |= _against(pd.concat([members, own[own["reference"]]]))
            table.append(row)
    tests = pd.DataFrame(table, columns=COLUMNS).astype({"n_tested": "Int64", "n_reference": "Int64"})
    return tests.assign(q=q_values(tests["p"].dropna()))


def _against(people: pd.DataFrame) -> dict[str, Any]:
    values, member = people[["value"]].to_numpy(float), ~people["reference"].to_numpy(bool)
    covariates = {name: people[name] for name in COVARIATES if name in people}
    test = group_difference(values, member, covariates)
    if np.isnan(test.p[0]):
        return {"note": test.note[0]}
    contrast = Contrast(Background.of(covariates, len(member)), member, np.arange(len(member)))
    values = values[contrast.rows]
    difference, margin = test.difference[0], contrast.margin(values)[0]
    return {
        "difference": difference,
        "ci_low": difference - margin,
        "ci_high": difference + margin,
        "hedges_g": difference / contrast.spread(values)[0] * (1 - 3 / (4 * contrast.freedom[1, 0] - 1)),
        **_auc(contrast, contrast.adjusted(values)[:, 0]),
        "p_welch": contrast.p(values)[0],
        **{name: getattr(test, name)[0] for name in ("p", "n_tested", "n_reference", "note")},
    }


def _auc(contrast: Contrast, adjusted: Floats) -> dict[str, float]:
    """The weighted AUC, with a score interval like Wilson's, which keeps its width near 0 and 1."""
    # Rounded, so that ties survive the regression.
    adjusted = np.round(adjusted / np.abs(adjusted).max(), 10)
    placements, weights = np.empty(len(adjusted)), contrast.overlap
    for side in (contrast.member, ~contrast.member):
        placements[side] = _share_below(adjusted[side], adjusted[~side], weights[~side])
    auc = float(np.average(placements[contrast.member], weights=weights[contrast.member]))
    # Squared margins per unit of auc * (1 - auc): DeLong's, and at least that of two like distributions.
    delong = contrast.errors(placements[:, None])[0, 0] ** 2 / max(auc * (1 - auc), 1e-9)
    alike = contrast.weights @ contrast.weights / 3
    reach = float(np.max(stdtrit(contrast.freedom[:, 0], 0.975) ** 2 * [delong, alike]))
    centre = (auc + reach / 2) / (1 + reach)
    margin = np.sqrt(reach * auc * (1 - auc) + reach**2 / 4) / (1 + reach)
    return {"auc": auc, "auc_low": max(centre - margin, 0), "auc_high": min(centre + margin, 1)}


def _share_below(values: Floats, others: Floats, weights: Floats) -> Floats:
    """For each value, the weighted share of ``others`` below it, with ties counted half."""
    order = others.argsort()
    below = np.r_[0, weights[order].cumsum()]
    left, right = others[order].searchsorted(values, "left"), others[order].searchsorted(values, "right")
    return (below[left] + below[right]) / (2 * below[-1])
