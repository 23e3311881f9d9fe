"""What every consumer of a table of predictions needs to know about it."""

from math import inf, nan

import pandas as pd

PERSON = ["dataset", "participant_id"]
SAME_AS = "same_as"
FLOORS = ("dummy", "confounds")


def is_classification(predictions: pd.DataFrame) -> bool:
    return any(column.startswith("p_") for column in predictions.columns)


def main_metric(predictions: pd.DataFrame) -> str:
    """The metric on which models are compared."""
    return "balanced_accuracy" if is_classification(predictions) else "mae"


def person_numbers(table: pd.DataFrame) -> pd.Series:
    """A number from 0 for each row's person. A copy has the number of the id in its column ``same_as``."""
    ids = table[PERSON]
    if SAME_AS in table and (copied := table[SAME_AS].notna().to_numpy()).any():
        ids = ids.copy()
        ids.loc[copied, PERSON] = [first.split("/", 1) for first in table[SAME_AS][copied]]
    return ids.groupby(PERSON).ngroup()


def held_out(predictions: pd.DataFrame) -> dict[str, pd.DataFrame]:
    """Each model's held-out rows, in an order that does not depend on the order given.

    Two columns are added: ``person`` numbers the participants from 0, and ``weight`` is one over the number
    of a participant's visits and copies, so that each counts once in a repeat.
    """
    rows = predictions[predictions["fold"].notna()]
    if rows["true"].isna().any():
        raise ValueError("A held-out prediction has no true value.")
    if not is_classification(rows):
        rows = rows.assign(predicted=rows["predicted"].replace([inf, -inf], nan))
    visit = ["session"] if "session" in rows else []
    order = ["repeat", "fold", *PERSON, *visit, "true", "predicted"]
    by_model = {}
    for model, own in rows.groupby("model", sort=False):
        own = own.sort_values(order, ignore_index=True)
        own["person"] = person_numbers(own)
        own["weight"] = 1 / own.groupby(["repeat", "person"])["person"].transform("size")
        by_model[str(model)] = own
    return by_model
