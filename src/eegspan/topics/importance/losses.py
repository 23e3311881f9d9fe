"""The score that is lost by each shuffle, with an interval that is paired by participant."""

import numpy as np
import pandas as pd

from eegspan.evaluation.comparisons import PairedTest, RowScores
from eegspan.features.base import Floats


def losses(rows: pd.DataFrame, outputs: Floats, n_people: int, by_site: bool) -> pd.DataFrame:
    """``importance ci_low ci_high metric score n`` for each but the first of (versions, rows, outputs).

    ``rows`` has ``repeat fold block person weight true``. A class in ``true`` is its column of ``outputs``.
    """
    classify = outputs.shape[-1] > 1
    # A column of probabilities is what tells the test that these are classes.
    test, scores = (
        PairedTest(rows.assign(p_=0.0) if classify else rows, n_people, by_site),
        _scores(rows, outputs),
    )
    table = pd.DataFrame([test(RowScores(scores[0]), RowScores(own)) for own in scores[1:]])
    table = table.reindex(columns=["difference", "ci_low", "ci_high"]).rename(
        columns={"difference": "importance"}
    )
    # Shuffling correlated features scatters the predictions even of a model that knows only the site. So
    # what is lost beyond giving everyone their site's mean prediction is no evidence.
    levels = np.empty_like(outputs)
    for own in rows.groupby("block").indices.values():
        levels[:, own] = np.average(outputs[:, own], 1, rows["weight"].to_numpy()[own], keepdims=True)
    excess = np.maximum([test.mean(own) for own in _scores(rows, levels) - scores], 0)
    table["ci_low"] -= np.maximum(excess[1:] - excess[0], 0)
    table["ci_high"] += np.maximum(excess[0] - excess[1:], 0)
    metric, score = "auc" if classify else "mae", abs(test.mean(scores[0]))
    # Or a constant model would get rounding errors, with intervals that exclude 0.
    return table.round(12).assign(metric=metric, score=score, n=rows["person"].nunique())


def _scores(rows: pd.DataFrame, outputs: Floats) -> Floats:
    """(versions, rows): each row's part in the AUC, or in minus the MAE."""
    true, weight = rows["true"].to_numpy(), rows["weight"].to_numpy()
    if outputs.shape[-1] == 1:
        return -abs(outputs[..., 0] - true)
    scores = np.empty(outputs.shape[:2])
    for own in rows.groupby("repeat").indices.values():
        # Rounded, so that equal probabilities tie.
        scores[:, own] = auc_shares(outputs[:, own].round(12), true[own], weight[own])
    return scores


def auc_shares(probabilities: Floats, true: np.ndarray, weight: Floats) -> Floats:
    """(versions, rows), whose mean over classes is the AUC and whose variance is DeLong's (1988).

    Of more than two classes, it is the mean AUC of each against the rest.
    """
    present, sizes = np.unique(true), np.bincount(true, weight)
    if len(present) < 2:
        return np.full(probabilities.shape[:2], np.nan)
    shares, auc = np.zeros(probabilities.shape[:2]), np.zeros((len(probabilities), 1))
    for label in present:
        inside = true == label
        for version, score in enumerate(probabilities[..., label]):
            beaten = _share_below(score[inside], score[~inside], weight[~inside])
            beating = 1 - _share_below(score[~inside], score[inside], weight[inside])
            shares[version, inside] += beaten
            shares[version, ~inside] += beating * sizes[true[~inside]] / weight[~inside].sum()
            auc[version] += np.average(beaten, weights=weight[inside]) / len(present)
    # Each pair has been counted from both its sides.
    return shares - auc


def _share_below(values: Floats, others: Floats, weight: Floats) -> Floats:
    """For each value, the weighted share of ``others`` below it. A tie counts half."""
    order = np.argsort(others)
    running = np.concatenate([[0], np.cumsum(weight[order])]) / weight.sum()
    return (
        running[others[order].searchsorted(values)] + running[others[order].searchsorted(values, "right")]
    ) / 2
