"""What feature and spectra tables share: many columns of numbers, read into one array."""

from collections import defaultdict
from collections.abc import Iterable
from pathlib import Path
from typing import TYPE_CHECKING

from eegspan.errors import InputError, some
from eegspan.io.keyed_table import Key, KeyedTable

if TYPE_CHECKING:
    import numpy as np
    from numpy.typing import NDArray

# pandas and R save their row numbers under no name, and pandas reads that back as the second.
_NAMELESS = ("", "unnamed: 0")


def without_row_numbers(table: KeyedTable) -> list[str]:
    """The keys of the named columns. Row numbers give the class away in a table sorted by class."""
    for at in (at for key in _NAMELESS for at in table.positions.get(key, [])):
        if not all(cell.isdecimal() for cell in table.table.cells(at)):
            raise InputError(f"{table.path}: column {at + 1} has values but no name. Name it or remove it.")
        table.notices.append(f"{table.path}: column {at + 1} has no name and is left out as row numbers.")
    return [key for key in table.positions if key not in _NAMELESS]


def read_block(table: KeyedTable, keys: list[str], remedy: str = "") -> "NDArray[np.float64]":
    """(rows, columns), NaN where missing."""
    import numpy as np

    values = np.empty((len(table.table.rows), len(keys)))
    for at, key in enumerate(keys):
        values[:, at] = table.numbers.column(table.name(key), table.cells(key), remedy)
    return values


def distinct_rows(
    table: KeyedTable, row_keys: Iterable[Key], keys: list[str], values: "NDArray[np.float64]", remedy: str
) -> dict[Key, int]:
    """The row of each row key. ``values`` is (rows, columns), and rows of one key must agree in it."""
    import numpy as np

    def differences(one: int, other: int) -> list[str]:
        same = np.isclose(values[one], values[other], rtol=0, atol=0, equal_nan=True)
        return [table.name(keys[at]) for at in np.flatnonzero(~same)]

    return table.first_rows(row_keys, differences, remedy)


def twins_notice(path: Path, ids: list[str], values: "NDArray[np.float64]") -> list[str]:
    """A notice of participants whose ``values`` (participants, ...) are the same, if there are any."""
    import numpy as np

    by_values: dict[bytes, list[str]] = defaultdict(list)
    for name, row in zip(ids, values, strict=True):
        if not np.isnan(row).all() and name not in (same := by_values[row.tobytes()])[-1:]:
            same.append(name)
    twins = [" = ".join(names[:5]) + " = …" * (len(names) > 5) for names in by_values.values() if names[1:]]
    if not twins:
        return []
    return [
        f"{path}: different ids have identical values: {some(twins, 20)}. They are taken as one person only "
        "if the report warns of them as duplicate rows. Of any others who are one person, add all ids but "
        "one to the data set's `exclude:` list."
    ]
