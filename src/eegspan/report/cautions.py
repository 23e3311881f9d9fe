"""Reasons for doubt that follow from who takes part. Sequences have one value per participant."""

from collections import Counter
from collections.abc import Sequence

import numpy as np
import pandas as pd

from eegspan.errors import some

FEWEST_FOR_ANALYSIS, FEWEST_IN_CLASS, FEWEST_FOR_NORM = 50, 10, 100
_UNBALANCED = 2
_CONFOUNDED = 0.1
"""The share of the target's variance that site explains; for classes, the square of Cramér's V."""
QUALITY_LEVEL = 0.02
"""Of each of the two tests of quality, so that together they stay under 5%."""
_LESS_TIME = 0.95  # of another class's mean
_SHUFFLES = 999


def too_few(targets: Sequence[str | float]) -> list[str]:
    reasons = []
    if len(targets) < FEWEST_FOR_ANALYSIS:
        reasons.append(f"only {len(targets)} are cross-validated")
    if small := {name: n for name, n in _class_sizes(targets).items() if n < FEWEST_IN_CLASS}:
        reasons.append(some(f"class {name} has {n}" for name, n in small.items()))
    advice = "Scores depend much on who happened to take part: read the intervals."
    return [f"Too few participants: {', and '.join(reasons)}. {advice}"] if reasons else []


def too_few_for_norm(people: int) -> list[str]:
    if people >= FEWEST_FOR_NORM:
        return []
    return [
        f"Too few participants: the reference has {people}, so the outer centiles rest on a handful of "
        "people, and z beyond ±2 is unreliable."
    ]


def unbalanced(targets: Sequence[str | float]) -> list[str]:
    sizes = _class_sizes(targets)
    if not sizes or max(sizes.values()) < _UNBALANCED * min(sizes.values()):
        return []
    return [
        f"Unbalanced classes ({some(f'{name}: {n}' for name, n in sizes.items())}). Always naming the "
        f"commonest gives an accuracy of {max(sizes.values()) / len(targets):.2f}, so read balanced accuracy."
    ]


def confounded_with_site(target: str, targets: Sequence[str | float], sites: Sequence[str]) -> list[str]:
    """Said when the association is both sizeable and unlikely to be chance (p < 0.05)."""
    if not 1 < len(set(sites)) < len(sites) or len(set(targets)) < 2:
        return []
    from scipy import stats

    if isinstance(targets[0], str):
        table = pd.crosstab(np.array(sites), np.array(targets))
        test = stats.chi2_contingency(table, correction=False)
        share, p = test.statistic / len(targets) / (min(table.shape) - 1), test.pvalue
        size = f"Cramér's V = {np.sqrt(share):.2f}"
    else:
        values, k = pd.Series(targets), len(set(sites))
        share = min(values.groupby(np.array(sites)).transform("mean").var() / values.var(), 1)
        p = stats.beta.sf(share, (k - 1) / 2, (len(values) - k) / 2)  # the one-way ANOVA's
        size = f"site explains {share:.0%} of its variance"
    if share < _CONFOUNDED or p >= 0.05:
        return []
    return [
        f"Site is confounded with {target} ({size}). A model may be recognising the site: read what it adds "
        "to confounds, and test it on new sites with cv: {by: site}."
    ]


def unknown_confounds(columns: Sequence[str], target: str) -> list[str]:
    if not columns:
        return []
    return [
        f"Nobody's {' or '.join(columns)} is known, so no baseline or test allows for it. If it goes with "
        f"{target}, it could explain the results."
    ]


def unequal_time(
    classes: Sequence[str], seconds: Sequence[float], lost: Sequence[float], level: float = QUALITY_LEVEL
) -> list[str]:
    """Said when the usable ``seconds`` differ both sizeably and by more than chance."""
    values = pd.Series(seconds, dtype=float).round(1)
    means = values.groupby(np.array(classes)).mean()
    if len(means) < 2 or means.min() > _LESS_TIME * means.max():
        return []
    if _p_of_classes(classes, values.rank().tolist()) > level:
        return []
    averages = some(f"{name}: {mean:.1f} s" for name, mean in means.items())
    bad = some(f"{name}: {own.mean():.1f} s" for name, own in pd.Series(lost).groupby(np.array(classes)))
    return [
        f"The classes differ in usable time (on average {averages}; left out as bad, {bad}). "
        "Artefacts and length change the features, so a model may be recognising them and not the brain. To "
        "rule out length, add a model with `preprocessing: minimal`, which keeps 32 s of everyone."
    ]


def unequal_exclusions(
    classes: Sequence[str], excluded: Sequence[bool], level: float = QUALITY_LEVEL
) -> list[str]:
    if len(set(classes)) < 2 or len(set(excluded)) < 2 or _p_of_classes(classes, excluded) > level:
        return []
    groups = pd.Series(excluded).groupby(np.array(classes))
    counts = some(f"{name}: {own.sum()} of {len(own)}" for name, own in groups)
    return [
        f"The classes differ in the share that was excluded ({counts}). Those who remain were chosen "
        "differently, and a model may be recognising the quality of a recording. See the reasons in qc.tsv."
    ]


def _p_of_classes(classes: Sequence[str], values: Sequence[float]) -> float:
    """Of Kruskal and Wallis's statistic for ranks, and of χ² for 0 and 1.

    By shuffling, since their usual p is too small with many ties or a small class.
    """
    names, ordered = zip(*sorted(zip(classes, map(float, values), strict=True)), strict=True)
    _, starts, sizes = np.unique(names, return_index=True, return_counts=True)
    dealt = np.tile(np.subtract(ordered, np.mean(ordered)), (_SHUFFLES + 1, 1))
    np.random.default_rng(0).permuted(dealt[1:], axis=1, out=dealt[1:])
    between = (np.add.reduceat(dealt, starts, axis=1) ** 2 / sizes).sum(axis=1)
    return float(np.mean(between >= between[0] * (1 - 1e-9)))


def _class_sizes(targets: Sequence[str | float]) -> dict[str, int]:
    return dict(Counter(sorted(target for target in targets if isinstance(target, str))).most_common())
