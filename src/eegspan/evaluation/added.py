"""What EEG adds: each model, with the confounds and alone, against the best guess without EEG."""

import pandas as pd

from eegspan.evaluation.comparisons import PairedTest, q_values, row_scores
from eegspan.evaluation.predictions import FLOORS, held_out, is_classification, main_metric

COLUMNS = [
    *("model", "metric", "baseline", "without_eeg", "with_eeg", "gain", "ci_low", "ci_high", "p", "q"),
    *("gain_alone", "q_alone"),
]


def added_table(
    predictions: pd.DataFrame, stacked: pd.DataFrame, floors: pd.DataFrame, n_people: int, by_site: bool
) -> pd.DataFrame:
    """A row for each model but the baselines. A positive gain is better, whatever the metric.

    ``stacked`` has those models together with the confounds, and ``floors`` the predictions without EEG.
    """
    alone, sign = held_out(predictions), 1 if is_classification(predictions) else -1
    models = [model for model in alone if model not in FLOORS]
    if not models:
        return pd.DataFrame(columns=COLUMNS)
    test, together = PairedTest(alone["dummy"], n_people, by_site), held_out(stacked)
    guesses = {name: row_scores(rows) for name, rows in held_out(floors).items()}
    levels = {name: test.mean(scores.values) for name, scores in guesses.items()}
    baseline = max(levels, key=lambda name: sign * float(f"{levels[name]:.6g}"))

    def gains(by_model: dict[str, pd.DataFrame]) -> pd.DataFrame:
        tests = [test(*(row_scores(by_model[model]), guesses[baseline])[::sign]) for model in models]
        return pd.DataFrame(tests).reindex(columns=["difference", "ci_low", "ci_high", "p"])

    nested, plain, without_eeg = gains(together), gains(alone), levels[baseline]
    return nested.assign(
        model=models,
        metric=main_metric(predictions),
        baseline=baseline,
        without_eeg=without_eeg,
        with_eeg=without_eeg + sign * nested["difference"],
        gain=nested["difference"],
        q=q_values(nested["p"].dropna()),
        gain_alone=plain["difference"],
        q_alone=q_values(plain["p"].dropna()),
    )[COLUMNS]
