"""MAT files: a bare array, or FieldTrip's raw data. MNE reads the latter only with trials of one length."""

from pathlib import Path
from typing import Any

import numpy as np

from eegspan.errors import UnusableRecording, some, suggest
from eegspan.io.importing.arrays import check_order, source_of
from eegspan.io.importing.clock import TOLERANCE
from eegspan.io.importing.declared import Declared
from eegspan.io.importing.text_table import Table
from eegspan.io.reading.eeglab import load_matlab
from eegspan.io.reading.source import Channel, Event, Positions, Source, check_size
from eegspan.io.reading.units import bids_unit

# To right, anterior and superior, by FieldTrip's names of coordinate systems.
_AXES = dict.fromkeys(("ras", "neuromag", "itab", "mni", "spm", "acpc", "tal", "captrak"), np.eye(3)) | (
    dict.fromkeys(("als", "ctf", "4d", "bti", "eeglab"), np.array([[0.0, -1, 0], [1, 0, 0], [0, 0, 1]]))
)
_KINDS = {"trigger": "TRIG", "unknown": ""}


def open_matlab(path: Path, declared: Declared) -> Source:
    content = load_matlab(path)
    arrays, structures, pending = {}, {}, list(content.items())
    while pending:
        name, value = pending.pop(0)
        if isinstance(value, dict):
            if {"trial", "label"} <= value.keys():
                structures[name] = value
            pending += [(f"{name}.{key}", item) for key, item in value.items()]
        elif isinstance(value, np.ndarray) and value.ndim > 1 and value.size and value.dtype.kind in "fiu":
            arrays[name] = value
    if {"trial", "label"} <= content.keys():  # saved with -struct
        structures[path.stem] = content
    choices = structures or arrays
    if declared.variable is None and len(choices) != 1:
        raise UnusableRecording(
            "unknown variable", f"it holds the arrays: {some(choices) or 'none'}. Choose one with --variable."
        )
    name = declared.variable or next(iter(choices))
    if name in structures:
        return _fieldtrip(structures[name], content.get("event"), declared)
    if name not in arrays:
        raise UnusableRecording("unknown variable", f"it holds no array '{name}'. {suggest(name, choices)}")
    if arrays[name].ndim != 2:
        raise UnusableRecording(
            "not channels by times",
            f"'{name}' has shape {arrays[name].shape}. Save epochs as an EEGLAB .set file.",
        )
    return source_of(Table(arrays[name]), declared)


def _fieldtrip(struct: dict[str, Any], saved_events: Any, declared: Declared) -> Source:
    own = _texts(struct["label"])
    labels = list(declared.channels) or own
    check_order(labels, own)
    stored = struct["trial"]
    # A cell with one trial arrives as that trial.
    several = isinstance(stored, list) or stored.dtype == object or stored.ndim == 3
    trials = [np.atleast_2d(trial).astype(np.float32) for trial in (stored if several else [stored])]
    if any(trial.ndim != 2 or len(trial) != len(labels) for trial in trials):
        raise UnusableRecording(
            "wrong channel names",
            f"its trials do not have a row for each of {len(labels)} names. Check them.",
        )
    sfreq = _rate(struct, declared.sfreq)
    edges = np.cumsum([0, *(trial.shape[1] for trial in trials)])
    check_size(len(labels), int(edges[-1]), sfreq)
    data, notes = np.hstack(trials), list[str]()
    header = struct["hdr"] if isinstance(struct.get("hdr"), dict) else {}

    def by_label(key: str) -> dict[str, str]:
        return dict(zip(_texts(header.get("label", [])), _texts(header.get(key, [])), strict=False))

    units, kinds = by_label("chanunit"), by_label("chantype")
    if not declared.unit and not any(map(bids_unit, units.values())):
        notes.append("it names no unit, so µV is assumed. Give --unit if that is wrong")
    channels = [
        Channel(
            label,
            bids_unit(units.get(name, "")) or declared.unit or "µV",
            sfreq,
            _KINDS.get(kind := kinds.get(name, "unknown"), kind.upper()) or "EEG",
        )
        for label, name in zip(labels, own, strict=True)
    ]
    events = _conditions(struct, edges / sfreq)
    if saved_events is None and isinstance(struct.get("cfg"), dict):
        saved_events = struct["cfg"].get("event")
    events += _events(saved_events, struct, header.get("Fs", sfreq), sfreq, edges, notes)
    return Source(
        channels=channels,
        seconds=edges[-1] / sfreq,
        read=lambda indices: data[list(indices)],
        events=events,
        resumptions=[(start / sfreq,) * 2 for start in edges[1:-1].tolist()],
        positions=_positions(struct.get("elec"), notes),
        notes=notes,
    )


def _texts(cell: Any) -> list[str]:
    return [str(each).strip() for each in ([cell] if isinstance(cell, str) else cell)]


def _rate(struct: dict[str, Any], declared: float | None) -> float:
    if "time" in struct:
        times = struct["time"] if np.ndim(struct["time"][0]) == 0 else struct["time"][0]
        own = round(float((len(times) - 1) / (times[-1] - times[0])), 6)
        # fsample is optional, and stale after some steps; it is the more exact where it agrees.
        own = float(stated) if abs((stated := struct.get("fsample", 0)) / own - 1) < TOLERANCE else own
    elif not (own := float(struct.get("fsample", declared or 0))):
        raise UnusableRecording("unknown rate", "it has neither `time` nor `fsample`. Give --sfreq.")
    if declared and abs(declared / own - 1) > TOLERANCE:
        raise UnusableRecording(
            "wrong rate", f"--sfreq is {declared:g} Hz, but the file says {own:g} Hz. Leave out --sfreq."
        )
    return declared or own


def _conditions(struct: dict[str, Any], edges: Any) -> list[Event]:
    """Each trial under the code in the first column of ``trialinfo``."""
    codes = np.asarray(struct.get("trialinfo", []))
    if not codes.size or codes.dtype.kind not in "fiu":
        return []
    first = codes.reshape(len(edges) - 1, -1)[:, 0]
    return [Event(edges[at], edges[at + 1] - edges[at], (f"{code:.12g}",)) for at, code in enumerate(first)]


def _events(
    saved: Any, struct: dict[str, Any], original: float, sfreq: float, edges: Any, notes: list[str]
) -> list[Event]:
    """Events count the samples of the original file, and ``sampleinfo`` says where each trial lay in it."""
    spans = np.reshape(struct.get("sampleinfo", []), (-1, 2))
    ordered = spans[np.argsort(spans[:, 0])]
    if (ordered[1:, 0] <= ordered[:-1, 1]).any():
        notes.append("its trials overlap, so some samples are there twice")
    if not isinstance(saved, dict) or "sample" not in saved:
        return []
    if len(spans) != len(edges) - 1 or abs(original / sfreq - 1) > TOLERANCE:
        notes.append(
            "its events were left out: it was resampled or has no sampleinfo, so their times are unknown"
        )
        return []
    several = isinstance(saved["sample"], list)
    events = []
    for at in range(len(saved["sample"]) if several else 1):
        row = {
            key: cell for key, cells in saved.items() if np.size(cell := cells[at] if several else cells) == 1
        }
        said = row.get("value", row.get("type", ""))
        name = said if isinstance(said, str) else f"{said:.12g}"
        for start, (first, last) in zip(edges, spans, strict=False):
            if first <= row.get("sample", -1) <= last:
                samples = min(row.get("duration", 0), last + 1 - row["sample"])
                events.append(Event((start + row["sample"] - first) / sfreq, samples / sfreq, (name,)))
    return events


def _positions(elec: Any, notes: list[str]) -> Positions:
    if not isinstance(elec, dict) or "label" not in elec:
        return {}
    places: Any = next((elec[key] for key in ("chanpos", "elecpos", "pnt") if key in elec), [])
    if (axes := _AXES.get(str(elec.get("coordsys")).lower())) is None:
        notes.append("its electrode positions were left out: elec.coordsys does not tell their axes")
        return {}
    return dict(zip(_texts(elec["label"]), np.reshape(places, (-1, 3)) @ axes.T, strict=True))
