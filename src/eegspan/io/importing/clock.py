"""The sampling rate and the gaps, from a column of times."""

import re
from dataclasses import dataclass
from datetime import date
from itertools import pairwise

import numpy as np
from numpy.typing import NDArray

from eegspan.errors import UnusableRecording

Times = NDArray[np.float64]

_NAME = re.compile(
    r"(?:\w+[ _.]|date|unix|original)?(?:time(?: ?stamp)?s?|clock|zeit|temps|tiempo)(?:[\W_].*|[mun]s|sec)?"
    r"|(?:t|sec|seconds|ms|msec|milliseconds)(?:_[mun]?s|\s*[(\[].*)?",
    re.IGNORECASE,
)
_CLOCK = re.compile(
    r"'?\[?(?:(?P<year>\d{4})[-/](?P<month>\d\d?)[-/](?P<day>\d\d?)[ T_]|\d\d?[./-]\d\d?[./-]\d{2,4} )?"
    r"(?:(?P<hours>\d+):)?(?P<minutes>\d+):(?P<seconds>\d\d(?:[.,:]\d+)?)"
    r"(?: ?[AP]M|Z|[+-]\d\d:?\d\d| \d\d/\d\d/\d{4})?\]?'?"
)
_UNITS = {r"ms|msec|millisec\w*": 1e-3, r"[uµμ]s|microsec\w*": 1e-6, r"ns": 1e-9, r"s|secs?|seconds?": 1.0}
# They span a factor of 1,000, so only one of s, ms, µs and ns gives a rate between them.
_RATES = (20, 20_000)
# Clocks of amplifier and computer drift by less, and 250 and 256 Hz differ by more.
TOLERANCE = 0.01


@dataclass(frozen=True)
class Timing:
    """``cuts`` are the samples that follow a gap."""

    sfreq: float
    cuts: list[int]
    notes: list[str]


def names_time(name: str) -> bool:
    return bool(_NAME.fullmatch(name))


def clock_seconds(cell: str) -> float | None:
    """Seconds, for ``12:30:01.004`` with or without a date."""
    if not (found := _CLOCK.fullmatch(cell)):
        return None
    days = date(*map(int, found.group("year", "month", "day"))).toordinal() - 719_163 if found["year"] else 0
    minutes = (24 * days + int(found["hours"] or 0)) * 60 + int(found["minutes"])
    return 60 * minutes + float(re.sub("[,:]", ".", found["seconds"]))


def runs_forward(times: Times) -> bool:
    steps = np.diff(times[np.isfinite(times)])
    return bool((steps > 0).sum() > max(2 * (steps < 0).sum(), 2) and np.isfinite(times).mean() > 0.5)


def timing_of(times: Times, name: str, in_seconds: bool, declared: float | None) -> Timing:
    """A ``declared`` rate is used where the times bear it out, and refused where they do not."""
    known = np.flatnonzero(np.isfinite(times))
    times = np.interp(np.arange(len(times)), known, times[known] - times[known[0]])
    cuts, even = _gaps(times)
    step, doubt = _step(times, cuts)
    words = re.split(r"[\W_]+", name.lower())
    named = [scale for unit, scale in _UNITS.items() if any(re.fullmatch(unit, word) for word in words)]
    scales = [1.0] if in_seconds else named[:1] or [1.0, 1e-3, 1e-6, 1e-9]
    rates = [1 / (step * scale) for scale in scales]
    rate = next((each for each in rates if _RATES[0] <= each < _RATES[1]), rates[0])
    notes = [f"gaps in column '{name}': {len(cuts)}, the first after sample {cuts[0]}"] if cuts else []
    if len(scales) > 1 and abs(step - 1) < 1e-9:
        if not declared:
            raise UnusableRecording(
                "unknown rate", f"column '{name}' may count samples or milliseconds. Give --sfreq."
            )
        if declared != 1000:
            notes.append(f"column '{name}' is taken to count samples. If it is in ms, the rate is 1000 Hz")
        return Timing(declared, cuts, notes)
    if declared:
        # A column without a unit may also hold minutes or days.
        others = [rates[0] / 60, rates[0] / 86_400] if len(scales) > 1 else []
        if not any(abs(declared / each - 1) <= TOLERANCE + doubt for each in rates + others):
            raise UnusableRecording(
                "wrong rate",
                f"--sfreq is {declared:g} Hz, but column '{name}' gives {rate:.5g} Hz. "
                "Leave out --sfreq, or correct the column.",
            )
        return Timing(declared, cuts, notes)
    if rate < _RATES[0] or doubt > TOLERANCE:
        raise UnusableRecording(
            "unknown rate",
            f"column '{name}' gives about {rate:.3g} Hz, which is too slow or too uncertain. "
            "Export every sample, and give --sfreq.",
        )
    rate = float(round(rate)) if abs(round(rate) / rate - 1) <= doubt + 1e-6 else round(rate, 4)
    if not even:
        notes.append(f"column '{name}' runs unevenly, at {rate:g} Hz on average. Confirm that with --sfreq")
    return Timing(rate, cuts, notes)


def _gaps(times: Times) -> tuple[list[int], bool]:
    """The samples that follow a gap, and whether the clock ticks evenly."""
    steps = np.diff(times)
    usual = np.median(steps[steps > 0])
    if np.mean(np.abs(steps / usual - 1) < 0.3) > 0.95 and steps.all():
        return (np.flatnonzero((steps > 1.5 * usual) | (steps < 0)) + 1).tolist(), True
    # Times are rounded, or stamped as packets arrive. A late packet is caught up with, and a gap is not.
    longest = 1.5 * np.quantile(steps[steps > 0], 0.99, method="lower")
    jumps = (np.flatnonzero(np.abs(steps) > longest) + 1).tolist()
    lag = times - _step(times, jumps)[0] * np.arange(len(times))
    reach = 256

    def lasts(at: int) -> bool:
        shift = lag[at : at + reach].min() - lag[max(at - reach, 0) : at].min()
        return bool(abs(shift) > max(abs(steps[at - 1]), longest) / 3)

    return list(filter(lasts, jumps)), False


def _step(times: Times, cuts: list[int]) -> tuple[float, float]:
    """The time from sample to sample by least squares within the stretches, and its relative uncertainty."""
    pieces = [times[start:stop] for start, stop in pairwise([0, *cuts, len(times)])]
    counts = np.concatenate([np.arange(len(piece)) - (len(piece) - 1) / 2 for piece in pieces])
    centred = np.concatenate([piece - piece.mean() for piece in pieces])
    step = float(counts @ centred / (counts @ counts))
    return step, float(np.std(centred - step * counts) / (step * counts.max()))
