"""The MIF study's test between models, made to allow for the overlap of splits."""

import numpy as np
import pandas as pd
from scipy.stats import mannwhitneyu, norm

from eegspan.evaluation.comparisons import q_values
from eegspan.evaluation.metrics import fold_scores
from eegspan.evaluation.predictions import held_out, main_metric


def with_mann_whitney(comparisons: pd.DataFrame, predictions: pd.DataFrame, n_people: int) -> pd.DataFrame:
    """Mann and Whitney's z on the folds' scores, with its variance corrected as Nadeau and Bengio do t's."""
    metric, by_model = main_metric(predictions), held_out(predictions)
    folds = {model: fold_scores(rows)[metric].dropna() for model, rows in by_model.items()}
    sizes = next(iter(by_model.values())).groupby(["repeat", "fold"])["person"].nunique()
    correction = 1 + sizes.sum() / (n_people - sizes.mean())
    table = comparisons[["model_a", "model_b", "metric", "difference", "p", "q"]].copy()
    tests = [
        mannwhitneyu(folds[a], folds[b]) if len(folds[a]) and len(folds[b]) else (np.nan, np.nan)
        for a, b in zip(table["model_a"], table["model_b"], strict=True)
    ]
    u, p = np.array(tests, dtype=float).T
    table["p_mann_whitney"] = 2 * norm.sf(norm.isf(p / 2) / np.sqrt(correction))
    return table.assign(q_mann_whitney=q_values(table["p_mann_whitney"].dropna()), u_mann_whitney=u)
