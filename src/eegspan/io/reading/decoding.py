"""The text within a recording's own files, which devices write in the code page of their computer."""

import re
from collections.abc import Iterable
from contextlib import suppress
from pathlib import Path

from eegspan.errors import InputError, some
from eegspan.io.reading.event_words import EYES, meaning_of
from eegspan.io.text import decode_text

_PAGES = ("gbk", "cp932", "cp949", "cp1251", "big5")
# Too short to tell a code page by, and a wrong guess would lose the unit.
_MICROVOLTS = [
    "µV".encode("cp1252"),
    *("μV".encode(page) for page in ("gbk", "shift_jis", "cp949")),
    *("мкВ".encode(page) for page in ("cp1251", "utf-8")),
]
_UNIT = re.compile(rb"(?<![^,])(?:%b)(?![^,])" % b"|".join(map(re.escape, _MICROVOLTS)))


def decode_all(
    path: Path, pieces: Iterable[bytes], notes: list[str], encoding: str | None
) -> dict[bytes, str]:
    """The text of each piece. They are decoded together, since one label is too little to go by."""
    plain = {piece: _UNIT.sub(b"uV", piece.replace(b"\n", b" ")) for piece in pieces}
    texts = {piece: raw.decode() for piece, raw in plain.items() if raw.isascii()}
    others = {piece: raw for piece, raw in plain.items() if piece not in texts}
    together = _decode(path, b"\n".join(others.values()), encoding) if others else None
    lines = together.split("\n") if together else [_decode(path, raw, encoding) for raw in others.values()]
    guessed = []
    for (piece, raw), line in zip(others.items(), lines, strict=True):
        # Bytes that fit no code page are shown as numbers, never as the wrong letters.
        texts[piece] = (line or raw.decode("ascii", "backslashreplace")).strip("\ufeff ")
        if texts[piece] != raw.decode("utf-8-sig", "replace").strip():
            guessed.append(f"'{texts[piece]}'")
    if guessed and not encoding:
        notes.append(f"{path.name} is not in UTF-8; check that it says {some(guessed, 3)}")
    return texts


def _decode(path: Path, raw: bytes, encoding: str | None) -> str | None:
    if not encoding and (page := page_of_eye_words(raw)):
        return raw.decode(page)
    try:
        return decode_text(path, raw, encoding)
    except InputError:
        return None


def page_of_eye_words(raw: bytes) -> str | None:
    """Two characters are letters in several code pages, but say "eyes closed" in only one."""

    def states(text: str) -> int:
        return sum(meaning_of(line) in EYES for line in set(re.split(r"[\t\r\n]", text)))

    if raw.isascii():
        return None
    in_utf_8 = states(raw.decode("utf-8", "replace"))
    for page in _PAGES:
        with suppress(UnicodeDecodeError):
            if states(raw.decode(page)) > in_utf_8:
                return page
    return None
