"""Pooled scores of each channel by subgroup. There are many, so these must be cheap."""

from collections.abc import Sequence

import pandas as pd

from eegspan.evaluation.metrics import best_of, fold_scores
from eegspan.evaluation.predictions import held_out
from eegspan.evaluation.subgroups import shown_metrics


def level_scores(predictions: pd.DataFrame, levels: Sequence[object]) -> pd.DataFrame:
    """``model level n`` and the metrics within each level but None, averaged over repeats."""
    codes, names = pd.factorize(pd.Series(levels), sort=True)
    tables = []
    # With levels in the place of folds, one pass scores them all.
    by_level = predictions.assign(fold=codes)[(codes >= 0) & predictions["fold"].notna()]
    for model, rows in held_out(by_level).items():
        level_of_score = rows.drop_duplicates(["repeat", "fold"])["fold"].to_numpy()
        scores = fold_scores(rows)[shown_metrics(predictions)].groupby(level_of_score).mean()
        who = {"model": model, "level": names[scores.index], "n": rows.groupby("fold")["person"].nunique()}
        tables.append(pd.DataFrame(who).join(scores))
    return pd.concat(tables, ignore_index=True)


def level_floors(floors: pd.DataFrame, levels: Sequence[object]) -> pd.DataFrame:
    """By level, ``floor_<metric>``: the best that any model of the predictions ``floors`` scores."""
    by_level = level_scores(floors, levels).groupby("level")
    return pd.DataFrame({level: best_of(own[shown_metrics(floors)]) for level, own in by_level}).T.add_prefix(
        "floor_"
    )
