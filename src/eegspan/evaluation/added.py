"""What EEG adds: each model together with the confounds, against the best guess without EEG."""

import numpy as np
import pandas as pd

from eegspan.evaluation.comparisons import PairedTest, q_values, row_scores
from eegspan.evaluation.predictions import FLOORS, held_out, is_classification, main_metric

COLUMNS = ["model", "metric", "baseline", "without_eeg", "with_eeg", "gain", "ci_low", "ci_high", "p", "q"]


def added_table(predictions: pd.DataFrame, n_people: int, by_site: bool) -> pd.DataFrame:
    """A row for each model but the baselines. A positive ``gain`` is better, whatever the metric.

    ``predictions`` has the baselines alone, and every other model with the confounds.
    """
    by_model, sign = held_out(predictions), 1 if is_classification(predictions) else -1
    test = PairedTest(by_model["dummy"], n_people, by_site)
    scores = {model: row_scores(rows) for model, rows in by_model.items()}
    if is_classification(predictions):
        # What a guess earns on average, which is all that the dummy is.
        scores["dummy"] = np.full_like(scores["dummy"], 1 / by_model["dummy"]["true"].nunique())
    baseline = max(FLOORS, key=lambda floor: round(sign * test.mean(scores[floor]), 12))
    alone = {
        "metric": main_metric(predictions),
        "baseline": baseline,
        "without_eeg": test.mean(scores[baseline]),
    }
    rows = [
        {"model": model, **alone, "with_eeg": test.mean(own), **test(sign * (own - scores[baseline]))}
        for model, own in scores.items()
        if model not in FLOORS
    ]
    table = pd.DataFrame(rows).rename(columns={"difference": "gain"}).reindex(columns=COLUMNS)
    return table.assign(q=q_values(table["p"].dropna()))
