"""What events say of a recording: its cuts, its bad stretches, and which parts are the wanted rest."""

from collections import Counter
from dataclasses import dataclass, field

import numpy as np
from numpy.typing import NDArray

from eegspan.errors import UnusableRecording, some, suggest
from eegspan.io.reading.event_words import (
    CLOSED,
    END_OF_REST,
    EYES,
    OPEN,
    PROVOCATIONS,
    UNCLEAR,
    ends,
    is_incidental,
    key,
    keys,
    meaning,
    meaning_of,
)
from eegspan.io.reading.source import Event
from eegspan.io.reading.stretches import at_most, provoked, stretches_of
from eegspan.io.reading.timeline import Stretch, Timeline

BOTH_EYE_STATES = "eyes open and closed"
UNMARKED = "unmarked"

Mask = NDArray[np.bool_]


@dataclass
class EventAccount:
    """What reading made of the events. It is filled as far as reading gets, so also for most refusals.

    Attributes
    ----------
    unknown
        How often each event occurs that was neither understood nor asked for.
    doubtful
        Those of them that may mark a state, not being known as mere remarks.
    within
        Those of the doubtful that lie in the signal that is used.
    states
        (times,) at ``sfreq``, for each state of the eyes, each event that was asked for, and ``UNMARKED``.
    onsets
        The samples at which each event occurs, by its name.
    """

    unknown: dict[str, int] = field(default_factory=dict)
    doubtful: list[str] = field(default_factory=list)
    within: list[str] = field(default_factory=list)
    states: dict[str, Mask] = field(default_factory=dict)
    sfreq: float = 1.0
    onsets: dict[str, set[int]] = field(default_factory=dict)

    def seconds(self, usable: Mask, sfreq: float, start: float) -> list[tuple[str, float, float]]:
        """Each state, with its seconds that are ``usable``, and all its seconds.

        ``usable`` is (times,) at ``sfreq``, from the second ``start`` of the file on.
        """
        samples = ((np.flatnonzero(usable) / sfreq + start) * self.sfreq + 1e-6).astype(np.int64)
        return [
            (state, float(mask.take(samples, mode="clip").sum() / sfreq), float(mask.sum() / self.sfreq))
            for state, mask in self.states.items()
        ]


def find_cuts(in_file: list[Event], in_table: list[Event], timeline: Timeline) -> set[int]:
    """The samples before which the signal jumps. A boundary's duration tells what was removed."""
    cuts = {round(stored * timeline.sfreq) for stored, _ in timeline.resumptions}
    for events in (in_file, in_table):
        # events.tsv repeats the file's own events, often rounded otherwise.
        found = {timeline.sample(event.onset) for event in events if meaning(event) == "cut"}
        cuts |= {cut for cut in found if not cuts & {cut - 1, cut + 1}}
    return cuts


def marked(events: list[Event], kind: str, timeline: Timeline) -> Mask:
    """(times,) within the events of this meaning."""
    return timeline.mask(
        [(each.onset, each.onset + each.duration) for each in events if meaning(each) == kind]
    )


def wanted_times(
    lists: list[list[Event]],
    wanted: tuple[str, ...],
    task: str,
    timeline: Timeline,
    notes: list[str],
    account: EventAccount,
) -> Mask:
    """(times,) the stretches that ``wanted`` names, or all, less photic stimulation and hyperventilation.

    ``lists`` repeat one another, so a state is taken from the first that has it.
    """
    for event in (each for events in lists for each in events):
        account.onsets.setdefault(_label(event), set()).add(timeline.sample(event.onset))
    asked = set(map(key, wanted))
    eyes = {state: mask for state in EYES if (mask := _selected(lists, (state,), timeline)) is not None}
    # The end of the rest is acted on only where a state is selected.
    idle = (None, "denied", UNCLEAR, *(() if wanted else (END_OF_REST,)))
    unknown = [
        [each for each in events if meaning(each) in idle and not _named(each, asked)] for events in lists
    ]
    _list_unknown(unknown, account)
    if not wanted:
        keep = _one_eye_state(eyes, lists, task, timeline, notes)
    elif (selected := _selected(lists, wanted, timeline)) is not None:
        keep = selected
        notes.append(f"{keep.sum() / timeline.sfreq:.4g} s selected by the events {some(wanted)}")
    else:
        names = dict.fromkeys(name for events in lists for event in events for name in event.names)
        raise UnusableRecording(
            "event not found", f"no event is named {some(wanted)}. {suggest(wanted[0], names)}"
        )
    for kind in PROVOCATIONS:
        found = [[each for each in events if meaning(each) == kind] for events in lists]
        if any(_named(each, asked) for events in found for each in events):
            continue
        left_out = keep & timeline.mask([stretch for events in found for stretch in provoked(events, kind)])
        if left_out.any():
            keep = keep & ~left_out
            notes.append(f"{left_out.sum() / timeline.sfreq:.4g} s of {kind} left out")
    account.states, account.sfreq = _states(eyes, lists, wanted, task, timeline), timeline.sfreq
    account.within = _doubtful_within(unknown, keep, timeline)
    if account.within:
        notes.append(
            f"the signal that is used holds events that were not understood ({some(account.within)}); "
            "if they mark other states, choose with `events` or explain them in events.json"
        )
    return keep


def _selected(lists: list[list[Event]], wanted: tuple[str, ...], timeline: Timeline) -> Mask | None:
    asked = set(map(key, wanted))
    # `eyes closed` also finds the other spellings that clinics use.
    states = set(EYES).intersection(map(meaning_of, wanted))
    for events in lists:
        chosen = [
            each for each in events if _named(each, asked) or (meaning(each) in states and not ends(each))
        ]
        if chosen:
            keep = timeline.mask(stretches_of(chosen, events))
            if len(states) == 1:
                keep &= ~timeline.mask(_interruptions(chosen, events))
                keep &= ~timeline.mask(_only_elsewhere(states.pop(), events, lists))
            return keep
    return None


def _interruptions(chosen: list[Event], events: list[Event]) -> list[Stretch]:
    """The other state of the eyes, where it begins within the duration of a chosen event."""
    picked, lasting = set(chosen), [each for each in chosen if each.duration]
    within = [
        each
        for each in events
        if meaning(each) in EYES
        and each not in picked
        and not ends(each)
        # Where one epoch ends and the next begins, rounding must not make them overlap.
        and any(own.onset < each.onset < own.onset + own.duration - 1e-6 for own in lasting)
    ]
    return at_most(within, events)


def _only_elsewhere(state: str, own: list[Event], lists: list[list[Event]]) -> list[Stretch]:
    """The other state of the eyes, if the list that gave ``state`` lacks it and another has it."""
    for events in [own, *lists]:
        if others := _starts(events, _other(state)):
            return [] if events is own else at_most(others, events + own)
    return []


def _one_eye_state(
    eyes: dict[str, Mask], lists: list[list[Event]], task: str, timeline: Timeline, notes: list[str]
) -> Mask:
    if (of_task := meaning_of(task)) in EYES:
        other = _other(of_task)
        for events in lists:
            if starts := _starts(events, other):
                unwanted = timeline.mask(at_most(starts, events))
                notes.append(f"{unwanted.sum() / timeline.sfreq:.4g} s with {other} left out")
                return ~unwanted
    elif len(eyes) > 1:
        raise UnusableRecording(
            BOTH_EYE_STATES,
            "the events mark both. Choose with `events: eyes closed` in the study file, or list both.",
        )
    elif OPEN in eyes:
        notes.append("eyes open is marked, and is not left out")
    elif eyes and (outside := (~eyes[CLOSED]).sum() / timeline.sfreq) >= 1:
        notes.append(f"{outside:.4g} s are not marked as eyes closed; `events: eyes closed` leaves them out")
    return np.ones(timeline.n_times, dtype=bool)


def _states(
    eyes: dict[str, Mask], lists: list[list[Event]], wanted: tuple[str, ...], task: str, timeline: Timeline
) -> dict[str, Mask]:
    """Each sample goes to one state: that of the eyes where it is marked, else the event that selects it."""
    named = {name: _selected(lists, (name,), timeline) for name in wanted if meaning_of(name) not in EYES}
    free = np.ones(timeline.n_times, dtype=bool)
    otherwise = of_task if (of_task := meaning_of(task)) in EYES else UNMARKED
    states: dict[str, Mask] = {}
    for name, mask in [*eyes.items(), *named.items(), (otherwise, free)]:
        if mask is not None and (own := mask & free).any():
            states[name] = own | states.get(name, False)
            free &= ~own
    return states


def _list_unknown(unknown: list[list[Event]], account: EventAccount) -> None:
    counts: Counter[str] = Counter()
    for events in unknown:
        counts |= Counter(map(_label, events))
    account.unknown = dict(counts)
    doubtful = (_label(each) for events in unknown for each in events if not is_incidental(each))
    account.doubtful = list(dict.fromkeys(doubtful))


def _doubtful_within(unknown: list[list[Event]], keep: Mask, timeline: Timeline) -> list[str]:
    """Any of them could be a change of state in words or codes that are not known."""
    within = dict.fromkeys(
        _label(each)
        for events in unknown
        for each in events
        if not is_incidental(each) and keep[timeline.sample(each.onset) :][:1].any()
    )
    return list(within)


def _starts(events: list[Event], state: str) -> list[Event]:
    return [each for each in events if meaning(each) == state and not ends(each)]


def _other(state: str | None) -> str:
    return OPEN if state == CLOSED else CLOSED


def _label(event: Event) -> str:
    return next(filter(None, event.names), "without a name")


def _named(event: Event, asked: set[str]) -> bool:
    return not asked.isdisjoint(keys(event.names))
