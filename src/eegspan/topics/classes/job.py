"""A classification class by class: confusions, ROC curves and calibration."""

import numpy as np
import pandas as pd

from eegspan.digest import derive_seed
from eegspan.evaluation.classes import ordered_classes, positive_class
from eegspan.evaluation.metrics import pooled_score
from eegspan.evaluation.predictions import held_out
from eegspan.plan.study_plan import Plan
from eegspan.report.figures.analysis import confusion_counts
from eegspan.report.tables import read_predictions
from eegspan.topics.classes.curves import FALSE_POSITIVE_RATES, brier_score, calibration_curve, roc_curve
from eegspan.topics.classes.figures import draw_calibration, draw_roc
from eegspan.topics.output import TopicOutput


def run(plan: Plan, name: str, output: TopicOutput) -> None:
    analysis = plan.analysis(name)
    classes, balance = ordered_classes(analysis.classes), analysis.options.balance
    by_model = held_out(read_predictions(plan.layout.table(f"{name}_predictions")))
    output.table("confusion", pd.concat(_confusion(model, rows, classes) for model, rows in by_model.items()))

    # The diagonals and `no_signal` stand for it.
    del by_model["dummy"]
    seed = derive_seed(plan.study.seed, "bootstrap")
    scores = [
        {"model": model, **brier_score(rows, classes, balance, seed, analysis.by_site)}
        for model, rows in by_model.items()
    ]
    output.table("brier", pd.DataFrame(scores))

    shown = [positive] if (positive := positive_class(classes)) else classes
    rates = np.append(0, FALSE_POSITIVE_RATES)
    roc = {
        model: {label: (rates, np.append(0, roc_curve(rows, label))) for label in shown}
        for model, rows in by_model.items()
    }
    draw_roc(output.figure("roc"), roc, output.simulated)
    calibration = {
        model: {label: calibration_curve(rows, label, balance) for label in shown}
        for model, rows in by_model.items()
    }
    draw_calibration(output.figure("probabilities"), calibration, balance, output.simulated)


def _confusion(model: str, rows: pd.DataFrame, classes: list[str]) -> pd.DataFrame:
    counts = pd.DataFrame(confusion_counts(rows, classes), columns=[f"as_{label}" for label in classes])
    scores = {
        metric: [pooled_score(rows, classes, metric, label) for label in classes]
        for metric in ("sensitivity", "specificity", "auc")
    }
    return pd.DataFrame({"model": model, "class": classes}).join(counts).assign(**scores)
