"""The tables of one analysis."""

import pandas as pd

from eegspan.digest import derive_seed
from eegspan.evaluation.added import added_table
from eegspan.evaluation.comparisons import comparisons_table
from eegspan.evaluation.metrics import best_scores, metrics_table
from eegspan.plan.analysis import AnalysisPlan
from eegspan.plan.descriptions import describe_protocol, is_simulated
from eegspan.plan.study_plan import Plan
from eegspan.report.captions import added_note, comparisons_note, metrics_note
from eegspan.report.standard_captions import ANALYSIS_TABLES
from eegspan.report.tables import write_comparisons, write_metrics, write_summary, write_tsv
from eegspan.results.floors import floor_predictions, stacked_predictions
from eegspan.results.predictions import prediction_table


def run(plan: Plan, name: str) -> None:
    analysis = plan.analysis(name)
    predictions = prediction_table(plan, analysis)
    write_tsv(plan.layout.table(f"{name}_folds"), _folds(analysis))
    write_tsv(plan.layout.table(f"{name}_predictions"), predictions)

    metrics = metrics_table(predictions, derive_seed(plan.study.seed, "bootstrap"), by_site=analysis.by_site)
    floors = floor_predictions(plan, analysis)
    best = pd.DataFrame(best_scores(floors).items(), columns=["metric", "floor"]).dropna()
    comparisons = comparisons_table(predictions, analysis.n_people, analysis.by_site)
    added = added_table(
        predictions, stacked_predictions(plan, analysis), floors, analysis.n_people, analysis.by_site
    )
    about = f"Prediction of {analysis.options.target}: {describe_protocol(plan, name)}"
    if is_simulated(plan):
        about = f"Simulated data. {about}"
    table, by = plan.layout.table, analysis.options.cv.by
    write_summary(table(f"{name}_floors"), best, f"{about} {ANALYSIS_TABLES['floors']}")
    write_metrics(table(f"{name}_metrics"), metrics, best, f"{about} {metrics_note(predictions, by)}")
    write_comparisons(table(f"{name}_comparisons"), comparisons, f"{about} {comparisons_note(by)}")
    write_summary(table(f"{name}_added"), added, f"{about} {added_note(predictions)}")


def _folds(analysis: AnalysisPlan) -> pd.DataFrame:
    rows = [
        (*listing, repeat, fold)
        for repeat in analysis.splits.repeats
        for listing, fold in sorted(analysis.splits.listed_folds(repeat).items())
    ]
    return pd.DataFrame(rows, columns=["dataset", "participant_id", "repeat", "fold"])
