"""How a person's place in the norm changes when the norm has fewer participants."""

from dataclasses import replace

import numpy as np
from scipy.special import ndtr

from eegspan.norms.adjust import Adjustment, Columns, take
from eegspan.norms.inputs import Floats, Indices, Mask
from eegspan.norms.options import AdjustmentOptions
from eegspan.norms.standalone import CENTILES

MEASURES = ("same_band", "centile_difference", "beyond_c5_c95")
SMALLEST = 25


def consistency(
    options: AdjustmentOptions, x: Floats, columns: Columns, held_out: Mask, draws: int, seed: int
) -> tuple[list[int], Floats]:
    """Sizes, and ``MEASURES`` (sizes, draws, measures) of the ``held_out`` rows of ``x`` (people, features).

    ``x`` is harmonised already. Norms of subsamples of the other rows are compared with the norm of them all,
    which is the last size: the percentage of scores between the same two ``CENTILES``, the mean distance in
    centiles, and the percentage beyond the outer centiles.
    """
    options = replace(options, harmonize=False, reference_site=None, new_sites=())
    rng, tested, pool = np.random.default_rng(seed), np.flatnonzero(held_out), np.flatnonzero(~held_out)
    by_age = pool[np.argsort(np.array(columns["age"])[pool], kind="stable")]

    def centiles_from(rows: Indices) -> Floats:
        fitted = Adjustment.fit(options, x[rows], take(columns, rows))
        return np.asarray(100 * ndtr(fitted.informative(fitted.zscore(x[tested], take(columns, tested)))))

    def subsample(size: int) -> Indices:
        """One person from each of ``size`` runs of neighbours in age, so that all ages are there."""
        edges = np.arange(size + 1) * len(pool) // size
        return by_age[rng.integers(edges[:-1], edges[1:])]

    whole = centiles_from(pool)
    sizes = [SMALLEST << doubling for doubling in range((len(pool) // (2 * SMALLEST)).bit_length())]
    measures = [[_compare(centiles_from(subsample(size)), whole) for _ in range(draws)] for size in sizes]
    return [*sizes, len(pool)], np.array([*measures, [_compare(whole, whole)] * draws])


def _compare(centiles: Floats, whole: Floats) -> list[float]:
    known = ~np.isnan(centiles + whole)
    if not known.any():
        return [np.nan] * len(MEASURES)
    centiles, whole = centiles[known], whole[known]
    return [
        100 * float(np.mean(np.digitize(centiles, CENTILES) == np.digitize(whole, CENTILES))),
        float(np.mean(abs(centiles - whole))),
        100 * float(np.mean((centiles < CENTILES[0]) | (centiles > CENTILES[-1]))),
    ]
