"""Sentences that tables need wherever they are shown."""

import pandas as pd

from eegspan.evaluation.classes import positive_class
from eegspan.evaluation.metrics import without_interval
from eegspan.evaluation.predictions import held_out, is_classification
from eegspan.report.headings import METRIC_NAMES
from eegspan.report.layouts import FALSE_DISCOVERY_RATE


def comparisons_note(by: str | None = None) -> str:
    """``by`` is the column whose values are the folds, if there is one."""
    between = f"between participants and between the values of {by}" if by else "between participants"
    return (
        f"Two-sided t-test, with the variance {between} corrected for shared training data (Nadeau and "
        "Bengio). q is p adjusted for the false discovery rate over all pairs (Benjamini and Hochberg), in "
        f"bold below {FALSE_DISCOVERY_RATE}."
    )


def added_note(predictions: pd.DataFrame) -> str:
    return (
        "Each model's prediction combined with that of confounds inside every training fold, against the "
        "best guess without EEG. A positive gain is what EEG adds. The last two columns are of the model "
        "alone. The test is that of the comparisons, and q is over the rows."
        + " The combination's classes are always balanced."
        * is_classification(predictions)
    )


def metrics_note(predictions: pd.DataFrame, by: str | None = None, positive: str | None = None) -> str:
    """How to read the metrics of these predictions. It names the positive class."""
    [rows] = held_out(predictions[predictions["model"] == predictions["model"].iloc[0]]).values()
    if not is_classification(predictions):
        meaning = "Coverage is the share of true values inside the 90% prediction interval."
    elif (chosen := positive_class(rows["true"].unique(), positive)) is None:
        meaning = "AUC, sensitivity and specificity are means over classes, each against the rest."
    else:
        meaning = f"For sensitivity and specificity, the positive class is {chosen}."
    if withheld := without_interval(rows, bool(by)):
        meaning += (
            f" No interval is given for {', '.join(METRIC_NAMES[name] for name in withheld)}: in a sample "
            f"this small or skewed, a few extreme people{' or folds' * bool(by)} decide them."
        )
    return (
        f"{rows['person'].nunique():,} participants, each predicted while held out. Intervals allow for who "
        f"was tested and who was trained on{f', and for which values of {by} took part' * bool(by)}; the "
        f"best score is in bold. {meaning} The floor is the best score without EEG on each metric."
    )
