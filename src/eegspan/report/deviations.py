"""Summaries of a table of z-scores, in which each participant counts once."""

import numpy as np
import pandas as pd

from eegspan.evaluation.predictions import PERSON, SAME_AS, person_numbers
from eegspan.evaluation.scorers import defined_mean

ROLES = {"reference": "Reference (out of fold)", "scored": "Scored"}
EXTREME = 1.96


def feature_names(z: pd.DataFrame) -> list[str]:
    return [name for name in z.columns if name not in (*PERSON, SAME_AS, "role", "session")]


class RoleScores:
    """The rows of one role: ``values`` is (visits, features), with NaN for a z that is not finite."""

    def __init__(self, z: pd.DataFrame, role: str) -> None:
        rows = z[z["role"] == role]
        values = rows[feature_names(z)].to_numpy(float)
        self.values = np.where(np.isfinite(values), values, np.nan)
        self._person = person_numbers(rows).to_numpy()
        self.visit_weights = 1 / np.bincount(self._person)[self._person]

    def per_person(self, values: np.ndarray) -> pd.DataFrame:
        """(visits, columns) -> (participants, columns), averaged over visits."""
        return pd.DataFrame(values).groupby(self._person).mean()

    def person_means(self, values: np.ndarray) -> pd.Series:
        """(visits, features) -> (participants,), averaged over features and visits."""
        return self.per_person(defined_mean(values.T))[0]

    def percent_extreme(self) -> pd.Series:
        """(participants,) the percentage of their features beyond ±``EXTREME``."""
        return 100 * self.person_means(np.where(np.isnan(self.values), np.nan, abs(self.values) > EXTREME))


def by_role(z: pd.DataFrame) -> dict[str, RoleScores]:
    return {role: RoleScores(z, role) for role in ROLES if (z["role"] == role).any()}


def deviation_summary(z: pd.DataFrame) -> pd.DataFrame:
    """A row per role. A calibrated reference has mean 0, SD 1 and 5% extremes."""
    table = []
    for role, scores in by_role(z).items():
        means = scores.person_means(scores.values)
        sd = np.sqrt(scores.person_means((scores.values - means.mean()) ** 2).mean())
        extreme = scores.percent_extreme().mean()
        table.append(
            (ROLES[role], len(means), np.round(means.mean(), 2), np.round(sd, 2), np.round(extreme, 1))
        )
    return pd.DataFrame(table, columns=["Role", "Participants", "Mean z", "SD of z", f"% beyond ±{EXTREME}"])
