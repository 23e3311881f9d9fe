"""How long the state lasts that an event marks."""

import re
from bisect import bisect_left
from collections import defaultdict
from collections.abc import Iterable
from dataclasses import replace
from itertools import pairwise
from math import inf
from statistics import median

from eegspan.io.reading.event_words import (
    END_OF_REST,
    EYES,
    FAULTS,
    UNCLEAR,
    ends,
    is_incidental,
    key,
    meaning,
    words,
)
from eegspan.io.reading.source import Event
from eegspan.io.reading.timeline import Stretch

# Shorter events are trigger pulses, which mark a start rather than a stretch.
PULSE_SECONDS = 0.5
_SLOWEST_TICK_SECONDS = 10.5
_FEWEST_TICKS = 4
_JITTER = 0.25
_FLASH_TRAIN_SECONDS = 30.0
_HYPERVENTILATION_SECONDS = 300.0
_CODE = re.compile(r"((?:stimulus|response)?[a-z]{0,4})-?\d+")


def stretches_of(chosen: list[Event], events: list[Event]) -> list[Stretch]:
    """An event lasts its duration, a marker until its state is ended, and a tick no longer than its beat."""
    markers = [each for each in chosen if each.duration < PULSE_SECONDS]
    stretches = [
        (each.onset, each.onset + each.duration) for each in chosen if each.duration >= PULSE_SECONDS
    ]
    if not markers:
        return stretches
    picked = set(chosen)
    others = [each for each in events if each not in picked and meaning(each) not in FAULTS]
    of_eyes = _onsets(_changes(markers, others, (UNCLEAR, END_OF_REST)))
    unexplained = [each for each in markers if meaning(each) not in EYES]
    of_any = sorted(of_eyes + _onsets(_related(unexplained, others))) if unexplained else of_eyes
    beats = _beats(markers, of_any)
    ticks = _onsets(beats)
    for marker in markers:
        start = marker.onset
        end, tick = _next(of_eyes if meaning(marker) in EYES else of_any, start), _next(ticks, start)
        stop = min(end, tick)
        # One tick may be lost, but after the last the state is unknown.
        if (beat := beats.get(marker)) and stop - start > beat * ((2 if tick < end else 1) + _JITTER):
            stop = start + beat
        stretches.append((start, stop))
    return stretches


def at_most(chosen: list[Event], events: list[Event]) -> list[Stretch]:
    """As long as a state of the eyes can have lasted, for leaving it out."""
    picked = set(chosen)
    changes = _onsets(_changes(chosen, [each for each in events if each not in picked]))
    return [
        (
            each.onset,
            each.onset + each.duration if each.duration >= PULSE_SECONDS else _next(changes, each.onset),
        )
        for each in chosen
    ]


def provoked(events: list[Event], kind: str) -> list[Stretch]:
    """From each start until its duration is over or its end is marked, else as long as it can have lasted."""
    endings = _onsets(filter(ends, events))
    stretches = []
    for event in events:
        if event.duration >= PULSE_SECONDS or ends(event):
            stop = event.onset + event.duration
        elif (stop := _next(endings, event.onset)) == inf:
            if kind == "hyperventilation":
                stop = event.onset + _HYPERVENTILATION_SECONDS
            elif any(re.search(r"\d ?(hz|гц)|^flash", words(name)) for name in event.names):
                stop = event.onset + _FLASH_TRAIN_SECONDS
        stretches.append((event.onset, stop))
    return stretches


def over_epochs(events: list[Event], per_epoch: int, n_epochs: int, sfreq: float) -> list[Event]:
    """The markers that the epochs were cut around give their conditions, and so last the whole epoch."""
    places = {
        each: divmod(round(each.onset * sfreq), per_epoch)
        for each in events
        if each.duration < PULSE_SECONDS and meaning(each) not in FAULTS
    }

    def in_every_epoch(group: Iterable[Event]) -> bool:
        return {places[each][0] for each in group} >= set(range(n_epochs))

    conditions: set[Event] = set()
    for offset in {offset for epoch, offset in places.values() if epoch == 0}:
        locked = [each for each, (_, own) in places.items() if abs(own - offset) <= 1]
        constant = {each for group in _by_name(locked) if in_every_epoch(group) for each in group}
        # Beside a marker that every epoch has, one that only a few have just happens to lie there.
        conditions |= set(locked) if in_every_epoch(set(locked) - constant) else constant
    seconds = per_epoch / sfreq
    return [
        replace(each, onset=places[each][0] * seconds, duration=seconds) if each in conditions else each
        for each in events
    ]


def _changes(markers: list[Event], others: list[Event], also: tuple[str, ...] = ()) -> list[Event]:
    """Where the eyes change. The end of one state may be marked just after the start of the next."""
    own = set(map(meaning, markers)) & set(EYES) or set(EYES)
    return [each for each in others if meaning(each) in (*(own if ends(each) else EYES), *also)]


def _related(markers: list[Event], others: list[Event]) -> list[Event]:
    """The events that may start another state than that of ``markers``, whose meaning is unknown."""
    onsets = _onsets(markers)
    groups = _by_name(each for each in others if not is_incidental(each))
    candidates = [each for group in groups if not _runs_through(_onsets(group), onsets) for each in group]
    series = set(map(_series, markers))
    codes = [each for each in candidates if _series(each) in series]
    # Where a program marks the parts of a session with codes, words are someone's remarks.
    return codes if codes and None not in series else candidates


def _series(event: Event) -> str | None:
    """``s`` for the code ``S 210``, and None for what is no code."""
    code = _CODE.fullmatch(key(event.names[0])) if event.names else None
    return code[1] if code else None


def _runs_through(pulses: list[float], markers: list[float]) -> bool:
    """Whether these are a clock's pulses, which go on regardless of the markers."""
    if not (beat := _beat(pulses, markers)):
        return False
    # A clock that is there from the start was running before it.
    gaps = pairwise([pulses[0] - beat, *pulses] if pulses[0] <= beat else pulses)
    return any(b - a <= beat * (1 + _JITTER) and _next(markers, a - 2e-6) < b for a, b in gaps)


def _beats(markers: list[Event], endings: list[float]) -> dict[Event, float]:
    """For the markers that are ticks, the seconds between them: by name, or together if numbered."""
    beats: dict[Event, float] = {}
    for group in [*_by_name(markers), markers]:
        rest = [each for each in group if each not in beats]
        if beat := _beat(_onsets(rest), endings):
            beats |= dict.fromkeys(rest, beat)
    return beats


def _beat(onsets: list[float], breaks: list[float]) -> float | None:
    """The usual gap, if it is short and regular. A gap with one of ``breaks`` in it does not count."""
    gaps = [b - a for a, b in pairwise(onsets) if b - a > 1e-6 and _next(breaks, a) >= b]
    if not gaps or (usual := median(gaps)) > _SLOWEST_TICK_SECONDS:
        return None
    regular = sum(abs(gap - usual) <= _JITTER * usual for gap in gaps)
    return usual if regular >= max(_FEWEST_TICKS - 1, 2 * len(gaps) / 3) else None


def _by_name(events: Iterable[Event]) -> list[list[Event]]:
    groups = defaultdict(list)
    for event in events:
        groups[event.names].append(event)
    return list(groups.values())


def _onsets(events: Iterable[Event]) -> list[float]:
    return sorted(event.onset for event in events)


def _next(onsets: list[float], after: float) -> float:
    index = bisect_left(onsets, after + 1e-6)
    return onsets[index] if index < len(onsets) else inf
