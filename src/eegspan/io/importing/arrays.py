"""A table of numbers as a recording: which columns are channels, and at what rate."""

import re
from dataclasses import replace
from itertools import groupby
from typing import Any

import numpy as np
from numpy.typing import NDArray

from eegspan.errors import UnusableRecording, some
from eegspan.io.importing.clock import TOLERANCE, Timing, names_time, runs_forward, timing_of
from eegspan.io.importing.declared import Declared
from eegspan.io.importing.text_table import Table, holds_remarks
from eegspan.io.reading.event_words import EYES, meaning_of
from eegspan.io.reading.labels import other_signal, parse_label
from eegspan.io.reading.source import Channel, Event, Source, check_size
from eegspan.montage import standard_name

NEEDS_UNIT = (
    "Text and MAT files need their unit, and their rate unless they hold it, as in --sfreq 250 --unit uV. "
    "If you do not know the gain, give uV, and `eegspan init` will suggest a `scale`."
)

_HEADSET = re.compile(r"(?:(RAW)[ _.-]|EEG\.)(.+)", re.IGNORECASE)
_NUMBERED = re.compile(r"(?:E[EX]G)?[ _]*(?:ch(?:an(?:nel)?)?)?[ _]*\d+", re.IGNORECASE)
_OF_STATES = re.compile(
    r"eyes?[\W_]*(?:state|status|detection|closed|open)|eyes|state|condition|label|class", re.IGNORECASE
)
_STATED_RATE = re.compile(
    r"(?:sampl\w*[ _]?(?:rate|freq\w*)|(?:^|[,;#%\t])\s*(?:s?rate|sfreq|fs))(?: ?[(\[]Hz[)\]])?"
    r"[\s:=,;]+(?:eeg_)?(\d+(?:\.\d+)?)(?![\d.]|\s*(?:k|ms))",
    re.IGNORECASE,
)


def source_of(table: Table, declared: Declared) -> Source:
    if not declared.unit:
        raise UnusableRecording("unknown unit", NEEDS_UNIT)
    notes = [f"left out above the samples: '{table.titles[0][:60]}'"] if table.titles else []
    if declared.anonymize:
        notes.clear()  # the title may name the person
    notes += table.notes
    table = _named(table, list(declared.channels), notes)
    names, values = table.header, table.values
    timed = [at for at, name in enumerate(names) if at in table.clocks or names_time(name)]
    wordy = _word_columns(table)
    # A row that holds only a remark is no sample.
    signals = [at for at in range(len(names)) if at not in {*timed, *wordy}]
    is_sample = np.ones(len(values), dtype=bool)
    for row in {row for words in table.words.values() for row in words}:
        is_sample[row] = not np.isnan(values[row, signals]).all()
    values = values if is_sample.all() else values[is_sample]

    timing = _timing(table, values, timed, declared.sfreq)
    sfreq = timing.sfreq
    dropped = {*table.clocks, *(at for at in wordy if np.isnan(values[:, at]).all())}
    kept = [at for at in range(len(names)) if at not in dropped and not (declared.anonymize and at in timed)]
    check_size(len(kept), len(values), sfreq)
    data = values.T[kept].astype(np.float32, copy=False)
    channels = _channels(names, timed + wordy, declared.unit, sfreq)
    return Source(
        channels=[channels[at] for at in kept],
        seconds=len(values) / sfreq,
        read=lambda indices: data[list(indices)],
        events=_events(table, np.r_[0, np.cumsum(is_sample)] / sfreq, notes),
        resumptions=[(cut / sfreq,) * 2 for cut in timing.cuts],
        notes=notes + timing.notes,
    )


def check_order(given: list[str], own: list[str]) -> None:
    if given != own and set(given) == set(own):
        raise UnusableRecording(
            "wrong channel names", "--channels is in another order than the file's header."
        )


def _named(table: Table, given: list[str], notes: list[str]) -> Table:
    """The table with a column for each channel, and a name for each column."""
    header, (n_rows, width) = table.header, table.values.shape
    if not given:
        if not header:
            raise UnusableRecording(
                "no channel names", "give them with --channels Fp1,Fp2,... in the file's order."
            )
        return table
    bare = not (table.words or table.clocks)
    if bare and len(given) > 1 and 1 in (n_rows, width):
        return replace(table, header=given, values=_unstacked(table.values.ravel(), len(given), notes))
    if bare and not header and n_rows == len(given) != width:
        return replace(table, header=given, values=table.values.T)
    names = header or [""] * width
    if not header and width == len(given) + 1 and bare and (np.diff(table.values[:, 0]) >= 0).mean() > 0.99:
        names = ["time", *names[1:]]
    others = {*table.clocks, *table.words, *(at for at, name in enumerate(names) if names_time(name))}
    rest = [at for at in range(width) if at not in others]
    # The names may be those of all columns, or only of the channels among them.
    for columns in (
        list(range(width)),
        rest,
        [at for at in rest if names[at] and not other_signal(names[at])],
        [at for at in rest if _NUMBERED.fullmatch(names[at])],
    ):
        if len(columns) == len(given) and (header or n_rows != width):
            check_order(given, [names[at] for at in columns])
            new = dict(zip(columns, given, strict=True))
            if renamed := [at for at in columns if names_time(names[at]) and standard_name(new[at])]:
                raise UnusableRecording(
                    "wrong channel names",
                    f"--channels would make {new[renamed[0]]} of column '{names[renamed[0]]}'. "
                    "Give a name for each channel.",
                )
            return replace(table, header=[new.get(at, name) for at, name in enumerate(names)])
    raise UnusableRecording(
        "wrong channel names",
        f"{len(given)} names do not single out an axis of an array of shape {table.values.shape}. "
        "Give --channels a name for each channel.",
    )


def _unstacked(numbers: NDArray[Any], n_channels: int, notes: list[str]) -> NDArray[Any]:
    """(times, channels) from one long run: channel after channel, or sample after sample."""
    if len(numbers) % n_channels:
        raise UnusableRecording(
            "wrong channel names",
            f"its {len(numbers)} numbers do not divide among {n_channels} channels. "
            "Check --channels, and that the file is whole.",
        )
    lags = range(1, n_channels + 1)
    change = [np.sqrt(np.nanmean((numbers[lag:] - numbers[:-lag]) ** 2.0)) for lag in lags]
    # Where channels take turns, a number is most like the one a whole turn before it.
    if not change[-1] < 0.8 * min(change[:-1]):
        notes.append("one run of numbers, read channel after channel")
        return numbers.reshape(n_channels, -1).T
    if change[1] > 1.3 * change[0]:  # a strong rhythm of just that period looks the same
        raise UnusableRecording(
            "unknown layout",
            "its numbers may run channel after channel or sample after sample. "
            "Save a column for each channel.",
        )
    notes.append("one run of numbers, read sample after sample")
    return numbers.reshape(-1, n_channels)


def _word_columns(table: Table) -> list[int]:
    """Those that hold remarks. A word among a channel's samples is damage."""
    for at, words in table.words.items():
        name = table.header[at]
        if not np.isnan(table.values[:, at]).all() and not (name and holds_remarks(name)):
            row, word = next(iter(words.items()))
            raise ValueError(f"'{word[:40]}' is no number (sample {row + 1} of column {at + 1}). Mend it")
    empty = [
        at for at, name in enumerate(table.header) if name and holds_remarks(name) and not other_signal(name)
    ]
    return [*table.words, *(at for at in empty if np.isnan(table.values[:, at]).all())]


def _timing(table: Table, values: NDArray[Any], timed: list[int], declared: float | None) -> Timing:
    if usable := [at for at in timed if runs_forward(values[:, at])]:
        # The finest, but not one that only counts the milliseconds within each second.
        at = max(
            usable, key=lambda at: ((np.diff(values[:, at]) < 0).mean() < 1e-4, len(np.unique(values[:, at])))
        )
        name = table.header[at] or str(at + 1)
        return timing_of(values[:, at].astype(np.float64), name, at in table.clocks, declared)
    notes = [f"column '{table.header[at]}' does not run forward, so it was not used" for at in timed]
    for line in table.titles + table.comments:
        if not (found := _STATED_RATE.search(line)):
            continue
        stated = float(found[1])
        if not declared:
            return Timing(stated, [], [*notes, f"read at {stated:g} Hz, as its title says"])
        if abs(stated / declared - 1) > TOLERANCE:
            conflict = f"--sfreq is {declared:g} Hz, but its title says {stated:g} Hz"
            if line in table.titles:
                raise UnusableRecording("wrong rate", f"{conflict}. Leave out --sfreq, or correct the title.")
            notes.append(conflict)
        break
    if not declared:
        raise UnusableRecording("unknown rate", "it has no time column. Give the rate, as in --sfreq 250.")
    return Timing(declared, [], notes)


def _channels(names: list[str], others: list[int], unit: str, sfreq: float) -> list[Channel]:
    """A headset marks its EEG, as in ``RAW_TP9``. Its other columns hold band powers and the like."""
    marked = {at: found for at, name in enumerate(names) if (found := _HEADSET.fullmatch(name))}
    is_headset = any(standard_name(found[2]) for found in marked.values())

    def channel(at: int, name: str) -> Channel:
        if at in marked and marked[at][1] and standard_name(marked[at][2]) and marked[at][2] not in names:
            name = marked[at][2]
        aside = is_headset and at not in marked and not standard_name(parse_label(name).electrode)
        kind = "TRIG" if _OF_STATES.fullmatch(name) else "MISC" if aside or at in others else "EEG"
        return Channel(name or f"index{at + 1}", unit, sfreq, kind)

    return [channel(at, name) for at, name in enumerate(names)]


def _events(table: Table, seconds: NDArray[np.float64], notes: list[str]) -> list[Event]:
    """A word marks its row, or the run of rows that repeat it. ``seconds`` is when each row starts."""
    events, constant = [], []
    for at, words in table.words.items():
        said = set(words.values())
        if len(words) == len(table.values) and len(said) == 1 and meaning_of(said.pop()) not in EYES:
            constant.append(table.header[at] or at + 1)
            continue
        marks = [(word, row - count, row) for count, (row, word) in enumerate(words.items())]
        for (word, _), run in groupby(marks, lambda mark: mark[:2]):
            rows = [mark[2] for mark in run]
            events.append(Event(seconds[rows[0]], seconds[rows[-1] + 1] - seconds[rows[0]], (word,)))
    if constant:
        notes.append(f"left out, as they hold one word throughout: the columns {some(constant)}")
    return events
