"""Ways of drawing data without an effect from the residuals of a model."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from eegspan.norms.inputs import Floats, Indices, Mask


@dataclass(frozen=True)
class Null:
    """``removed`` is an orthonormal basis of the model.

    ``moves`` turns uniform numbers (draws, people) into whose residual each person gets, and its sign.
    """

    removed: Floats
    moves: Callable[[Floats], tuple[Indices, Floats]]


def permuted(nuisance: Floats, site: Indices) -> Null:
    """Freedman and Lane's, within sites. Alone, it is misled by unequal spreads."""
    place = np.argsort(site, kind="stable").argsort()
    return Null(nuisance, lambda draws: (np.argsort(site + draws)[:, place], np.ones(draws.shape)))


def flipped(nuisance: Floats) -> Null:
    """Everyone keeps their own spread. Alone, it is misled by skew."""
    return Null(nuisance, lambda draws: (np.indices(draws.shape)[1], np.where(draws < 0.5, -1.0, 1.0)))


def bootstrapped(basis: Floats, member: Mask) -> Null:
    """With replacement within each group, so that each keeps its own spread and skew."""
    by_group, others = np.argsort(member, kind="stable"), (~member).sum()
    first, size = member * others, np.where(member, member.sum(), others)
    return Null(basis, lambda draws: (by_group[first + (draws * size).astype(np.intp)], np.ones(draws.shape)))
