"""The tables of one analysis."""

import pandas as pd

from eegspan.digest import derive_seed
from eegspan.evaluation.added import added_table
from eegspan.evaluation.comparisons import comparisons_table
from eegspan.evaluation.metrics import best_scores, metrics_table
from eegspan.jobs.shared.floors import floor_predictions, stacked_predictions
from eegspan.jobs.shared.prediction_table import prediction_table
from eegspan.plan.analysis import AnalysisPlan
from eegspan.plan.descriptions import describe_protocol, is_simulated
from eegspan.plan.study_plan import Plan
from eegspan.report.captions import added_note, comparisons_note, metrics_note
from eegspan.report.standard_captions import ANALYSIS_TABLES
from eegspan.report.tables import write_comparisons, write_metrics, write_summary, write_tsv


def run(plan: Plan, analysis: str) -> None:
    own = plan.analysis(analysis)
    predictions = prediction_table(plan, own)
    write_tsv(plan.layout.table(f"{analysis}_folds"), _folds(own))
    write_tsv(plan.layout.table(f"{analysis}_predictions"), predictions)

    metrics = metrics_table(predictions, derive_seed(plan.study.seed, "bootstrap"), by_site=own.by_site)
    floors = floor_predictions(plan, own)
    best = pd.DataFrame(best_scores(floors).items(), columns=["metric", "floor"]).dropna()
    comparisons = comparisons_table(predictions, own.n_people, own.by_site)
    added = added_table(predictions, stacked_predictions(plan, own), floors, own.n_people, own.by_site)
    about = f"Prediction of {own.analysis.target}: {describe_protocol(plan, analysis)}"
    if is_simulated(plan):
        about = f"Simulated data. {about}"
    table, by = plan.layout.table, own.analysis.cv.by
    write_summary(table(f"{analysis}_floors"), best, f"{about} {ANALYSIS_TABLES['floors']}")
    write_metrics(table(f"{analysis}_metrics"), metrics, best, f"{about} {metrics_note(predictions, by)}")
    write_comparisons(table(f"{analysis}_comparisons"), comparisons, f"{about} {comparisons_note(by)}")
    write_summary(table(f"{analysis}_added"), added, f"{about} {added_note(predictions)}")


def _folds(own: AnalysisPlan) -> pd.DataFrame:
    rows = [
        (*listing, repeat, fold)
        for repeat in own.splits.repeats
        for listing, fold in sorted(own.splits.listed_folds(repeat).items())
    ]
    return pd.DataFrame(rows, columns=["dataset", "participant_id", "repeat", "fold"])
