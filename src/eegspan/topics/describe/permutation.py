"""p-values that hold the family-wise error over several effects and all their features."""

from collections.abc import Sequence

import numpy as np
from scipy.sparse import csc_array

from eegspan.norms.inputs import Floats
from eegspan.topics.describe.effects import Effect
from eegspan.topics.describe.nulls import Null

PERMUTATIONS = 999
_CELLS_AT_ONCE = 2_000_000
# The null is computed in single precision, and a draw that changes nothing must count as a tie.
_TIE = 1 + 1e-4


def family_wise_p(effects: Sequence[Effect], values: Floats, seed: int) -> Floats:
    """(effects, features), two-sided, for ``values`` (people, features). NaN where a feature is constant.

    Each t is compared with the largest of its effect under each of that effect's ``nulls``, and the larger
    p is given. Effects are joined by Bonferroni, so that a small group's wild t does not drown the others.
    """
    found = []
    for effect in effects:
        own = effect.take(values)
        size = np.abs(effect.t(own))
        largest = [_largest_t(effect, own[:, ~np.isnan(size)], null, seed) for null in effect.nulls]
        below = np.min([np.searchsorted(np.sort(_TIE * each), size) for each in largest], axis=0)
        found.append(np.where(np.isnan(size), np.nan, 1 - below / (1 + PERMUTATIONS)))
    return np.minimum(len(effects) * np.array(found), 1).round(9)


def _largest_t(effect: Effect, values: Floats, null: Null, seed: int) -> Floats:
    """(permutations,): the largest |t| over the features.

    The model is in effect refitted to each draw. Moving the rows of the design, and not those of the
    residuals, makes that one matrix product for many draws.
    """
    basis, variances, (n, k) = effect.basis, effect.variances, effect.basis.shape
    residuals = values - null.removed @ (null.removed.T @ values)
    residuals = (residuals / np.linalg.norm(residuals, axis=0).clip(1e-150)).astype(np.float32)
    # With c = basis'e, the variance of the refitted sum is variances'e² - c'(fitted'e).
    fitted = 2 * variances[:, None] * basis - basis @ (basis.T * variances @ basis)
    design = np.column_stack([effect.weights, basis, fitted]).astype(np.float32)
    rng, squares, largest = np.random.default_rng(seed), residuals**2, []
    step = max(1, _CELLS_AT_ONCE // (design.shape[1] * max(values.shape)))
    for start in range(0, PERMUTATIONS, step):
        count = min(step, PERMUTATIONS - start)
        source, sign = null.moves(rng.random((count, n)))
        cells = (source + n * np.arange(count)[:, None]).T.ravel()
        moves = csc_array((sign.T.ravel(), cells, count * np.arange(n + 1)), (count * n, n), np.float32)
        total = np.bincount(cells, variances.repeat(count), count * n).reshape(count, n)
        sums = ((moves @ design).T.reshape(-1, n) @ residuals).reshape(design.shape[1], count, -1)
        variance = total.astype(np.float32) @ squares
        variance -= np.einsum("kdf,kdf->df", sums[1 : k + 1], sums[k + 1 :])
        largest.append((sums[0] ** 2 / variance.clip(1e-20)).max(axis=1, initial=0))
    return np.sqrt(np.concatenate(largest).astype(float))
