"""The sheet of an Excel or OpenDocument workbook, as the tab-separated text that it would be saved as."""

import io
import re
from collections.abc import Iterable
from datetime import datetime
from pathlib import Path
from typing import TYPE_CHECKING

from eegspan.errors import InputError, some

if TYPE_CHECKING:
    from python_calamine import CalamineSheet

SIGNATURES = (b"PK\x03\x04", b"\xd0\xcf\x11\xe0")
_ROWS_SEARCHED = 20


def sheet_text(path: Path, raw: bytes, id_header: re.Pattern[str], notices: list[str]) -> str:
    """A line for each row. Of several sheets, the only one with a cell like ``id_header`` is taken."""
    from python_calamine import CalamineError, CalamineWorkbook, SheetTypeEnum, SheetVisibleEnum

    try:
        book = CalamineWorkbook.from_filelike(io.BytesIO(raw))
        shown = [
            book.get_sheet_by_name(about.name)
            for about in book.sheets_metadata
            if about.typ == SheetTypeEnum.WorkSheet and about.visible == SheetVisibleEnum.Visible
        ]
    except CalamineError as error:
        raise InputError(
            f"{path} is a workbook that is damaged or has a password, or another kind of file ({error}). "
            "Save it again as .xlsx, .ods or CSV UTF-8."
        ) from None
    sheets = [sheet for sheet in shown if sheet.start is not None]
    if len(sheets) > 1:
        names = some(sheet.name for sheet in sheets)
        sheets = [sheet for sheet in sheets if _has_cell(sheet, id_header)]
        if len(sheets) != 1:
            raise InputError(
                f"{path} has several sheets that may be the table: {names}. Save the one that is meant as a "
                "file of its own, or hide the others."
            )
        notices.append(f"{path}: of the sheets {names}, '{sheets[0].name}' is read, as it has the ids.")
    return "\n".join("\t".join(row) for sheet in sheets for row in _rows(sheet))


def _has_cell(sheet: "CalamineSheet", pattern: re.Pattern[str]) -> bool:
    return any(
        pattern.fullmatch(cell) for row in sheet.to_python(nrows=_ROWS_SEARCHED) for cell in _texts(row)
    )


def _rows(sheet: "CalamineSheet") -> list[list[str]]:
    rows = [_texts(row) for row in sheet.to_python(skip_empty_area=False)]
    # A group's name is often written once, in a cell that spans its rows.
    for (top, left), (bottom, _) in sheet.merged_cell_ranges or ():
        for row in rows[top + 1 : bottom + 1]:
            if left < len(row):
                row[left] = rows[top][left]
    return rows


def _texts(cells: Iterable[object]) -> list[str]:
    return list(map(_text, cells))


def _text(cell: object) -> str:
    if isinstance(cell, bool):
        return str(cell).upper()
    if isinstance(cell, float):
        return repr(cell).removesuffix(".0")
    text = cell.isoformat() if isinstance(cell, datetime) else " ".join(str(cell).split())
    return '"' + text.replace('"', '""') + '"' if '"' in text else text
