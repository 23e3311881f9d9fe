"""ComBat and then a norm, fitted on reference participants and applied to anyone."""

from collections.abc import Mapping, Sequence
from dataclasses import asdict, dataclass, field
from typing import Any, Self

import numpy as np
from numpy.typing import ArrayLike, NDArray
from scipy.special import ndtr

from eegspan.errors import InputError, some
from eegspan.io.store import State
from eegspan.norms.combat import ComBat
from eegspan.norms.inputs import Floats, as_sites, some_features
from eegspan.norms.normative import NormativeModel
from eegspan.norms.options import AdjustmentOptions

Columns = Mapping[str, Sequence[Any]]
"""Age, site and covariates of each row, as far as ``AdjustmentOptions`` asks for them."""


_CONFOUNDED = 0.8


@dataclass
class Adjustment:
    """``x`` is always (rows, features), and each row's result depends on that row alone.

    ``of_powers`` says that the norm describes 10**``x``.
    """

    options: AdjustmentOptions
    combat: ComBat | None = None
    norm: NormativeModel | None = None
    of_powers: bool = False
    _notices: list[str] = field(default_factory=list)

    @classmethod
    def fit(cls, options: AdjustmentOptions, x: Floats, columns: Columns, names: Sequence[str] = ()) -> Self:
        """``names`` are what the notices call the features."""
        adjustment = cls(options)
        new = np.isin(as_sites(columns["site"]), options.new_sites) if options.new_sites else np.zeros(len(x))
        defining, calibrating = np.flatnonzero(new == 0), np.flatnonzero(new)
        if not len(defining):
            raise InputError(
                f"All reference participants of this fit are at the `new_sites` {some(options.new_sites)}, "
                "so nobody defines the norm. Remove `new_sites`, or use folds that mix the sites."
            )
        own_x, own = x[defining], take(columns, defining)
        if options.harmonize:
            combat = adjustment._fit_combat(own_x, own, names)
            if _age_explained_by_site(own) > _CONFOUNDED:
                adjustment._notices.append(
                    "The sites barely overlap in age, so ComBat cannot tell site from age and may write one "
                    "into the features as the other. Judge a harmonised model against `confounds`."
                )
            if len(calibrating):
                theirs = take(columns, calibrating)
                combat.add_site(x[calibrating], theirs["site"], _pick(theirs, options.protected))
        if options.family:
            adjustment._fit_norm(options.family, adjustment.harmonized(own_x, own), own, names)
        return adjustment

    @property
    def notices(self) -> list[str]:
        """What was met in fitting, and in scoring so far."""
        met = [notice for step in (self.combat, self.norm) if step for notice in step.notices_]
        return list(dict.fromkeys(met + self._notices))

    def harmonized(self, x: Floats, columns: Columns) -> Floats:
        if self.combat is None:
            return x
        # A site that the fit did not see stays as it is: estimating it would learn from held-out people.
        known = np.flatnonzero(np.isin(as_sites(columns["site"]), self.combat.sites_))
        result = x.copy()
        if len(known):
            own = take(columns, known)
            if self.options.hidden:
                result[known] = self.combat.shift(x[known], own["site"])
            else:
                protected = _pick(own, self.options.protected)
                result[known] = self.combat.transform(x[known], own["site"], protected)
        return result

    def values(self, x: Floats, columns: Columns) -> Floats:
        """Harmonised, and on the scale of ``centiles``."""
        x = self.harmonized(x, columns)
        return 10**x if self.options.shows_powers else x

    def zscore(self, x: Floats, columns: Columns) -> Floats:
        assert self.norm is not None
        x, covariates = self.harmonized(x, columns), _pick(columns, self.options.norm_covariates)
        return self.norm.zscore(columns["age"], 10**x if self.of_powers else x, covariates)

    def informative(self, z: Floats) -> Floats:
        """``z`` (rows, features) with NaN for a constant feature, whose z of 0 would pass for a good fit."""
        assert self.norm is not None
        return np.where(np.array(self.norm.families_) == "constant", np.nan, z)

    def centiles(self, columns: Columns, fractions: ArrayLike) -> Floats:
        """(rows, fractions, features)"""
        assert self.norm is not None
        curves = self.norm.centiles(columns["age"], fractions, _pick(columns, self.options.norm_covariates))
        return 10**curves if self.options.shows_powers and not self.of_powers else curves

    def features(self, x: Floats, columns: Columns) -> NDArray[np.float64]:
        """What a model learns from: quantile ranks if there is a norm, else harmonised values."""
        return np.asarray(ndtr(self.zscore(x, columns)) if self.norm else self.harmonized(x, columns), float)

    def to_state(self) -> State:
        return {
            "options": asdict(self.options),
            "combat": self.combat and self.combat.to_state(),
            "norm": self.norm and self.norm.to_state(),
            "of_powers": self.of_powers,
        }

    @classmethod
    def from_state(cls, state: State) -> Self:
        options: State = {
            name: tuple(value) if isinstance(value, list) else value
            for name, value in state["options"].items()
        }
        return cls(
            AdjustmentOptions(**options),
            state["combat"] and ComBat.from_state(state["combat"]),
            state["norm"] and NormativeModel.from_state(state["norm"]),
            state["of_powers"],
        )

    def _fit_combat(self, x: Floats, columns: Columns, names: Sequence[str]) -> ComBat:
        standard = self.options.reference_site
        if standard is not None and standard not in as_sites(columns["site"]):
            self._notices.append(
                f"Reference site '{standard}' is not in the fit, so the average site is used."
            )
            standard = None
        self.combat = ComBat(smooth=["age"], reference_site=standard)
        return self.combat.fit(x, columns["site"], _pick(columns, self.options.protected), names=names)

    def _fit_norm(self, family: str, x: Floats, columns: Columns, names: Sequence[str]) -> None:
        ages, covariates = columns["age"], _pick(columns, self.options.norm_covariates)
        self.of_powers = self.options.shows_powers
        self.norm = NormativeModel(family).fit(ages, 10**x if self.of_powers else x, covariates)
        if self.of_powers and set(self.norm.families_) <= {"gam", "constant"}:
            # Too few participants for a skewed family. `gam` is symmetric, which only the logarithms are.
            self.of_powers = False
            self.norm.fit(ages, x, covariates)
        by_reason: dict[str, list[int]] = {}
        for feature, reason in self.norm.fallbacks_.items():
            by_reason.setdefault(reason, []).append(feature)
        for reason, features in by_reason.items():
            self._notices.append(
                f"The norms of features {some_features(features, names)} fell back to {reason}."
            )


def take(columns: Columns, rows: NDArray[np.int64]) -> Columns:
    return {name: [values[row] for row in rows] for name, values in columns.items()}


def _pick(columns: Columns, names: Sequence[str]) -> Columns:
    return {name: columns[name] for name in names}


def _age_explained_by_site(columns: Columns) -> float:
    """The share of the variance of age that lies between sites."""
    ages = np.array(columns["age"], dtype=float)
    known = np.isfinite(ages)
    if not known.any() or not ages[known].var():
        return 0.0
    sites = np.unique(as_sites(columns["site"])[known], return_inverse=True)[1]
    means = np.bincount(sites, ages[known]) / np.bincount(sites)
    return float(means[sites].var() / ages[known].var())
