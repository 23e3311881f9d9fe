"""Cleaned recordings as a BIDS derivative: float32 BrainVision with its sidecars."""

import csv
import json
import re
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np

from eegspan.errors import InputError
from eegspan.io.atomic import write_text
from eegspan.io.bids import entities
from eegspan.io.bids_writing import BIDS_VERSION, json_text, write_brainvision, write_positions, write_tsv
from eegspan.io.spans import spans_of
from eegspan.recording import Recording, runs_of

# MNE's filters stop at the first two, and its epochs avoid the last two.
_CUT, _OUTSIDE, _BAD = "EDGE boundary", "BAD_ACQ_SKIP", "BAD_artifact"


def derivative_path(root: Path, name: str, description: str) -> Path:
    """The header file of recording ``name``. ``description`` gives the ``desc-`` label."""
    own = entities(name)
    # A source that is itself a derivative has a label already, which keeps its name unique.
    label = re.sub(r"[^A-Za-z0-9]", "", own.get("desc", "") + description)
    stem = re.sub(r"_desc-[^_]*", "", name)
    folders = [part for part in name.split("_")[:2] if part.startswith(("sub-", "ses-"))]
    return root.joinpath(*folders, "eeg", f"{stem}_desc-{label}_eeg.vhdr")


def write_derivative(root: Path, name: str, recording: Recording, description: str) -> Path:
    """Write one recording, and return its header file. Jobs may write different recordings at once."""
    path = derivative_path(root, name, description)
    sfreq, n_times = float(recording.sfreq), recording.data.shape[1]
    # A header beside sidecars of another version would be misread, should this job be killed.
    path.unlink(missing_ok=True)
    _describe_dataset(root)
    sidecar = {
        "TaskName": entities(name).get("task", "n/a"),
        "Description": f"Preprocessed by eegspan: {description}",
        "SamplingFrequency": sfreq,
        "PowerLineFrequency": "n/a" if recording.mains is None else float(recording.mains),
        "EEGReference": "n/a",
        "SoftwareFilters": "n/a",
        "EEGChannelCount": len(recording.channels),
        "RecordingDuration": n_times / sfreq,
        "RecordingType": "continuous" if len(recording.spans) == 1 else "discontinuous",
        # BIDS allows electrodes.tsv no `desc`, so two cleanings of a recording share that file.
        "ElectrodePositions": recording.positions.tolist(),
    }
    write_text(path.with_suffix(".json"), json_text(sidecar))
    write_tsv(
        _beside(path, "channels.tsv"),
        ("name", "type", "units", "status"),
        [
            (channel, "EEG", "µV", "bad" if channel in recording.bads else "good")
            for channel in recording.channels
        ],
    )
    marks = marks_of(recording)
    write_tsv(
        _beside(path, "events.tsv"),
        ("onset", "duration", "trial_type", "sample"),
        [(start / sfreq, size / sfreq, kind, start) for start, size, kind in marks],
    )
    with _shared(path.parent) as private:
        write_positions(private / _source_stem(path), recording.channels, recording.positions)
    markers = [(kind, "", start, size) for start, size, kind in marks]
    write_brainvision(
        path, recording.data, sfreq, [(channel, "µV") for channel in recording.channels], markers
    )
    return path


def remove_derivative(path: Path) -> None:
    """Remove a recording, if it is there. The coordinate system stays, since other runs share it."""
    own = [path.with_suffix(suffix) for suffix in (".vhdr", ".eeg", ".vmrk", ".json")]
    tables = [_beside(path, "channels.tsv"), _beside(path, "events.tsv")]
    for each in (*own, *tables, path.with_name(f"{_source_stem(path)}_electrodes.tsv")):
        each.unlink(missing_ok=True)


def read_derivative(path: Path) -> Recording:
    """What ``write_derivative`` was given, with float32 samples."""
    try:
        return _read(path)
    except (FileNotFoundError, ValueError, KeyError, TypeError) as error:
        raise InputError(
            f"{path} or a file beside it is missing or damaged. Delete it and run again."
        ) from error


def _read(path: Path) -> Recording:
    sidecar = json.loads(path.with_suffix(".json").read_bytes())
    sfreq, mains = sidecar["SamplingFrequency"], sidecar["PowerLineFrequency"]
    n_times = round(sidecar["RecordingDuration"] * sfreq)
    channels = _rows(_beside(path, "channels.tsv"))
    marked = {kind: np.zeros(n_times, dtype=bool) for kind in (_OUTSIDE, _BAD)}
    cuts = []
    for row in _rows(_beside(path, "events.tsv")):
        start = int(row["sample"])
        if row["trial_type"] == _CUT:
            cuts.append(start)
        else:
            marked[row["trial_type"]][start : start + round(float(row["duration"]) * sfreq)] = True
    stored = np.memmap(path.with_suffix(".eeg"), "<f4", "r", shape=(n_times, len(channels)))
    return Recording(
        data=np.array(stored.T, order="C"),
        sfreq=sfreq,
        channels=tuple(row["name"] for row in channels),
        positions=np.array(sidecar["ElectrodePositions"]),
        spans=spans_of(~marked[_OUTSIDE], cuts),
        usable=~(marked[_OUTSIDE] | marked[_BAD]),
        mains=None if mains == "n/a" else mains,
        bads=tuple(row["name"] for row in channels if row["status"] == "bad"),
    )


def marks_of(recording: Recording) -> list[tuple[int, int, str]]:
    """First sample, samples and kind of each cut, gap and bad stretch."""
    inside = np.zeros(recording.data.shape[1], dtype=bool)
    for start, stop in recording.spans:
        inside[start:stop] = True
    marks = [(int(start), 0, _CUT) for start, _ in recording.spans[1:]]
    for kind, mask in ((_OUTSIDE, ~inside), (_BAD, inside & ~recording.usable)):
        marks += [(int(start), int(stop - start), kind) for start, stop in runs_of(mask)]
    return sorted(marks)


def _describe_dataset(root: Path) -> None:
    target = root / "dataset_description.json"
    if target.exists():
        return
    content = {
        "Name": "EEG preprocessed by eegspan",
        "BIDSVersion": BIDS_VERSION,
        "DatasetType": "derivative",
        "GeneratedBy": [{"Name": "eegspan"}],
    }
    with _shared(root) as private:
        write_text(private / target.name, json_text(content))


@contextmanager
def _shared(folder: Path) -> Iterator[Path]:
    """Yield a private folder whose files then move to ``folder``, where another job may write the same."""
    folder.mkdir(parents=True, exist_ok=True)
    with TemporaryDirectory(prefix=".partial-", dir=folder) as private:
        yield Path(private)
        for path in list(Path(private).iterdir()):
            path.replace(folder / path.name)


def _beside(path: Path, kind: str) -> Path:
    return path.with_name(path.name.removesuffix("eeg.vhdr") + kind)


def _source_stem(path: Path) -> str:
    return path.name.rpartition("_desc-")[0]


def _rows(path: Path) -> list[dict[str, str]]:
    with path.open(encoding="utf-8", newline="") as file:
        return list(csv.DictReader(file, delimiter="\t"))
