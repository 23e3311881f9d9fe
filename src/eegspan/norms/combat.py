"""ComBat: removes each site's shift and scale from features, and keeps the effects of covariates."""

from collections.abc import Sequence
from dataclasses import asdict
from typing import Self

import numpy as np
from numpy.typing import ArrayLike, NDArray

from eegspan.errors import InputError, some, suggest
from eegspan.io.store import State
from eegspan.norms.covariates import Covariates, Term, add_notice, encode, learn_terms
from eegspan.norms.inputs import (
    Floats,
    Indices,
    as_features,
    as_sites,
    label,
    observed_together,
    some_features,
    varies,
)
from eegspan.norms.site_regression import independent_columns, regress_on_site

_ARRAYS = ("mean", "slopes", "sd", "shifts", "scales")


class ComBat:
    """Parametric empirical Bayes ComBat (Johnson et al. 2007), with fitting and transforming apart.

    This is the computation, which jobs import without scikit-learn. ``eegspan.ComBat`` extends it to an
    estimator, and describes the arguments.
    """

    sites_: list[str]
    notices_: list[str]
    _names: list[str]
    _terms: list[Term]
    _mean: Floats  # (features,), at the average of the covariates
    _slopes: Floats  # (columns of the design, features)
    _sd: Floats  # (features,), NaN for a feature that is left as it is
    _shifts: Floats  # (sites, features), in the features' units
    _scales: Floats  # (sites, features), ratios of SDs

    def __init__(self, *, smooth: Sequence[str | int] = (), reference_site: str | int | None = None) -> None:
        keys = [smooth] if isinstance(smooth, str | int) else smooth
        self.smooth = tuple(key if isinstance(key, str) else int(key) for key in keys)
        self.reference_site = None if reference_site is None else label(reference_site)

    def fit(
        self, X: ArrayLike, site: ArrayLike, covariates: Covariates = None, *, names: Sequence[str] = ()
    ) -> Self:
        """Learn the effects of sites and covariates. Give controls only, or disease may pass for a site.

        ``names`` are what the notices call the features, in place of their numbers.
        """
        sites = as_sites(site)
        values = as_features(X, "X", len(sites))
        if not values.size:
            raise InputError(f"ComBat cannot be fitted to an X of shape {values.shape}.")
        if len(names) not in (0, values.shape[1]):
            raise InputError(f"names has {len(names)} entries, but X has {values.shape[1]} features.")
        self.notices_, self._names = [], [str(name) for name in names]
        self._terms = learn_terms(covariates, len(sites), self.smooth)
        design = encode(self._terms, covariates, len(sites), self.notices_)
        reference = self._choose_reference(sites)
        self._fit_common_model(values, sites, design, reference)
        self.sites_ = []
        self._shifts, self._scales = np.empty((2, 0, values.shape[1]))
        self._add_sites(values, sites, design, reference)
        return self

    def add_site(self, X: ArrayLike, site: ArrayLike, covariates: Covariates = None) -> Self:
        """Calibrate one or more new sites from their own controls. All that was fitted stays as it is.

        Parameters
        ----------
        X : (participants, features) or (participants,)
            The features alone, in the order and units of the fit.
        site : (participants,)
            Each control's site. None of them may be in ``sites_`` yet.
        covariates : (participants, k), DataFrame or mapping of columns, optional
            The same covariates as in the fit.

        Returns
        -------
        self
        """
        sites, values = self._checked(X, site)
        if known := sorted(set(sites.tolist()) & set(self.sites_)):
            raise InputError(f"ComBat already knows site {some(known)}. Give add_site new sites only.")
        self._add_sites(values, sites, encode(self._terms, covariates, len(sites), self.notices_), None)
        return self

    def transform(self, X: ArrayLike, site: ArrayLike, covariates: Covariates = None) -> Floats:
        """``X`` without its sites' shifts and scales. Each row depends on that participant alone."""
        sites, values = self._checked(X, site)
        at = self._index(sites)
        shifted = values - self._shifts[at]
        expected = self._mean + encode(self._terms, covariates, len(sites), self.notices_) @ self._slopes
        return (shifted + (shifted - expected) * (1 / self._scales[at] - 1)).reshape(np.shape(X))

    def shift(self, X: ArrayLike, site: ArrayLike) -> Floats:
        """Remove the sites' shifts only. This needs no covariates, so it cannot leak one that is a target.

        Parameters
        ----------
        X : (participants, features) or (participants,)
            The features alone, in the order and units of the fit.
        site : (participants,)
            Each participant's site, one of ``sites_``.

        Returns
        -------
        ndarray
            In the shape and units of ``X``.
        """
        sites, values = self._checked(X, site)
        return (values - self._shifts[self._index(sites)]).reshape(np.shape(X))

    def to_state(self) -> State:
        """All that was fitted, in a form that is stored without pickle.

        Returns
        -------
        dict
            JSON values and arrays, for ``from_state``.
        """
        self._require_fit()
        return {
            "smooth": list(self.smooth),
            "reference_site": self.reference_site,
            "sites": list(self.sites_),
            "notices": list(self.notices_),
            "names": list(self._names),
            "terms": [asdict(term) for term in self._terms],
            **{name: getattr(self, f"_{name}") for name in _ARRAYS},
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
        ComBat
            Fitted, and giving the same numbers as the original.
        """
        combat = cls(smooth=state["smooth"], reference_site=state["reference_site"])
        combat.sites_, combat.notices_ = list(state["sites"]), list(state["notices"])
        combat._names = list(state["names"])
        combat._terms = [Term(**term) for term in state["terms"]]
        for name in _ARRAYS:
            setattr(combat, f"_{name}", state[name])
        return combat

    def _require_fit(self) -> None:
        if not hasattr(self, "sites_"):
            raise InputError("This ComBat is not fitted yet. Call fit first.")

    def _checked(self, X: ArrayLike, site: ArrayLike) -> tuple[NDArray[np.str_], Floats]:
        self._require_fit()
        sites = as_sites(site)
        return sites, as_features(X, "X", len(sites), len(self._mean))

    def _index(self, sites: NDArray[np.str_]) -> Indices:
        if unknown := sorted(set(sites.tolist()) - set(self.sites_)):
            raise InputError(
                f"ComBat was not fitted on site {some(unknown)}. Calibrate a new site from its own controls "
                f"(add_site), or do not harmonize. {suggest(unknown[0], self.sites_)}"
            )
        return np.array([self.sites_.index(name) for name in sites], dtype=np.intp)

    def _choose_reference(self, sites: NDArray[np.str_]) -> str | None:
        names, sizes = np.unique(sites, return_counts=True)
        wanted = self.reference_site
        if wanted is not None and wanted not in names:
            raise InputError(
                f"reference_site '{wanted}' has no participants. {suggest(wanted, names.tolist())}"
            )
        if len(names) == 1:
            self.notices_.append(f"There is only one site, '{names[0]}', which ComBat leaves as it is.")
        if wanted is not None and (sites == wanted).sum() == 1:
            self.notices_.append(
                f"Reference site '{wanted}' has one participant, so the average site is used."
            )
            wanted = None
        return str(names[sizes > 1][0]) if (sizes > 1).sum() == 1 else wanted

    def _fit_common_model(
        self, values: Floats, sites: NDArray[np.str_], design: Floats, reference: str | None
    ) -> None:
        """The mean, slopes and SD that all sites are brought to."""
        n_features = values.shape[1]
        self._mean, self._sd = np.zeros(n_features), np.full(n_features, np.nan)
        self._slopes = np.zeros((design.shape[1], n_features))
        for observed, features in observed_together(~np.isnan(values)):
            # Someone alone at a site is fitted exactly, and would only make the spread look smaller.
            _, codes, sizes = np.unique(sites[observed], return_inverse=True, return_counts=True)
            rows = observed[sizes[codes] > 1]
            standard = np.full(len(rows), True) if reference is None else sites[rows] == reference
            if not standard.any():
                continue
            codes = np.unique(sites[rows], return_inverse=True)[1]
            block = values[np.ix_(rows, features)]
            fitted = regress_on_site(block, codes, design[rows])
            sd = np.sqrt(np.mean(fitted.residuals[standard] ** 2, axis=0))
            self._mean[features] = fitted.intercepts[codes[standard]].mean(axis=0)
            self._slopes[:, features] = fitted.slopes
            self._sd[features] = np.where(varies(sd, block), sd, np.nan)
            self._notice_lost_covariates(design[rows], fitted.kept)
        if len(unchanged := np.flatnonzero(np.isnan(self._sd))):
            self.notices_.append(
                f"Features {some_features(unchanged, self._names)} are constant or missing within sites, "
                "and are left as they are."
            )

    def _notice_lost_covariates(self, design: Floats, kept: list[int]) -> None:
        owners = [term.name for term in self._terms for _ in term.means]
        for column in independent_columns(design - design.mean(axis=0)):
            if column not in kept:
                add_notice(
                    self.notices_,
                    f"Covariate '{owners[column]}' cannot be told from site in this sample, so its "
                    "differences between sites may be removed as site effects.",
                )

    def _add_sites(
        self, values: Floats, sites: NDArray[np.str_], design: Floats, reference: str | None
    ) -> None:
        standardized = (values - self._mean - design @ self._slopes) / self._sd
        for name in np.unique(sites).tolist():
            own = standardized[sites == name]
            shift, scale = np.zeros_like(self._mean), np.ones_like(self._mean)
            usable = (~np.isnan(own)).sum(axis=0) > 1
            if len(own) == 1:
                self.notices_.append(f"Site '{name}' has one participant, so it is left as it is.")
            elif len(sparse := np.flatnonzero(~usable & ~np.isnan(self._sd))):
                self.notices_.append(
                    f"Site '{name}' has fewer than two values of features "
                    f"{some_features(sparse, self._names)}, which are left as they are there."
                )
            if name != reference and usable.any():
                if usable.sum() == 1:
                    add_notice(
                        self.notices_, "With one feature there is no prior, so site effects are not shrunk."
                    )
                mean, variance = _site_effect(own[:, usable])
                shift[usable], scale[usable] = mean * self._sd[usable], np.sqrt(variance)
            self.sites_.append(name)
            self._shifts, self._scales = np.vstack([self._shifts, shift]), np.vstack([self._scales, scale])


def _site_effect(standardized: Floats) -> tuple[Floats, Floats]:
    """Posterior mean and variance (features,) of one site's (participants, features)."""
    n = (~np.isnan(standardized)).sum(axis=0)
    raw_mean = np.nanmean(standardized, axis=0)
    squares = np.nansum((standardized - raw_mean) ** 2, axis=0)
    variance = np.where(squares > 1e-20, squares / (n - 1), 1.0)
    if len(raw_mean) == 1:
        return raw_mean, variance
    prior_mean, prior_variance = raw_mean.mean(), raw_mean.var(ddof=1)
    # The inverse gamma prior by its moments, multiplied out so that identical features (v = 0) work too.
    m, v = variance.mean(), variance.var(ddof=1)
    mean = raw_mean
    for _ in range(1000):
        before = np.array([mean, variance])
        mean = (n * prior_variance * raw_mean + variance * prior_mean) / (n * prior_variance + variance)
        variance = (v * (squares + n * (raw_mean - mean) ** 2) / 2 + m * v + m**3) / (v * (n / 2 + 1) + m**2)
        # neuroCombat's rule, which watches positive values only. Going on would differ from it at tiny sites.
        if (np.abs([mean, variance] - before) <= 1e-4 * before)[before > 0].all():
            break
    return mean, variance
