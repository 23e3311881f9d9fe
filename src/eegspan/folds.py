"""Splitting people into folds, by their ids alone and never by their order."""

from collections import Counter
from collections.abc import Iterable, Mapping

from eegspan.digest import digest

Person = tuple[str, str]
"""Data set and participant id."""
NEVER_HELD_OUT = -1
"""The fold of someone who is only trained on, as in scikit-learn's PredefinedSplit."""


def shuffled(people: Iterable[Person], seed: int) -> list[Person]:
    """Any two people come in the same order whoever else is there."""
    return sorted(people, key=lambda person: (digest(seed, person[1]), person[0]))


def stratified_folds(strata: Mapping[Person, str], n_folds: int, seed: int) -> dict[Person, int]:
    """A fold for each person. Within each stratum, and overall, the folds' sizes differ by at most one."""
    order = sorted(shuffled(strata, seed), key=strata.__getitem__)
    return {person: index % n_folds for index, person in enumerate(order)}


def hold_out_share(strata: Mapping[Person, str], share: float, seed: int) -> dict[Person, int]:
    """Fold 0 is ``share`` of the people, and of each stratum as nearly as can be."""
    order = sorted(shuffled(strata, seed), key=strata.__getitem__)
    taken = [int(index * share + 0.5) for index in range(len(order) + 1)]
    return {
        person: 0 if taken[index + 1] > taken[index] else NEVER_HELD_OUT for index, person in enumerate(order)
    }


def join_smallest(
    assigned: Mapping[Person, int], newcomers: Iterable[Person], seed: int
) -> dict[Person, int]:
    """Each newcomer joins the fold that is then smallest, and nobody else moves."""
    folds = dict(assigned)
    sizes = Counter(fold for fold in folds.values() if fold != NEVER_HELD_OUT)
    for person in shuffled(newcomers, seed):
        folds[person] = min(sizes, key=lambda fold: (sizes[fold], fold))
        sizes[folds[person]] += 1
    return folds
