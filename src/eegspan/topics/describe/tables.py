"""Means and tests of any features, as tables.

``features`` has a row for each column of ``values`` (people, features): its ``measure``, ``band``,
``channel`` and ``unit``.
"""

from collections.abc import Mapping, Sequence

import numpy as np
import pandas as pd
from scipy.special import stdtrit

from eegspan.errors import listed
from eegspan.norms.inputs import Floats, Indices
from eegspan.topics.describe.people import Comparison
from eegspan.topics.describe.permutation import family_wise_p

LEVEL = 0.05
ALL = "all"
"""The channel of a feature that is the mean over channels."""
_NUMBERS = ["effect", "ci_low", "ci_high", "hedges_g", "t", "p"]
_SUMMARY = [
    *("contrast", "n_tested", "measure", "band", "effect", "ci_low", "ci_high", "hedges_g", "p"),
    *("lower", "higher", "peak", "p_peak", "note"),
]


def mean_rows(features: pd.DataFrame, group: str, n: int, mean: Floats, sd: Floats) -> pd.DataFrame:
    margin = stdtrit(n - 1, 0.975) * sd / np.sqrt(n)
    rows = features.assign(group=group, n=n, mean=mean, ci_low=mean - margin, ci_high=mean + margin)
    return rows[["group", "n", *features.columns, "mean", "ci_low", "ci_high"]]


def group_means(features: pd.DataFrame, values: Floats, groups: Mapping[str, Indices]) -> pd.DataFrame:
    parts = [
        mean_rows(features, group, len(own), values[own].mean(axis=0), values[own].std(axis=0, ddof=1))
        for group, own in groups.items()
    ]
    return pd.concat(parts or [mean_rows(features[:0], "", 2, np.empty(0), np.empty(0))], ignore_index=True)


def contrast_tests(
    features: pd.DataFrame, values: Floats, comparisons: Sequence[Comparison], seed: int
) -> pd.DataFrame:
    """A row for each feature of each comparison that can be tested. All of them are one family."""
    columns = ["contrast", "n_tested", *features.columns, *_NUMBERS, "adjusted_for"]
    tested = [(own, own.effect) for own in comparisons if own.effect]
    if not tested:
        return pd.DataFrame(columns=columns).astype(dict.fromkeys(_NUMBERS, float))
    parts, all_p = [], family_wise_p([effect for _, effect in tested], values, seed)
    for (comparison, effect), p in zip(tested, all_p, strict=True):
        own = effect.take(values)
        numbers = np.where(np.isnan(p), np.nan, [*vars(effect.estimate(own)).values(), effect.t(own), p])
        part = features.assign(contrast=comparison.label, n_tested=comparison.n)
        part[_NUMBERS], part["adjusted_for"] = numbers.T, listed(effect.adjusted_for) or None
        parts.append(part.assign(unit="r") if comparison.is_correlation else part)
    return pd.concat(parts, ignore_index=True)[columns]


def band_summary(tests: pd.DataFrame, comparisons: Sequence[Comparison]) -> pd.DataFrame:
    """A row for each contrast, measure and band, and one for each contrast that cannot be tested."""
    rows = []
    for _, own in tests.dropna(subset=["band", "p"]).groupby(["contrast", "measure", "band"], sort=False):
        is_whole, t = own["channel"].to_numpy() == ALL, own["t"].to_numpy()
        if is_whole.any() and not is_whole.all():
            found = (own["p"].to_numpy() < LEVEL) & ~is_whole
            peak = own.iloc[np.where(is_whole, -1, np.abs(t)).argmax()]
            rows.append(
                own.iloc[is_whole.argmax()].to_dict()
                | {"lower": (found & (t < 0)).sum(), "higher": (found & (t > 0)).sum()}
                | {"peak": peak["channel"], "p_peak": peak["p"]}
            )
    rows += [{"contrast": own.label, "note": own.note} for own in comparisons if own.note]
    counts = dict.fromkeys(["n_tested", "lower", "higher"], "Int64")
    return pd.DataFrame(rows, columns=_SUMMARY).astype(counts)
