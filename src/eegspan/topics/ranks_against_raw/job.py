"""Whether quantile ranks predict better than the features that they rank."""

import numpy as np
import pandas as pd

from eegspan.evaluation.comparisons import PairedTest, RowScores, q_values
from eegspan.evaluation.predictions import held_out
from eegspan.plan.study_plan import Plan
from eegspan.report.tables import read_predictions
from eegspan.topics.output import TopicOutput
from eegspan.topics.ranks_against_raw import harmonizes, rank_pairs
from eegspan.topics.ranks_against_raw.figures import draw_ranks_against_raw

_COLUMNS = ["model_a", "model_b", "combat", "metric", "ranks", "raw", "difference", "ci_low", "ci_high", "p"]


def run(plan: Plan, name: str, output: TopicOutput) -> None:
    analysis = plan.analysis(name)
    by_model = held_out(read_predictions(plan.layout.table(f"{name}_predictions")))
    rows = [
        {
            "model_a": ranks.label,
            "model_b": raw.label,
            "combat": ("neither", "ranks", "both")[harmonizes(ranks) + harmonizes(raw)],
            **result,
        }
        for ranks, raw in rank_pairs(plan, name)
        for result in compare_fit(
            by_model[ranks.label], by_model[raw.label], analysis.n_people, analysis.by_site
        )
    ]
    table = pd.DataFrame(rows, columns=_COLUMNS)
    table["q"] = q_values(table["p"].dropna())
    output.table("ranks_against_raw", table)
    draw_ranks_against_raw(output.figure("ranks_against_raw"), by_model, table, output.simulated)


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
