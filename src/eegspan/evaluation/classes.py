"""The order of classes, and which of two counts as positive."""

import re
from collections.abc import Iterable

from eegspan.errors import InputError, suggest

# The surest first: beside `healthy`, `C` is more likely a condition than a control.
_CONTROL_NAMES = (
    r"(healthy|normal)?controls?|healthy|normal|cognitively(normal|unimpaired)|typical|neurotypical",
    r"hc|cn|nc|cu|td|ctl|ctr|ctrl|con|no|none|false|neg|negative|absent",
    r"c|h|n|0",
)


def ordered_classes(labels: Iterable[str]) -> list[str]:
    """The distinct labels, by value if all are numbers, else as text."""
    classes = sorted(set(labels))
    try:
        return sorted(classes, key=float)
    except ValueError:
        return classes


def positive_class(labels: Iterable[str], positive: str | None = None) -> str | None:
    """The class whose recall is the sensitivity, or None unless there are exactly two.

    It is ``positive`` if given, else the class that is not named like controls, else the last in order.
    """
    classes = ordered_classes(labels)
    if positive is not None and positive not in classes:
        raise InputError(f"The positive class '{positive}' is not a class. {suggest(positive, classes)}")
    if len(classes) != 2:
        return None
    if positive is not None:
        return positive
    first, last = classes
    return first if control_rank(last) < control_rank(first) else last


def control_rank(label: str) -> int:
    """The lower, the more surely the label names controls."""
    word = re.sub(r"[\s_]|(?<=[a-z])-", "", label.lower())
    matches = (rank for rank, names in enumerate(_CONTROL_NAMES) if re.fullmatch(names, word))
    return next(matches, len(_CONTROL_NAMES))
