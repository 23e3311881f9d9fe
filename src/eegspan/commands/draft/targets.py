"""Which columns are worth predicting, who the controls are, and how many folds the people allow."""

import re
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass
from math import ceil

from eegspan.commands.draft.people import People
from eegspan.io.column_notes import ColumnNote
from eegspan.io.words import COLUMNS, CONTROLS, NOT_CONTROLS
from eegspan.study.descriptions import ID_LETTERS, SESSION
from eegspan.study.selection import as_text
from eegspan.study.splits import FEWEST_TO_TRAIN
from eegspan.study.visits import Visit

_FOLDS = 5
_MOST_CLASSES = 10
_FEWEST_IN_CLASS = 3
_GROUPING = re.compile(r"group|diagnos|\bdx\b|condition|status|class|label|disease|patient|patholog|cohort")
# The whole name, so that `age_group` and `smoking_status` are not among them.
_PLAIN_GROUPING = re.compile(
    r"((participant|subject|study|clinical|primary|main|final|experimental|diagnostic"
    r"|disease|patient|health|is) ?)*"
    r"(groups?|grp|gruppe|groupe|grupo|diagnos\w*|dx|condition|status|class|label|disease|disorder|patient|pathology"
    rf"|cohort|case control|{COLUMNS['group']})( ?(id|name|code|type|label|group|status))?"
)
_DISORDER = re.compile(
    r"pd|ad|mci|ftd|mdd|dep|sz|scz|adhd|asd|ocd|ptsd|tbi|als|pat|patients?|parkinson\w*|alzheimer\w*|dementia"
    r"|depress\w+|schizo\w*|epilep\w+|autism|stroke"
)
_SCORE = re.compile(
    r"(\w+ )?(mmse|moca|updrs|bdi|hamd|hdrs|madrs|panss|adas|cdr|phq|ados|iq|fsiq)( ?(total|score|\d+|i+))*"
)
_BOOK_KEEPING = re.compile(
    r"\b(sessions?|ses|visits?|runs?|waves?|batch|release|follow ?up|retest|complete\w*|availab\w+|consent\w*"
    r"|(in|ex)clu\w+|qc|quality|usable|operator|technician|experimenter)\d*\b"
)
_OF_OTHERS = re.compile(r"\b(famil\w+|history|parent\w*|mother|father|[mp]aternal|relatives?|siblings?)\b")
_NO_TARGET = re.compile(
    r"\b(ids?|uid|guid|mrn|index|row|name|initials|date|dob|birth\w*|notes?|comments?|file\w*|path|order"
    r"|(recording|release|serial|record|case) (year|number|no))\b"
    r"|^(sub|subj\w*|participant|patient|original) ?(id|no|nr|number|code)$"
    r"|^(subject|participant|code|number|no|year|unnamed.*)$"
)
_BACKGROUND = re.compile(r"\b(hand\w*|sex|gender|race|ethnic\w*|species|language|marital|cap|device|eyes?)\b")
_CONTROL = re.compile(r"\b(controls?|healthy|hcs?|ctl|ctr|ctrl|neurotypical)\b")
_ONLY_CONTROL = re.compile(
    rf"(?:{_CONTROL.pattern}|\b(normal|matched|age|old|older|young|elderly|adults?|children|group|subjects?"
    r"|participants?|volunteers?)\b| )+"
)
_CONTROL_IN_GROUPING = re.compile(r"\b(normal|typical\w*|con|cn|nc|td)\b|" + CONTROLS)
_DENIAL = re.compile(r"\b(non?|not|patients?|disease|pressure)\b|" + NOT_CONTROLS)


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
        """Whether it is plainly what the cohort was recruited by."""
        if self.column == ID_LETTERS:
            return bool(self.controls) or any(map(_DISORDER.fullmatch, self.sizes))
        name = _words(self.column)
        return bool(
            self.sizes and (self.controls or _PLAIN_GROUPING.fullmatch(name) or _DISORDER.fullmatch(name))
        )

    @property
    def is_score(self) -> bool:
        return bool(not self.sizes and _SCORE.fullmatch(_words(self.column)))

    @property
    def is_background(self) -> bool:
        return bool(_BACKGROUND.search(_words(self.column))) or self.is_book_keeping

    @property
    def is_book_keeping(self) -> bool:
        words = _words(self.column)
        return not self.is_grouping and bool(_BOOK_KEEPING.search(words) or _OF_OTHERS.search(words))


def find_targets(people: People) -> list[Target]:
    """The likeliest subject of the study first."""
    targets = [
        target
        for column in people.columns
        if not _NO_TARGET.search(_words(column)) or _words(column) in ("group id", "group name", "id letters")
        if (target := as_target(people.visits, column, people.notes.get(column, ColumnNote())))
    ]
    # Ids and session labels count only where the tables have no groups, and numbered sessions not at all.
    grouped = any(each.is_grouping and each.column not in (ID_LETTERS, SESSION) for each in targets)
    unwanted = {ID_LETTERS, SESSION} if grouped else set()
    return sorted(
        (
            each
            for each in targets
            if each.column not in unwanted and (each.column != SESSION or each.controls)
        ),
        key=lambda each: (
            each.is_background,
            not each.controls,
            not each.is_grouping,
            not each.is_score,
            not each.sizes,
        ),
    )


def as_measure(visits: Sequence[Visit], column: str) -> Target | None:
    known = [visit for visit in visits if visit.values[column] is not None]
    folds = _count_folds(count_people(known), _FOLDS)
    return Target(column, folds, {}) if folds and len({each.values[column] for each in known}) > 1 else None


def count_people(visits: Sequence[Visit]) -> int:
    return len({visit.person for visit in visits})


def as_target(visits: Sequence[Visit], column: str, note: ColumnNote) -> Target | None:
    held = {(visit.person, value) for visit in visits if (value := visit.values[column]) is not None}
    values = {value for _, value in held}
    numbers = sorted(value for value in values if isinstance(value, float))
    if 0 < len(numbers) < len(values):
        return None
    plain = bool(_PLAIN_GROUPING.fullmatch(_words(column))) or column == ID_LETTERS
    grouping = plain or bool(_GROUPING.search(_words(column)))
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
    controls = tuple(
        level for level in sizes if _names_controls(level, note.levels.get(level, ""), grouping, plain)
    )
    if _OF_OTHERS.search(_words(column)):
        controls = ()
    rare = tuple(sorted(everyone.keys() - sizes))
    some_are_not = len(controls) < len(everyone)
    return Target(column, folds, sizes, rare, bool(numbers), controls * some_are_not) if folds else None


def _names_controls(level: str, meaning: str, grouping: bool, plain: bool) -> bool:
    return any(
        (
            (_CONTROL.search(words) and (grouping or _ONLY_CONTROL.fullmatch(words)))
            or (plain and _CONTROL_IN_GROUPING.search(words))
        )
        and not _DENIAL.search(words)
        for words in map(_words, (level, meaning))
    )


def _count_folds(n_people: int, wished: int) -> int | None:
    """As near to the wish as leaves each fit enough people."""
    possible = range(min(wished, max(n_people, 2)), n_people + 1)
    return next((folds for folds in possible if n_people - ceil(n_people / folds) >= FEWEST_TO_TRAIN), None)


def _words(text: str) -> str:
    return " ".join(re.findall(r"[^\W_]+", re.sub("(?<=[a-z])(?=[A-Z])", " ", text).casefold()))
