"""Normative models: the distribution of each feature as a smooth function of age."""

from collections.abc import Callable
from dataclasses import asdict, dataclass
from typing import Self

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import ndtr

from eegspan.errors import InputError, some, suggest
from eegspan.io.store import State
from eegspan.norms.age_basis import design_matrix, spline_table_and_penalty
from eegspan.norms.covariates import Covariates, Term, add_notice, encode, learn_terms
from eegspan.norms.distributions import Distribution
from eegspan.norms.families import FamilyFitter, FittedFamily
from eegspan.norms.gam import has_room_for_covariates
from eegspan.norms.inputs import Floats, as_features, as_numbers, observed_together
from eegspan.norms.options import FAMILIES

Z_LIMIT = 8.0
"""z is clipped here, about where a quantile rank rounds to 1."""

_BATCH = 256  # features fitted or scored at once, which bounds the memory


@dataclass(frozen=True)
class _Part(FittedFamily):
    """Features that share a family and the participants they were fitted on."""

    age_range: tuple[float, float]


class NormativeModel:
    """Each feature's distribution given age and, optionally, covariates.

    This is the computation, which jobs import without scikit-learn. ``eegspan.NormativeModel`` extends it
    to an estimator, and describes the arguments.
    """

    age_range_: tuple[float, float]
    families_: list[str]
    fallbacks_: dict[int, str]
    notices_: list[str]
    _terms: list[Term]
    _table: Floats
    _column_range: Floats  # (2, columns of the covariates)
    _parts: list[_Part]
    _flat: bool

    def __init__(self, family: str = "bct") -> None:
        self.family = family
        self._check_family()

    def fit(self, age: ArrayLike, Y: ArrayLike, covariates: Covariates = None) -> Self:
        """Fit every feature to the reference participants. No feature's fit depends on the others."""
        self._check_family()
        ages = _as_ages(age)
        values = as_features(Y, "Y", len(ages))
        if not values.size:
            raise InputError(f"A norm cannot be fitted to a Y of shape {values.shape}.")
        self.age_range_, self._flat = _range(ages), np.ndim(Y) == 1
        self.notices_, parts = [], []
        fallbacks: dict[int, str] = {}
        self._terms = learn_terms(covariates, len(ages))
        columns = encode(self._terms, covariates, len(ages), self.notices_)
        self._column_range = np.array([columns.min(axis=0), columns.max(axis=0)])
        self._table, penalty = spline_table_and_penalty()
        for rows, features in observed_together(~np.isnan(values)):
            age_range = _range(ages[rows]) if len(rows) else self.age_range_
            design = design_matrix(self._table, ages[rows], age_range, columns[rows])
            if columns.size and not has_room_for_covariates(design, penalty):
                add_notice(self.notices_, "Covariates are ignored where too few participants have a feature.")
            fitter = FamilyFitter(design, penalty)
            for batch in np.split(features, range(_BATCH, len(features), _BATCH)):
                fits, reasons = fitter.fit(self.family, values.T[np.ix_(batch, rows)])
                parts += [_Part(fit.family, batch[fit.features], fit.curves, age_range) for fit in fits]
                fallbacks |= {int(batch[which]): reason for which, reason in reasons.items()}
        self._keep(parts, fallbacks)
        return self

    def zscore(self, age: ArrayLike, Y: ArrayLike, covariates: Covariates = None) -> Floats:
        """The normal deviate that has each value's quantile rank.

        Parameters
        ----------
        age : (participants,)
            In the unit of the fit, usually years.
        Y : (participants, features) or (participants,)
            The features alone, in the order and units of the fit. NaN is scored as NaN.
        covariates : (participants, k), DataFrame or mapping of columns, optional
            The same covariates as in the fit.

        Returns
        -------
        ndarray
            In the shape of ``Y``. In SDs, clipped to ±8.
        """
        return np.clip(self._score(age, Y, covariates, lambda at, y: at.zscore(y)), -Z_LIMIT, Z_LIMIT)

    def quantile_rank(self, age: ArrayLike, Y: ArrayLike, covariates: Covariates = None) -> Floats:
        """The share of the reference population, at that age, below each value.

        Parameters
        ----------
        age : (participants,)
            In the unit of the fit, usually years.
        Y : (participants, features) or (participants,)
            The features alone, in the order and units of the fit. NaN is scored as NaN.
        covariates : (participants, k), DataFrame or mapping of columns, optional
            The same covariates as in the fit.

        Returns
        -------
        ndarray
            In the shape of ``Y``. Between 0 and 1.
        """
        return ndtr(self.zscore(age, Y, covariates))

    def logpdf(self, age: ArrayLike, Y: ArrayLike, covariates: Covariates = None) -> Floats:
        """The natural logarithm of the density at each value.

        Parameters
        ----------
        age : (participants,)
            In the unit of the fit, usually years.
        Y : (participants, features) or (participants,)
            The features alone, in the order and units of the fit. NaN is scored as NaN.
        covariates : (participants, k), DataFrame or mapping of columns, optional
            The same covariates as in the fit.

        Returns
        -------
        ndarray
            In the shape of ``Y``. −inf outside the family's support, and NaN for a constant feature.
        """
        return self._score(age, Y, covariates, lambda at, y: at.logpdf(y))

    def centiles(self, age: ArrayLike, q: ArrayLike, covariates: Covariates = None) -> Floats:
        """The curves of a growth chart: the values below which given fractions of the population lie.

        Parameters
        ----------
        age : (ages,)
            In the unit of the fit, usually years.
        q : float or (fractions,)
            Strictly between 0 and 1, such as ``[0.05, 0.5, 0.95]``.
        covariates : (ages, k), DataFrame or mapping of columns, optional
            The same covariates as in the fit.

        Returns
        -------
        (ages, fractions, features)
            In the features' units. A norm that was fitted to a 1-D ``Y`` gives (ages, fractions).
        """
        fractions = np.atleast_1d(as_numbers(q, "q"))
        if fractions.ndim != 1 or not ((fractions > 0) & (fractions < 1)).all():
            raise InputError(f"q must be fractions between 0 and 1, such as [0.05, 0.5, 0.95], not {q!r}.")
        ages, columns = self._predictors(age, covariates)
        result = np.empty((len(ages), len(fractions), len(self.families_)))
        for part in self._parts:
            with np.errstate(divide="ignore", over="ignore"):
                values = self._distribution(part, ages, columns).quantile(fractions[:, None, None])
            result[:, :, part.features] = values.transpose(2, 0, 1)
        return result[:, :, 0] if self._flat else result

    def to_state(self) -> State:
        """All that was fitted, in a form that is stored without pickle.

        Returns
        -------
        dict
            JSON values and arrays, for ``from_state``.
        """
        self._require_fit()
        return {
            "family": self.family,
            "age_range": list(self.age_range_),
            "flat": self._flat,
            "fallbacks": {str(feature): reason for feature, reason in self.fallbacks_.items()},
            "notices": list(self.notices_),
            "terms": [asdict(term) for term in self._terms],
            "column_range": self._column_range,
            "table": self._table.copy(),
            "parts": [asdict(part) for part in self._parts],
        }

    @classmethod
    def from_state(cls, state: State) -> Self:
        """Restore a fit.

        Parameters
        ----------
        state : dict
            What ``to_state`` returned.

        Returns
        -------
        NormativeModel
            Fitted, and giving the same numbers as the original.
        """
        model = cls(state["family"])
        model.age_range_, model._flat = tuple(state["age_range"]), state["flat"]
        model.notices_, model._table = list(state["notices"]), state["table"]
        model._column_range = state["column_range"]
        model._terms = [Term(**term) for term in state["terms"]]
        fallbacks = {int(feature): reason for feature, reason in state["fallbacks"].items()}
        model._keep([_Part(**part) for part in state["parts"]], fallbacks)
        return model

    def _keep(self, parts: list[_Part], fallbacks: dict[int, str]) -> None:
        families = {int(feature): part.family for part in parts for feature in part.features}
        self.families_ = [families[feature] for feature in range(len(families))]
        self._parts, self.fallbacks_ = parts, dict(sorted(fallbacks.items()))

    def _check_family(self) -> None:
        if self.family not in FAMILIES:
            raise InputError(f"Unknown family '{self.family}'. {suggest(str(self.family), FAMILIES)}")

    def _require_fit(self) -> None:
        if not hasattr(self, "_parts"):
            raise InputError("This NormativeModel is not fitted yet. Call fit first.")

    def _predictors(self, age: ArrayLike, covariates: Covariates) -> tuple[Floats, Floats]:
        self._require_fit()
        ages = _as_ages(age)
        columns = encode(self._terms, covariates, len(ages), self.notices_)
        return ages, np.clip(columns, self._column_range[0], self._column_range[1])

    def _distribution(self, part: _Part, ages: Floats, columns: Floats) -> Distribution:
        return part.distribution(design_matrix(self._table, ages, part.age_range, columns))

    def _score(
        self,
        age: ArrayLike,
        Y: ArrayLike,
        covariates: Covariates,
        how: Callable[[Distribution, Floats], Floats],
    ) -> Floats:
        ages, columns = self._predictors(age, covariates)
        values = as_features(Y, "Y", len(ages), len(self.families_))
        result = np.empty_like(values)
        for part in self._parts:
            # Values outside the support pass through logarithms before they are replaced.
            with np.errstate(all="ignore"):
                result[:, part.features] = how(
                    self._distribution(part, ages, columns), values.T[part.features]
                ).T
        result[np.isnan(values)] = np.nan
        return result.reshape(np.shape(Y))


def _as_ages(age: ArrayLike) -> Floats:
    ages = np.atleast_1d(as_numbers(age, "age"))
    if ages.ndim != 1:
        raise InputError(f"age has shape {ages.shape}, but must hold one number per participant.")
    if len(missing := np.flatnonzero(np.isnan(ages))):
        raise InputError(f"age is missing in rows {some(missing)}. A norm needs it: leave them out.")
    return ages


def _range(ages: Floats) -> tuple[float, float]:
    return float(ages.min()), float(ages.max())
