"""Whether quantile ranks predict better than the features that they rank."""

import pandas as pd

from eegspan.evaluation.comparisons import q_values
from eegspan.evaluation.predictions import held_out
from eegspan.evaluation.traits import compare_fit
from eegspan.jobs.shared.output import Output
from eegspan.plan.extras.traits import harmonizes, rank_pairs
from eegspan.plan.study_plan import Plan
from eegspan.report.figures.trait import draw_ranks_against_raw
from eegspan.report.tables import read_predictions

_COLUMNS = ["model_a", "model_b", "combat", "metric", "ranks", "raw", "difference", "ci_low", "ci_high", "p"]


def run(plan: Plan, name: str, output: Output) -> None:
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
