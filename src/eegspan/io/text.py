"""The text of a file that a user wrote, whatever their editor or spreadsheet saved it as."""

import codecs
import re
import unicodedata
from pathlib import Path

from eegspan.errors import InputError
from eegspan.io.code_pages import NAMES, WESTERN, likely_code_pages, spells_known_words

MEGABYTE = 2**20

# UTF-32's little-endian mark begins with UTF-16's, so it comes first.
_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
}
_NOT_TEXT = {
    b"PK\x03\x04": "a workbook or a zip archive",
    b"\xd0\xcf\x11\xe0": "an Excel or Word file",
    b"\x1f\x8b": "a gzip archive",
    b"$FL2": "an SPSS file",
    b"MATLAB 5.0": "a MATLAB file",
    b"MATLAB 7.3": "a MATLAB file",
    b"{\\rtf": "rich text",
}
_PLACEHOLDERS = (b"version https://git-lfs", b"/annex/objects/")
_FETCH = "Fetch it with `datalad get`, `git annex get` or `git lfs pull`."
_RESAVE = "Save it as plain text in UTF-8 (in a spreadsheet: CSV UTF-8)."
_UNDECODED = re.compile("[\udc80-\udcff]+")
_FENCE = re.compile(r"^```\w* *$", re.MULTILINE)
_INVISIBLE = "\ufeff\u200b\u200e\u200f\u202a\u202c\u2060"


def read_text(path: Path, most_bytes: int, encoding: str | None = None) -> tuple[str, list[str]]:
    """The text, with ``\\n`` for line ends and without invisible marks, and notices of what was guessed."""
    notices: list[str] = []
    return plain_text(path, read_bytes(path, most_bytes), encoding, notices), notices


def decode_text(path: Path, raw: bytes, encoding: str | None = None, notices: list[str] | None = None) -> str:
    """Bytes of ``path`` as text. ``encoding`` applies unless they are UTF-8: a data set's files differ."""
    if raw.isascii():
        return raw.decode()
    if encoding is None:
        return _decode_unmarked(path, raw, [] if notices is None else notices)
    try:
        return _decode_as(path, raw, encoding) if spells_known_words(raw, encoding) else raw.decode()
    except (UnicodeDecodeError, LookupError):
        return _decode_as(path, raw, encoding)


def plain_text(path: Path, raw: bytes, encoding: str | None, notices: list[str]) -> str:
    for signature, kind in _NOT_TEXT.items():
        if raw.startswith(signature):
            raise InputError(f"{path} is {kind}, not plain text. {_RESAVE}")
    marked = _wide_encoding(raw) or ("utf-8" if encoding and raw.startswith(codecs.BOM_UTF8) else None)
    text = _decode_as(path, raw, marked) if marked else decode_text(path, raw, encoding, notices)
    # DOS programs end a file with Ctrl-Z.
    text = text.rstrip("\x1a")
    if "\0" in text:
        raise InputError(f"{path} is not a text file, or is damaged: it holds zero bytes. {_RESAVE}")
    if not text.isascii():
        for mark in _INVISIBLE:
            text = text.replace(mark, "")
        # macOS may write ü as u and a diaeresis, which would be another label.
        text = unicodedata.normalize("NFC", text)
    if "\r" in text:
        text = text.replace("\r\r\n", "\n").replace("\r\n", "\n").replace("\r", "\n")
    # Copied from a page of Markdown along with its fence.
    return _FENCE.sub("", text) if "```" in text else text


def read_bytes(path: Path, most_bytes: int) -> bytes:
    if path.is_symlink() and not path.exists():
        raise InputError(f"{path} is a link to a file that is not here. {_FETCH}")
    try:
        size = path.stat().st_size
        with path.open("rb") as file:
            # A pipe has no size. Asking a file for more than it holds would reserve all that memory.
            raw = b"" if size > most_bytes else file.read(size or most_bytes + 1)
    except OSError as error:
        raise InputError(f"Cannot read {path}: {error.strerror}. Check the path.") from None
    if max(size, len(raw)) > most_bytes:
        raise InputError(
            f"{path} is larger than {most_bytes // MEGABYTE} MB, the limit for this kind of file. "
            "Check that it is the file you meant, or leave out what the study does not use."
        )
    if raw.startswith(_PLACEHOLDERS):
        raise InputError(f"{path} is only a placeholder for its content. {_FETCH}")
    return raw


def _wide_encoding(raw: bytes) -> str | None:
    for mark, encoding in _MARKS.items():
        if raw.startswith(mark):
            return encoding
    # Without a mark, UTF-16 shows by the zero half of each ASCII character.
    even, odd = raw[:2000:2], raw[1:2000:2]
    for encoding, high, low in (("utf-16-le", odd, even), ("utf-16-be", even, odd)):
        if high.count(0) > len(high) / 2 and low.count(0) < len(low) / 10:
            return encoding
    return None


def _decode_as(path: Path, raw: bytes, encoding: str) -> str:
    try:
        return raw.decode(encoding)
    except LookupError:
        raise InputError(f"Cannot read {path} as '{encoding}': no such encoding. Try utf-8.") from None
    except UnicodeDecodeError as error:
        raise InputError(
            f"{path} is not valid {encoding} at byte {error.start}. {_RESAVE} Or correct any `encoding`."
        ) from None


def _decode_unmarked(path: Path, raw: bytes, notices: list[str]) -> str:
    """UTF-8, else the one code page in which it reads as words."""
    try:
        text = raw.decode()
        return raw.decode("gb18030") if "Ů" in text and spells_known_words(raw, "gb18030") else text
    except UnicodeDecodeError as error:
        line = 1 + max(raw.count(end, 0, error.start) for end in b"\n\r")
    where, pages = f"{path}, line {line}", likely_code_pages(raw)
    cell = next(
        cell for cell in re.split(rb"[\t,;]", raw.splitlines()[line - 1] + b",\xff") if not cell.isascii()
    )
    readings = [f"{NAMES[page]}, which gives '{cell.decode(page, 'ignore').strip()[:40]}'" for page in pages]
    if len(pages) != 1:
        cause = f"may be {', or '.join(readings)}" if pages else "is neither UTF-8 nor in a known code page"
        raise InputError(
            f"{where}: the text {cause}. Name its code page as the data set's `encoding`, as in "
            f"`encoding: {pages[0] if pages else 'cp1250'}`, or with --encoding. Or: {_RESAVE}"
        )
    notices.append(
        f"{where}: not UTF-8, so read as {readings[0]}. "
        "If that is misspelt, give the data set's `encoding`, or save the file as UTF-8."
    )
    if pages != [WESTERN]:
        return _decode_as(path, raw, pages[0])
    # Only the bytes that are not UTF-8, so that a file pasted together from both reads too.
    return _UNDECODED.sub(
        lambda run: _decode_as(path, run[0].encode("utf-8", "surrogateescape"), WESTERN),
        raw.decode("utf-8", "surrogateescape"),
    )
