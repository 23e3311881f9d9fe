"""A table of power spectra: a row for each participant and channel, a column for each frequency."""

import re
from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING

from eegspan.errors import InputError, some
from eegspan.io.cell_numbers import MISSING, to_number
from eegspan.io.keyed_table import ID, KeyedTable
from eegspan.io.number_block import distinct_rows, read_block, twins_notice, without_row_numbers
from eegspan.io.user_table import MOST_CELLS
from eegspan.montage import standard_name

if TYPE_CHECKING:
    import numpy as np
    from numpy.typing import NDArray

# R puts an X before a name that is a number.
_FREQUENCY = re.compile(r"(?:x|f_?|freq_?|hz_?)?([\d.,][\d.,e+-]*)[ _]?(?:hz)?")


@dataclass(frozen=True)
class SpectraTable:
    """``values`` is (participants, channels, frequencies), NaN where missing. Every axis is sorted."""

    ids: list[str]
    channels: list[str]
    frequencies: "NDArray[np.float64]"
    values: "NDArray[np.float64]"
    notices: list[str]


def read_spectra(path: Path, rename: Mapping[str, str] = {}, encoding: str | None = None) -> SpectraTable:
    import numpy as np

    table = KeyedTable(path, rename, encoding=encoding)
    row_keys = list(zip(table.participant_ids(), _channels(table), strict=True))
    by_frequency = _frequency_columns(table)
    keys = list(by_frequency.values())
    power = read_block(table, keys)
    if (power < 0).any():
        row, column = np.argwhere(power < 0)[0]
        raise InputError(
            f"{table.table.where(row)}: the power at '{table.name(keys[column])}' is {power[row, column]:g}, "
            "but power cannot be negative. Give linear power: 10^(x/10) from dB, 10^x from log10. "
            "Write n/a for a missing value."
        )
    remedy = "Keep one row for each participant and channel, such as the mean of their spectra."
    rows = distinct_rows(table, row_keys, keys, power, remedy)
    ids, channels = (sorted(set(names)) for names in zip(*rows, strict=True))
    if len(ids) * len(channels) * len(keys) > MOST_CELLS:
        raise InputError(
            f"{path}: {len(ids):,} participants by {len(channels):,} channels by {len(keys):,} frequencies "
            f"is above the limit of {MOST_CELLS:,} values. Check that participants share their channel names."
        )
    id_index, channel_index = ({name: at for at, name in enumerate(names)} for names in (ids, channels))
    values = np.full((len(ids), len(channels), len(keys)), np.nan)
    for (name, channel), row in rows.items():
        values[id_index[name], channel_index[channel]] = power[row]
    if partial := [name for name, spectra in zip(ids, values, strict=True) if np.isnan(spectra).any()]:
        table.notices.append(f"{path}: a channel or a value is missing for {some(partial)}.")
    notices = table.notices + twins_notice(path, ids, values)
    return SpectraTable(ids, channels, np.array(list(by_frequency)), values, notices)


def _channels(table: KeyedTable) -> list[str]:
    """Each row's channel. Labels outside the 10-05 system keep their spelling, one for each letter case."""
    cells = table.cells("channel")
    spellings: dict[str, str] = {}
    for label in sorted(set(cells)):
        if label.lower() in MISSING:
            raise InputError(f"{table.table.where(cells.index(label))}: the row has no channel. Name it.")
        spellings.setdefault(label.lower(), standard_name(label) or label)
    return [spellings[label.lower()] for label in cells]


def _frequency_columns(table: KeyedTable) -> dict[float, str]:
    """Column keys by frequency, rising."""
    by_frequency: dict[float, str] = {}
    others = []
    for key in without_row_numbers(table):
        form = _FREQUENCY.fullmatch(key)
        frequency = to_number(form[1]) if form else None
        if frequency is None:
            others.append(key)
        elif by_frequency.setdefault(frequency, key) != key:
            raise InputError(
                f"{table.path}: columns '{table.name(by_frequency[frequency])}' and '{table.name(key)}' "
                f"are both {frequency:g} Hz. Keep one."
            )
    others = [key for key in others if key not in (ID, "channel")]
    # Spreadsheets turn a heading such as 2.5 into a date.
    if odd := [key for key in others if key[0].isdigit()]:
        raise InputError(f"{table.path}: column {some(odd)} is not a frequency. Write it in Hz, such as 2.5.")
    if not by_frequency:
        raise InputError(
            f"{table.path} has no frequencies among its columns ({some(table.table.columns)}). After "
            "participant_id and channel it needs one column for each frequency, named in Hz, such as 2.5."
        )
    if others:
        table.notices.append(f"{table.path}: left out, as they are not frequencies: {some(others)}.")
    return dict(sorted(by_frequency.items()))
