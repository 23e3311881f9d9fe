"""Names and dates of birth in headers: find them, and remove them from copies."""

import re
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from eegspan.io.reading.eeglab import load_matlab
from eegspan.io.reading.source import companion

NAME, BIRTH = "a name", "a date of birth"
_WHOSE = r"(?:patient|subject|participant|child|mother|father|parent)(?: ?s)?"
_PERSONAL_COLUMN = re.compile(
    rf"(?:{_WHOSE} ?)?(?:(?:(?:first|last|given|family|middle|maiden|full|sur|fore) ?)?names?|initials"
    r"|d ?o ?b|birth ?(?:date|day|dt)?|date ?(?:of ?)?birth|born)"
    rf"(?: of (?:the )?{_WHOSE})?"
    r"|(?:vor|nach|familien)name|(?:voor|achter)?naam|(?:pr[eé])?nom|nombre|apellidos?|(?:cog|sobre)?nome"
    r"|geburts(?:datum|tag)|geboortedatum|(?:date|fecha|data) (?:d[ei] )?(?:naissance|nacimiento|nasc\w+)"
    r"|(?:患者|被试|受试者)?(?:姓名|名字|氏名|名前)|出生日期|出生年月日?|生日|生年月日|이름|성명|생년월일"
    r"|ф ?и ?о|фамилия|имя|отчество|дата рождения"
)

_DATE = re.compile(
    r"\d\d?[-./ ](?:\d\d?|[A-Za-z]{3})[-./ ]\d{2,4}|\d{4}[-./]\d\d?[-./]\d\d?|\b(?:19|20)\d{6}\b"
)
_NOBODY = re.compile(
    r"x+|no|name|none|unknown|unspecified|anon\w*|sub|subj|subject|patient|participant|(fe)?male",
    re.IGNORECASE,
)


def is_personal_column(name: str) -> bool:
    """Whether it is called like a name or a date of birth. Brackets hold a format, as in ``DOB (d/m/y)``."""
    words = re.findall(r"[^\W_]+", re.sub(r"[(\[（].*", "", name).casefold())
    return bool(_PERSONAL_COLUMN.fullmatch(" ".join(words)))


def personal_details(path: Path, subject_info: Mapping[str, Any] | None) -> list[str]:
    """Which of NAME and BIRTH the header holds. ``subject_info`` is MNE's, if it read the file."""
    name, birth = _fields(path, subject_info or {})
    # A word with a digit in it is a code.
    words = [word for word in re.split(r"[\W_]+", name) if word.isalpha() and not _NOBODY.fullmatch(word)]
    has_name = any(len(word) > 2 or not word.isascii() for word in words)
    return [what for what, found in ((NAME, has_name), (BIRTH, _DATE.search(birth))) if found]


def _fields(path: Path, info: Mapping[str, Any]) -> tuple[str, str]:
    """The text that may hold a name, and the text that may hold a date of birth.

    It is never shown, so any code page may be read as Latin-1.
    """
    suffix = path.suffix.lower()
    if suffix in (".edf", ".bdf"):
        with path.open("rb") as file:
            patient = file.read(88)[8:].decode("latin-1")
        # EDF+ has a code, the sex, the date of birth and the name. Plain EDF has free text.
        plus = re.fullmatch(r"\S+ [MFX] (\S+) (\S+).*", patient)
        return (plus[2], plus[1]) if plus else (_DATE.sub("", patient), patient)
    if suffix == ".vhdr":
        return _labelled(path.read_text("latin-1"))
    if suffix == ".set":
        content = load_matlab(path, ["EEG", "subject", "comments"])
        eeg = content.get("EEG", content)
        name, birth = _labelled(str(eeg.get("comments", "")))
        return f"{name} {subject if isinstance(subject := eeg.get('subject'), str) else ''}", birth
    if suffix == ".eeg" and (table := companion(path, (".pnt",))):
        text = table.read_bytes().decode("latin-1")
        return text[0x62E:0x642], text[0x660:0x66A]
    if ".fif" in (each.lower() for each in path.suffixes):
        from mne.io import read_info

        info = read_info(path, verbose="error")["subject_info"] or {}
    return f"{info.get('first_name', '')} {info.get('last_name', '')}", str(info.get("birthday", ""))


def _labelled(text: str) -> tuple[str, str]:
    """What follows ``Name:`` and ``Date of birth:`` in free text."""
    labels = (r"(?:(?:first|last|sur|patient|subject) ?)?name|patient|subject", r"[\w ]*birth[\w ]*|dob")
    name, birth = (" ".join(re.findall(rf"(?im)^\W*(?:{label})[ \t]*[:=](.*)", text)) for label in labels)
    return name, birth


def anonymize_copy(path: Path) -> None:
    """Blank who and when in a copy of an EDF, BDF or BrainVision file. The samples stay as they are."""
    if path.suffix in (".edf", ".bdf"):
        with path.open("r+b") as file:
            file.seek(8)
            # The values that EDF+ prescribes for what is unknown.
            file.write(b"X X X X".ljust(80) + b"Startdate X X X X".ljust(80) + b"01.01.8500.00.00")
    elif path.suffix in (".vhdr", ".vmrk"):
        text = re.sub(rb"(?ims)^\[Comment\].*", b"", path.read_bytes())
        known = rb"(?:Common|Binary|ASCII|Channel|Marker) Infos\]|Coordinates\]"
        text = re.sub(rb"(?ims)^\[(?!" + known + rb").*?(?=^\[|\Z)", b"", text)
        text = re.sub(rb"(?m)^[ \t]*;.*\n?", b"", text)
        path.write_bytes(re.sub(rb"(?m)^(Mk\d+=.*),\d{14,}", rb"\1", text))
