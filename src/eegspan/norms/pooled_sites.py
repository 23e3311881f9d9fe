"""A permutation test of whether two data sets differ at the sites whose labels they share."""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from eegspan.norms.covariates import encode, learn_terms
from eegspan.norms.inputs import Floats

_FEWEST_DRAWS = 999


class PooledSite(NamedTuple):
    """The participants with one site label, and which of them are ``in_first`` of the two data sets.

    ``features`` is (participants, features), with NaN where one is missing.
    """

    features: Floats
    age: Sequence[object]
    sex: Sequence[object]
    in_first: NDArray[np.bool_]


def differing_sites(sites: Sequence[PooledSite], alpha: float, seed: int) -> list[tuple[bool, bool]]:
    """For each site, whether the data sets differ in some feature given age and sex, and whether in age.

    Each difference is compared with the largest over all sites and features when participants are shuffled
    between the data sets. So the chance of any false alarm is at most ``alpha``, however the features are
    distributed and correlated.
    """
    rng, draws = np.random.default_rng(seed), max(_FEWEST_DRAWS, math.ceil(4 / alpha))
    largest, observed = np.zeros(draws), []
    for site in sites:
        scores, share = _scores(site), site.in_first.mean()
        contrast = (site.in_first - share) / np.sqrt(share * (1 - share))
        shuffled = rng.permuted(np.tile(contrast, (draws, 1)), axis=1)
        largest = np.maximum(largest, np.abs(shuffled @ scores).max(axis=1))
        z = np.abs(contrast @ scores)
        observed.append((z[:-1].max(initial=0), z[-1]))

    def differs(z: float) -> bool:
        return bool((1 + np.sum(largest >= z - 1e-9)) / (1 + draws) <= alpha)

    return [(differs(features), differs(age)) for features, age in observed]


def _scores(site: PooledSite) -> Floats:
    """Columns of unit length: the features' ranks less what age and sex explain, and last the age's rank."""
    total, covariates = len(site.in_first), {"age": site.age, "sex": site.sex}
    design = encode(learn_terms(covariates, total, smooth=("age",)), covariates, total, [])
    ranks = _centred_ranks(np.column_stack([site.features, np.array(site.age, dtype=float)]))
    ranks[:, :-1] -= design @ (np.linalg.pinv(design) @ ranks[:, :-1])
    lengths = np.linalg.norm(ranks, axis=0)
    return ranks / np.where(lengths > 1e-6, lengths, np.inf)


def _centred_ranks(values: Floats) -> Floats:
    """A missing value gets the middle rank."""
    from scipy.stats import rankdata

    known = np.isfinite(values)
    ranks = rankdata(np.where(known, values, np.inf), axis=0)
    return np.where(known, ranks - (known.sum(axis=0) + 1) / 2, 0)
