"""All that is known of the recording on a page, and its two signals on one clock."""

from dataclasses import dataclass, field
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from eegspan.io.store import State
from eegspan.preprocess.channels import find_sites
from eegspan.recording import Recording


@dataclass
class Subject:
    """``cleaning`` is the record of it, and the events' ``states`` and ``onsets`` are in samples ``before``.

    ``before`` is None if the file cannot be read, and ``after`` if it could not be cleaned.
    """

    name: str
    dataset: str
    recipe: str
    cleaning: State
    simulated: bool = False
    before: Recording | None = None
    after: Recording | None = None
    states: dict[str, NDArray[np.bool_]] = field(default_factory=dict)
    onsets: dict[str, set[int]] = field(default_factory=dict)
    components: State = field(default_factory=dict)
    reading_notes: list[str] = field(default_factory=list)
    remarks: list[str] = field(default_factory=list)
    """On how the page was made."""

    @property
    def lacks_maps(self) -> bool:
        return bool(self.cleaning.get("removed_components")) and not self.components


@dataclass(frozen=True)
class Signal:
    """A recording whose first sample lies at ``start`` on the file's clock, which has ``seconds`` in all.

    ``rows`` has its row for each line of the page, or None.
    """

    recording: Recording
    start: float
    seconds: float
    rows: list[int | None]

    @property
    def lacks_lines(self) -> bool:
        return None in self.rows

    def samples(self, seconds: NDArray[np.floating]) -> NDArray[np.int64]:
        """They may lie outside the recording."""
        return np.round((seconds - self.start) * self.recording.sfreq).astype(np.int64)

    @cached_property
    def inside(self) -> NDArray[np.bool_]:
        """(times,) within the spans."""
        inside = np.zeros_like(self.recording.usable)
        for first, last in self.recording.spans:
            inside[first:last] = True
        return inside

    @cached_property
    def swings(self) -> NDArray[np.float64]:
        return self.swings_within(np.ones_like(self.inside))

    def swings_within(self, mask: NDArray[np.bool_]) -> NDArray[np.float64]:
        """(lines, seconds) µV peak to peak of the samples in ``mask`` (times,), or NaN without any."""
        present, starts = self._seconds
        swings = np.full((len(self.rows), len(present)), np.nan)
        for line, row in enumerate(self.rows):
            if row is not None:
                own = np.where(mask, self.recording.data[row], np.nan)
                swings[line, present] = np.fmax.reduceat(own, starts) - np.fmin.reduceat(own, starts)
        return swings

    def share(self, mask: NDArray[np.bool_]) -> NDArray[np.float64]:
        """(seconds,) how much of each second lies in ``mask`` (times,)."""
        present, starts = self._seconds
        shares = np.zeros(len(present))
        lengths = np.diff(self.samples(np.arange(len(present) + 1.0)))[present]
        shares[present] = np.add.reduceat(mask, starts, dtype=np.int64) / lengths
        return shares

    @cached_property
    def _seconds(self) -> tuple[NDArray[np.bool_], NDArray[np.int64]]:
        """Which of the clock's seconds hold samples, and the first sample of each of those."""
        edges = self.samples(np.arange(np.ceil(self.seconds) + 1)).clip(0, len(self.recording.usable))
        present = np.diff(edges) > 0
        return present, edges[:-1][present]


@dataclass(frozen=True)
class Pair:
    """A line for each channel after cleaning, and for each bad one that it does not have."""

    lines: list[str]
    bad: NDArray[np.bool_]
    before: Signal
    after: Signal | None

    @property
    def signals(self) -> list[Signal]:
        return [self.before, *([self.after] if self.after else [])]


def pair_up(before: Recording, after: Recording | None, cleaning: State) -> Pair:
    seconds, bads = len(before.usable) / before.sfreq, {*cleaning.get("bad_channels", ()), *before.bads}
    lines = list((after or before).channels)
    rows = _rows_before(before, lines)
    others = [row for row, name in enumerate(before.channels) if name in bads and row not in rows]
    cleaned = None
    if after:
        start = cleaning.get("start_seconds", 0.0)
        cleaned = Signal(after, start, seconds, [*range(len(lines)), *[None] * len(others)])
    lines, rows = lines + [before.channels[row] for row in others], [*rows, *others]
    bad = [
        (name if row is None else before.channels[row]) in bads for name, row in zip(lines, rows, strict=True)
    ]
    return Pair(lines, np.array(bad), Signal(before, 0, seconds, rows), cleaned)


def _rows_before(before: Recording, names: list[str]) -> list[int | None]:
    if set(names) <= set(before.channels):
        return [before.channels.index(name) for name in names]
    return find_sites(before, names).rows
