"""Every pair of an analysis's models, by two tests."""

import numpy as np
import pandas as pd
from scipy.stats import mannwhitneyu, norm

from eegspan.evaluation.comparisons import q_values
from eegspan.evaluation.metrics import fold_scores
from eegspan.evaluation.predictions import held_out, main_metric
from eegspan.plan.study_plan import Plan
from eegspan.report.tables import read_predictions, read_tsv
from eegspan.topics.output import TopicOutput
from eegspan.topics.pairwise.figures import draw_pairwise


def run(plan: Plan, name: str, output: TopicOutput) -> None:
    predictions = read_predictions(plan.layout.table(f"{name}_predictions"))
    comparisons = read_tsv(plan.layout.table(f"{name}_comparisons"))
    table = with_mann_whitney(comparisons, predictions, plan.analysis(name).n_people)
    output.table("pairwise", table)
    draw_pairwise(output.figure("pairwise"), table, output.simulated)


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
