"""BrainVision. MNE's reader ignores the byte order, and trips over edited comments and Latin-1 markers."""

import re
from codecs import BOM_UTF8
from collections.abc import Callable, Sequence
from pathlib import Path

import numpy as np

from eegspan.errors import UnusableRecording
from eegspan.io.reading.decoding import decode_all
from eegspan.io.reading.faults import blaming, require_fetched
from eegspan.io.reading.source import (
    Channel,
    Event,
    Positions,
    Samples,
    Source,
    check_channel_count,
    check_size,
    companion,
    read_interleaved,
    truncation_note,
)

_DTYPES = {"INT_16": "i2", "UINT_16": "u2", "INT_32": "i4", "IEEE_FLOAT_32": "f4"}
_PADDING = ("DataOffset", "ChannelOffset", "SegmentHeaderSize", "TrailerSize")
_NUMBER = re.compile(r"\s*([+-]?\d+\.?\d*([eE][+-]?\d+)?)?\s*")
_DATE = re.compile(r"\s*\d{14,}")
_Sections = dict[str, dict[str, str]]
_Reader = Callable[[Sequence[int]], Samples]


def open_brainvision(path: Path, encoding: str | None = None) -> Source:
    notes: list[str] = []
    header = _sections(path, notes, encoding)
    if "common infos" not in header:
        raise ValueError("it is not a BrainVision header")
    common = header["common infos"]
    if common.get("datatype", "TIMEDOMAIN").upper() != "TIMEDOMAIN":
        raise UnusableRecording("not a time series", f"the data type is {common['datatype']}.")
    n_channels, sfreq = int(common["numberofchannels"]), round(1e6 / float(common["samplinginterval"]), 9)
    check_channel_count(n_channels)
    rows = [_fields(header["channel infos"][f"ch{number + 1}"], 4) for number in range(n_channels)]
    resolutions = np.array([float(row[2] or 1) for row in rows], dtype=np.float32)

    samples = companion(path, (".eeg", ".dat"), common.get("datafile", ""))
    if samples is None:
        raise UnusableRecording("missing file", f"the samples, {path.stem}.eeg, are not beside the header.")
    require_fetched(samples)
    if common.get("datafile") != samples.name:
        notes.append(f"the header names {common.get('datafile')}; {samples.name} was read")
    if common.get("dataformat", "BINARY").upper() == "BINARY":
        n_times, stored = _binary(samples, header, sfreq, notes)
    else:
        n_times, stored = _ascii(samples, header)
    check_size(n_channels, n_times, sfreq)

    def read(indices: Sequence[int]) -> Samples:
        data = stored(indices)
        data *= resolutions[list(indices), None]
        return data

    markers = companion(path, (".vmrk",), common.get("markerfile", ""))
    if markers is None:
        notes.append("no marker file: pauses in the recording are known only from events.tsv")
    else:
        require_fetched(markers)
        if common.get("markerfile", markers.name) != markers.name:
            notes.append(f"the header names {common['markerfile']}; {markers.name} was read")
    events = _events(markers, sfreq, notes, encoding) if markers else []
    segments = _segment_starts(common, n_times)
    if late := sum(event.onset > n_times / sfreq for event in events):
        notes.append(f"{late} markers lie after the last sample: a truncated file, or a stale marker file")
    return Source(
        # The format's default unit is µV.
        channels=[Channel(row[0], row[3] or "µV", sfreq, reference=row[1]) for row in rows],
        seconds=n_times / sfreq,
        read=read,
        events=events,
        resumptions=[(start / sfreq,) * 2 for start in segments],
        positions=_positions(header.get("coordinates", {}), [row[0] for row in rows]),
        companions=[samples, markers] if markers else [samples],
        notes=notes,
        per_epoch=segments.start,
    )


def _binary(path: Path, header: _Sections, sfreq: float, notes: list[str]) -> tuple[int, _Reader]:
    common, binary = header["common infos"], header["binary infos"]
    if padding := [key for key in _PADDING if int(binary.get(key.lower()) or 0)]:
        raise UnusableRecording(
            "unsupported format",
            f"the header sets {padding[0]}, so {path.name} holds more than samples. Export it from Analyzer.",
        )
    order = ">" if binary.get("usebigendianorder", "NO").upper() == "YES" else "<"
    dtype = order + _DTYPES[binary["binaryformat"].upper()]
    n_channels, width = int(common["numberofchannels"]), np.dtype(dtype).itemsize
    n_times, rest = divmod(path.stat().st_size, n_channels * width)
    declared = int(common.get("datapoints") or 0) or n_times
    if not _vectorized(header):
        if n_times < declared:
            notes.append(truncation_note(n_times / sfreq, declared / sfreq))
        elif rest:
            notes.append("truncated file: it ends within a sample")
        return n_times, lambda indices: read_interleaved(path, dtype, (n_times, n_channels), indices)
    if rest or n_times != declared:
        raise UnusableRecording(
            "truncated file",
            f"{path.name} stores channel after channel and has the wrong size. Copy it again.",
        )

    def read(indices: Sequence[int]) -> Samples:
        data = np.empty((len(indices), n_times), dtype=np.float32)
        for row, index in zip(data, indices, strict=True):
            row[:] = np.fromfile(path, dtype, n_times, offset=index * n_times * width)
        return data

    return n_times, read


def _ascii(path: Path, header: _Sections) -> tuple[int, _Reader]:
    options = header.get("ascii infos", {})
    skip_lines, skip_columns = (int(options.get(key) or 0) for key in ("skiplines", "skipcolumns"))
    comma = "." if options.get("decimalsymbol") == "," else " "
    with path.open(encoding="latin-1") as file:
        lines = (line.replace(",", comma).split(None, skip_columns)[-1] for line in file if line.strip())
        table = np.loadtxt(lines, dtype=np.float32, skiprows=skip_lines, ndmin=2)
    data = table if _vectorized(header) else table.T
    if len(data) != int(header["common infos"]["numberofchannels"]):
        raise ValueError(f"{path.name} holds {len(data)} channels, not as many as the header says")
    return data.shape[1], lambda indices: np.ascontiguousarray(data[list(indices)])


def _segment_starts(common: dict[str, str], n_times: int) -> range:
    """The markers tell these too, but may be missing."""
    segmented = common.get("segmentationtype", "NOTSEGMENTED").upper() != "NOTSEGMENTED"
    size = int(common.get("segmentdatapoints") or 0)
    return range(size, n_times, size) if segmented and size > 0 else range(0)


def _vectorized(header: _Sections) -> bool:
    return header["common infos"].get("dataorientation", "").upper() == "VECTORIZED"


def _events(path: Path, sfreq: float, notes: list[str], encoding: str | None) -> list[Event]:
    events = []
    with blaming(path):
        for number, entry in _sections(path, notes, encoding).get("marker infos", {}).items():
            kind, text, numbers = _marker(entry)
            if not numbers or not numbers[0]:
                raise ValueError(f"{number.title()}={entry} has no position. Correct or delete that line")
            position, size = (float(value or 0) for value in [*numbers, ""][:2])
            names = tuple(name for name in (text, kind, f"{kind}/{text}") if name)
            events.append(Event((position - 1) / sfreq, size / sfreq, names))
    return events


def _marker(entry: str) -> tuple[str, str, list[str]]:
    """Type, text, and position, size and channel: counted from the end, as the text may hold commas."""
    kind, *fields = entry.rstrip(", ").split(",")
    if len(fields) > 4 and (kind.strip().lower() == "new segment" or _DATE.fullmatch(fields[-1])):
        fields.pop()
    numbers: list[str] = []
    while len(fields) > 1 and len(numbers) < 3 and _NUMBER.fullmatch(fields[-1]):
        numbers.insert(0, fields.pop().strip())
    return _unescaped(kind), _unescaped(",".join(fields)), numbers


def _positions(coordinates: dict[str, str], labels: list[str]) -> Positions:
    positions = {}
    for number, label in enumerate(labels, 1):
        radius, theta, phi = (float(value or 0) for value in _fields(coordinates.get(f"ch{number}", ""), 3))
        if radius:
            theta, phi = np.radians([theta, phi])
            across = np.sin(theta)
            positions[label] = radius * np.array([across * np.cos(phi), across * np.sin(phi), np.cos(theta)])
    return positions


def _sections(path: Path, notes: list[str], encoding: str | None) -> _Sections:
    """Keys and section names in lower case. The free text under [Comment] is left out."""
    sections: dict[str, dict[str, bytes]] = {}
    section: dict[str, bytes] = {}
    for line in map(bytes.strip, path.read_bytes().removeprefix(BOM_UTF8).splitlines()):
        if title := re.fullmatch(rb"\[(.+)\]", line):
            section = sections.setdefault(title[1].decode("latin-1").lower(), {})
        elif b"=" in line and not line.startswith(b";"):
            key, _, value = line.partition(b"=")
            section[key.decode("latin-1").strip().lower()] = value.strip()
    sections.pop("comment", None)
    text = decode_all(path, (value for each in sections.values() for value in each.values()), notes, encoding)
    return {name: {key: text[value] for key, value in each.items()} for name, each in sections.items()}


def _fields(entry: str, count: int) -> list[str]:
    return list(map(_unescaped, (entry.split(",") + [""] * count)[:count]))


def _unescaped(field: str) -> str:
    return field.replace(r"\1", ",").strip()
