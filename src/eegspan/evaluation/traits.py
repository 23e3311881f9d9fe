"""Tests of a predicted trait: its extreme groups, and two models' correlations and squared errors."""

import numpy as np
import pandas as pd
from scipy.special import stdtr

from eegspan.evaluation.comparisons import PairedTest, RowScores, q_values
from eegspan.evaluation.uncertainty import CROSS_VALIDATED

EXTREME_SHARE = 0.2
GROUPS = ("bottom", "top")
_TABLE_ROUNDING = 1e-5  # predictions are written with six digits


def extreme_groups(rows: pd.DataFrame, fit_means: np.ndarray) -> dict[str, np.ndarray]:
    """Each person's mean prediction, in the bottom and top group of one model's rows from ``held_out``.

    People who tie at a limit are all in, unless both limits are the same value. Fits are moved to a common
    mean, since ``fit_means``, the training mean behind each row, is lowest where high targets are held out.
    """
    learned_nothing = np.allclose(rows["predicted"], fit_means, rtol=_TABLE_ROUNDING, atol=0)
    rows = rows.assign(predicted=0.0 if learned_nothing else rows["predicted"] - fit_means)
    people = rows.groupby("person")[["true", "predicted"]].mean()
    people["predicted"] += fit_means.mean()
    low, high = people["true"].quantile([EXTREME_SHARE, 1 - EXTREME_SHARE])
    if low == high:
        people = people[people["true"] != low]
    members = people["true"] <= low, people["true"] >= high
    return {name: people["predicted"][own].to_numpy() for name, own in zip(GROUPS, members, strict=True)}


def extremes_table(groups: dict[str, dict[str, np.ndarray]]) -> pd.DataFrame:
    """A row for each model's ``extreme_groups``."""
    table = pd.DataFrame([{"model": model, **_welch(**own)} for model, own in groups.items()])
    return table.assign(q=q_values(table["p"].dropna()))


def _welch(bottom: np.ndarray, top: np.ndarray) -> dict[str, float]:
    groups = pd.Series(bottom), pd.Series(top)
    sizes, means = np.array([len(bottom), len(top)]), [group.mean() for group in groups]
    variances = np.array([group.sem() ** 2 for group in groups])
    t = p = np.nan
    if variances.sum() > 0 and np.ptp(np.r_[bottom, top]):
        t = (means[1] - means[0]) / np.sqrt(CROSS_VALIDATED * variances.sum())
        p = 2 * stdtr(variances.sum() ** 2 / np.sum(variances**2 / (sizes - 1)), -abs(t))
    return {"n_bottom": sizes[0], "n_top": sizes[1], "bottom": means[0], "top": means[1], "t": t, "p": p}


def compare_fit(
    ranks: pd.DataFrame, raw: pd.DataFrame, n_people: int, by_site: bool = False
) -> list[dict[str, object]]:
    """For r and for the MSE over the target's variance, both values and the corrected resampled t-test."""
    test = PairedTest(ranks, n_people, by_site)
    results: list[dict[str, object]] = []
    for metric, row_scores in (("r", _correlation_terms), ("relative_mse", _squared_errors)):
        first, second = row_scores(ranks), row_scores(raw)
        pooled = {"ranks": test.mean(first), "raw": test.mean(second)}
        results.append({"metric": metric, **pooled, **test(RowScores(first), RowScores(second))})
    return results


def _squared_errors(rows: pd.DataFrame) -> np.ndarray:
    return ((rows["predicted"] - rows["true"]) ** 2 / (rows["true"].var(ddof=0) or np.nan)).to_numpy(float)


def _correlation_terms(rows: pd.DataFrame) -> np.ndarray:
    """Each row's influence on its repeat's correlation r, plus r: their mean is r, and varies as r does."""

    def mean(values: pd.Series) -> pd.Series:
        repeat, weight = rows["repeat"], rows["weight"]
        return (values * weight).groupby(repeat).transform("sum") / weight.groupby(repeat).transform("sum")

    x, y = (rows[column] - mean(rows[column]) for column in ("true", "predicted"))
    x, y = x / mean(x**2) ** 0.5, y / mean(y**2) ** 0.5
    r = mean(x * y)
    return (r + x * y - r * (x**2 + y**2) / 2).to_numpy(float)
