"""Pooled scores of each channel by subgroup. There are many, so these must be cheap."""

from collections.abc import Sequence

import pandas as pd

from eegspan.evaluation.metrics import best_of, fold_scores
from eegspan.evaluation.predictions import held_out
from eegspan.evaluation.subgroups import shown_metrics


def level_scores(predictions: pd.DataFrame, levels: Sequence[object]) -> pd.DataFrame:
    """``model level n`` and the metrics within each level but None, averaged over repeats."""
    codes, names = pd.factorize(pd.Series(levels), sort=True)
    metrics, tables = shown_metrics(predictions), []
    # With levels in the place of folds, one pass scores them all.
    by_level = predictions.assign(fold=codes)[(codes >= 0) & predictions["fold"].notna()]
    for model, rows in held_out(by_level).items():
        level_of_score = rows.drop_duplicates(["repeat", "fold"])["fold"].to_numpy()
        scores = fold_scores(rows)[metrics].groupby(level_of_score).mean()
        who = {"model": model, "level": names[scores.index], "n": rows.groupby("fold")["person"].nunique()}
        tables.append(pd.DataFrame(who).join(scores))
    return (
        pd.concat(tables, ignore_index=True)
        if tables
        else pd.DataFrame(columns=["model", "level", "n", *metrics])
    )


def level_floors(floors: pd.DataFrame, levels: Sequence[object]) -> pd.DataFrame:
    """By level, ``floor_<metric>``: the best that any model of the predictions ``floors`` scores."""
    metrics, by_level = shown_metrics(floors), level_scores(floors, levels).groupby("level")
    best = {level: best_of(own[metrics]) for level, own in by_level}
    return pd.DataFrame(best, index=metrics).T.add_prefix("floor_")
