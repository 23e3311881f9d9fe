"""The test between two groups of people, given age, sex, site and any other covariate."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy.special import ndtri, stdtr, stdtrit
from scipy.stats import rankdata

from eegspan.norms.inputs import Floats, Indices, Mask, observed_together, varies
from eegspan.norms.overlap import Background, NotComparable, orthonormal, overlapping, propensity

_FEWEST_DEGREES_OF_FREEDOM = 3
_MOST_TIED = 0.1
_CONSTANT = "Not tested: the values do not vary."
_WITHOUT_AGE = "Not adjusted for age, which is unknown."


class Contrast:
    """Members less the others, as a weighted sum of people in which every covariate cancels.

    The weights start as overlap weights (Li, Morgan and Zaslavsky 2018), which favour those who could be on
    either side. So the sum is fair if either the chance of membership or the score is modelled well. Scores
    are given for ``rows`` only, as (people, features).
    """

    def __init__(self, background: Background, member: Mask, rows: Indices) -> None:
        self.rows = overlapping(background, member, rows)
        self.member = member = member[self.rows]
        blocks = background.design(self.rows)
        design = np.hstack(list(blocks.values()))
        chance = propensity(design, member)
        self.overlap = np.where(member, 1 - chance, chance)
        root = np.sqrt(self.overlap)
        weights = root * _beyond(root[:, None] * design, root * member)
        if weights @ member < 1e-9:
            raise NotComparable(_confounded(blocks, member))
        self.weights = weights / (weights @ member)
        own = _beyond(design, member.astype(float))
        self._slope = own / (own @ own)
        self._basis = np.column_stack([orthonormal(design), own / np.linalg.norm(own)])
        self._free = 1 - (self._basis**2).sum(axis=1)
        self._unshrink = np.where(self._free > 1e-9, 1 / self._free.clip(1e-9), 0)
        self._pooling = chance * (1 - chance) * (self._free > 1e-9)
        self._pooling /= self._pooling.sum() or 1
        # Each row turns squared residuals into a variance of the sum. The first, HC2, holds whatever each
        # person's spread. But a few skewed values that happen to miss the long tail have both a low mean and
        # a low spread, so the second pools the sides, and whichever is less sure decides.
        self._variances = np.array([self.weights**2, self._pooling * (self.weights @ self.weights)])
        self._variances *= self._unshrink
        self.freedom = np.array([[self._freedom(row)] for row in self._variances])
        if not self.freedom.min() >= _FEWEST_DEGREES_OF_FREEDOM:
            raise NotComparable("Not tested: too few people are alike in age, sex and site.")

    def _freedom(self, shares: Floats) -> float:
        """Bell and McCaffrey's (2002) degrees of freedom of a weighted sum of squared residuals."""
        square = shares**2 @ (2 * self._free - 1) + np.sum((self._basis.T * shares @ self._basis) ** 2)
        return float((shares @ self._free) ** 2 / square) if square > 0 else 0.0

    def residuals(self, scores: Floats) -> Floats:
        return scores - self._basis @ (self._basis.T @ scores)

    def errors(self, scores: Floats) -> Floats:
        """The robust and the pooled standard error, (2, features)."""
        return np.sqrt(self._variances @ self.residuals(scores) ** 2)

    def spread(self, scores: Floats) -> Floats:
        """The SD among people who are alike in group and covariates."""
        return np.sqrt(self._pooling * self._unshrink @ self.residuals(scores) ** 2)

    def margin(self, scores: Floats) -> Floats:
        """Half the width of the difference's 95% interval."""
        return (stdtrit(self.freedom, 0.975) * self.errors(scores)).max(axis=0)

    def p(self, scores: Floats, inflation: float = 1.0) -> Floats:
        """Two-sided, of the difference of means, with its variance multiplied by ``inflation``."""
        t = (self.weights @ scores) / (self.errors(scores) * np.sqrt(inflation)).clip(1e-150)
        return 2 * stdtr(self.freedom, -np.abs(t)).max(axis=0)

    def adjusted(self, scores: Floats) -> Floats:
        """The scores without what the covariates explain, and with the spread that fitting them took away."""
        side = np.where(self.member, self.member.sum(), (~self.member).sum())
        stretch = np.sqrt((1 - 1 / side) * self._unshrink)[:, None]
        return np.outer(self.member, self._slope @ scores) + stretch * self.residuals(scores)


@dataclass(frozen=True)
class GroupDifference:
    """Each is (features,). Where the test is withheld the numbers are NaN or 0, and ``note`` says why."""

    difference: Floats
    p: Floats
    n_tested: Indices
    n_reference: Indices
    note: NDArray[np.object_]


def group_difference(
    scores: Floats,
    member: Mask,
    covariates: Mapping[str, Any],
    *,
    inflation: float = 1.0,
    measured: Floats | None = None,
) -> GroupDifference:
    """How far the ``member`` rows of ``scores`` (people, features) lie above the others.

    ``covariates`` holds a value for each person under ``age``, ``site`` and any other name. ``p`` is of the
    normal scores of the ranks, so that it holds far into the tail for skewed values too. ``inflation``
    multiplies the variance. NaN in ``scores`` is left out.

    ``measured`` are the values that fits turned into ``scores``. Where many of them are equal they are ranked
    instead, since the order of their scores would tell only which fit had scored whom.
    """
    background, n_features = Background.of(covariates, len(member)), scores.shape[1]
    difference, p = np.full((2, n_features), np.nan)
    n_tested, n_reference = np.zeros((2, n_features), dtype=np.intp)
    note = np.full(n_features, _CONSTANT, dtype=object)
    for rows, features in observed_together(~np.isnan(scores)):
        try:
            contrast = Contrast(background, member, rows)
        except NotComparable as reason:
            note[features] = str(reason)
            continue
        cells = np.ix_(contrast.rows, features)
        block = ranked = scores[cells]
        if measured is not None:
            ranked = np.where(_has_many_ties(measured[cells]), measured[cells], block)
        testable = varies(contrast.spread(ranked), ranked)
        features, ranks = features[testable], rankdata(ranked[:, testable], axis=0)
        difference[features] = contrast.weights @ block[:, testable]
        p[features] = contrast.p(ndtri((ranks - 0.5) / len(ranks)), inflation)
        n_tested[features], n_reference[features] = contrast.member.sum(), (~contrast.member).sum()
        note[features] = None if background.has_ages else _WITHOUT_AGE
    return GroupDifference(difference, p, n_tested, n_reference, note)


def any_difference(tests: Sequence[GroupDifference]) -> Floats:
    """Simes's p (features,) that none of the ``tests`` has a true difference. Withheld ones do not count."""
    ordered = np.sort([test.p for test in tests], axis=0)
    made = (~np.isnan(ordered)).sum(axis=0)
    return np.fmin.reduce(ordered * made / np.arange(1, len(tests) + 1)[:, None], axis=0)


def _has_many_ties(values: Floats) -> Mask:
    """For each feature, whether one value fills more than ``_MOST_TIED`` of the rows."""
    ordered, run = np.sort(values, axis=0), max(int(_MOST_TIED * len(values)), 1)
    return np.asarray((ordered[run:] == ordered[:-run]).any(axis=0))


def _beyond(design: Floats, column: Floats) -> Floats:
    basis = orthonormal(design)
    return column - basis @ (basis.T @ column)


def _confounded(blocks: Mapping[str, Floats], member: Mask) -> str:
    for name, block in blocks.items():
        if np.linalg.norm(_beyond(np.hstack([blocks["site"], block]), member.astype(float))) < 1e-6:
            return f"Not tested: the group cannot be told from {name}."
    return "Not tested: the group cannot be told from the covariates."
