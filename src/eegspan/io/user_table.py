"""A table that a user wrote, as text: the one place that finds its delimiter, header and rows."""

import csv
import re
from collections.abc import Iterator
from dataclasses import dataclass
from itertools import islice
from pathlib import Path

from eegspan.errors import InputError, some
from eegspan.io.text import MEGABYTE, plain_text, read_bytes
from eegspan.io.workbook import SIGNATURES, sheet_text

MOST_BYTES = 512 * MEGABYTE
MOST_ROWS = 2_000_000
MOST_COLUMNS = 100_000
MOST_CELLS = 60_000_000

# In order of preference: a comma may also be a decimal mark.
_DELIMITERS = "\t;,|"
_LINES_SEARCHED = 100
_ID_HEADER = re.compile(r"(participant|subject|session)[ _-]*id", re.IGNORECASE)
_ID_OF_SHEET = re.compile(r"(participant|subject|subj|sub)[ _.-]*(id)?|id", re.IGNORECASE)
_SPLIT_NUMBER = re.compile(r",-?\d+,\d+,")
_EXCEL_DELIMITER = re.compile(r'"?sep=(.)"?[\t;,]*', re.IGNORECASE)


@dataclass(frozen=True)
class Table:
    """Stripped text. Each row is as long as ``columns``, and began on its entry in ``lines`` (from 1).

    Column names are as the file spells them, so they may be empty or repeated.
    """

    path: Path
    columns: list[str]
    rows: list[list[str]]
    lines: list[int]
    delimiter: str
    notices: list[str]

    def where(self, row: int) -> str:
        """The start of a message about a row."""
        return f"{self.path}, line {self.lines[row]}"

    def cells(self, column: int) -> list[str]:
        return [row[column] for row in self.rows]


def read_table(path: Path, encoding: str | None = None) -> Table:
    """Read a table with a header, leaving out title, comment and blank rows. It may have no other rows."""
    raw = read_bytes(path, MOST_BYTES)
    notices: list[str] = []
    if is_sheet := raw.startswith(SIGNATURES):
        raw, encoding = sheet_text(path, raw, _ID_OF_SHEET, notices).encode(), None
    text = plain_text(path, raw, encoding, notices)
    del raw
    if not text or text.isspace():
        raise InputError(f"{path} is empty. It needs a row of column names, and the rows below it.")
    _refuse_above(path, text.count("\n") - 1, MOST_ROWS, "rows")
    lines = text.split("\n")
    del text
    delimiter, start = _find_header(lines, "\t" if is_sheet else _DELIMITERS)
    if titles := [line for line in lines[:start] if line.strip(_DELIMITERS + ' "')]:
        notices.append(f"{path}: the header is line {start + 1}; '{titles[0][:40]}' above it is left out.")
    _refuse_above(path, lines[start].count(delimiter) + 1, MOST_COLUMNS, "columns")
    _refuse_above(path, (lines[start].count(delimiter) + 1) * (len(lines) - start), MOST_CELLS, "cells")
    records = _records(path, lines, start, delimiter)
    table = Table(path, next(records)[1], [], [], delimiter, notices)
    _add_rows(table, records)
    _drop_empty_columns(table)
    return table


def _refuse_above(path: Path, count: int, limit: int, things: str) -> None:
    if count > limit:
        raise InputError(
            f"{path} has {count:,} {things}; the limit is {limit:,}. "
            "Leave out what the study does not use, or split the table into several data sets."
        )


def _split(line: str, delimiter: str) -> list[str]:
    if '"' in line:
        try:
            return next(csv.reader([line], delimiter=delimiter, skipinitialspace=True))
        except csv.Error:
            pass  # A stray quote: read as a character, or refused, once the delimiter is known.
    return line.split() if delimiter == " " else line.split(delimiter, MOST_COLUMNS)


def _find_header(lines: list[str], delimiters: str) -> tuple[str, int]:
    """The delimiter, and the index of the line that holds the column names."""
    filled = ((index, line) for index, line in enumerate(lines) if line.strip(_DELIMITERS + " "))
    top = dict(islice(filled, _LINES_SEARCHED)) or {0: lines[0]}
    if declared := _EXCEL_DELIMITER.fullmatch(lines[0]):
        delimiters = declared[1]
        top = dict(list(top.items())[1:]) or top
    for index, line in top.items():
        if _ID_HEADER.search(line) and (delimiter := _beside_id(line, delimiters)):
            return delimiter, index
    top = {index: line for index, line in top.items() if not line.startswith("# ")} or top
    delimiter = max(delimiters, key=lambda mark: sum(len(_split(line, mark)) > 1 for line in top.values()))
    counts = {index: sum(map(bool, _split(line, delimiter))) for index, line in top.items()}
    # A title fills a cell or two; a header names most columns.
    usual = sorted(counts.values())[len(counts) // 2]
    return delimiter, next(index for index, count in counts.items() if 2 * count > usual or not usual)


def _beside_id(line: str, delimiters: str) -> str | None:
    """The delimiter that makes `participant_id` a cell of this line."""
    for delimiter in sorted(delimiters, key=lambda mark: mark not in line):
        if any(_ID_HEADER.fullmatch(cell.strip()) for cell in _split(line, delimiter)):
            return delimiter
    by_spaces = not any(mark in line for mark in delimiters) and _ID_HEADER.fullmatch(_split(line, " ")[0])
    return " " if by_spaces else None


def _records(path: Path, lines: list[str], start: int, delimiter: str) -> Iterator[tuple[int, list[str]]]:
    """Line numbers and stripped cells. A quoted cell may span lines."""
    index = start
    while index < len(lines):
        cells, used = _split(lines[index], delimiter), 1
        if '"' in lines[index] and not lines[index].startswith("#"):
            cells, used = _quoted_record(path, lines, index, delimiter, lines[start].count(delimiter))
        yield index + 1, list(map(str.strip, cells))
        index += used


def _quoted_record(
    path: Path, lines: list[str], index: int, delimiter: str, delimiters_in_row: int
) -> tuple[list[str], int]:
    """The cells of the row that starts at ``index``, and how many lines it takes."""
    following = (lines[at] + "\n" for at in range(index, len(lines)))
    reader = csv.reader(following, delimiter=delimiter, skipinitialspace=True)
    try:
        cells = next(reader)
        # A quote that is left open swallows the rows up to the next one, or to the end.
        swallowed = sum(cell.count(delimiter) for cell in cells if "\n" in cell)
        left_open = index + reader.line_num == len(lines) and cells[-1].endswith(lines[-1] + "\n")
        if not left_open and swallowed < max(delimiters_in_row, 1):
            return cells, reader.line_num
    except csv.Error:
        pass
    if delimiter == "\t":
        return lines[index].split("\t"), 1
    raise InputError(
        f'{path}, line {index + 1}: a quote (") opens a cell that runs into the rows below. '
        "Close the quote or remove it."
    )


def _add_rows(table: Table, records: Iterator[tuple[int, list[str]]]) -> None:
    width = len(table.columns)
    named = max((index + 1 for index, name in enumerate(table.columns) if name), default=0)
    short, left_out = [], []
    rows = [(line, cells) for line, cells in records if any(cells)]
    # Some programs end every row but the header with a delimiter.
    usual = max(width, min((len(cells) for _, cells in rows), default=0))
    for line, cells in rows:
        if cells == table.columns or (cells[0].startswith("#") and _is_comment(cells, width)):
            left_out.append(line)
            continue
        if len(cells) != width:
            # A bare decimal comma moves the cells after it, even where only an empty one falls off the end.
            shifted = table.delimiter == "," and len(cells) > usual and _SPLIT_NUMBER.search(",".join(cells))
            # Between spaces an empty cell leaves no trace, so which one is missing cannot be told.
            if any(cells[width:]) or shifted or table.delimiter == " ":
                raise InputError(
                    f"{table.path}, line {line}: {len(cells)} cells under {width} column names "
                    f"({some(cells)}). Name every column, write n/a for a missing value, and put quotes "
                    "around a value that holds the delimiter, such as a decimal comma."
                )
            if len(cells) < named:
                short.append(line)
            cells = (cells + [""] * width)[:width]
        table.rows.append(cells)
        table.lines.append(line)
    if short:
        table.notices.append(
            f"{table.path}, line {some(short)}: fewer cells than columns, so the last columns count as "
            "missing. If it is another cell that is missing, write n/a in its place."
        )
    if left_out:
        table.notices.append(f"{table.path}, line {some(left_out)}: left out as a comment or second header.")


def _is_comment(cells: list[str], width: int) -> bool:
    return cells[0].startswith("# ") or (width > 1 and not any(cells[1:]))


def _drop_empty_columns(table: Table) -> None:
    """Spreadsheets save the columns that were once touched."""
    keep = [at for at, name in enumerate(table.columns) if name or any(row[at] for row in table.rows)]
    if len(keep) < len(table.columns):
        for row in (table.columns, *table.rows):
            row[:] = [row[at] for at in keep]
