"""The permutation test against chance."""

from collections import defaultdict
from collections.abc import Hashable, Sequence

import numpy as np

from eegspan.folds import Person

_TIE = 1e-9


def exchange(
    people: Sequence[Person], classes: Sequence[str], blocks: Sequence[Hashable], seed: int
) -> list[str]:
    """Each row's class, after the participants of each block have swapped theirs at random.

    A participant's visits move together. If anyone's class changes between visits, whole histories are
    swapped, among those with as many visits.
    """
    rows: dict[Person, list[int]] = defaultdict(list)
    for row, person in enumerate(people):
        rows[person].append(row)
    changes = any(len({classes[row] for row in own}) > 1 for own in rows.values())
    peers: dict[Hashable, list[Person]] = defaultdict(list)
    for person, own in sorted(rows.items()):
        peers[blocks[own[0]], len(own) if changes else None].append(person)
    swapped, rng = list(classes), np.random.default_rng(seed)
    for members in peers.values():
        for taker, drawn in zip(members, rng.permutation(len(members)), strict=True):
            for visit, row in enumerate(rows[taker]):
                swapped[row] = classes[rows[members[drawn]][visit if changes else 0]]
    return swapped


def against_chance(observed: float, null: np.ndarray) -> dict[str, float]:
    """p = (k + 1) / (n + 1), where k of the n scores in ``null`` reach ``observed`` or are undefined."""
    defined = null[~np.isnan(null)]
    reaching = np.sum(~(null < observed - _TIE))
    return {
        "chance": defined.mean() if len(defined) else np.nan,
        "chance_95": np.quantile(defined, 0.95) if len(defined) else np.nan,
        "permutations": len(null),
        "p": np.nan if np.isnan(observed) else (reaching + 1) / (len(null) + 1),
    }
