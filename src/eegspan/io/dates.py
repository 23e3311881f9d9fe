"""Dates of birth and of recording, and times since a first visit: which columns hold them, and their values.

Messages give a date's place and never the date, since it may identify someone.
"""

import calendar
import re
from collections.abc import Iterable
from datetime import date
from typing import Self

from eegspan.errors import InputError
from eegspan.io.cell_numbers import MISSING_NUMBER, to_number
from eegspan.io.keyed_table import KeyedTable, whole_code

# Keys in a row of values. No column has them, since a column's key is in lower case.
BIRTH, DATE, ELAPSED = TIMES = ("BIRTH", "DATE", "ELAPSED")

_WHEN = "(date ?time|date|year)"
_EEG = "(eeg|rec|recording|record|acq|acquisition|scan|measurement|meas)"
_VISIT = "(visit|session|ses|test|testing|exam|examination|assessment|study)"
_UNIT = "(day|week|month|year)s?"
_FIRST = "(baseline|bl|(first|1st) (visit|session|eeg|recording)|(visit|session|ses) ?0?1)"
_IN_A_YEAR = {"day": 365.25, "week": 365.25 / 7, "month": 12.0, "year": 1.0}
# For each, the surest names first.
_NAMES = {
    BIRTH: (
        "d ?o ?b|birth ?(date|day)|date (of )?birth|born|出生日期|生年月日|생년월일|дата рождения",
        "yob|birth ?year|year (of )?birth|出生年份?|生年|출생 ?[연년]도|год рождения",
    ),
    DATE: (
        f"(eeg )?{_EEG} ?(date ?time|date)|date (of )?{_EEG}|acq time"
        "|记录日期|記録日|측정일|дата (записи|ээг)",
        f"{_EEG} ?year|year (of )?{_EEG}",
        f"{_VISIT} ?{_WHEN}|{_WHEN} (of )?{_VISIT}|date|检查日期|検査日|검사일|дата обследования",
    ),
    ELAPSED: (
        f"{_UNIT} (since|from|after) {_FIRST}|time (since|from|after) {_FIRST} (in )?{_UNIT}"
        f"|follow ?up (time )?{_UNIT}|{_UNIT} (of )?follow ?up",
    ),
}
_PATTERNS = {kind: list(map(re.compile, names)) for kind, names in _NAMES.items()}

_MONTHS = ("jan", "feb", "mar", "apr", "may", "jun", "jul", "aug", "sep", "oct", "nov", "dec")
_CLOCK = re.compile(r"[t ]\d{1,2}:\d\d.*")
_YEAR_FIRST = re.compile(
    r"(\d{4})(?:[-/.年년] ?(\d\d?)(?:[-/.月월] ?(\d\d?))?)?[.年月日년월일]?|(\d{4})(\d\d)(\d\d)"
)
_YEAR_LAST = re.compile(r"(\d\d?)([-/.]) ?(\d\d?)\2 ?(\d{4})")
_NAMED_MONTH = re.compile(r"(?:(\d\d?)[ .-]*)?([a-z]{3})[a-z]*[ .-]*(?:(\d\d?)[, -]+)?(\d{4})")


class TimeCell(str):
    """A cell that is read only if an age depends on it, and so remembers where it stood."""

    column: str
    where: str

    def __new__(cls, text: str, column: str, where: str) -> Self:
        cell = super().__new__(cls, text)
        cell.column, cell.where = column, where
        return cell

    def fault(self, problem: str) -> InputError:
        return InputError(f"{self.where}: the value of '{self.column}' {problem}")


def is_time(name: str) -> bool:
    words = _words(name)
    return any(pattern.fullmatch(words) for patterns in _PATTERNS.values() for pattern in patterns)


def time_cells(table: KeyedTable, kinds: Iterable[str], of_visits: bool) -> dict[str, list[TimeCell | None]]:
    """Unless ``of_visits``, as in a questionnaire's table, only a date that is called the EEG's is taken."""
    names = {key: _words(key) for key, found in table.positions.items() if len(found) == 1}
    columns = {}
    for kind in kinds:
        patterns = _PATTERNS[kind][: None if of_visits else 2]
        if key := next((key for form in patterns for key in names if form.fullmatch(names[key])), None):
            columns[kind] = [
                None if cell.lower() in MISSING_NUMBER else TimeCell(cell, key, table.table.where(row))
                for row, cell in enumerate(table.cells(key))
            ]
    return columns


class Calendar:
    """Whether 01/02/2020 is in January is judged by its column, else by all of a data set's dates."""

    def __init__(self, cells: Iterable[TimeCell]) -> None:
        self._day_first: dict[str, set[bool]] = {}
        for cell in cells:
            if (form := _YEAR_LAST.fullmatch(_bare(cell))) and max(int(form[1]), int(form[3])) > 12:
                self._day_first.setdefault(cell.column, set()).add(int(form[1]) > 12)

    def years(self, cell: TimeCell) -> float:
        """As a year and its fraction. A year or month without a day stands for its middle."""
        try:
            year, month, day = self._parts(cell)
            moment = date(year, month or 7, day or (15 if month else 2))
        except InputError:
            raise
        except ValueError:
            raise cell.fault(
                "is not a date. Write it as year-month-day, with four digits for the year."
            ) from None
        if not month:
            return year + 0.5
        return year + (moment - date(year, 1, 1)).days / (365 + calendar.isleap(year))

    def _parts(self, cell: TimeCell) -> tuple[int, int, int]:
        text = _bare(cell)
        if form := _YEAR_FIRST.fullmatch(text):
            year, month, day, *_ = [*(int(part) for part in form.groups() if part), 0, 0]
            return year, month, day
        if form := _NAMED_MONTH.fullmatch(text):
            return int(form[4]), _MONTHS.index(form[2]) + 1, int(form[1] or form[3] or 0)
        if not (form := _YEAR_LAST.fullmatch(text)):
            raise ValueError
        one, other = int(form[1]), int(form[3])
        orders = self._day_first.get(cell.column) or set().union(*self._day_first.values())
        if one == other or max(one, other) > 12:
            orders = {one > 12}
        elif not orders and form[2] == ".":
            orders = {True}
        if len(orders) != 1:
            raise cell.fault("may have the day or the month first. Write dates as year-month-day.")
        return (int(form[4]), other, one) if True in orders else (int(form[4]), one, other)


def elapsed_years(cell: TimeCell) -> float:
    if (number := to_number(cell)) is None:
        raise cell.fault("is not a number. Correct it, or write n/a.")
    return number / next(count for unit, count in _IN_A_YEAR.items() if unit in cell.column)


def _bare(cell: str) -> str:
    return whole_code(_CLOCK.sub("", cell.lower()).strip())


def _words(name: str) -> str:
    return " ".join(re.findall(r"[^\W_]+", name.casefold()))
