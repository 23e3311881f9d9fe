"""The folds of an analysis."""

from collections import Counter
from collections.abc import Sequence
from functools import cached_property

from eegspan.digest import derive_seed
from eegspan.errors import InputError, some
from eegspan.folds import NEVER_HELD_OUT, Person, hold_out_share, join_smallest, stratified_folds
from eegspan.io.assignments import Assignment
from eegspan.io.participants import Value, match_ids
from eegspan.study.schema import CrossValidation
from eegspan.study.selection import as_text
from eegspan.study.visits import Visit, first_listings

FEWEST_TO_TRAIN = 3


class Splits:
    """``visits`` are those that are cross-validated. Folds are dealt when asked for, one repeat at a time."""

    def __init__(
        self,
        visits: Sequence[Visit],
        targets: Sequence[Value],
        cv: CrossValidation,
        assignments: Sequence[Assignment],
        seed: int,
        where: str,
    ) -> None:
        self._visits, self._cv, self._assignments, self._seed, self._where = (
            visits,
            cv,
            assignments,
            seed,
            where,
        )
        self._strata: dict[Person, str] = {}
        self._dealt_as: dict[Person, Person] = {}
        for visit, first, target in zip(visits, first_listings(visits), targets, strict=True):
            self._strata.setdefault(visit.person, target if isinstance(target, str) else "")
            self._dealt_as[visit.person] = first
        self._listings = {visit.listing: visit.person for visit in visits}
        self._folds: dict[int, dict[Person, int]] = {}
        self._level_of_fold: dict[tuple[int, int], str] = {}

    @property
    def repeats(self) -> list[int]:
        return sorted({row.repeat for row in self._assignments}) or list(range(self._cv.repeats))

    def folds(self, repeat: int) -> dict[Person, int]:
        if repeat not in self._folds:
            self._folds[repeat] = self._checked(repeat, self._folds_by_site(repeat))
        return self._folds[repeat]

    def listed_folds(self, repeat: int) -> dict[Person, int]:
        """``folds`` by each id, so with a person's copies."""
        folds = self.folds(repeat)
        return {listing: folds[person] for listing, person in self._listings.items()}

    def level(self, visit: Visit) -> str | None:
        """Its value in the column of ``by`` or ``within``. A copy has that of its first listing."""
        column = self._cv.by or self._cv.within
        return self._level_of.get(visit.person, as_text(visit.values[column])) if column else None

    def all(self) -> list[tuple[int, int]]:
        """Every repeat and fold."""
        held_out = {repeat: set(self.folds(repeat).values()) - {NEVER_HELD_OUT} for repeat in self.repeats}
        return [(repeat, fold) for repeat, folds in held_out.items() for fold in sorted(folds)]

    def trains(self, visit: Visit, repeat: int, fold: int) -> bool:
        """Whether that fit learns from a visit that is cross-validated."""
        return self.folds(repeat)[visit.person] != fold and self._in_reach(visit, repeat, fold)

    def predicts(self, visit: Visit, repeat: int, fold: int) -> bool:
        own = self.folds(repeat).get(visit.person)
        if own is None and self._cv.by:
            # The other fits have learned this site, and would score them unlike its held-out participants.
            own = self._levels.get(as_text(visit.values[self._cv.by]) or "")
        return self._in_reach(visit, repeat, fold) if own is None else own == fold

    def serves(self, visit: Visit) -> bool:
        """False for someone whose site, under ``within``, has no fits."""
        within = self._cv.within
        return not within or visit.person in self._strata or as_text(visit.values[within]) in self._levels

    def notices(self) -> list[str]:
        notices = []
        if column := self._cv.by or self._cv.within:
            moved = {
                each.listing for each in self._visits if as_text(each.values[column]) != self.level(each)
            }
            notices += _following(moved, column)
        if self._cv.assignments:
            new = {
                self._dealt_as[person][1]
                for repeat in self.repeats
                for person in self._strata.keys() - self._assigned(repeat)
            }
            if new:
                notices.append(
                    f"Not in {self._cv.assignments.name}, so put in the smallest fold: {some(sorted(new))}."
                )
            moved = {
                listing
                for repeat in self.repeats
                for listing, fold in self._listed_in_file(repeat).items()
                if fold != self.folds(repeat)[self._listings[listing]]
            }
            notices += _following(moved, f"fold in {self._cv.assignments.name}")
        return notices

    def _in_reach(self, visit: Visit, repeat: int, fold: int) -> bool:
        return not self._cv.within or self.level(visit) == self._level_of_fold[repeat, fold]

    def _folds_by_site(self, repeat: int) -> dict[Person, int]:
        cv, seed = self._cv, derive_seed(self._seed, "folds", repeat)
        if cv.by:
            return {person: self._levels[level] for person, level in self._level_of.items()}
        return {self._listings[first]: fold for first, fold in self._deal_ids(repeat, seed).items()}

    def _deal_ids(self, repeat: int, seed: int) -> dict[Person, int]:
        """The fold of each person's first id."""
        cv, people = self._cv, {self._dealt_as[person]: own for person, own in self._strata.items()}
        if cv.assignments:
            assigned = {self._dealt_as[person]: fold for person, fold in self._assigned(repeat).items()}
            return join_smallest(assigned, people.keys() - assigned, seed)
        if cv.test_share:
            return hold_out_share(people, cv.test_share, seed)
        folds: dict[Person, int] = {}
        for level, number in self._levels.items():
            strata = {
                first: own for first, own in people.items() if self._level_of[self._listings[first]] == level
            }
            if len(strata) < cv.folds:
                raise InputError(
                    f"{self._where}.cv: {cv.folds} folds need at least as many participants, and there are "
                    f"{len(strata)} to cross-validate{f' at {level}' if level else ''}. Lower `folds`, or "
                    "change `train_on`."
                )
            dealt = stratified_folds(strata, cv.folds, seed)
            folds |= {person: number * cv.folds + fold for person, fold in dealt.items()}
        return folds

    @cached_property
    def _level_of(self) -> dict[Person, str]:
        """Each person's value in the column of ``by`` or ``within``; empty if there is neither."""
        column = self._cv.by or self._cv.within
        level_of: dict[Person, str] = {}
        as_listed: dict[Person, str] = {}
        for visit in self._visits:
            level = as_text(visit.values[column]) if column else ""
            if level is None or as_listed.setdefault(visit.listing, level) != level:
                raise InputError(
                    f"{self._where}.cv: {visit.participant_id} of {visit.dataset} needs exactly one "
                    f"{column}. Correct it, or list them under the data set's `exclude`."
                )
            level_of.setdefault(visit.person, level)
        return level_of

    @cached_property
    def _levels(self) -> dict[str, int]:
        return {level: index for index, level in enumerate(sorted(set(self._level_of.values())))}

    def _listed_in_file(self, repeat: int) -> dict[Person, int]:
        """The fold that ``cv.assignments`` gives each id."""
        assigned: dict[Person, int] = {}
        for dataset in {listing[0] for listing in self._listings}:
            fold_of = {
                row.participant_id: row.fold
                for row in self._assignments
                if row.repeat == repeat and row.dataset in (None, dataset)
            }
            found = match_ids(fold_of, [own[1] for own in self._listings if own[0] == dataset])
            assigned |= {(dataset, participant): fold_of[listed] for participant, listed in found.items()}
        return assigned

    def _assigned(self, repeat: int) -> dict[Person, int]:
        assigned: dict[Person, int] = {}
        for listing, fold in sorted(self._listed_in_file(repeat).items()):
            assigned.setdefault(self._listings[listing], fold)
        if not set(assigned.values()) - {NEVER_HELD_OUT}:
            raise InputError(
                f"{self._cv.assignments} holds out none of the participants of {self._where} in "
                f"repeat {repeat}. Check its columns participant_id and dataset."
            )
        return assigned

    def _checked(self, repeat: int, folds: dict[Person, int]) -> dict[Person, int]:
        sizes = Counter(folds.values())
        if len(sizes) < 2:
            copies = " Ids that are one person share a fold." * (len(self._listings) > len(folds))
            raise InputError(
                f"{self._where}.cv puts everyone in one fold.{copies} Split by something that varies."
            )
        level_of = self._level_of if self._cv.within else dict.fromkeys(folds, "")
        for person, fold in folds.items():
            if self._level_of_fold.setdefault((repeat, fold), level_of[person]) != level_of[person]:
                raise InputError(
                    f"{self._where}.cv: fold {fold} holds more than one {self._cv.within}. Give "
                    f"{person[1]} a fold of their own {self._cv.within} in {self._cv.assignments}."
                )
        in_reach = Counter(level_of.values())
        for fold in sizes.keys() - {NEVER_HELD_OUT}:
            if (left := in_reach[self._level_of_fold[repeat, fold]] - sizes[fold]) < FEWEST_TO_TRAIN:
                raise InputError(
                    f"{self._where}.cv leaves fold {fold} only {left} participants to train on, and a fit "
                    f"needs {FEWEST_TO_TRAIN}. Use more participants or more folds."
                )
        return folds


def _following(moved: set[Person], what: str) -> list[str]:
    names = some(f"{participant} of {dataset}" for dataset, participant in sorted(moved))
    return [f"Kept in the fold of the id that they copy, though their {what} differs: {names}."] * bool(moved)
