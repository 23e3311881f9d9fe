"""Give each file its BIDS labels, so that no two people share an id and nobody's id changes."""

import hashlib
import re
import unicodedata
from dataclasses import dataclass
from pathlib import Path
from typing import NamedTuple

from anyascii import anyascii

from eegspan.errors import InputError, some
from eegspan.io.cell_numbers import MISSING
from eegspan.io.importing.pattern import Found
from eegspan.io.keyed_table import column_key, entity_label

ORIGINAL = "original_id"
Rows = dict[str, dict[str, str]]
"""Cells by participant, then by column."""

_ENTITIES = {"session": "ses", "task": "task", "acq": "acq", "run": "run"}
_PREFIXES = ((), ("group",), ("site",), ("site", "group"))


@dataclass(frozen=True)
class Match:
    """``subject`` is as the file's name spells it; ``labels`` are by BIDS entity, in BIDS order.

    ``columns`` holds the group and the site, where the pattern has them.
    """

    path: Path
    subject: str
    labels: dict[str, str]
    columns: dict[str, str]

    @property
    def participant(self) -> str:
        return f"sub-{self.labels['sub']}"

    @property
    def stem(self) -> Path:
        """Its place in the data set, less ``_eeg`` and the suffix."""
        parts = [f"{key}-{label}" for key, label in self.labels.items()]
        return Path(*parts[: 1 + ("ses" in self.labels)], "eeg", "_".join(parts))


class _Person(NamedTuple):
    subject: str
    group: str
    site: str

    @property
    def columns(self) -> dict[str, str]:
        return {name: value for name, value in (("group", self.group), ("site", self.site)) if value}

    def labels(self) -> list[str]:
        """Its id in each way of naming, the plainest first. Two Chinese names may share a Latin spelling."""
        latin = latin_label(self.subject)
        digest = "" if self.subject.isascii() else hashlib.sha256(self.subject.encode()).hexdigest()[:4]
        prefixes = ["".join(latin_label(getattr(self, name)) for name in names) for names in _PREFIXES]
        return [plain_label(self.subject), *(each + latin + end for end in ("", digest) for each in prefixes)]


def plain_label(text: str, entity: str = "sub") -> str:
    """BIDS labels hold only Latin letters and digits."""
    return re.sub(r"[^A-Za-z0-9]", "", unicodedata.normalize("NFKD", entity_label(entity, text)))


def latin_label(text: str, entity: str = "sub") -> str:
    return plain_label(anyascii(text), entity)


def exact_label(text: str) -> str:
    """As ``plain_label``, but the letters of other scripts stay."""
    letters = (char for char in entity_label("sub", text) if char.isalnum())
    return "".join(plain_label(char) or char for char in letters)


def name_files(found: Found, task: str, existing: Rows, notices: list[str]) -> list[Match]:
    """``existing`` is the participants.tsv of earlier imports."""
    given = {path: {"task": task} | fields for path, fields in found.items()}
    people = {
        path: _Person(fields["subject"], fields.get("group", ""), fields.get("site", ""))
        for path, fields in given.items()
    }
    ids = _ids(list(dict.fromkeys(people.values())), existing, notices)
    labels = {
        field: _labels({fields[field] for fields in given.values() if field in fields}, key)
        for field, key in _ENTITIES.items()
    }
    matches = []
    for path, fields in given.items():
        own = {key: labels[field][fields[field]] for field, key in _ENTITIES.items() if field in fields}
        own = {"sub": ids[people[path]]} | own
        if not all(own.values()):
            raise InputError(f"{path}: {some(fields.values())} needs a letter or digit for each BIDS label.")
        matches.append(Match(path, fields["subject"], own, people[path].columns))
    _refuse_collisions(matches)
    return matches


def _labels(texts: set[str], entity: str) -> dict[str, str]:
    plain = {text: plain_label(text, entity) for text in texts}
    if all(plain.values()) and len(set(plain.values())) == len(texts):
        return plain
    return {text: latin_label(text, entity) for text in texts}


def _ids(people: list[_Person], existing: Rows, notices: list[str]) -> dict[_Person, str]:
    """The plainest way of naming that tells everyone apart. Those imported before keep their ids."""
    options = {person: person.labels() for person in people}
    known = _known(options, existing)
    taken = {name.removeprefix("sub-").lower() for name in existing}
    new = [person for person in people if person not in known]
    for way in range(len(options[people[0]])):
        labels = {options[person][way].lower() for person in people}
        if len(labels - {""}) == len(people) and not any(options[each][way].lower() in taken for each in new):
            break
    else:
        way = 0
        if clash := next((each for each in new if options[each][0].lower() in taken), None):
            raise InputError(
                f"'{clash.subject}' would become sub-{options[clash][0]}, which is someone else's id in "
                "participants.tsv. Rename its files, or import into a new folder."
            )
    if way and new:
        example = f"'{new[0].subject}' becomes sub-{options[new[0]][way]}"
        notices.append(
            f"Ids repeat across groups or sites, and are taken for different people: {example}. "
            "If they are the same people, use {session} or {task} in --pattern instead."
            if (way - 1) % len(_PREFIXES)
            else f"Ids are spelt in Latin letters: {example}."
        )
    return known | {person: options[person][way] for person in new}


def _known(options: dict[_Person, list[str]], existing: Rows) -> dict[_Person, str]:
    rows = {
        name.removeprefix("sub-"): {
            column_key(key): cell for key, cell in row.items() if cell.lower() not in MISSING
        }
        for name, row in existing.items()
    }

    def is_in(person: _Person, row: dict[str, str]) -> bool:
        same_name = exact_label(row.get(ORIGINAL, person.subject)) == exact_label(person.subject)
        return same_name and all(row.get(name, value) == value for name, value in person.columns.items())

    owners: dict[str, _Person] = {}
    for person, labels in options.items():
        label = next((each for each in reversed(labels) if each in rows and is_in(person, rows[each])), None)
        if label and (other := owners.setdefault(label, person)) != person:
            raise InputError(
                f"participants.tsv does not show whether sub-{label} is '{' '.join(filter(None, other))}' or "
                f"'{' '.join(filter(None, person))}'. Import into a new folder."
            )
    return {person: label for label, person in owners.items()}


def _refuse_collisions(matches: list[Match]) -> None:
    # Letter case does not tell files apart on every disk.
    by_stem: dict[str, Match] = {}
    by_person: dict[str, Match] = {}
    for match in matches:
        first = by_stem.setdefault(str(match.stem).lower(), match)
        if first is not match:
            raise InputError(
                f"{first.path} and {match.path} would both become {match.stem.name}. Tell them apart with "
                "{group}, {site}, {session}, {task}, {acq} or {run} in --pattern, or match only one."
            )
        first = by_person.setdefault(match.participant.lower(), match)
        if (first.subject, first.columns) != (match.subject, match.columns):
            raise InputError(
                f"'{first.subject}' and '{match.subject}' would both become {match.participant}. "
                "Rename the files of one of them."
            )
