"""Which columns are worth predicting, who the controls are, and how many folds the people allow."""

import re
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass
from math import ceil

from eegspan.commands.draft.people import People
from eegspan.io.column_notes import ColumnNote
from eegspan.study.selection import as_text
from eegspan.study.splits import FEWEST_TO_TRAIN
from eegspan.study.visits import Visit

_FOLDS = 5
_MOST_CLASSES = 10
_FEWEST_IN_CLASS = 3
_GROUPING = re.compile(r"group|diagnos|\bdx\b|condition|status|class|label|disease|patient|patholog|cohort")
_NO_TARGET = re.compile(
    r"\b(ids?|uid|guid|mrn|index|row|name|initials|date|dob|birth\w*|notes?|comments?|file\w*|path|order"
    r"|(recording|release|serial|record|case) (year|number|no))\b"
    r"|^(sub|subj\w*|participant|patient|original) ?(id|no|nr|number|code)$"
    r"|^(subject|participant|code|number|no|year|unnamed.*)$"
)
_BACKGROUND = re.compile(r"\b(hand\w*|sex|gender|race|ethnic\w*|species|language|marital|cap|device|eyes?)\b")
_CONTROL = re.compile(r"\b(controls?|healthy|hcs?|ctl|ctrl|neurotypical)\b")
_CONTROL_IN_GROUPING = re.compile(r"\b(normal|typical\w*|con|cn|nc|td)\b")
_DENIAL = re.compile(r"\b(non?|not|patients?|disease|pressure)\b")


@dataclass(frozen=True)
class Target:
    """``sizes`` counts the people of each class that can be learned, and is empty for a regression."""

    column: str
    folds: int
    sizes: dict[str, int]
    rare: tuple[str, ...] = ()
    coded: bool = False
    controls: tuple[str, ...] = ()

    @property
    def is_grouping(self) -> bool:
        return bool(self.sizes and (self.controls or _GROUPING.search(_words(self.column))))

    @property
    def is_background(self) -> bool:
        return bool(_BACKGROUND.search(_words(self.column)))


def find_targets(people: People) -> list[Target]:
    """The likeliest subject of the study first."""
    targets = [
        target
        for column in people.columns
        if not _NO_TARGET.search(_words(column)) or _words(column) in ("group id", "group name")
        if (target := _target(people.visits, column, people.notes.get(column, ColumnNote())))
    ]
    return sorted(
        targets,
        key=lambda each: (each.is_background, not each.controls, not each.is_grouping, not each.sizes),
    )


def as_measure(visits: Sequence[Visit], column: str) -> Target | None:
    known = [visit for visit in visits if visit.values[column] is not None]
    folds = _count_folds(count_people(known), _FOLDS)
    return Target(column, folds, {}) if folds and len({each.values[column] for each in known}) > 1 else None


def count_people(visits: Sequence[Visit]) -> int:
    return len({visit.person for visit in visits})


def _target(visits: Sequence[Visit], column: str, note: ColumnNote) -> Target | None:
    held = {(visit.person, value) for visit in visits if (value := visit.values[column]) is not None}
    values = {value for _, value in held}
    numbers = sorted(value for value in values if isinstance(value, float))
    if 0 < len(numbers) < len(values):
        return None
    grouping = bool(_GROUPING.search(_words(column)))
    whole = all(number.is_integer() for number in numbers)
    if numbers and not (whole and len(numbers) <= (5 if grouping else 2)):
        counts_rows = whole and len(numbers) == len(held) == numbers[-1] - numbers[0] + 1
        return None if counts_rows else as_measure(visits, column)

    everyone = Counter(str(as_text(value)) for _, value in held)
    fewest = _FEWEST_IN_CLASS if len(held) > 4 * _FEWEST_IN_CLASS else 2
    sizes = {level: size for level, size in sorted(everyone.items()) if size >= fewest}
    if not 2 <= len(sizes) <= _MOST_CLASSES or 2 * sum(sizes.values()) < len(held):
        return None
    training_rows = {person for person, value in held if as_text(value) in sizes}
    folds = _count_folds(len(training_rows), min(_FOLDS, *sizes.values()))
    controls = tuple(level for level in sizes if _names_controls(level, note.levels.get(level, ""), grouping))
    rare = tuple(sorted(everyone.keys() - sizes))
    some_are_not = len(controls) < len(everyone)
    return Target(column, folds, sizes, rare, bool(numbers), controls * some_are_not) if folds else None


def _names_controls(level: str, meaning: str, grouping: bool) -> bool:
    return any(
        (_CONTROL.search(words) or (grouping and _CONTROL_IN_GROUPING.search(words)))
        and not _DENIAL.search(words)
        for words in map(_words, (level, meaning))
    )


def _count_folds(n_people: int, wished: int) -> int | None:
    """As near to the wish as leaves each fit enough people."""
    possible = range(min(wished, max(n_people, 2)), n_people + 1)
    return next((folds for folds in possible if n_people - ceil(n_people / folds) >= FEWEST_TO_TRAIN), None)


def _words(text: str) -> str:
    return " ".join(re.findall(r"[^\W_]+", re.sub("(?<=[a-z])(?=[A-Z])", " ", text).casefold()))
