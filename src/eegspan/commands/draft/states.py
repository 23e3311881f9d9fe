"""Visits that must not be averaged: on and off a drug, before and after a treatment, or years apart."""

import re
from collections.abc import Iterable, Sequence
from dataclasses import replace

from eegspan.commands.draft.people import People
from eegspan.commands.draft.recordings import Choice
from eegspan.commands.draft.targets import Target, as_target
from eegspan.commands.draft.yaml_text import comment, sequence
from eegspan.errors import some
from eegspan.io.bids import natural_order
from eegspan.io.column_notes import ColumnNote
from eegspan.study.descriptions import SESSION
from eegspan.study.selection import as_text

_UNTREATED = re.compile(
    r"(meds?|dbs|stim|drug)?off(meds?|dbs|stim|drug)?|unmedicated|placebo|pla|sham|pre\w*|before|base\w*|bl"
    r"|control|none|no|awake|wake|rested|ns|normal\w*"
)
_TREATED = re.compile(
    r"(meds?|dbs|stim|drug)?on(meds?|dbs|stim|drug)?|medicated|drug|verum|active|placebo|sham|post\w*|after"
    r"|sleep\w*|deprived|sd"
)
_REPETITION = re.compile(r".?|(re)?test|first|second|third|one|two|three|i+|initial|repeat")
_LONG_TIME = re.compile(r"(19|20)\d\d|(y|yr|year|m|mo|month)s?\d+|\d+(y|yr|year|m|mo|month)s?")
_STATE_COLUMN = re.compile(
    r"condition|state|status|med|drug|treat|stim|dbs|dose|intervention|sleep|phase|eyes"
)


def state_target(people: People) -> Target | None:
    """The column, or the session label, that plainly tells a treated state from an untreated one."""
    for column in [*_state_columns(people), SESSION]:
        target = as_target(people.visits, column, ColumnNote())
        if target and any(_TREATED.fullmatch(_letters(level)) for level in target.sizes):
            return replace(target, controls=target.controls or tuple(_untreated_first(target.sizes)[:1]))
    return None


def one_session_each(choice: Choice, people: People, warnings: list[str]) -> Choice | None:
    """Without the sessions that seem to be another state or a later age than someone's first."""
    held = _levels_by_person(people, SESSION)
    repeated = {label for own in held if len(own) > 1 for label in own}
    words = {word for label in repeated if not _REPETITION.fullmatch(word := _letters(label))}
    in_states = bool(words) and len(set(map(_letters, repeated))) > 1
    ages_differ = any(len(own) > 1 for own in _levels_by_person(people, "age"))
    later = any(_LONG_TIME.fullmatch(label.lower()) for label in repeated)
    # A filter cannot name those whose state is missing, such as controls who take no drug.
    unknown = any(
        visit.values[column] is None for column in _state_columns(people) for visit in people.visits
    )
    if ages_differ and not any(map(_TREATED.fullmatch, words)):
        in_states = later = False
    if not (in_states or later or unknown) or any(files.session is None for files in choice.recordings):
        return None
    kept = _one_each(held)
    why = f"The sessions {some(sorted(repeated))} seem to differ in state or by years"
    warnings.append(f"{why}, so only {some(kept)} is used. Check `session`.")
    lines = without_session_offer(choice.lines) + comment(f"{why}. `target: session` would compare them.")
    recordings = [files for files in choice.recordings if files.session in kept]
    return replace(choice, recordings=recordings, lines=[*lines, f"session: {sequence(kept)}"])


def one_state(people: People, main: Target | None, warnings: list[str]) -> dict[str, Sequence[str]]:
    """A filter that keeps each participant in one state, where a column tells their visits apart."""
    for column in _state_columns(people):
        if not main or column != main.column:
            kept = _one_each(_levels_by_person(people, column))
            warnings.append(f"Visits differ in '{column}', so only {some(kept)} is trained on.")
            return {column: kept}
    return {}


def _state_columns(people: People) -> list[str]:
    return [
        column
        for column in filter(_STATE_COLUMN.search, people.columns)
        if any(len(own) > 1 for own in _levels_by_person(people, column))
        and len({visit.values[column] for visit in people.visits}) <= 5
    ]


def _levels_by_person(people: People, column: str) -> list[set[str]]:
    held: dict[str, set[str]] = {}
    for visit in people.visits:
        if level := as_text(visit.values.get(column)):
            held.setdefault(visit.participant_id, set()).add(level)
    return list(held.values())


def _one_each(held: list[set[str]]) -> list[str]:
    """Levels of which nobody has two."""
    kept: list[str] = []
    for level in _untreated_first(set().union(*held)):
        if not any(level in own and own.intersection(kept) for own in held):
            kept.append(level)
    return kept


def _untreated_first(levels: Iterable[str]) -> list[str]:
    return sorted(levels, key=lambda level: (not _UNTREATED.fullmatch(_letters(level)), natural_order(level)))


def without_session_offer(lines: list[str]) -> list[str]:
    """Less the offer of a single session, and the comment above it."""
    end = next((at for at, line in enumerate(lines) if line.startswith("#session:")), None)
    if end is None:
        return lines
    start = end
    while start and lines[start - 1].startswith("# "):
        start -= 1
    return lines[:start] + lines[end + 1 :]


def _letters(label: str) -> str:
    return re.sub(r"[\W\d_]", "", label.casefold())
