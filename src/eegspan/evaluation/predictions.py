"""What every consumer of a table of predictions needs to know about it."""

from math import inf, nan

import numpy as np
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
    model, labels = pd.factorize(rows["model"])
    keys = [pd.factorize(rows[name], sort=True)[0] for name in reversed(order)]
    rows = rows.take(ordered := np.lexsort([*keys, model]))
    person, repeat = person_numbers(rows).to_numpy(copy=True), pd.factorize(rows["repeat"])[0]
    weight, parts = np.empty(len(rows)), [np.flatnonzero(model[ordered] == at) for at in range(len(labels))]
    for part in parts:
        person[part] = np.unique(person[part], return_inverse=True)[1]
        in_repeat = repeat[part] * (person[part].max() + 1) + person[part]
        weight[part] = 1 / np.bincount(in_repeat)[in_repeat]
    rows = rows.assign(person=person, weight=weight)
    return {
        str(label): rows.take(part).reset_index(drop=True) for label, part in zip(labels, parts, strict=True)
    }
