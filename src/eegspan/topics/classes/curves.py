"""How well class probabilities rank and how far they can be believed.

``rows`` are always one model's, from ``held_out``. Each class is judged against all the others.
"""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from eegspan.evaluation.scorers import Scores, defined_mean, ratio
from eegspan.evaluation.uncertainty import with_intervals

FALSE_POSITIVE_RATES = np.linspace(0, 1, 401)
_PEOPLE_PER_BIN, _FEWEST_BINS, _MOST_BINS = 12, 2, 10


def roc_curve(rows: pd.DataFrame, label: str) -> np.ndarray:
    """The sensitivity at each of ``FALSE_POSITIVE_RATES``, averaged over the repeats that define it."""
    curves = [np.full(len(FALSE_POSITIVE_RATES), np.nan)]
    for _, own in rows.groupby("repeat"):
        is_member, weight = (own["true"] == label).to_numpy(), own["weight"].to_numpy()
        if is_member.any() and not is_member.all():
            _, rank = np.unique(-own[f"p_{label}"].to_numpy(), return_inverse=True)
            false, true = (
                np.append(0, np.bincount(rank, weight * side).cumsum()) for side in (~is_member, is_member)
            )
            curves.append(np.interp(FALSE_POSITIVE_RATES, false / false[-1], true / true[-1]))
    return defined_mean(np.array(curves))


def calibration_weights(rows: pd.DataFrame, balance: bool) -> np.ndarray:
    """Weights that sum to 1. Balanced probabilities describe a cohort of equal classes, so these make one."""
    weight = rows["weight"]
    if balance:
        weight = weight / weight.groupby(rows["true"]).transform("sum")
    return (weight / weight.sum()).to_numpy()


def calibration_curve(rows: pd.DataFrame, label: str, balance: bool) -> tuple[np.ndarray, np.ndarray]:
    """The mean probability of a class, and its share, in bins of about equal weight."""
    weight, stated = calibration_weights(rows, balance), rows[f"p_{label}"].to_numpy()
    n_bins = np.clip(rows["person"].nunique() // _PEOPLE_PER_BIN, _FEWEST_BINS, _MOST_BINS)
    edges = np.quantile(stated, np.arange(1, n_bins) / n_bins, weights=weight, method="inverted_cdf")
    _, bins = np.unique(np.searchsorted(edges, stated), return_inverse=True)
    total = np.bincount(bins, weight)
    return np.bincount(bins, weight * stated) / total, np.bincount(
        bins, weight * (rows["true"] == label)
    ) / total


def brier_score(
    rows: pd.DataFrame, classes: Sequence[str], balance: bool, seed: int, by_site: bool = False
) -> dict[str, float]:
    """The squared error summed over classes, its 95% interval, and that of always stating their shares."""
    weight, person = calibration_weights(rows, balance), rows["person"].to_numpy()
    is_true = rows["true"].to_numpy(object)[:, None] == np.array(classes, object)
    errors = ((rows[[f"p_{name}" for name in classes]].to_numpy() - is_true) ** 2).sum(axis=1)
    strata = is_true.T if balance else np.ones((1, len(rows)), bool)
    sums = np.array([[np.bincount(person, weight * own * part) for own in strata] for part in (errors, 1)])

    def score(weights: np.ndarray) -> Scores:
        return {"brier": defined_mean(ratio(*(sums @ weights)))}

    brier, low, high = with_intervals(score, rows, seed, by_site)["brier"]
    floor = 1 - ((weight @ is_true) ** 2).sum()
    # Noise scores worse in cross-validation than it would on new people.
    low = max(low - max(brier - floor, 0), 0)
    return {"brier": brier, "ci_low": low, "ci_high": high, "no_signal": floor}
