"""The events in trigger channels, which hold a code at each sample."""

import re

import numpy as np
from numpy.typing import NDArray

from eegspan.io.reading.event_words import meaning_of
from eegspan.io.reading.source import Event, Source, is_whole
from eegspan.io.reading.timeline import Timeline

# A code that is held for less is a pulse, which only marks a start.
_HELD_SECONDS = 5.0
_MOST_CHANGES_PER_SECOND = 50
# MNE's names for the channel that sums the single lines.
_SUM = re.compile(r"STI ?(014|101)")


def read_triggers(source: Source, indices: list[int], timeline: Timeline, notes: list[str]) -> list[Event]:
    """Named by their code. Where several channels have codes, also as ``<label>/<code>``."""
    labels = {index: source.channels[index].label for index in indices}
    summed = any(map(_SUM.fullmatch, labels.values()))
    found = {}
    for index, label in labels.items():
        single_line = summed and label.startswith("STI") and not _SUM.fullmatch(label)
        if single_line or meaning_of(label) == "photic stimulation":
            continue
        values = source.read_codes(index) if source.read_codes else source.read([index])[0]
        values = np.nan_to_num(values, posinf=0, neginf=0)
        most_changes = min(len(values) / 2, _MOST_CHANGES_PER_SECOND * source.seconds)
        if not is_whole(values) or np.count_nonzero(np.diff(np.rint(values))) > most_changes:
            notes.append(f"{label} holds a signal rather than codes, so it gives no events")
        elif runs := _runs(np.rint(values).astype(np.int64), source.channels[index].sfreq):
            found[label] = runs
    return [
        Event(
            timeline.clock(start),
            timeline.clock(stop) - timeline.clock(start) if stop - start >= _HELD_SECONDS else 0.0,
            (*([f"{label}/{codes[0]}"] if len(found) > 1 else []), *map(str, codes)),
        )
        for label, runs in found.items()
        for start, stop, codes in runs
    ]


def _runs(values: NDArray[np.int64], sfreq: float) -> list[tuple[float, float, list[int]]]:
    """Start, stop and code of each run but the idle ones. The code as stored follows, if it differs."""
    edges = np.concatenate([[0], np.flatnonzero(np.diff(values)) + 1, [len(values)]])
    stored, lengths = values[edges[:-1]], np.diff(edges)
    # Of 16 lines often only the lower 8 are wired, and the others then stay high.
    high = int(np.bitwise_and.reduce(stored))
    codes = stored & ~(high & ~(0xFF if (high & 0xFF00).bit_count() > 4 else 0xFFFF))
    idle = 0
    if codes.all() and len(held := set(codes[lengths >= _HELD_SECONDS * sfreq].tolist())) <= 1:
        idle = held.pop() if held else int(codes[lengths.argmax()])
    active = codes != idle
    # The lines do not all switch within one sample, which gives a false code at the edge of a true one.
    steady = np.pad(np.where(active & (lengths > 1), codes, 0), 1)
    passing = (lengths == 1) & (codes & ~(steady[:-2] | steady[2:]) == 0)
    return [
        (edges[at].item() / sfreq, edges[at + 1].item() / sfreq, [*dict.fromkeys([codes[at], stored[at]])])
        for at in np.flatnonzero(active & ~passing)
    ]
