"""The few seconds that a page shows as traces: which they are, and their drawing."""

from typing import NamedTuple

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from numpy.typing import NDArray

from eegspan.recording import runs_of
from eegspan.report.inspection.images import envelope, traces
from eegspan.report.inspection.subject import Pair, Signal

SECONDS = 8
WIDTH, LINE = 520, 24
"""Of a panel, and from one channel's line to the next, in CSS pixels."""
REACH = 2
"""A trace is cut off this many lines from its own."""
MOST_LINES = 32
_SHARPNESS = 2
_MOST_MARKED = 3


class Excerpt(NamedTuple):
    title: str
    start: int


class Panel(NamedTuple):
    """``bands`` are the kind, start and stop in seconds of each stretch that is not used."""

    image: str
    bands: list[tuple[str, float, float]]


def typical_swing(signal: Signal) -> float:
    """µV peak to peak of the median channel and second, among the usable ones if there are any."""
    usable = signal.share(signal.recording.usable) == 1
    swings = signal.swings[:, usable] if usable.any() else signal.swings
    return float(np.median(live)) if len(live := swings[swings > 0]) else 1.0


def microvolts_per_line(pair: Pair) -> float:
    """A round number that suits the cleaned signal, and leaves the original legible."""
    needed = max(typical_swing(pair.signals[-1]), typical_swing(pair.before) / 1.5)
    decade = 10.0 ** np.floor(np.log10(needed))
    return float(next(step * decade for step in (1, 1.5, 2, 3, 5, 7.5, 10) if step * decade >= needed))


def choose_excerpts(pair: Pair) -> list[Excerpt]:
    """A typical stretch, the worst that was kept, and the largest that were marked."""
    last = pair.signals[-1]
    loudest = np.nan_to_num(np.fmax.reduce(last.swings, axis=0))
    kept, length = last.share(last.recording.usable), min(SECONDS, len(loudest))
    whole = kept == 1 if (kept == 1).any() else kept == kept.max()

    def around(second: int) -> int:
        return int(np.clip(second - length // 2, 0, len(loudest) - length))

    counts = sliding_window_view(whole, length).sum(axis=1)
    starts = np.flatnonzero(counts == counts.max())
    sizes = sliding_window_view(loudest * whole, length).sum(axis=1)[starts]
    typical, worst = int(starts[sizes.argsort()[len(sizes) // 2]]), int((loudest * whole).argmax())
    titles = ("A typical kept stretch", "The largest swing that was kept")
    if not pair.after:
        titles = ("A typical stretch", "The largest swing")
    excerpts = [Excerpt(titles[0], typical), Excerpt(titles[1], around(worst))]

    marked = last.share(last.inside & ~last.recording.usable) > 0
    peaks = [first + int(loudest[first:stop].argmax()) for first, stop in runs_of(marked)]
    shown: list[int] = []
    for peak in sorted(peaks, key=lambda second: -loudest[second]):
        if len(shown) < _MOST_MARKED and not any(start <= peak < start + length for start in shown):
            shown.append(around(peak))
    return excerpts + [Excerpt("Marked as bad", start) for start in sorted(shown)]


def choose_lines(pair: Pair, start: int) -> list[int]:
    """Of a dense cap: some bad channels, those with the largest swings here, and others evenly spread."""
    swings = np.nan_to_num(pair.signals[-1].swings[:, start : start + SECONDS]).max(axis=1)
    first = {
        *np.flatnonzero(pair.bad)[: MOST_LINES // 4].tolist(),
        *np.argsort(-swings)[: MOST_LINES // 4].tolist(),
    }
    rest = [line for line in range(len(pair.lines)) if line not in first]
    spread = np.linspace(0, len(rest) - 1, min(MOST_LINES - len(first), len(rest))).round().astype(int)
    return sorted([*first, *(rest[at] for at in spread)])


def draw_panel(signal: Signal, start: int, lines: list[int], bad: NDArray[np.bool_], scale: float) -> Panel:
    """``scale`` is the µV from one line to the next. Positive is up."""
    recording = signal.recording
    first, stop = signal.samples(np.array([start, start + SECONDS], float)).clip(0, len(recording.usable))
    seconds = signal.start - start + np.arange(first, stop + 1) / recording.sfreq
    values = np.full((len(lines), stop - first), np.nan)
    for own, line in zip(values, lines, strict=True):
        if (row := signal.rows[line]) is not None:
            own[:] = recording.data[row, first:stop]
    inside = signal.inside[first:stop]
    values[:, ~inside] = np.nan
    for begin, end in (recording.spans - first).clip(0, stop - first):
        if end > begin:
            values[:, begin:end] -= np.median(values[:, begin:end], axis=1, keepdims=True)

    width, pitch = WIDTH * _SHARPNESS, LINE * _SHARPNESS
    low = high = np.full((len(lines), width), np.nan)
    if stop > first:
        low, high = envelope((values / scale).clip(-REACH, REACH), seconds[:-1] * width / SECONDS, width)
    zero = REACH + np.arange(len(lines))[:, None]
    image = traces(
        pitch * (zero - high), pitch * (zero - low), bad[lines], pitch * (len(lines) + 2 * REACH - 1)
    )
    unused = {"marked": inside & ~recording.usable[first:stop], "unused": ~inside}
    bands = [(kind, *seconds[run]) for kind, mask in unused.items() for run in runs_of(mask)]
    ends = [(0, seconds[0]), (seconds[-1], SECONDS)]
    return Panel(image, bands + [("unused", begin, end) for begin, end in ends if end - begin > 0.05])
