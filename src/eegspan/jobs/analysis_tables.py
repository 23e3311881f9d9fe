"""The tables of one analysis."""

import pandas as pd

from eegspan.digest import derive_seed
from eegspan.evaluation.comparisons import comparisons_table
from eegspan.evaluation.metrics import metrics_table
from eegspan.jobs.shared.prediction_table import prediction_table
from eegspan.plan.analysis import AnalysisPlan
from eegspan.plan.descriptions import describe_protocol, is_simulated
from eegspan.plan.study_plan import Plan
from eegspan.report.captions import comparisons_note, metrics_note
from eegspan.report.tables import write_comparisons, write_metrics, write_tsv


def run(plan: Plan, analysis: str) -> None:
    own = plan.analysis(analysis)
    predictions = prediction_table(plan, own)
    write_tsv(plan.layout.table(f"{analysis}_folds"), _folds(own))
    write_tsv(plan.layout.table(f"{analysis}_predictions"), predictions)

    metrics = metrics_table(predictions, derive_seed(plan.study.seed, "bootstrap"))
    comparisons = comparisons_table(predictions, len(own.splits.folds(own.splits.repeats[0])))
    about = f"Prediction of {own.analysis.target}: {describe_protocol(plan, analysis)}"
    if is_simulated(plan):
        about = f"Simulated data. {about}"
    write_metrics(plan.layout.table(f"{analysis}_metrics"), metrics, f"{about} {metrics_note(predictions)}")
    write_comparisons(
        plan.layout.table(f"{analysis}_comparisons"), comparisons, f"{about} {comparisons_note(predictions)}"
    )


def _folds(own: AnalysisPlan) -> pd.DataFrame:
    rows = [
        (*listing, repeat, fold)
        for repeat in own.splits.repeats
        for listing, fold in sorted(own.splits.listed_folds(repeat).items())
    ]
    return pd.DataFrame(rows, columns=["dataset", "participant_id", "repeat", "fold"])
