"""EEGLAB: MATLAB 5 or 7.3, continuous or epoched, with the samples inside or in an .fdt file."""

import warnings
from collections.abc import Sequence
from pathlib import Path
from typing import Any

import numpy as np

from eegspan.errors import UnusableRecording
from eegspan.io.reading.event_words import eye_names
from eegspan.io.reading.faults import require_fetched
from eegspan.io.reading.source import (
    Channel,
    Event,
    Positions,
    Samples,
    Source,
    check_size,
    companion,
    read_interleaved,
    truncation_note,
)

_FIELDS = ["EEG", "data", "nbchan", "pnts", "trials", "srate", "chanlocs", "chaninfo", "event"]
# The direction of the nose, as a quarter turn that brings it to +y.
_TURNS = {"+X": 1j, "+Y": 1, "-X": -1j, "-Y": -1}


def load_matlab(path: Path, variables: list[str] | None = None) -> dict[str, Any]:
    from pymatreader import read_mat

    with warnings.catch_warnings():
        warnings.simplefilter("ignore")  # about MATLAB classes in fields that are not used
        content = read_mat(path, variable_names=variables)
    return {name: value for name, value in content.items() if not name.startswith("__")}


def open_eeglab(path: Path) -> Source:
    eeg = _data_set(path)
    n_channels, per_epoch, n_epochs = int(eeg["nbchan"]), int(eeg["pnts"]), int(eeg.get("trials", 1))
    sfreq, n_times = float(eeg["srate"]), per_epoch * n_epochs
    check_size(n_channels, n_times, sfreq)
    notes, stored, samples = [], eeg["data"], None
    if isinstance(stored, str):
        samples = companion(path, (".fdt",), stored)
        if samples is None:
            raise UnusableRecording("missing file", f"the samples, {path.stem}.fdt, are not beside it.")
        require_fetched(samples)
        found = samples.stat().st_size // (4 * n_channels)
        if found > n_times:
            raise ValueError(f"{samples.name} is larger than declared, so it belongs to another recording")
        if found < n_times:
            check_size(n_channels, found, sfreq)
            notes.append(truncation_note(found / sfreq, n_times / sfreq))
            n_times = found
    elif np.shape(stored) != tuple(size for size in (n_channels, per_epoch, n_epochs) if size > 1):
        raise ValueError(f"its samples have shape {np.shape(stored)}, not the one it declares")

    def read(indices: Sequence[int]) -> Samples:
        if samples:
            return read_interleaved(samples, "<f4", (n_times, n_channels), indices)
        epochs = np.reshape(stored, (n_channels, per_epoch, n_epochs))
        data = np.empty((len(indices), n_times), dtype=np.float32)
        for row, index in zip(data, indices, strict=True):
            row[:] = epochs[index].T.ravel()
        return data

    places = _records(eeg.get("chanlocs"), "labels") or [{"labels": n + 1} for n in range(n_channels)]
    if len(places) != n_channels:
        raise ValueError(f"it names {len(places)} channels and holds {n_channels}")
    return Source(
        channels=[Channel(_text(place["labels"]), "µV", sfreq, _text(place.get("type"))) for place in places],
        seconds=n_times / sfreq,
        read=read,
        events=[
            Event(
                (_number(event["latency"]) - 1) / sfreq,
                float(np.nan_to_num(_number(event.get("duration")))) / sfreq,
                # BrainVision's marker type, such as Bad Interval, is imported as `code`.
                (_text(event.get("type")), *filter(None, [_text(event.get("code"))]), *eye_names(event)),
            )
            for event in _records(eeg.get("event"), "latency")
            if np.isfinite(_number(event["latency"]))
        ],
        resumptions=[(start / sfreq,) * 2 for start in range(per_epoch, n_times, per_epoch)],
        positions=_positions(places, eeg.get("chaninfo")),
        companions=[samples] if samples else [],
        notes=notes,
        per_epoch=per_epoch if n_epochs > 1 else 0,
    )


def _data_set(path: Path) -> dict[str, Any]:
    """Its fields are the file's variables, or those of ``EEG``, or of another variable such as ``ALLEEG``."""
    content = load_matlab(path, _FIELDS)
    eeg = content.get("EEG", content)
    if isinstance(eeg, dict) and np.isfinite(_number(eeg.get("srate"))):
        return eeg
    found = [each for value in load_matlab(path).values() for each in _records(value, "srate")]
    # EEGLAB leaves an empty entry where a data set was deleted.
    found = [each for each in found if np.size(each.get("data", ()))]
    if len(found) != 1:
        raise UnusableRecording(
            "unsupported format" if found else "damaged file",
            f"{path.name} holds {len(found)} EEGLAB data sets. Save the one that is meant with pop_saveset.",
        )
    return found[0]


def _positions(places: list[dict[str, Any]], chaninfo: Any) -> Positions:
    turn = _TURNS.get(_text(chaninfo.get("nosedir")).upper() if isinstance(chaninfo, dict) else "", 1j)
    positions = {}
    for place in places:
        x, y, z = (_number(place.get(axis)) for axis in "XYZ")
        turned = complex(x, y) * turn
        positions[_text(place["labels"])] = np.array([turned.real, turned.imag, z])
    return positions


def _records(struct: Any, key: str) -> list[dict[str, Any]]:
    """A MATLAB struct array as a list. It arrives as a dict of lists, or of values if it has one row."""
    if isinstance(struct, list):
        return [row for row in struct if isinstance(row, dict) and key in row]
    if not isinstance(struct, dict) or key not in struct:
        return []
    if not isinstance(struct[key], list):
        return [struct] if np.size(struct[key]) else []
    columns = {name: values for name, values in struct.items() if isinstance(values, list)}
    return [
        {name: values[row] for name, values in columns.items() if row < len(values)}
        for row in range(len(struct[key]))
    ]


def _number(value: Any) -> float:
    try:
        return float(np.asarray(value, dtype=float).item())
    except (TypeError, ValueError):
        return np.nan


def _text(value: Any) -> str:
    if isinstance(value, str):
        return value.strip()
    return "" if np.isnan(number := _number(value)) else f"{number:.12g}"
