"""The test of site effects that is reported before and after harmonisation."""

from collections.abc import Mapping
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from eegspan.norms.covariates import Covariates, encode, learn_terms
from eegspan.norms.group_difference import any_difference, group_difference
from eegspan.norms.inputs import Floats, as_features, as_sites, observed_together, varies
from eegspan.norms.site_regression import regress_on_site


def site_anova(
    X: ArrayLike,
    site: ArrayLike,
    covariates: Mapping[str, Any] | None = None,
    *,
    smooth: tuple[str | int, ...] = (),
) -> tuple[Floats, Floats]:
    """``site_f`` and a p, each (features,), of the differences between sites.

    F's own p would hold only if every site and age had the same spread. So each site is tested against the
    rest, given the named ``covariates``, and p is of any difference. It is NaN if no site can be tested.
    """
    sites = as_sites(site)
    values, given = as_features(X, "X", len(sites)), {} if covariates is None else covariates
    tests = [group_difference(values, sites == name, given) for name in np.unique(sites)]
    return site_f(values, sites, covariates, smooth=smooth), any_difference(tests)


def site_f(
    X: ArrayLike, site: ArrayLike, covariates: Covariates = None, *, smooth: tuple[str | int, ...] = ()
) -> Floats:
    """F (features,) of the differences between sites in ``X`` (participants, features).

    That of a one-way ANOVA, or with covariates (coded as ComBat codes them) of adding site to them. NaN in
    ``X`` is left out. F is NaN where there is nothing to compare: one site, or no spread within sites.
    """
    sites = as_sites(site)
    values = as_features(X, "X", len(sites))
    design = encode(learn_terms(covariates, len(sites), smooth), covariates, len(sites), [])
    F = np.full(values.shape[1], np.nan)
    for rows, features in observed_together(~np.isnan(values)):
        names, codes = np.unique(sites[rows], return_inverse=True)
        if len(names) < 2:
            continue
        block = values[np.ix_(rows, features)]
        with_site = regress_on_site(block, codes, design[rows])
        # The same covariates in both models, so that they are nested.
        shared = design[rows][:, with_site.kept]
        without = regress_on_site(block, np.zeros_like(codes), shared)
        within = (with_site.residuals**2).sum(axis=0)
        between = np.maximum((without.residuals**2).sum(axis=0) - within, 0)
        df_between, df_within = len(names) - 1, len(rows) - len(names) - len(with_site.kept)
        testable = varies(np.sqrt(within / len(rows)), block)
        F[features[testable]] = between[testable] / df_between / (within[testable] / df_within)
    return F
