"""Write one source file as a BIDS recording. Formats that BIDS allows are copied, not converted."""

import re
import shutil
from collections import Counter
from math import floor
from pathlib import Path
from typing import Any

import numpy as np

from eegspan.errors import UnusableRecording, listed
from eegspan.io.atomic import write_text
from eegspan.io.bids_writing import json_text, write_brainvision, write_positions, write_tsv
from eegspan.io.importing.arrays import source_of
from eegspan.io.importing.declared import Declared
from eegspan.io.importing.formats import MATLAB, OWN, TEXT, format_of
from eegspan.io.importing.matlab import open_matlab
from eegspan.io.importing.privacy import anonymize_copy, personal_details
from eegspan.io.importing.text_table import read_numbers
from eegspan.io.reading.channels import channel_kinds
from eegspan.io.reading.faults import blaming, require_fetched
from eegspan.io.reading.fif import open_fif
from eegspan.io.reading.formats import open_source
from eegspan.io.reading.source import Channel, Source
from eegspan.io.reading.units import bids_unit

_COPIED = (".edf", ".bdf", ".vhdr", ".set")
_KINDS = ("EEG", "EOG", "ECG", "EMG", "RESP", "TRIG", "MISC")
_EVENT_COLUMNS = ("trial_type", "value", "event_type", "type", "label", "description", "condition")
_KEPT = "and so does the copy. Import into a new folder with --anonymize before you share it"
_HEAD_RADIUS = 0.095


def write_recording(path: Path, stem: Path, task: str, declared: Declared) -> list[str]:
    """Write the files ``<stem>_eeg.*`` and their sidecars. Returns notes on what was mended or found."""
    maker, suffix = format_of(path), path.suffix.lower()
    with blaming(path):
        raw, source = _open(path, maker, declared)
    stem.parent.mkdir(parents=True, exist_ok=True)
    kinds = _kinds(source)
    if "EEG" not in kinds:
        raise UnusableRecording(
            "no EEG channels",
            "by their labels and types, none of its channels is EEG."
            + (" Name them with --channels." if maker == TEXT else ""),
        )
    # An EEGLAB file may hold a name in any of its fields.
    copied = suffix in _COPIED and not (declared.anonymize and suffix == ".set")
    sidecar: dict[str, Any]
    with blaming(path):
        personal = (
            []
            if declared.anonymize
            else personal_details(path, None if raw is None else raw.info["subject_info"])
        )
        if raw is None:
            sidecar = _write_channels(source, stem, kinds, declared.unit)
            if copied:
                _copy(path, source, Path(f"{stem}_eeg{suffix}"), declared.anonymize)
            else:
                _convert(source, stem, sidecar["SamplingFrequency"])
        else:
            from eegspan.io.importing.raw_writing import write_raw

            sidecar = write_raw(raw, kinds, source.events, stem, maker)
        if not copied:
            _write_positions(source, stem, kinds)
        # A marker has room for one name.
        if (
            source.events
            and not copied
            and (raw is not None or any(each.names[1:] for each in source.events))
        ):
            _write_events(source, stem)
    if maker == OWN and not copied and source.resumptions:  # FIF and EEGLAB resume only at epochs
        sidecar |= {"RecordingType": "epoched", "EpochLength": source.resumptions[0][0]}
    sidecar |= {
        "TaskName": task,
        "PowerLineFrequency": declared.mains or "n/a",
        "EEGReference": declared.reference or "n/a",
    }
    write_text(Path(f"{stem}_eeg.json"), json_text(sidecar))
    if not personal:
        return source.notes
    fate = _KEPT if copied else "which the data set does not get"
    return [*source.notes, f"its header seems to hold {listed(personal)}, {fate}"]


def _kinds(source: Source) -> list[str]:
    found = channel_kinds(source, [{"label": channel.label} for channel in source.channels])
    # EGI names a trigger channel after its event, and `eyec` is no EOG.
    return [
        "TRIG" if channel.kind == "TRIG" else kind if kind in _KINDS else "MISC"
        for channel, kind in zip(source.channels, found, strict=True)
    ]


def _open(path: Path, maker: str, declared: Declared) -> tuple[Any, Source]:
    """MNE's ``Raw``, where MNE is the reader, and the opened file."""
    if not path.is_dir():
        require_fetched(path)
    if maker == TEXT:
        return None, source_of(read_numbers(path, len(declared.channels), declared.encoding), declared)
    if maker == MATLAB:
        return None, open_matlab(path, declared)
    if maker == OWN:
        return None, open_fif(path) if path.suffix.lower() == ".gz" else open_source(path, declared.encoding)
    from eegspan.io.importing.vendors import read_vendor

    return read_vendor(path, maker, declared.unit, declared.encoding)


def _write_channels(
    source: Source, stem: Path, kinds: list[str], declared_unit: str | None
) -> dict[str, Any]:
    """Write channels.tsv, and return the sidecar."""
    sfreq = Counter(
        channel.sfreq for channel, kind in zip(source.channels, kinds, strict=True) if kind == "EEG"
    ).most_common(1)[0][0]

    def unit(channel: Channel, kind: str) -> str:
        said = declared_unit if kind == "EEG" and declared_unit else channel.unit
        return bids_unit(said) or ("n/a" if kind == "EEG" else said)

    write_tsv(
        Path(f"{stem}_channels.tsv"),
        ("name", "type", "units", "sampling_frequency", "status"),
        [
            (name, kind, unit(channel, kind), channel.sfreq, "bad" if channel.bad else "good")
            for name, channel, kind in zip(_unique_names(source), source.channels, kinds, strict=True)
        ],
    )
    return {
        "TaskName": None,
        "SamplingFrequency": sfreq,
        "PowerLineFrequency": None,
        "EEGReference": None,
        "SoftwareFilters": "n/a",
        "RecordingDuration": source.seconds,
        "RecordingType": "discontinuous" if source.resumptions else "continuous",
    } | {f"{kind}ChannelCount": kinds.count(kind) for kind in ("EEG", "EOG", "ECG", "EMG")}


def _unique_names(source: Source) -> list[str]:
    """BIDS wants each name once. Repeats are numbered as MNE does."""
    labels = [channel.label or "unnamed" for channel in source.channels]
    return [
        label if labels.count(label) == 1 else f"{label}-{labels[:at].count(label)}"
        for at, label in enumerate(labels)
    ]


def _copy(path: Path, source: Source, target: Path, anonymize: bool) -> None:
    targets = {path: target} | {
        part: target.with_suffix(part.suffix.lower().replace(".dat", ".eeg")) for part in source.companions
    }
    for part, copy in targets.items():
        if copy.suffix in (".vhdr", ".vmrk"):
            copy.write_bytes(_relinked(part.read_bytes(), target))
        else:
            shutil.copyfile(part, copy)
        if anonymize:
            anonymize_copy(copy)
    if target.suffix == ".vhdr" and not (markers := target.with_suffix(".vmrk")).exists():
        head = b"Brain Vision Data Exchange Marker File, Version 1.0\n[Common Infos]\n[Marker Infos]\n"
        markers.write_bytes(_relinked(head, target))


def _relinked(text: bytes, header: Path) -> bytes:
    """A BrainVision header or marker file that names the renamed files."""
    links = [f"DataFile={header.stem}.eeg"]
    if b"Marker File" not in text.partition(b"\n")[0]:
        links.append(f"MarkerFile={header.stem}.vmrk")
    newline = b"\r\n" if b"\r\n" in text else b"\n"
    added = b"".join(newline + link.encode() for link in links)
    text = re.sub(rb"(?im)^[ \t]*(DataFile|MarkerFile)[ \t]*=.*\n?", b"", text)
    return re.sub(rb"(?im)^\[Common Infos\]", lambda title: title[0] + added, text, count=1)


def _convert(source: Source, stem: Path, sfreq: float) -> None:
    """MNE-BIDS would rescale the samples and round them again. This keeps every bit."""
    cuts = [("New Segment", "", round(stored * sfreq), 1) for stored, _ in source.resumptions]
    marks = [
        # A boundary half-way between two samples belongs before the later one.
        ("Comment", event.names[0], floor(event.onset * sfreq + 0.500001), round(event.duration * sfreq))
        for event in source.events
    ]
    names = _unique_names(source)
    write_brainvision(
        Path(f"{stem}_eeg.vhdr"),
        source.read(range(len(source.channels))),
        sfreq,
        [
            (name, bids_unit(channel.unit) or "n/a")
            for name, channel in zip(names, source.channels, strict=True)
        ],
        sorted(cuts + marks, key=lambda marker: marker[2]),
    )


def _write_positions(source: Source, stem: Path, kinds: list[str]) -> None:
    eeg = {name for name, kind in zip(_unique_names(source), kinds, strict=True) if kind == "EEG"}
    placed = {
        name: xyz
        for name, xyz in source.positions.items()
        if name in eeg and np.isfinite(xyz).all() and xyz.any()
    }
    if not placed:
        return
    points = np.array(list(placed.values()))
    radius = np.median(np.linalg.norm(points, axis=1))
    # They may be in metres, centimetres or millimetres, or on a sphere of any size.
    scale = next((each for each in (1, 1e-2, 1e-3) if 0.05 < radius * each < 0.2), _HEAD_RADIUS / radius)
    write_positions(Path(f"{stem}_space-CapTrak"), list(placed), points * scale)


def _write_events(source: Source, stem: Path) -> None:
    width = min(max(len(event.names) for event in source.events), len(_EVENT_COLUMNS))
    rows = []
    for event in sorted(source.events, key=lambda each: each.onset):
        # Of too many names the last are kept, which tell the state of the eyes.
        names = [event.names[0], *event.names[1:][1 - width :], *[""] * width][:width]
        rows.append((round(event.onset, 6), round(event.duration, 6), *names))
    write_tsv(Path(f"{stem}_events.tsv"), ("onset", "duration", *_EVENT_COLUMNS[:width]), rows)
