"""Errors that users can act on. Each message names the file or option, the cause and the remedy."""

from collections.abc import Iterable, Sequence
from difflib import get_close_matches
from typing import Any


class InputError(ValueError):
    """The study cannot go on as written. Shown without a traceback."""


class UnusableRecording(Exception):
    """One recording cannot be used. It is excluded and the run goes on.

    ``cause`` is a few words that are the same for all recordings with this fault, so that exclusions can be
    counted; ``detail`` is about this recording and gives the remedy, if there is one. ``found`` is what had
    been measured by then, as JSON values under the names of ``Quality``.
    """

    def __init__(self, cause: str, detail: str, **found: Any) -> None:
        super().__init__(f"{cause}: {detail}")
        self.cause = cause
        self.detail = detail
        self.found = found


def suggest(word: str, valid: Iterable[str]) -> str:
    """A sentence that offers the valid word nearest to ``word``, and lists the valid ones."""
    choices = list(valid)
    by_lower = {choice.lower(): choice for choice in choices}
    nearest = get_close_matches(word.lower(), by_lower, n=1, cutoff=0.5)
    listing = f"Valid: {some(choices, 30)}." if choices else "There are none to choose from."
    return f"Did you mean '{by_lower[nearest[0]]}'? {listing}" if nearest else listing


def some(items: Iterable[object], most: int = 8) -> str:
    """The first few items for a message, and how many more there are."""
    words = [str(item) for item in items]
    more = f" and {len(words) - most} more" if len(words) > most else ""
    return ", ".join(words[:most]) + more


def listed(words: Sequence[str]) -> str:
    return f"{', '.join(words[:-1])} and {words[-1]}" if len(words) > 1 else "".join(words)
