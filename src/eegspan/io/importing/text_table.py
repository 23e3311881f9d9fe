"""The numbers of a text file, whatever stands above them and however it is compressed."""

import bz2
import csv
import gzip
import io
import lzma
import re
import zipfile
from array import array
from collections import Counter
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass, field, replace
from itertools import chain, islice
from math import isnan, nan
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from eegspan.errors import UnusableRecording
from eegspan.io.importing.clock import clock_seconds
from eegspan.io.reading.decoding import decode_all
from eegspan.io.reading.labels import other_signal
from eegspan.montage import standard_name

_UNPACKERS: dict[bytes, Any] = {b"\x1f\x8b": gzip.open, b"BZh": bz2.open, b"\xfd7zXZ": lzma.open}
_UTF_16 = (b"\xff\xfe", b"\xfe\xff")
_MISSING = {"", "n/a", "na"}
_LINES_SEARCHED = 500
_REMARKS = re.compile(r"elements|annotations?|comments?|notes?|labels?|", re.IGNORECASE)


@dataclass(frozen=True)
class Table:
    """``values`` is (rows, columns), NaN where a cell is empty or holds one of ``words``, by column and row.

    ``clocks`` are the columns that were written as times of day, and are now seconds.
    """

    values: NDArray[Any]
    header: list[str] = field(default_factory=list)
    words: dict[int, dict[int, str]] = field(default_factory=dict)
    clocks: set[int] = field(default_factory=set)
    titles: list[str] = field(default_factory=list)
    comments: list[str] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)


def is_text(path: Path) -> bool:
    with _opened(path) as file:
        return "\0" not in file.read(4096)


def holds_remarks(name: str) -> bool:
    return bool(_REMARKS.fullmatch(name)) or other_signal(name) == "TRIG"


def read_numbers(path: Path, n_names: int, encoding: str | None) -> Table:
    """``n_names`` is how many channels the user names. It tells whether ``1,5`` is one number or two."""
    comments: list[str] = []
    with _opened(path) as file:
        lines = _lines(file, comments)
        top = list(islice(lines, _LINES_SEARCHED))
        if not top:
            raise UnusableRecording("empty file", f"{path.name} has no content.")
        delimiter = _delimiter([line for _, line in top], n_names)
        rows = [_cells(line, delimiter) for _, line in top]
        start, width = _first_samples(rows)
        at = _header_among(rows[:start], width, delimiter)
        header = rows[at] if at is not None else []
        if not header and not n_names and comments:  # as NumPy writes it
            last = _cells(comments[-1].lstrip("#% "), delimiter)
            header = last if len(last) == width and _electrodes(last) else []
        titles = [line for index, (_, line) in enumerate(top[:start]) if index != at]
        table = Table(np.empty(0), header, titles=titles, comments=comments)
        values = _parse(chain(top[start:], lines), delimiter, width, table)
    return _decoded(path, _tidied(table, values, bool(delimiter) and not rows[start][-1]), encoding)


def _decoded(path: Path, table: Table, encoding: str | None) -> Table:
    """The file was read as UTF-8, with other bytes escaped."""
    texts = dict.fromkeys(chain(table.header, *(words.values() for words in table.words.values())))
    raw = {text: text.encode("utf-8", "surrogateescape") for text in texts}
    notes: list[str] = []
    decoded = decode_all(path, raw.values(), notes, encoding)
    return replace(
        table,
        header=[decoded[raw[name]] for name in table.header],
        words={at: {row: decoded[raw[word]] for row, word in own.items()} for at, own in table.words.items()},
        titles=[
            line.encode("utf-8", "surrogateescape").decode("utf-8", "backslashreplace")
            for line in table.titles
        ],
        notes=notes,
    )


@contextmanager
def _opened(path: Path) -> Iterator[io.TextIOWrapper]:
    with ExitStack() as stack:
        file: Any = stack.enter_context(path.open("rb"))
        head = file.peek(8)
        if head.startswith(b"PK\x03\x04"):
            archive = stack.enter_context(zipfile.ZipFile(file))
            names = [name for name in archive.namelist() if not re.search(r"/$|^__MACOSX/", name)]
            if len(names) != 1:
                raise UnusableRecording(
                    "unsupported format",
                    f"{path.name} is a workbook or holds several files. Save it as CSV, or unpack it.",
                )
            file = stack.enter_context(archive.open(names[0]))
        elif unpack := next((each for mark, each in _UNPACKERS.items() if head.startswith(mark)), None):
            file = stack.enter_context(unpack(file))
        wide = file.peek(2)[:2] in _UTF_16
        encoding, errors = ("utf-16", "replace") if wide else ("utf-8-sig", "surrogateescape")
        yield stack.enter_context(io.TextIOWrapper(file, encoding, errors))


def _lines(file: io.TextIOWrapper, comments: list[str]) -> Iterator[tuple[int, str]]:
    for number, line in enumerate(file, 1):
        if line[0] in "#%" and not line.startswith("#N/A"):
            comments.append(line.strip())
        elif line.strip(" \t\n\x1a"):
            yield number, line.rstrip("\n")


def _delimiter(lines: list[str], n_names: int) -> str | None:
    """None stands for spaces. It is judged low in the file, since a title may use any."""

    def of(line: str) -> str | None:
        mark = next((mark for mark in "\t;," if mark in line), None)
        # A comma is a decimal mark between spaces, as in `1,5 2,25`.
        spaced = re.fullmatch(
            r"\s*(?:[-+\d:]+(?:,\d+)?(?:[eE][-+]?\d+)?(?:\s+|$)){2,}", line[:200].rstrip(",eE+-")
        )
        return None if mark == "," and spaced else mark

    low = lines[len(lines) // 2 :]
    if n_names not in (0, 2) and all(re.fullmatch(r"\s*-?\d+(,\d+)?\s*", line) for line in low):
        return None
    return Counter(map(of, low)).most_common(1)[0][0]


def _cells(line: str, delimiter: str | None) -> list[str]:
    if delimiter and '"' not in line:
        return list(map(str.strip, line.split(delimiter)))
    split = next(csv.reader([line], delimiter=delimiter)) if delimiter else line.split()
    return [cell.strip() for cell in split]


def _number(cell: str) -> float | None:
    try:
        return nan if cell.lower() in _MISSING else float(cell.replace(",", "."))
    except ValueError:
        return None


def _first_samples(rows: list[list[str]]) -> tuple[int, int]:
    """The index of the first row of samples, and how many cells such rows have."""
    low = rows[len(rows) // 2 :]
    width = Counter(map(len, low)).most_common(1)[0][0]
    last = [row for row in low if len(row) == width][-20:]

    def is_number(cell: str) -> bool:
        return cell.lower() not in _MISSING and _number(cell) is not None

    numeric = [at for at in range(width) if 2 * sum(is_number(row[at]) for row in last) > len(last)]

    def fits(row: list[str]) -> bool:
        return len(row) >= width and all(_number(row[at]) is not None for at in numeric)

    def is_filled(row: list[str]) -> bool:
        return fits(row) and 2 * sum(is_number(row[at]) for at in numeric) > len(numeric)

    start = next((at for at, row in enumerate(rows) if is_filled(row)), None)
    if start is None:
        raise UnusableRecording(
            "no samples", "it holds no rows of numbers. Narrow --pattern to the recordings."
        )
    while start and fits(rows[start - 1]):
        start -= 1
    # A damaged row of samples must not pass for a title.
    for row in rows[:start]:
        numbers = [_number(cell) or 0.0 for cell in row]
        if sum(not (isnan(each) or each.is_integer()) for each in numbers) > max(width / 2, 1):
            raise ValueError(
                f"the row '{' '.join(row)[:40]}' is unlike the samples below it. Mend or remove it"
            )
    return start, width


def _electrodes(row: list[str]) -> int:
    return sum(any(map(standard_name, re.split(r"[\W_]+", cell))) for cell in row)


def _header_among(rows: list[list[str]], width: int, delimiter: str | None) -> int | None:
    """Of those as wide as the samples, the one that names most electrodes, else the last."""

    def fits(row: list[str]) -> bool:
        # Some programs leave out the last cell unless it holds a remark.
        spare = row[width:]
        return len(row) >= width and (not spare or (bool(delimiter) and all(map(holds_remarks, spare))))

    # One cell above one column is a title, unless it names the channel.
    fitting = [at for at, row in enumerate(rows) if fits(row) and (width > 1 or _electrodes(row))]
    return max(fitting, key=lambda at: (_electrodes(rows[at]), at), default=None)


def _parse(lines: Iterator[tuple[int, str]], delimiter: str | None, width: int, table: Table) -> NDArray[Any]:
    """(rows, columns). What is no number goes to ``table.words`` and ``table.clocks``."""
    full, values = max(width, len(table.header)), array("d")

    def value(column: int, cell: str) -> float:
        if (number := _number(cell)) is not None:
            return number
        if (seconds := clock_seconds(cell)) is not None:
            table.clocks.add(column)
            return seconds
        table.words.setdefault(column, {})[len(values) // full] = cell
        return nan

    for number, line in lines:
        cells = _cells(line, delimiter)
        if not width <= len(cells) <= full:
            raise ValueError(
                f"line {number} has {len(cells)} cells, and others have {width}. Mend or remove it"
            )
        try:
            row = list(map(float, cells))
        except ValueError:
            row = [value(column, cell) for column, cell in enumerate(cells)]
        values.extend(row + [nan] * (full - len(row)))
    return np.frombuffer(values).reshape(-1, full)


def _tidied(table: Table, values: NDArray[Any], ends_in_delimiter: bool) -> Table:
    header, words, last = table.header, table.words, values.shape[1] - 1
    unnamed = not header or not header[-1]
    if (ends_in_delimiter or header) and unnamed and last not in words and np.isnan(values[:, -1]).all():
        header, values = header[:-1], values[:, :-1]
    if words.keys() == {0} and len(words[0]) == len(values) < values.shape[1]:
        # A row for each channel, which starts with its name.
        return Table(values[:, 1:].T, list(words[0].values()), titles=table.titles, comments=table.comments)
    # Columns that are only numbered: pandas writes them so when they have no names.
    first = values[0, 1:] if np.isnan(values[0, 0]) else values[0]
    numbered = any(np.array_equal(first, np.arange(len(first)) + base) for base in (0, 1))
    if not header and not words and numbered and len(first) > 1 + first[0]:
        values = values[1:]
    return Table(values, header, words, table.clocks, table.titles, table.comments)
