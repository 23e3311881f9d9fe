"""Which family each feature gets: the one asked for, the best by AIC, or a simpler one and the reason."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from eegspan.norms.distributions import Constant, Distribution
from eegspan.norms.gam import Curves, fit_gam, gam_distribution
from eegspan.norms.gamlss import fit_gamlss, gamlss_distribution
from eegspan.norms.gamlss_design import GamlssDesign
from eegspan.norms.inputs import Floats, Indices, Mask, varies
from eegspan.norms.likelihoods import LIKELIHOODS

_LEAST_FOR_GAM = 4
_LEAST_FOR_GAMLSS = 50
_LEAST_PER_COVARIATE = 10
# A continuous density can rise without limit at a value that many share.
_MOST_TIED = 0.25


@dataclass(frozen=True)
class FittedFamily:
    family: str
    features: Indices
    curves: Curves

    def distribution(self, design: Floats) -> Distribution:
        """With parameters (features, participants), for a ``design`` (participants, columns)."""
        if self.family == "constant":
            return Constant(self.curves["value"][:, None] + np.zeros(len(design)))
        if self.family == "gam":
            return gam_distribution(self.curves, design)
        return gamlss_distribution(LIKELIHOODS[self.family], self.curves, design)

    def only(self, keep: Mask) -> "FittedFamily":
        curves = {
            name: array if name.startswith("shared_") else array[keep] for name, array in self.curves.items()
        }
        return FittedFamily(self.family, self.features[keep], curves)


class FamilyFitter:
    """Fits batches of complete features on one ``design`` (participants, splines + covariates)."""

    def __init__(self, design: Floats, penalty: Floats) -> None:
        self._design, self._penalty = design, penalty

    def fit(self, family: str, Y: Floats) -> tuple[list[FittedFamily], dict[int, str]]:
        """Fits that cover each feature of ``Y`` (features, participants) once, and the fallbacks."""
        causes: dict[int, str] = {}
        n = Y.shape[1]
        spread = varies(Y.std(axis=1), Y.T) if n >= _LEAST_FOR_GAM else np.full(len(Y), False)
        constant, varying = np.flatnonzero(~spread), np.flatnonzero(spread)
        _note(causes, constant, "the values do not vary" if n >= _LEAST_FOR_GAM else f"only {n} values")
        values = np.median(Y[constant], axis=1) if n else np.full(len(Y), np.nan)
        fits = [FittedFamily("constant", constant, {"value": values})]
        if len(varying):
            fits += self._fit_varying(family, Y, varying, causes)
        fits = [fit for fit in fits if len(fit.features)]
        return fits, {
            at: f"{fit.family}: {causes[at]}" for fit in fits for at in fit.features.tolist() if at in causes
        }

    @cached_property
    def _gamlss_design(self) -> GamlssDesign:
        return GamlssDesign(self._design, self._penalty)

    def _fit_varying(
        self, family: str, Y: Floats, features: Indices, causes: dict[int, str]
    ) -> list[FittedFamily]:
        if family == "gam":
            return self._fit_gam(Y, features)
        n, n_covariates = Y.shape[1], self._design.shape[1] - len(self._penalty)
        if n < (least := _LEAST_FOR_GAMLSS + _LEAST_PER_COVARIATE * n_covariates):
            _note(causes, features, f"curves of skew and tails need {least} participants")
            return self._fit_gam(Y, features)
        ordered, run = np.sort(Y[features], axis=1), int(_MOST_TIED * n)
        tied = (ordered[:, run:] == ordered[:, :-run]).any(axis=1)
        _note(causes, features[tied], f"over {_MOST_TIED:.0%} of the values are the same")
        if family == "auto":
            candidates = [self._fit_gamlss(name, Y, features[~tied], {}) for name in LIKELIHOODS]
            return self._best_by_aic(
                [*self._fit_gam(Y, features), *(fit for fits in candidates for fit in fits)], Y
            )

        fits, left = [], features[~tied]
        for name in dict.fromkeys([family, "shash"]):
            for fit in self._fit_gamlss(name, Y, left, causes):
                fits.append(fit)
                left = np.setdiff1d(left, fit.features)
        return fits + self._fit_gam(Y, np.union1d(left, features[tied]))

    def _fit_gam(self, Y: Floats, features: Indices) -> list[FittedFamily]:
        return (
            [FittedFamily("gam", features, fit_gam(self._design, self._penalty, Y[features]))]
            if len(features)
            else []
        )

    def _fit_gamlss(
        self, name: str, Y: Floats, features: Indices, causes: dict[int, str]
    ) -> list[FittedFamily]:
        """The fit of those features that the family supports and for which it converges, if there are any."""
        likelihood = LIKELIHOODS[name]
        supported = likelihood.supports(Y[features])
        _note(causes, features[~supported], f"{name} needs all values {likelihood.support}")
        features = features[supported]
        if not len(features):
            return []
        curves, converged = fit_gamlss(likelihood, self._gamlss_design, Y[features])
        _note(causes, features[~converged], f"{name} did not converge")
        return [FittedFamily(name, features, curves).only(converged)]

    def _best_by_aic(self, candidates: list[FittedFamily], Y: Floats) -> list[FittedFamily]:
        aic = np.full((len(candidates), len(Y)), np.inf)
        for row, fit in zip(aic, candidates, strict=True):
            loglik = fit.distribution(self._design).logpdf(Y[fit.features]).sum(axis=1)
            row[fit.features] = 2 * fit.curves["edf"] - 2 * loglik
        best = aic.argmin(axis=0)
        return [fit.only(best[fit.features] == at) for at, fit in enumerate(candidates)]


def _note(causes: dict[int, str], features: Indices, cause: str) -> None:
    for at in features.tolist():
        causes[at] = f"{causes[at]}, and {cause}" if at in causes else cause
