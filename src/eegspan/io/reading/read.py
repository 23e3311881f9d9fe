"""Read one recording of a BIDS data set: scalp EEG in microvolts, with its gaps and faults."""

import os
from typing import Any

import numpy as np

from eegspan.errors import UnusableRecording, some
from eegspan.io.bids import RecordingFiles, Selection, entities
from eegspan.io.reading.channels import choose_electrodes, rows_by_channel, trigger_channels
from eegspan.io.reading.event_words import with_paired_words
from eegspan.io.reading.events import EventAccount, Mask, find_cuts, marked, wanted_times
from eegspan.io.reading.faults import blaming
from eegspan.io.reading.formats import open_source
from eegspan.io.reading.gaps import find_signal
from eegspan.io.reading.rates import read_at_one_rate
from eegspan.io.reading.reference import with_reference
from eegspan.io.reading.sidecars import (
    Row,
    declared_number,
    explained,
    read_events,
    read_levels,
    read_sidecars,
)
from eegspan.io.reading.source import Source
from eegspan.io.reading.stretches import over_epochs
from eegspan.io.reading.timeline import Timeline
from eegspan.io.reading.triggers import read_triggers
from eegspan.io.reading.units import microvolt_factors, typical_amplitudes
from eegspan.io.spans import spans_of
from eegspan.recording import Recording


def read_recording(
    files: RecordingFiles, selection: Selection, account: EventAccount | None = None
) -> tuple[Recording, list[str]]:
    """The recording, and notes on what was mended or left out. A file's fault is an UnusableRecording.

    ``account`` is filled with what the events were taken to mean.
    """
    try:
        recording, notes = _read(files, selection, account or EventAccount())
    except UnusableRecording as error:
        raise UnusableRecording(
            error.cause, _without_root(error.detail, files), **error.found
        ) from error.__cause__
    # They are shown in a row with the sentences of cleaning.
    return recording, [f"{_without_root(note, files)}." for note in notes]


def _without_root(text: str, files: RecordingFiles) -> str:
    """So that tables do not depend on where the data set lies."""
    for root in (files.root.resolve(), files.root.absolute(), files.root):
        text = text.replace(f"{root}{os.sep}", "")
    return text


def _read(files: RecordingFiles, selection: Selection, account: EventAccount) -> tuple[Recording, list[str]]:
    _check_place(files)
    source = open_source(files.data, files.encoding)
    sidecar = read_sidecars(*files.sidecars, encoding=files.encoding)
    notes = list(source.notes)
    if files.other_formats:
        notes.append(f"{files.data.name} was read, not {some(files.other_formats)}")
    with blaming(files.data):
        rows = rows_by_channel(source, files, notes)
        electrodes, positions, cap = choose_electrodes(source, files, rows, sidecar, selection.unit, notes)
        data, sfreq = read_at_one_rate(source, [each.index for each in electrodes], notes)
    n_times = data.shape[1]
    _compare_with_sidecar(sidecar, sfreq, n_times, notes)

    listed_bad = np.array([each.bad for each in electrodes])
    if listed_bad.all():
        raise UnusableRecording("all channels bad", "every scalp channel is marked as bad.")
    inside, bad = find_signal(data, sfreq, listed_bad, notes)
    if not inside.any():
        raise UnusableRecording("flat recording", "the samples are constant or missing throughout.")
    if lacking := [
        each.name for each, now_bad in zip(electrodes, bad, strict=True) if now_bad and not each.bad
    ]:
        notes.append(f"marked as bad for missing samples: {some(lacking, 30)}")

    wanted, faulty, cuts = _follow_events(
        source, files, rows, sidecar, selection, Timeline(sfreq, n_times, source.resumptions), notes, account
    )
    inside &= wanted
    if not inside.any():
        raise UnusableRecording("no resting data", f"nothing is left: {'; '.join(notes)}.")
    spans = spans_of(inside, cuts)

    if selection.scale != 1:
        data *= selection.scale
        notes.append(f"the samples were multiplied by {selection.scale:g}, as `scale` says")
    data *= microvolt_factors(
        np.where(bad, 0, typical_amplitudes(data, sfreq, spans)),
        [source.channels[each.index].unit for each in electrodes],
        [each.sidecar_unit for each in electrodes],
        selection.unit,
        notes,
    )[:, None]
    recording = Recording(
        data=data,
        sfreq=sfreq,
        channels=tuple(each.name for each in electrodes),
        positions=positions,
        spans=spans,
        usable=inside & ~faulty,
        mains=_mains(sidecar, selection, notes),
        bads=tuple(each.name for each, is_bad in zip(electrodes, bad, strict=True) if is_bad),
        equivalents=cap.equivalents,
    )
    del source  # it may hold a copy of the samples
    references = [each.reference for each in electrodes]
    declared = str(sidecar.get("EEGReference", ""))
    return with_reference(recording, references, declared, cap.vertex, notes), notes


def _follow_events(
    source: Source,
    files: RecordingFiles,
    rows: list[Row],
    sidecar: dict[str, Any],
    selection: Selection,
    timeline: Timeline,
    notes: list[str],
    account: EventAccount,
) -> tuple[Mask, Mask, set[int]]:
    """What (times,) is wanted, what (times,) is marked as bad, and the cuts."""
    sfreq, n_times = timeline.sfreq, timeline.n_times
    levels = read_levels(files, notes)
    in_file, in_table = source.events, read_events(files, levels, notes)
    if late := sum(timeline.sample(event.onset - 1) == n_times for event in in_table):
        notes.append(f"{late} events of events.tsv lie after the end; its onsets must be in seconds")
    with blaming(files.data):
        triggers = read_triggers(source, trigger_channels(source, rows), timeline, notes)
    # With a table, events.json is about its codes, which need not be the file's.
    lists = [in_table, *(each if in_table else explained(each, levels) for each in (in_file, triggers))]
    cuts, per_epoch = find_cuts(in_file, in_table, timeline), source.per_epoch
    if sidecar.get("RecordingType") == "epoched":
        cuts = cuts if cuts - {0} else _epoch_starts(sidecar, sfreq, n_times)
        lengths = set(np.diff(sorted(cuts | {0, n_times})).tolist())
        per_epoch = per_epoch or (lengths.pop() if len(lengths) == 1 else 0)
    if per_epoch:
        lists = [over_epochs(each, per_epoch, n_times // per_epoch, sfreq) for each in lists]
    lists = [with_paired_words(sorted(each, key=lambda event: event.onset)) for each in lists]
    wanted = wanted_times(lists, selection.events, files.task, timeline, notes, account)
    skipped, faulty = (marked(in_file + in_table, kind, timeline) for kind in ("skip", "bad"))
    return wanted & ~skipped, faulty, cuts


def _check_place(files: RecordingFiles) -> None:
    """A file in someone else's folder could be given the wrong age or diagnosis."""
    named = entities(files.data.name)
    for key, label in (("sub", files.participant.removeprefix("sub-")), ("ses", files.session)):
        if named.get(key, label) != label:
            raise UnusableRecording(
                "misplaced file", f"{files.data.name} lies in the folder of {key}-{label}. Move or rename it."
            )


def _compare_with_sidecar(sidecar: dict[str, Any], sfreq: float, n_times: int, notes: list[str]) -> None:
    rate, seconds = (
        declared_number(sidecar, "SamplingFrequency"),
        declared_number(sidecar, "RecordingDuration"),
    )
    if rate and abs(rate / sfreq - 1) > 0.01:
        notes.append(f"read at the file's {sfreq:g} Hz, although the sidecar says {rate:g} Hz")
    if seconds and seconds > n_times / sfreq + 1.5:
        notes.append(f"the file holds {n_times / sfreq:g} s, although the sidecar says {seconds:g} s")


def _epoch_starts(sidecar: dict[str, Any], sfreq: float, n_times: int) -> set[int]:
    size = round((declared_number(sidecar, "EpochLength") or 0) * sfreq)
    # Some count an epoch's length from its first to its last sample.
    for step in (size, size + 1) if size else ():
        if n_times % step == 0:
            return set(range(step, n_times, step))
    raise UnusableRecording(
        "unknown gaps",
        "the sidecar calls the recording epoched, but gives no EpochLength that divides it. Correct it.",
    )


def _mains(sidecar: dict[str, Any], selection: Selection, notes: list[str]) -> float | None:
    mains = declared_number(sidecar, "PowerLineFrequency")
    if mains and round(mains) not in (50, 60):
        notes.append(f"the sidecar's mains frequency of {mains:g} Hz was not believed")
        mains = None
    return mains or (float(selection.mains) if selection.mains else None)
