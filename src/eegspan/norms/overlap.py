"""Which people of two groups can be compared, and how much say each gets."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy.special import expit

from eegspan.norms.covariates import Term, encode, learn_terms
from eegspan.norms.inputs import Floats, Indices, Mask, is_missing, label

FEWEST_ON_A_SIDE = 5
_AGE_MARGIN = 0.1
_MOST_KNOTS = 6
_PEOPLE_PER_KNOT = 12
_NEWTON_STEPS = 30


class NotComparable(Exception):
    """Its message tells the reader of a table why there is no test."""


@dataclass(frozen=True)
class Background:
    """What is known of each person besides their group."""

    age: Floats
    """NaN where it is unknown."""
    site: Indices
    others: dict[str, Floats]
    """Each further covariate's columns, (people, columns)."""

    @classmethod
    def of(cls, covariates: Mapping[str, Any], n_people: int) -> "Background":
        """``covariates`` has a value for each person under each name. None need be there."""
        given = {str(name): list(values) for name, values in covariates.items()}
        age, site = (given.pop(name, [None] * n_people) for name in ("age", "site"))
        return cls(
            np.array([np.nan if is_missing(value) else value for value in age], dtype=float),
            np.unique(["" if is_missing(value) else label(value) for value in site], return_inverse=True)[1],
            {name: _columns(name, values) for name, values in given.items()},
        )

    @property
    def has_ages(self) -> bool:
        return not np.isnan(self.age).all()

    def design(self, rows: Indices) -> dict[str, Floats]:
        """Each covariate's columns among ``rows``, all of about unit size."""
        age = np.nan_to_num(self.age[rows])
        distinct = np.unique(age)
        count = min(_MOST_KNOTS, len(rows) // _PEOPLE_PER_KNOT, len(distinct))
        knots = np.quantile(distinct, np.linspace(0, 1, count)).tolist() if count >= 3 else []
        spline = Term("age", knots=knots).raw_columns(age.astype(object))
        return {
            "site": (self.site[rows, None] == np.unique(self.site[rows])).astype(float),
            "age": orthonormal(spline - spline.mean(axis=0))[:, : len(distinct) - 1] * np.sqrt(len(rows)),
            **{name: columns[rows] for name, columns in self.others.items()},
        }


def overlapping(background: Background, member: Mask, rows: Indices) -> Indices:
    """Those of ``rows`` at the sites and ages that both sides have. Elsewhere a test would extrapolate."""

    def require(rows: Indices, where: str) -> Indices:
        if min(member[rows].sum(), (~member[rows]).sum()) < FEWEST_ON_A_SIDE:
            raise NotComparable(f"Not tested: a side has fewer than {FEWEST_ON_A_SIDE} people{where}.")
        return rows

    def at_shared_sites(rows: Indices) -> Indices:
        site = background.site[rows]
        shared = np.intersect1d(site[member[rows]], site[~member[rows]])
        return require(rows[np.isin(site, shared)], " at the sites that both have")

    rows = at_shared_sites(require(rows, ""))
    if not background.has_ages:
        return rows
    rows = require(rows[~np.isnan(background.age[rows])], " with an age")
    age = background.age[rows]
    sides = age[member[rows]], age[~member[rows]]
    youngest, oldest = max(side.min() for side in sides), min(side.max() for side in sides)
    # With a margin, or even groups drawn alike would lose their youngest and oldest.
    margin = _AGE_MARGIN * (oldest - youngest)
    rows = require(rows[(age >= youngest - margin) & (age <= oldest + margin)], " at the ages that both have")
    return at_shared_sites(rows)


def propensity(design: Floats, member: Mask) -> Floats:
    """Each person's chance of being a member, by logistic regression.

    Standard normal priors on the slopes keep it finite where a covariate nearly separates the sides.
    """
    columns = np.column_stack([np.ones(len(design)), design - design.mean(axis=0)])
    penalty = np.diag(np.r_[0, np.ones(design.shape[1])])
    slopes = np.r_[np.log(member.sum() / (~member).sum()), np.zeros(design.shape[1])]
    for _ in range(_NEWTON_STEPS):
        chance = expit(columns @ slopes)
        information = columns.T * (chance * (1 - chance)) @ columns + penalty
        step = np.linalg.solve(information, columns.T @ (member - chance) - penalty @ slopes)
        # A whole step overshoots where a few members stand among very many others.
        slopes += step / max(1, size := np.abs(step).max())
        if size < 1e-6:
            break
    return expit(columns @ slopes).clip(1e-6, 1 - 1e-6)


def orthonormal(columns: Floats) -> Floats:
    """A basis (people, rank) of the space that ``columns`` span."""
    basis, sizes, _ = np.linalg.svd(columns, full_matrices=False)
    return basis[:, sizes > 1e-9 * sizes.max(initial=0)]


def _columns(name: str, values: list[Any]) -> Floats:
    """A line or indicators. To be missing is a level of its own, since that often goes with the group."""
    column, missing = {name: values}, np.array([is_missing(value) for value in values], dtype=bool)
    return np.column_stack([encode(learn_terms(column, len(values)), column, len(values), []), missing])
