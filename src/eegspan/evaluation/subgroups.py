"""Pooled scores beside their floors: overall, and within each level of a participants' column."""

from collections.abc import Mapping, Sequence
from typing import Any

import pandas as pd

from eegspan.evaluation.metrics import best_scores, pooled_scores
from eegspan.evaluation.predictions import held_out, is_classification


def shown_metrics(predictions: pd.DataFrame) -> list[str]:
    """The main metric, then two more."""
    return ["balanced_accuracy", "auc", "accuracy"] if is_classification(predictions) else ["mae", "r2", "r"]


def brief_scores(rows: pd.DataFrame, seed: int, by_site: bool) -> dict[str, Any]:
    """Of one model's rows from ``held_out``, the ``shown_metrics``, the first with its interval."""
    main, *others = shown_metrics(rows)
    scores = pooled_scores(rows, seed, by_site)
    first = dict(zip([main, "ci_low", "ci_high"], scores[main], strict=True))
    return first | {metric: scores[metric][0] for metric in others}


def floor_scores(floors: pd.DataFrame) -> dict[str, float]:
    """``floor_<metric>``: the best that any model of the predictions ``floors`` scores."""
    best = best_scores(floors)
    return {f"floor_{metric}": best[metric] for metric in shown_metrics(floors)}


def subgroup_table(
    predictions: pd.DataFrame,
    floors: pd.DataFrame,
    levels: Mapping[str, tuple[Sequence[object], Sequence[object]]],
    seed: int,
    by_site: bool = False,
) -> pd.DataFrame:
    """``levels`` has, for each column to split by, its value in each row of ``predictions`` and ``floors``.

    The columns are ``by level n model``, the ``brief_scores`` and their floors.
    """
    table = []
    for column, (values, floor_values) in levels.items():
        without_eeg = dict(list(floors.groupby(pd.Series(floor_values))))
        for level, members in predictions.groupby(pd.Series(values)):
            if not (by_model := held_out(members)):
                continue
            floor = floor_scores(without_eeg[level])
            for model, rows in by_model.items():
                who = {"by": column, "level": level, "n": rows["person"].nunique(), "model": model}
                gap = {"mean_gap": rows["gap"].mean()} if "gap" in rows else {}
                table.append(who | brief_scores(rows, seed, by_site) | gap | floor)
    frame = pd.DataFrame(table)
    if "auc" in frame:  # the order that this table has always had
        frame.insert(frame.columns.get_loc("auc"), "accuracy", frame.pop("accuracy"))
    return frame
