"""Which fits score whom, so that those only scored are on a par with held-out participants.

A mean over all fits would vary less than one fit's score. For a skewed score whose scale differs between
fits, as a distance is, that alone moves the AUC and the rank test.
"""

from collections import defaultdict
from functools import cache

from eegspan.digest import derive_seed
from eegspan.io.participants import Value
from eegspan.plan.analysis import AnalysisPlan, Split


def matched_fits(analysis: AnalysisPlan, seed: int) -> dict[int, frozenset[Split]]:
    """By row, the repeats and folds that score it. Those in no fold take a random held-out participant's.

    With folds by a column, that participant shares their value of it if anyone does: then neither is scored
    by a fit that knows their site.
    """
    found: dict[int, set[Split]] = defaultdict(set)
    for split in analysis.splits.all():
        for row in analysis.to_predict(*split):
            found[row].add(split)
    fits = {row: frozenset(splits) for row, splits in found.items()}
    visits, by = analysis.cohort.visits, analysis.options.cv.by
    in_folds = {visits[row].person for row in analysis.included.training_rows}

    @cache
    def partners(allowed: frozenset[Split], level: Value) -> list[frozenset[Split]]:
        rows = [row for row in analysis.included.training_rows if row in fits and fits[row] <= allowed]
        alike = [row for row in rows if by and visits[row].values[by] == level]
        return [fits[row] for row in alike or rows] or [allowed]

    matched = dict(fits)
    for row, allowed in fits.items():
        if visits[row].person not in in_folds:
            choices = partners(allowed, visits[row].values[by] if by else None)
            matched[row] = choices[derive_seed(seed, "partner", *visits[row].person) % len(choices)]
    return matched
