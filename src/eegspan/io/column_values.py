"""The values of one column about participants: numbers, labels, ages in years or sexes."""

import math
import re
import unicodedata
from collections import Counter
from collections.abc import Sequence
from pathlib import Path

from eegspan.errors import InputError, some
from eegspan.io.cell_numbers import DOUBTFUL, MISSING, MISSING_NUMBER, to_number
from eegspan.io.column_notes import ColumnNote
from eegspan.io.keyed_table import ID, KeyedTable, column_key, participant_key, whole_code
from eegspan.io.words import SEXES, UNKNOWN

Value = float | str | None

OLDEST = 125
_YEARS = {
    **dict.fromkeys(("y", "yr", "yrs", "yo", "year", "years", "岁", "歳", "세", "лет", "год", "года"), 1.0),
    **dict.fromkeys(("mo", "mos", "month", "months"), 12.0),
    **dict.fromkeys(("wk", "wks", "week", "weeks"), 365.25 / 7),
    **dict.fromkeys(("d", "day", "days"), 365.25),
}
_AGE = re.compile(
    r"(?P<above>>=?|≥)? ?(?P<low>\d[\d.,]*)(?: ?(?:-|–|—|to) ?(?P<high>\d[\d.,]*))? ?(?P<plus>\+)?"
    r" ?(?P<unit>[^\W\d_]+)?"
)
_UNTOLD = (
    MISSING_NUMBER
    | UNKNOWN
    | {"not reported", "not specified", "unspecified", "prefer not to say", "refused"}
)
_STAND_INS = (-9999.0, -999.0, -99.0, 999.0, 9999.0)


def column_values(table: KeyedTable, key: str, note: ColumnNote, sidecar: Path) -> Sequence[Value]:
    """One value for each row. ``sidecar`` is where messages tell the user to describe the column."""
    if key == ID:
        return [participant_key(cell) for cell in table.cells(key)]
    column = _Column(table, key, note, sidecar)
    if key == "age":
        return column.ages()
    if key == "sex":
        return column.sexes()
    return column.labels() if key in ("site", "group") or column.holds_labels() else column.numbers()


def _label_key(label: str) -> str:
    """The same for spellings of a label that differ in case, width, spaces, a full stop or leading zeros."""
    label = whole_code(column_key(unicodedata.normalize("NFKC", label))).removesuffix(".")
    return label.lstrip("0") or "0" if label.isdecimal() else label


class _Column:
    def __init__(self, table: KeyedTable, key: str, note: ColumnNote, sidecar: Path) -> None:
        self.table = table
        self.key = key
        self.name = table.name(key)
        self.cells = table.cells(key)
        self.counts = Counter(self.cells)
        self.note = note
        self.sidecar = sidecar.name
        self.levels = {_label_key(code): code for code in note.levels}

    def fault(self, cell: str, problem: str) -> InputError:
        where = self.table.table.where(self.cells.index(cell))
        return InputError(f"{where}: '{cell[:60]}' in column '{self.name}' {problem}")

    def notice(self, text: str) -> None:
        self.table.notices.append(f"{self.table.path}, column '{self.name}': {text}")

    def meaning(self, cell: str) -> str:
        """What the sidecar says that a code stands for, in lower case; empty if it says nothing."""
        return column_key(self.note.levels.get(self.levels.get(_label_key(cell), cell), ""))

    def coded_missing(self) -> set[str]:
        """Codes such as -999 that the sidecar explains as missing. A level `none` is an answer."""
        untold = _UNTOLD - {"", "none"} - DOUBTFUL
        codes = (cell for cell in self.counts if self.levels and to_number(cell) is not None)
        return {cell for cell in codes if self.meaning(cell) in untold}

    def holds_labels(self) -> bool:
        missing = self.coded_missing()
        given = [cell for cell in self.counts if cell.lower() not in MISSING_NUMBER and cell not in missing]
        if not given:
            return any(cell.lower() == "none" for cell in self.counts)
        if all(_label_key(cell) in self.levels for cell in given):
            return True
        words = sum(self.counts[cell] for cell in given if to_number(cell.rstrip("% ")) is None)
        return 2 * words > sum(self.counts[cell] for cell in given)

    def numbers(self) -> list[float | None]:
        plain = dict.fromkeys(self.coded_missing(), "")
        given = [cell for cell in self.counts if cell.lower() not in MISSING_NUMBER and cell not in plain]
        if all(cell.endswith("%") for cell in given):
            plain |= {cell: cell.rstrip("% ") for cell in given}
        remedy = f"If the column holds classes, list them all as its Levels in {self.sidecar}."
        numbers = self.table.numbers.column(self.name, [plain.get(cell, cell) for cell in self.cells], remedy)
        present = {number for number in numbers if not math.isnan(number)}
        largest = max(map(abs, present.difference(_STAND_INS)), default=math.inf)
        if odd := [f"{code:g}" for code in _STAND_INS if code in present and abs(code) > 3 * largest]:
            self.notice(f"{some(odd)} is read as a number. If it stands for a missing value, write n/a.")
        if any(cell.lower() == "none" for cell in self.counts):
            self.notice("'none' is read as missing. If it stands for zero, write 0.")
        return [None if math.isnan(number) else number for number in numbers]

    def labels(self) -> list[str | None]:
        missing = self.coded_missing()
        given = [cell for cell in self.counts if cell not in missing and self.is_label(cell)]
        spellings: dict[str, Counter[str]] = {}
        for cell in given:
            spellings.setdefault(_label_key(cell), Counter())[self.tidy(cell)] += self.counts[cell]
        chosen: dict[str, str] = {}
        for key, counts in spellings.items():
            # Ties go by the alphabet, so that the order of rows does not matter.
            usual = self.levels.get(key) or max(sorted(counts), key=counts.__getitem__)
            chosen |= {label: label if label in self.note.levels else usual for label in counts}
            if len(counts) > 1 and (merged := sorted(label for label in counts if chosen[label] != label)):
                self.notice(
                    f"{some(map(repr, merged))} is read as '{usual}'. "
                    f"If they are different classes, list each in the column's Levels in {self.sidecar}."
                )
        by_cell = {cell: chosen[self.tidy(cell)] for cell in given}
        return [by_cell.get(cell) for cell in self.cells]

    @staticmethod
    def tidy(cell: str) -> str:
        return whole_code(" ".join(cell.split()))

    def is_label(self, cell: str) -> bool:
        if cell.lower() not in DOUBTFUL:
            return cell.lower() not in MISSING
        if self.levels:
            return _label_key(cell) in self.levels and self.meaning(cell) not in _UNTOLD - {""}
        if "+" in self.counts and cell == "-":
            return True
        remedy = f"Write n/a for a missing value; list a label in the column's Levels in {self.sidecar}."
        # People of unknown site make as good a batch as any other.
        if self.key == "site" or any(other.lower() == "n/a" for other in self.counts):
            self.notice(f"'{cell}' is read as a label. {remedy}")
            return True
        if not self.marks_missing_numbers(cell):
            raise self.fault(cell, f"may be a label or a missing value. {remedy}")
        self.notice(f"'{cell}' is read as missing, as it is in the table's columns of numbers. {remedy}")
        return False

    def marks_missing_numbers(self, marker: str) -> bool:
        for cells in map(set, zip(*self.table.table.rows, strict=True)):
            others = cells - {marker, ""}
            if marker in cells and others and all(to_number(cell) is not None for cell in others):
                return True
        return False

    def sexes(self) -> list[str | None]:
        by_cell = {cell: self.sex(cell) for cell in self.counts}
        return [by_cell[cell] for cell in self.cells]

    def sex(self, cell: str) -> str | None:
        meaning = self.meaning(cell)
        named = {SEXES[word] for word in re.findall(r"[\w-]{2,}", meaning) if word in SEXES}
        if len(named) == 1:
            return named.pop()
        for word in (meaning or cell.lower(), cell.lower()):
            if sex := SEXES.get(word.removesuffix(".")):
                return sex
            if word in _UNTOLD or word == "u":
                return None
        raise self.fault(
            cell,
            f"is not a known sex. Write F, M, O or n/a, or say what each code means in {self.sidecar}, "
            f'as in {{"{self.name}": {{"Levels": {{"<code>": "female", "<other code>": "male"}}}}}}.',
        )

    def ages(self) -> list[float | None]:
        in_a_year = self.units_in_a_year()
        lows, highs = dict.fromkeys(self.coded_missing(), ""), {}
        units, open_ended = {}, []
        for cell in self.counts:
            form = _AGE.fullmatch(column_key(cell))
            if cell in lows or not form or (form["unit"] and form["unit"] not in _YEARS):
                continue
            lows[cell] = form["low"]
            units[cell] = _YEARS.get(form["unit"], in_a_year)
            if form["high"]:
                highs[cell] = form["high"]
            if form["above"] or form["plus"]:
                open_ended.append(cell)
        remedy = "An age is a number, a range (20-25) or a lower bound (89+)."
        low, high = (
            self.table.numbers.column(self.name, [ends.get(cell, cell) for cell in self.cells], remedy)
            for ends in (lows, lows | highs)
        )
        by_cell: dict[str, float | None] = {}
        for cell, (start, end) in dict(zip(self.cells, zip(low, high, strict=True), strict=True)).items():
            years = (start + end) / 2 / units.get(cell, in_a_year)
            if start > end or years < 0 or years > OLDEST:
                raise self.fault(
                    cell,
                    f"is not an age of 0 to {OLDEST} years. Write n/a if it is missing. If ages are in "
                    f"months, weeks or days, give that as the column's Units in {self.sidecar}.",
                )
            by_cell[cell] = None if math.isnan(years) else years
        if highs:
            self.notice(f"a range is read as its middle: {some(highs)}.")
        if open_ended:
            self.notice(f"a lower bound is read as that age: {some(open_ended)}.")
        return [by_cell[cell] for cell in self.cells]

    def units_in_a_year(self) -> float:
        """From the sidecar, else from a name such as age_months."""
        declared = "" if self.note.units.lower() in MISSING else self.note.units
        words = re.findall("[a-z]+", (declared or re.sub("(?<=[a-z])(?=[A-Z])", " ", self.name)).lower())
        found = {_YEARS[word] for word in words if word in _YEARS}
        if len(found) > 1 or (declared and not found):
            raise InputError(
                f"{self.table.path}: cannot tell the unit of column '{self.name}' from "
                f"'{declared or self.name}'. Give its Units in {self.sidecar}: years, months, weeks or days."
            )
        in_a_year = found.pop() if found else 1.0
        if in_a_year != 1:
            self.notice(f"ages are converted to years from '{declared or self.name}'.")
        return in_a_year
