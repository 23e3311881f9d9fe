"""p-values that hold the family-wise error over several effects and all their features."""

from collections.abc import Sequence

import numpy as np
from scipy.special import stdtr

from eegspan.norms.inputs import Floats
from eegspan.topics.describe.effects import Effect

PERMUTATIONS = 999
_CELLS_AT_ONCE = 2_000_000
# The null is computed in single precision, and a draw that changes nothing must count as a tie.
_TIE = 1 + 1e-4


def family_wise_p(effects: Sequence[Effect], values: Floats, seed: int) -> Floats:
    """(effects, features), two-sided, for ``values`` (people, features). NaN where a feature is constant.

    Each t is compared with the most extreme of the whole family under Freedman and Lane's permutation of the
    residuals within sites, and again under flips of their signs. The first is misled by unequal spreads and
    the second by skew, so the larger p is given.
    """
    observed = np.array([own.t(values[own.rows]) for own in effects])
    # As tail areas, so that the heavy tails of a small group's t do not drown the other effects.
    freedom = np.array([[own.freedom] for own in effects])
    tails, counts = stdtr(freedom, -np.abs(observed)), []
    for flip in (False, True):
        largest = np.array([_largest_t(own, values, flip, seed) for own in effects])
        null = np.sort(stdtr(freedom, -_TIE * largest).min(axis=0))
        counts.append(np.searchsorted(null, tails, side="right"))
    return np.where(np.isnan(observed), np.nan, (1 + np.max(counts, axis=0)) / (1 + PERMUTATIONS))


def _largest_t(effect: Effect, values: Floats, flip: bool, seed: int) -> Floats:
    """(permutations,): the largest |t| over the features.

    The model is in effect refitted to each draw. Moving the rows of the design, and not those of the
    residuals, makes that one matrix product for many draws.
    """
    own, basis, variances = values[effect.rows], effect.basis, effect.variances
    own = own[:, ~np.isnan(effect.t(own))]
    residuals = own - effect.nuisance @ (effect.nuisance.T @ own)
    residuals = (residuals / np.linalg.norm(residuals, axis=0)).astype(np.float32)
    squares, k = residuals**2, basis.shape[1]
    # With c = basis'e, the variance of the refitted sum is variances'e² - c'(fitted'e).
    fitted = 2 * variances[:, None] * basis - basis @ (basis.T * variances @ basis)
    design = np.vstack([effect.weights, basis.T, fitted.T]).astype(np.float32)
    rng, by_site, largest = np.random.default_rng(seed), np.argsort(effect.site, kind="stable"), []
    step = max(1, _CELLS_AT_ONCE // (len(design) * max(own.shape)))
    for start in range(0, PERMUTATIONS, step):
        # Drawn for everyone, so that a person has the same sign in every effect.
        draws = rng.random((min(step, PERMUTATIONS - start), len(values)))[:, effect.rows]
        if flip:
            moved = design[:, None] * np.sign(draws - 0.5).astype(np.float32)
            total = variances.astype(np.float32) @ squares
        else:
            order = np.empty(draws.shape, np.intp)
            order[:, by_site] = np.argsort(effect.site + draws, axis=1)
            moved = design.take(order, axis=1)
            total = variances.astype(np.float32)[order] @ squares
        sums = (moved.reshape(-1, len(own)) @ residuals).reshape(len(design), len(draws), -1)
        variance = total - np.einsum("kdf,kdf->df", sums[1 : k + 1], sums[k + 1 :])
        largest.append((sums[0] ** 2 / variance.clip(1e-20)).max(axis=1, initial=0))
    return np.sqrt(np.concatenate(largest).astype(float))
