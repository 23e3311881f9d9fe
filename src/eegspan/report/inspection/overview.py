"""The whole recording on one axis of time: events, what was used, and each channel's amplitude."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from eegspan.io.reading.events import UNMARKED
from eegspan.recording import runs_of
from eegspan.report.inspection.images import coloured
from eegspan.report.inspection.subject import Pair, Signal, Subject

WIDTH = 1000
MOST_EVENTS = 10


class Lane(NamedTuple):
    """``paths`` has an SVG path for each kind of stretch, in a box of ``WIDTH`` by 1."""

    label: str
    paths: dict[str, str]


def lanes(subject: Subject, pair: Pair) -> list[Lane]:
    before = pair.before
    found = []
    # The commonest may be a clock's pulses, which tell the least.
    for name, samples in sorted(subject.onsets.items(), key=lambda item: len(item[1]))[:MOST_EVENTS]:
        onsets = np.array(sorted(samples))
        found.append(Lane(name, {"event": _path(before, np.column_stack([onsets, onsets]))}))
    states = {name: mask for name, mask in subject.states.items() if name != UNMARKED}
    found += [Lane(name, {"state": _path(before, runs_of(mask))}) for name, mask in states.items()]
    for label, signal in zip(("Chosen", "After cleaning"), pair.signals, strict=False):
        usable, cuts = signal.recording.usable, signal.recording.spans[1:, [0, 0]]
        runs = {"kept": runs_of(usable), "marked": runs_of(signal.inside & ~usable), "event": cuts}
        found.append(Lane(label, {kind: _path(signal, own) for kind, own in runs.items()}))
    return found


def _path(signal: Signal, runs: NDArray[np.int64]) -> str:
    """Each of the (runs, 2) is at least a pixel wide."""
    covered = np.zeros(WIDTH, dtype=bool)
    for first, last in (signal.start + runs / signal.recording.sfreq) * WIDTH / signal.seconds:
        first = min(round(first), WIDTH - 1)
        covered[first : max(round(last), first + 1)] = True
    return "".join(f"M{first} 0H{last}V1H{first}z" for first, last in runs_of(covered))


def amplitude_map(signal: Signal, typical: float, everything: bool) -> str:
    """A tenth of ``typical`` is blue and ten times it red. Seconds that share a pixel show their largest."""
    swings = signal.swings if everything else signal.swings_within(signal.inside)
    if swings.shape[1] > WIDTH:
        swings = np.fmax.reduceat(swings, np.arange(WIDTH) * swings.shape[1] // WIDTH, axis=1)
    return coloured(np.log10(np.maximum(swings / typical, 1e-3)))


def ticks(seconds: float) -> range:
    steps = (1, 2, 5, 10, 20, 30, 60, 120, 300, 600, 1200, 3600, 18000)
    return range(0, int(seconds) + 1, next(step for step in steps if seconds / step <= 12))
