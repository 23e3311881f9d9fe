"""Who is described, in which groups, and what is compared."""

from collections.abc import Callable, Collection, Iterator, Sequence
from dataclasses import dataclass
from functools import partial
from itertools import combinations

import numpy as np

from eegspan.evaluation.classes import control_rank
from eegspan.evaluation.groups import COVARIATES
from eegspan.folds import Person
from eegspan.norms.inputs import Floats, Indices, Mask
from eegspan.norms.overlap import Background, NotComparable
from eegspan.plan.analysis import AnalysisPlan
from eegspan.plan.study_plan import Plan
from eegspan.results.groups import groups_of
from eegspan.study.visits import Visit
from eegspan.topics.describe.effects import Change, Correlation, Difference, Effect, background_of

FEWEST_SHOWN = 3
"""The mean of fewer people is nearly someone's own EEG."""
WITHIN = ", within people"
"""Ends the label of a paired contrast."""
_MOST_IN_PAIRS = 4


@dataclass(frozen=True)
class Comparison:
    """Without an ``effect``, the ``note`` says why. ``n`` counts the people whom it rests on."""

    label: str
    is_correlation: bool
    effect: Effect | None
    n: int
    note: str | None


def candidates(plan: Plan, name: str) -> list[int]:
    """The rows of a data set, or those of an analysis but for the classes that are only scored."""
    if name not in plan.study.analyses:
        return [row for row, visit in enumerate(plan.cohort.visits) if visit.dataset == name]
    analysis = plan.analysis(name)
    return analysis.included.training_rows if analysis.classes else analysis.included.rows


class People:
    """Each person's first visit in each group, among the candidates that are ``measured``.

    Indices are into ``rows``, where a person's visits are in the order of their ages.
    """

    def __init__(self, plan: Plan, name: str, measured: Collection[int]) -> None:
        visits, wanted = plan.cohort.visits, candidates(plan, name)
        self._plan, self._analysis = plan, plan.analysis(name) if name in plan.study.analyses else None
        rows = sorted((row for row in wanted if row in measured), key=lambda row: _age(visits[row]))
        first: dict[tuple[Person, object], int] = {}
        for row, group in zip(rows, self._kinds(rows), strict=True):
            first.setdefault((visits[row].person, group), row)
        self.rows = list(first.values())
        starts: dict[Person, int] = {}
        self._person = np.array([starts.setdefault(who, at) for at, (who, _) in enumerate(first)], np.intp)
        self.n_shown, self.n_wanted = len(starts), len({visits[row].person for row in wanted})
        groups = dict(self._groups(self._analysis)) if self._analysis else {name: np.arange(len(self.rows))}
        self._all_groups = groups
        self.groups = {label: own for label, own in groups.items() if len(own) >= FEWEST_SHOWN}

    def comparisons(self) -> list[Comparison]:
        if not (analysis := self._analysis) or not self.groups:
            return []
        visits = [self._plan.cohort.visits[row] for row in self.rows]

        def given(*tested: str) -> Background:
            columns = [column for column in COVARIATES if column not in tested]
            return background_of(
                {own: [visit.values[own] for visit in visits] for own in columns}, len(visits)
            )

        if analysis.classes:
            return list(self._of_classes(given(analysis.options.target)))
        number, label = self._numbers(analysis), f"r with {analysis.options.target}"
        (reference, trained), *others = self._by_role(analysis).items()
        correlation = partial(Correlation, given(analysis.options.target), number, trained)
        found, background = [attempt(label, True, correlation)], given()
        for group, members in others:
            found.append(self._difference(f"{group} − {reference}", background, members, trained))
        return found

    def _kinds(self, rows: Sequence[int]) -> Sequence[object]:
        if not (analysis := self._analysis):
            return [None] * len(rows)
        return analysis.targets_at(rows) if analysis.classes else groups_of(analysis, rows)["group"].tolist()

    def _groups(self, analysis: AnalysisPlan) -> Iterator[tuple[str, Indices]]:
        if analysis.classes:
            labels = np.array(analysis.targets_at(self.rows), dtype=object)
            # The class that the study trains or norms on elsewhere comes first, and is the one subtracted.
            study, target = self._plan.study, analysis.options.target
            filters = [own.reference for own in study.norms.values()]
            filters += [own.train_on for own in study.analyses.values()]
            controls = {level.casefold() for own in filters for level in own.get(target, ())}
            listed = {name.casefold(): at for at, name in enumerate(analysis.options.classes or ())}
            names = sorted(
                analysis.classes, key=lambda own: (control_rank(own), listed.get(own.casefold(), 0))
            )
            for name in sorted(names, key=lambda name: name.casefold() not in controls):
                yield name, np.flatnonzero(labels == name)
            return
        (reference, trained), *others = self._by_role(analysis).items()
        name = f"{reference}, " * bool(others) + analysis.options.target
        yield from (
            (f"{name} {span}", trained[own]) for span, own in _thirds(self._numbers(analysis)[trained])
        )
        yield from others

    def _numbers(self, analysis: AnalysisPlan) -> Floats:
        return np.array(analysis.targets_at(self.rows), dtype=float)

    def _by_role(self, analysis: AnalysisPlan) -> dict[str, Indices]:
        """Those who are cross-validated, and then each group that ``train_on`` leaves to be only scored."""
        train_on, roles = analysis.options.train_on, groups_of(analysis, self.rows)
        names, trained = roles["group"].to_numpy(object), roles["reference"].to_numpy(bool)
        if "participant_id" in train_on:
            return {"listed": np.flatnonzero(trained), "not listed": np.flatnonzero(~trained)}
        reference = groups_of(analysis, analysis.included.training_rows[:1])["group"][0]
        others = sorted(set(names[~trained]) - {"only scored"})
        return {reference: np.flatnonzero(trained)} | {own: np.flatnonzero(names == own) for own in others}

    def _of_classes(self, background: Background) -> Iterator[Comparison]:
        if len(self._all_groups) <= _MOST_IN_PAIRS:
            for (first, reference), (second, members) in combinations(self._all_groups.items(), 2):
                yield self._difference(f"{second} − {first}", background, members, reference)
        else:
            for name, members in self._all_groups.items():
                yield self._difference(f"{name} − the rest", background, members, np.arange(len(self.rows)))

    def _difference(
        self, label: str, background: Background, members: Indices, others: Indices
    ) -> Comparison:
        """Within people if most are on both sides. Otherwise each stays on the side of their first visit."""
        person, others = self._person, np.setdiff1d(others, members)
        rows = np.union1d(members, others)
        rows = np.sort(rows[np.unique(person[rows], return_index=True)[1]])
        if 2 * len(np.intersect1d(person[members], person[others])) > len(rows):
            return attempt(label + WITHIN, False, partial(Change, person, members, others))
        member = np.isin(np.arange(len(self.rows)), members)
        return attempt(label, False, partial(Difference, background, member, rows))


def attempt(label: str, is_correlation: bool, make: Callable[[], Effect]) -> Comparison:
    try:
        effect = make()
    except NotComparable as reason:
        return Comparison(label, is_correlation, None, 0, str(reason))
    return Comparison(label, is_correlation, effect, len(effect.rows), None)


def _age(visit: Visit) -> float:
    return np.inf if (age := visit.values["age"]) is None else float(age)


def _thirds(numbers: Floats) -> Sequence[tuple[str, Mask]]:
    """Cut at round numbers. Ties may leave fewer than three parts."""
    if not len(numbers):
        return []
    exact = np.quantile(numbers, [1 / 3, 2 / 3], method="lower")
    digits = 1 - int(np.floor(np.log10(np.ptp(exact) or np.ptp(numbers) or 1)))
    low, high = exact.round(digits)
    if low == high:
        spans = {f"< {low:.12g}": numbers < low, "": numbers == low, f"> {low:.12g}": numbers > low}
    else:
        middle = {f"{low:.12g} to {high:.12g}": (low < numbers) & (numbers <= high)}
        spans = {f"≤ {low:.12g}": numbers <= low, **middle, f"> {high:.12g}": numbers > high}
    parts = [(span, own) for span, own in spans.items() if own.any()]
    return [(span if np.ptp(numbers[own]) else f"= {numbers[own][0]:.12g}", own) for span, own in parts]
