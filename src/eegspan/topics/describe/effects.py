"""What a group or a number goes with in each feature, given age, sex and site."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
from scipy.special import stdtrit

from eegspan.norms.group_difference import Contrast
from eegspan.norms.inputs import Floats, Indices, Mask
from eegspan.norms.overlap import FEWEST_ON_A_SIDE, Background, NotComparable, orthonormal
from eegspan.topics.describe.nulls import Null, bootstrapped, flipped, permuted

_FEWEST_DEGREES_OF_FREEDOM = 2 * FEWEST_ON_A_SIDE
# Of a number's variance within sites. With less left, the errors of the age curve would pass for its effect.
_LEAST_BEYOND_AGE = 0.05
_FEWEST_FOR_A_CURVE = 20


@dataclass(frozen=True)
class Estimate:
    """Each is (features,). ``standardised`` is Hedges' g of a ``Difference``, and otherwise NaN."""

    effect: Floats
    ci_low: Floats
    ci_high: Floats
    standardised: Floats


class Effect:
    """A weighted sum of the people at ``rows``, in which every covariate cancels.

    ``nuisance`` is an orthonormal basis of the covariates, and ``basis`` adds what is tested. ``variances``
    turn squared residuals into the sum's HC2 variance, which holds whatever each person's spread.
    """

    nulls: list[Null]

    def __init__(
        self, rows: Indices, covariates: Mapping[str, Floats], tested: Floats, weights: Floats | None
    ) -> None:
        self.adjusted_for = sorted(name for name, own in covariates.items() if np.ptp(own, axis=0).any())
        self.rows, columns = rows, list(covariates.values())
        self.nuisance = orthonormal(np.hstack(columns)) if columns else np.empty((len(rows), 0))
        own = _beyond(self.nuisance, tested)
        self.basis = np.column_stack([self.nuisance, own / np.linalg.norm(own)])
        self.weights = self.basis[:, -1] if weights is None else weights
        self._free = free = (1 - (self.basis**2).sum(axis=1)).clip(1e-9)
        self.variances = shares = np.where(free > 1e-9, self.weights**2 / free, 0)
        # Bell and McCaffrey (2002).
        square = shares**2 @ (2 * free - 1) + np.sum((self.basis.T * shares @ self.basis) ** 2)
        self.freedom = float((shares @ free) ** 2 / square) if square > 0 else 0.0

    def take(self, values: Floats) -> Floats:
        """(rows, features), of everyone's ``values``."""
        return values[self.rows]

    def t(self, values: Floats) -> Floats:
        """Of (rows, features). NaN for a feature that the covariates leave nothing of."""
        left = _beyond(self.nuisance, values)
        varies = np.linalg.norm(left, axis=0) > 1e-9 * np.linalg.norm(values, axis=0)
        error = np.sqrt(self.variances @ _beyond(self.basis, left) ** 2)
        return np.where(varies, self.weights @ left / error.clip(1e-150), np.nan)

    def estimate(self, values: Floats) -> Estimate:
        raise NotImplementedError


class Difference(Effect):
    """The ``member``s less the others among ``rows``, at the ages and sites that both have."""

    def __init__(self, background: Background, member: Mask, rows: Indices) -> None:
        self._contrast = contrast = Contrast(background, member, rows)
        rows, member = contrast.rows, contrast.member
        super().__init__(rows, background.design(rows), member.astype(float), contrast.weights)
        self.nulls = [permuted(self.nuisance, background.site[rows]), bootstrapped(self.basis, member)]

    def estimate(self, values: Floats) -> Estimate:
        contrast = self._contrast
        # HC3, since HC2's interval is too narrow for a small group with a large spread.
        error = np.sqrt(self.variances / self._free @ contrast.residuals(values) ** 2)
        margin = np.maximum(contrast.margin(values), stdtrit(self.freedom, 0.975) * error)
        difference = self.weights @ values
        g = difference / contrast.spread(values).clip(1e-150) * (1 - 3 / (4 * contrast.freedom[1, 0] - 1))
        return Estimate(difference, difference - margin, difference + margin, g)


class Change(Effect):
    """The paired t test, of the people who have visits among both ``members`` and ``others``.

    ``person`` gives each visit the row of its person's first.
    """

    def __init__(self, person: Indices, members: Indices, others: Indices) -> None:
        rows = np.intersect1d(person[members], person[others])
        if (n := len(rows)) < FEWEST_ON_A_SIDE:
            raise NotComparable(f"Not tested: fewer than {FEWEST_ON_A_SIDE} people are on both sides.")
        super().__init__(rows, {}, np.ones(n), np.full(n, 1 / n))
        self._person, self._sides, self.nulls = person, (members, others), [flipped(self.nuisance)]

    def take(self, values: Floats) -> Floats:
        first, second = (pd.DataFrame(values[own]).groupby(self._person[own]).mean() for own in self._sides)
        return np.asarray((first - second).loc[self.rows])

    def estimate(self, values: Floats) -> Estimate:
        mean, error = values.mean(axis=0), values.std(axis=0, ddof=1) / np.sqrt(len(values))
        margin = stdtrit(self.freedom, 0.975) * error
        return Estimate(mean, mean - margin, mean + margin, np.full(len(mean), np.nan))


class Correlation(Effect):
    """Pearson's partial correlation with ``number`` among those of ``rows`` who have an age, if any has."""

    def __init__(self, background: Background, number: Floats, rows: Indices) -> None:
        if background.has_ages:
            rows = rows[~np.isnan(background.age[rows])]
        too_few = NotComparable("Not tested: too few people are alike in age, sex and site.")
        if len(rows) <= _FEWEST_DEGREES_OF_FREEDOM:
            raise too_few
        number, blocks = number[rows] - number[rows].mean(), background.design(rows)
        within, beyond_age, beyond_all = (
            np.sum(_beyond(orthonormal(np.hstack([blocks[name] for name in names])), number) ** 2)
            for names in (["site"], ["site", "age"], list(blocks))
        )
        if within <= 1e-9 * number @ number:
            raise NotComparable("Not tested: the target does not vary within a site.")
        if beyond_age < _LEAST_BEYOND_AGE * within:
            raise NotComparable("Not tested: the target can hardly be told from age.")
        if beyond_all < 1e-9 * within:
            raise NotComparable("Not tested: the target cannot be told from the covariates.")
        super().__init__(rows, blocks, number, None)
        self.nulls = [permuted(self.nuisance, background.site[rows]), flipped(self.nuisance)]
        if len(rows) - self.basis.shape[1] < _FEWEST_DEGREES_OF_FREEDOM:
            raise too_few

    def estimate(self, values: Floats) -> Estimate:
        """The interval is Fisher's, widened to the delta method's where spreads or tails call for that."""
        x, y = self.basis[:, -1:], _beyond(self.nuisance, values)
        y /= np.linalg.norm(y, axis=0).clip(1e-150)
        r = (x[:, 0] @ y).clip(-1 + 1e-12, 1 - 1e-12)
        influence = x * y - r / 2 * (x**2 + y**2)
        robust = stdtrit(self.freedom, 0.975) * np.sqrt(1 / self._free @ influence**2) / (1 - r**2)
        margin = np.maximum(robust, 1.96 / np.sqrt(len(x) - self.basis.shape[1] - 1))
        z = np.arctanh(r)
        return Estimate(r, np.tanh(z - margin), np.tanh(z + margin), np.full(len(r), np.nan))


class _Curved(Background):
    """A parabola where there are too few people for a spline. A line would leave age's bend in the effect."""

    def design(self, rows: Indices) -> dict[str, Floats]:
        blocks = super().design(rows)
        if (line := blocks["age"]).shape[1] == 1 and len(rows) >= _FEWEST_FOR_A_CURVE:
            blocks["age"] = orthonormal(np.hstack([line, line**2 - 1])) * np.sqrt(len(rows))
        return blocks


def background_of(covariates: Mapping[str, Any], n_people: int) -> Background:
    """With age on a log scale, on which EEG changes more evenly, so that a spline of few knots fits it."""
    age = np.array(covariates.get("age", [None] * n_people), dtype=float)
    return _Curved.of({**covariates, "age": np.log1p(age.clip(0))}, n_people)


def _beyond(basis: Floats, values: Floats) -> Floats:
    return values - basis @ (basis.T @ values)
