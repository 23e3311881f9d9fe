"""The coverage and width of each model's prediction intervals, by band of the true value."""

import numpy as np
import pandas as pd

from eegspan.digest import derive_seed
from eegspan.evaluation.metrics import pooled_scores
from eegspan.evaluation.predictions import FLOORS, held_out
from eegspan.plan.study_plan import Plan
from eegspan.report.tables import read_predictions
from eegspan.topics.intervals.figures import draw_interval_coverage
from eegspan.topics.output import TopicOutput

_MOST_BANDS, _FEWEST_IN_BAND = 5, 15


def run(plan: Plan, name: str, output: TopicOutput) -> None:
    analysis, predictions = plan.analysis(name), read_predictions(plan.layout.table(f"{name}_predictions"))
    seed = derive_seed(plan.study.seed, "bootstrap")
    # The dummy's interval is the whole range, which `confounds` seldom narrows: one floor is enough.
    table = coverage_table(predictions[predictions["model"] != FLOORS[0]], seed, analysis.by_site)
    output.table("intervals", table)
    draw_interval_coverage(output.figure("intervals"), table, analysis.options.target, output.simulated)


def coverage_table(predictions: pd.DataFrame, seed: int, by_site: bool) -> pd.DataFrame:
    """A row for each model and band of true values, with the median ``width`` of its intervals."""
    rows = predictions[predictions["fold"].notna()]
    edges = band_edges(next(iter(held_out(rows).values())).groupby("person")["true"].mean().to_numpy())
    table = []
    for _, members in rows.groupby(np.searchsorted(edges, rows["true"])):
        band = {"lowest": members["true"].min(), "highest": members["true"].max()}
        for model, own in held_out(members).items():
            coverage = zip(
                ("coverage", "ci_low", "ci_high"), pooled_scores(own, seed, by_site)["coverage"], strict=True
            )
            width = (own["upper"] - own["lower"]).median()
            table.append(
                {"model": model, **band, "n": own["person"].nunique(), **dict(coverage), "width": width}
            )
    order = {model: index for index, model in enumerate(rows["model"].unique())}
    return pd.DataFrame(table).sort_values("model", key=lambda models: models.map(order), kind="stable")


def band_edges(true: np.ndarray) -> np.ndarray:
    """Halfway between equal sizes and equal widths, so that the few old people of a cohort get a band."""
    ordered = np.sort(true)
    for count in range(_MOST_BANDS, 1, -1):
        steps = np.arange(1, count) / count
        edges = (np.quantile(ordered, steps) + ordered[0] + steps * np.ptp(ordered)) / 2
        if np.diff([0, *np.searchsorted(ordered, edges, "right"), len(ordered)]).min() >= _FEWEST_IN_BAND:
            return edges
    return np.empty(0)
