"""Who is the same person under several ids."""

from collections import Counter
from collections.abc import Iterable, Sequence
from dataclasses import replace
from itertools import combinations
from typing import NamedTuple

from eegspan.folds import Person
from eegspan.study.schema import Study
from eegspan.study.visits import Visit

Link = tuple[Person, Person]

_FEWEST_SHARED = 3
_ALIKE = 0.75
_TELLING = 0.1
"""Descriptions tell people apart if no more than this share of all pairs have the same one."""


class Evidence(NamedTuple):
    """What a study says on whether two of its data sets list the same people."""

    targets: list[str]
    split_by: list[str]
    own_sites: list[str]


def evidence_of(study: Study) -> Evidence:
    if len(study.datasets) < 2:
        return Evidence([], [], [])
    analyses = study.analyses.values()
    return Evidence(
        sorted({each.target for each in analyses} | ({"age"} if study.norms else set())),
        sorted({column for each in analyses if (column := each.cv.by or each.cv.within)}),
        sorted(name for name, dataset in study.datasets.items() if dataset.sites == "own"),
    )


def listed_twice(visits: Sequence[Visit], evidence: Evidence, notices: list[str]) -> list[Link]:
    """The shared ids of data sets that hold the same people.

    Unrelated data sets share ids too, so most shared ids must also agree in age, sex and a target.
    """
    listed: dict[str, dict[str, Visit]] = {}
    for visit in visits:
        listed.setdefault(visit.dataset, {}).setdefault(visit.participant_id, visit)
    links: list[Link] = []
    for (first, ones), (second, others) in combinations(sorted(listed.items()), 2):
        pairs = [(ones[name], others[name]) for name in sorted(ones.keys() & others.keys())]
        chances = [own for target in evidence.targets if (own := _chance_if_alike(pairs, target)) is not None]
        if not chances:
            continue
        # Lists that are sorted by class and have no ages agree, whoever is in them.
        if min(chances) > _TELLING:
            if {first, second} & set(evidence.own_sites):
                continue
            if any(a.values[name] != b.values[name] for name in evidence.split_by for a, b in pairs):
                notices.append(
                    f"{first} and {second} share {len(pairs)} ids, but say too little about them to tell "
                    "whether they are the same people. They are taken as different people, which leaks if "
                    "they are not. Their ages would settle it."
                )
                continue
        links += [(one.listing, other.listing) for one, other in pairs]
    return links


def _chance_if_alike(pairs: Sequence[tuple[Visit, Visit]], target: str) -> float | None:
    """If most pairs agree, how often two different ids do; else None."""
    described = [
        [tuple(visit.values[column] for column in ("age", "sex", target)) for visit in pair]
        for pair in pairs
        if all(visit.values[target] is not None for visit in pair)
    ]
    alike, total = Counter(one for one, other in described if one == other), len(described)
    if total < _FEWEST_SHARED or alike.total() <= _ALIKE * total:
        return None
    return sum(count * (count - 1) for count in alike.values()) / (total * (total - 1))


def groups_of_copies(links: Iterable[Link]) -> list[list[Person]]:
    """The ids that are linked, directly or through others. Each group starts with its first listing."""
    group_of: dict[Person, set[Person]] = {}
    for link in links:
        small, large = sorted((group_of.setdefault(listing, {listing}) for listing in link), key=len)
        if small is not large:
            large |= small
            group_of |= dict.fromkeys(small, large)
    groups = {id(group): group for group in group_of.values() if len(group) > 1}
    return sorted(map(sorted, groups.values()))


def identified(visits: Sequence[Visit], links: Iterable[Link]) -> list[Visit]:
    """``visits``, in which each copy names its first listing."""
    first = {copy: group[0] for group in groups_of_copies(links) for copy in group[1:]}
    return [replace(each, same_as=first[each.listing]) if each.listing in first else each for each in visits]
