"""A few pooled scores beside their floors, for tables of subgroups and of channels."""

from typing import Any

import pandas as pd

from eegspan.evaluation.metrics import best_scores, pooled_scores
from eegspan.evaluation.predictions import is_classification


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
