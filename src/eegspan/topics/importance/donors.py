"""Whose input is shuffled, and from whom each of them takes a part."""

from collections import Counter, defaultdict
from collections.abc import Hashable, Sequence

import numpy as np

from eegspan.digest import derive_seed
from eegspan.folds import Person, shuffled
from eegspan.plan.analysis import AnalysisPlan, Split

_FEWEST_PEERS = 5


def in_turn(analysis: AnalysisPlan, repeat: int, seed: int) -> list[Person]:
    """Those whom a repeat holds out and who have someone to swap with.

    Their order is random, and classes take turns, so that a sample lacks none.
    """
    visits, blocks = analysis.cohort.visits, _by_block(analysis, analysis.included.training_rows)
    tested = (held_out_rows(analysis, split) for split in analysis.splits.all() if split[0] == repeat)
    rows = [row for own in tested for row in own if len(blocks[block_of(analysis, row)]) > 1]
    class_of = {visits[row].person: analysis.targets[row] if analysis.classes else "" for row in rows}
    seen: Counter[object] = Counter()
    turn = {}
    for person in shuffled(class_of, seed):
        turn[person] = seen[class_of[person]]
        seen[class_of[person]] += 1
    return sorted(turn, key=turn.__getitem__)


def some_rows(rows: Sequence[int], most: int, seed: int) -> list[int]:
    """At random, since every second row may be every control."""
    return sorted(np.random.default_rng(seed).permutation(rows)[:most].tolist())


def block_of(analysis: AnalysisPlan, row: int) -> Hashable:
    """Only people of one block swap, so that what differs between sites is not taken for signal."""
    visit, options = analysis.cohort.visits[row], analysis.options
    site = None if options.target in ("site", "dataset") else visit.values["site"]
    return site, analysis.splits.level(visit) if options.cv.by or options.cv.within else None


def block_numbers(analysis: AnalysisPlan, rows: Sequence[int]) -> np.ndarray:
    numbers: dict[Hashable, int] = {}
    return np.array([numbers.setdefault(block_of(analysis, row), len(numbers)) for row in rows])


def held_out_rows(analysis: AnalysisPlan, split: Split) -> list[int]:
    return sorted(set(analysis.to_predict(*split)).intersection(analysis.included.training_rows))


def draw_donors(analysis: AnalysisPlan, split: Split, seed: int, like_aged: bool) -> dict[int, int]:
    """The donor's row for each held-out row. All of someone's visits take from one other person.

    A fit reacts more strongly to people it has learned from, so they lend only where too few are held out.
    ``like_aged`` is for a model that reads its features against a norm for age.
    """
    visits, rng = analysis.cohort.visits, np.random.default_rng(derive_seed(seed, *split))
    takers = _by_block(analysis, held_out_rows(analysis, split))
    trained = {}
    if min(map(len, takers.values()), default=_FEWEST_PEERS) < _FEWEST_PEERS:
        trained = _by_block(analysis, analysis.fit("dummy", *split).train)
    donors: dict[int, int] = {}
    for block, people in takers.items():
        few = len(people) < _FEWEST_PEERS
        people = [people[at] for at in rng.permutation(len(people))]
        pool = people + trained.get(block, []) * few
        ages = np.array([visits[rows[0]].values["age"] for rows in pool], float) if like_aged else None
        for at, rows in enumerate(people):
            # In a ring everyone lends once, which leaves each part's distribution as it was.
            lender = pool[(at + 1) % len(people)]
            if (few or like_aged) and len(pool) > 1:
                others = np.delete(np.arange(len(pool)), at)
                if ages is not None:
                    others = others[np.argsort(abs(ages[others] - ages[at]), kind="stable")[:_FEWEST_PEERS]]
                lender = pool[rng.choice(others)]
            donors |= {row: lender[visit % len(lender)] for visit, row in enumerate(rows)}
    return donors


def _by_block(analysis: AnalysisPlan, rows: Sequence[int]) -> dict[Hashable, list[list[int]]]:
    """The rows of each person of each block."""
    blocks: dict[Hashable, dict[Person, list[int]]] = defaultdict(lambda: defaultdict(list))
    for row in rows:
        blocks[block_of(analysis, row)][analysis.cohort.visits[row].person].append(row)
    return {block: list(people.values()) for block, people in blocks.items()}
