"""Find the files that a pattern such as ``Subject{subject}_1.edf`` describes."""

import os
import re
import unicodedata
from pathlib import Path

from eegspan.errors import InputError, some, suggest
from eegspan.io.bids import natural_order
from eegspan.io.importing.formats import FOLDER_SUFFIXES

_FIELDS = ("subject", "session", "task", "acq", "run", "group", "site")
_TOKEN = re.compile(r"(\{[^{}]*\}|\*\*/|\*)")
# As in MDD12: the letters are the group, and the id starts at the first digit.
_LETTERS_FIRST = re.compile(r"(\{(?:group|site)\})(?=\{subject\})")

Found = dict[Path, dict[str, str]]
"""The text of each field, by file."""


def find_files(source: Path, pattern: str, ignore: Path) -> tuple[Found, list[Path]]:
    """The files that match, and the others of the same suffix. Nothing under ``ignore`` is looked at."""
    if not source.is_dir():
        raise InputError(f"{source} is not a folder.")
    expression, files = _compile(_composed(pattern)), _files(source, ignore.resolve())
    found, others = {}, []
    for path in files:
        if match := expression.fullmatch(_composed(path.relative_to(source).as_posix())):
            found[path] = match.groupdict()
        elif path.suffix.lower() == Path(pattern).suffix.lower():
            others.append(path)
    if not found:
        held = some(path.relative_to(source) for path in others or files) or "no files"
        raise InputError(f"No file matches '{pattern}'. {source} holds {held}.")
    return found, others


def _composed(text: str) -> str:
    """macOS may store й as и and a breve."""
    return unicodedata.normalize("NFC", text)


def id_spellings(pattern: str, subject: str) -> list[str]:
    """How a table may spell it: ``00``, or with the word before it in the pattern, ``Subject00``."""
    word = re.search(r"([A-Za-z]*[ _-]?)\{subject\}", pattern)
    return [subject, f"{word[1] if word else ''}{subject}"]


def _compile(pattern: str) -> re.Pattern[str]:
    parts, seen = [], set()
    for index, token in enumerate(_TOKEN.split(pattern.removeprefix("./").removesuffix("/"))):
        field = token[1:-1]
        if index % 2 == 0:
            parts.append(re.escape(token))
        elif token.startswith("*"):
            parts.append("[^/]*" if token == "*" else "(?:[^/]+/)*")
        elif field not in _FIELDS:
            raise InputError(f"--pattern has an unknown field {token}. {suggest(field, _FIELDS)}")
        elif field in seen:
            parts.append(f"(?P={field})")
        else:
            seen.add(field)
            value = r"\d+" if field == "run" else "[^/]+?"
            if token in _LETTERS_FIRST.findall(pattern):
                value = r"[^\W\d_]+(?=\d)"
            parts.append(f"(?P<{field}>{value})")
    if "subject" not in seen:
        raise InputError(f"--pattern '{pattern}' needs {{subject}}, as in 'Subject{{subject}}_1.edf'.")
    if re.search(r"\*\{|\}[*{]", _LETTERS_FIRST.sub(r"\1_", pattern)):
        raise InputError(
            f"--pattern '{pattern}' does not say where a field ends. Put the text that separates it, "
            "as in '{subject}_*.edf'."
        )
    return re.compile("".join(parts), re.IGNORECASE)


def _files(source: Path, ignore: Path) -> list[Path]:
    found = []
    for folder, subfolders, names in os.walk(source):
        subfolders[:] = [
            name for name in subfolders if name[0] != "." and Path(folder, name).resolve() != ignore
        ]
        recordings = [name for name in subfolders if name.lower().endswith(FOLDER_SUFFIXES)]
        found += [Path(folder, name) for name in names + recordings if name[0] != "."]
    return sorted(found, key=lambda path: natural_order(str(path)))
