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
"""A trace is not drawn beyond this many lines from its own."""
MOST_LINES = 32
_FAVOURED = 8
_SHARPNESS = 2
_MOST_MARKED = 2


class Excerpt(NamedTuple):
    """``peak`` is the line and the µV of the swing for which it was chosen."""

    title: str
    start: int
    peak: tuple[int, float] | None = None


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
    """A round number that suits the cleaned signal, and as far as that allows the original."""
    last = typical_swing(pair.signals[-1])
    needed = np.clip(typical_swing(pair.before) / 1.5, last, 3 * last)
    decade = 10.0 ** np.floor(np.log10(needed))
    return float(next(step * decade for step in (1, 1.5, 2, 3, 5, 7.5, 10) if step * decade >= needed))


def choose_excerpts(pair: Pair) -> list[Excerpt]:
    """A typical stretch, the worst that was kept, and the largest that were marked."""
    last = pair.signals[-1]
    usable = last.recording.usable
    kept, marked = (np.nan_to_num(last.swings_within(mask)) for mask in (usable, last.inside & ~usable))
    length = min(SECONDS, kept.shape[1])

    def around(title: str, swings: NDArray[np.float64], second: int) -> Excerpt:
        start = int(np.clip(second - length // 2, 0, kept.shape[1] - length))
        return Excerpt(title, start, (int(swings[:, second].argmax()), swings[:, second].max()))

    excerpts, word = [], "kept" if pair.after else "chosen"
    if usable.any():
        times, sizes = (
            sliding_window_view(own, length).sum(axis=1) for own in (last.share(usable), kept.max(axis=0))
        )
        fullest = np.flatnonzero(times > times.max() - 1e-6)
        typical = int(fullest[sizes[fullest].argsort()[len(fullest) // 2]])
        excerpts.append(Excerpt(f"A typical {word} stretch", typical))
        excerpts.append(around(f"The worst {word} stretch", kept, int(kept.max(axis=0).argmax())))
    loudest = marked.max(axis=0)
    left = last.share(last.inside & ~usable) > 0
    for _ in range(_MOST_MARKED):
        if left.any():
            excerpts.append(around("Marked as bad", marked, int(np.where(left, loudest, -1).argmax())))
            left[max(excerpts[-1].start - length // 2, 0) : excerpts[-1].start + length + length // 2] = False
    return excerpts


def choose_lines(pair: Pair, excerpt: Excerpt) -> list[int]:
    """Of a dense cap: some bad channels, those with the largest swings here, and others evenly spread."""
    swings = np.nan_to_num(pair.signals[-1].swings[:, excerpt.start :][:, :SECONDS]).max(axis=1)
    first = {int(line) for own in (np.flatnonzero(pair.bad), np.argsort(-swings)) for line in own[:_FAVOURED]}
    first |= {excerpt.peak[0]} if excerpt.peak else set()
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
        low, high = envelope(values / scale, seconds[:-1] * width / SECONDS, width)
    # Drawn along the limit, a large wave would look like a clipped one.
    beyond = (low > REACH) | (high < -REACH)
    low, high = (np.where(beyond, np.nan, own.clip(-REACH, REACH)) for own in (low, high))
    zero = REACH + np.arange(len(lines))[:, None]
    image = traces(
        pitch * (zero - high), pitch * (zero - low), bad[lines], pitch * (len(lines) + 2 * REACH - 1)
    )
    unused = {"marked": inside & ~recording.usable[first:stop], "unused": ~inside}
    bands = [(kind, *seconds[run]) for kind, mask in unused.items() for run in runs_of(mask)]
    ends = [(0, seconds[0]), (seconds[-1], SECONDS)]
    return Panel(image, bands + [("unused", begin, end) for begin, end in ends if end - begin > 0.05])
