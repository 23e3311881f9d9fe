"""EDF, EDF+ and BDF. MNE's reader hides the gaps of EDF+D, and takes an unknown unit for volts."""

import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import partial
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from eegspan.errors import UnusableRecording
from eegspan.io.reading.decoding import decode_all
from eegspan.io.reading.source import (
    BLOCK_SAMPLES,
    Channel,
    Event,
    Samples,
    Source,
    check_channel_count,
    check_size,
    is_whole,
    truncation_note,
)

_FIELD_BYTES = {
    "label": 16,
    "transducer": 80,
    "unit": 8,
    "physical_min": 8,
    "physical_max": 8,
    "digital_min": 8,
    "digital_max": 8,
    "filters": 80,
    "samples": 8,
}
_TIME = re.compile(rb"([+-]\d+\.?\d*)(?:\x15(\d+\.?\d*)?)?")
_Mark = tuple[float, float, bytes]


@dataclass(frozen=True)
class _Layout:
    """``edges`` (signals + 1,) are the bytes at which each signal starts within a record."""

    path: Path
    header_bytes: int
    sample_bytes: int
    n_records: int
    edges: list[int]
    fields: dict[str, list[str]]

    def blocks(self) -> Iterator[NDArray[np.uint8]]:
        """(records, bytes), a few records at a time."""
        record = self.edges[-1]
        step = max(1, BLOCK_SAMPLES * self.sample_bytes // record)
        with self.path.open("rb") as file:
            file.seek(self.header_bytes)
            for start in range(0, self.n_records, step):
                yield np.fromfile(file, np.uint8, min(step, self.n_records - start) * record).reshape(
                    -1, record
                )


def open_edf(path: Path, encoding: str | None = None) -> Source:
    with path.open("rb") as file:
        head = file.read(256)
        if len(head) < 256 or head[:8].strip(b" \0") not in (b"0", b"\xffBIOSEMI"):
            raise ValueError("it does not start with an EDF or BDF header")
        n_signals = int(_text(head[252:256]))
        check_channel_count(n_signals)
        if path.stat().st_size < 256 * (n_signals + 1):
            raise UnusableRecording("truncated file", "it ends within its header. Copy it again.")
        stored = {name: [file.read(size) for _ in range(n_signals)] for name, size in _FIELD_BYTES.items()}
    fields = {name: list(map(_text, cells)) for name, cells in stored.items()}
    sample_bytes = 3 if head[0] == 0xFF else 2
    counts = [int(count) for count in fields["samples"]]
    record_seconds = _number(_text(head[244:252]))
    notebooks = [i for i, label in enumerate(fields["label"]) if label.lower()[1:] == "df annotations"]
    signals = [i for i in range(n_signals) if i not in notebooks]
    if not signals:
        raise UnusableRecording("no samples", "the file holds only annotations.")
    if min(counts) < 1 or not record_seconds > 0:
        raise ValueError("its header declares records without samples or without a duration")
    edges = [0, *(np.cumsum(counts) * sample_bytes).tolist()]

    notes: list[str] = []
    declared = int(_text(head[236:244]))
    header_bytes = _header_bytes(_text(head[184:192]), n_signals, path.stat().st_size, edges[-1])
    n_records, rest = divmod(path.stat().st_size - header_bytes, edges[-1])
    if n_records < declared:
        notes.append(truncation_note(n_records * record_seconds, declared * record_seconds))
    elif declared <= 0 or (n_records > declared and not rest):
        notes.append(f"the header counts {declared} records; {n_records} were read")
    elif n_records > declared:
        notes.append(f"bytes after the {declared} records that the header counts were left out")
        n_records = declared
    fastest = max(counts[i] for i in signals)
    check_size(len(signals), n_records * fastest, fastest / record_seconds)

    layout = _Layout(path, header_bytes, sample_bytes, n_records, edges, fields)
    starts, marks = _annotations(layout, notebooks)
    labels, units = (list(map(_trimmed, stored[name])) for name in ("label", "unit"))
    text = decode_all(path, [*labels, *units, *(name for _, _, name in marks)], notes, encoding)
    gaps = _resumptions(starts, record_seconds, fastest, interrupted=head[193:197] == b"DF+D")
    return Source(
        channels=[
            Channel(text[labels[i]], text[units[i]], round(counts[i] / record_seconds, 9)) for i in signals
        ],
        seconds=n_records * record_seconds,
        read=partial(_read, layout, signals),
        events=[Event(onset, duration, (text[name],)) for onset, duration, name in marks],
        resumptions=gaps or _biosemi_pauses(layout, record_seconds),
        notes=notes,
        read_codes=partial(_read_codes, layout, signals),
    )


def _header_bytes(declared: str, n_signals: int, file_bytes: int, record_bytes: int) -> int:
    """The standard's size, unless the header declares a larger one and only that leaves whole records."""
    size = 256 * (n_signals + 1)
    larger = int(declared) if declared.isdecimal() and size < int(declared) < file_bytes else size
    return larger if (file_bytes - size) % record_bytes and not (file_bytes - larger) % record_bytes else size


def _read(layout: _Layout, signals: list[int], indices: Sequence[int], scaled: bool = True) -> Samples:
    chosen = [signals[index] for index in indices]
    scales = [_calibration(layout.fields, signal) if scaled else (1, 0) for signal in chosen]
    per_record = int(layout.fields["samples"][chosen[0]])
    data = np.empty((len(chosen), layout.n_records * per_record), dtype=np.float32)
    start = 0
    for block in layout.blocks():
        stop = start + len(block) * per_record
        for row, signal, (gain, offset) in zip(data, chosen, scales, strict=True):
            stored = block[:, layout.edges[signal] : layout.edges[signal + 1]].reshape(
                -1, layout.sample_bytes
            )
            # Little-endian in the high bytes of an int32, so that shifting back extends the sign.
            wide = np.zeros((len(stored), 4), dtype=np.uint8)
            wide[:, -layout.sample_bytes :] = stored
            row[start:stop] = (wide.view("<i4")[:, 0] >> 8 * (4 - layout.sample_bytes)) * gain + offset
        start = stop
    return data


def _read_codes(layout: _Layout, signals: list[int], index: int) -> Samples:
    """Some writers scale a trigger channel to fit the codes; others give it the range of the EEG."""
    values = _read(layout, signals, [index])[0]
    if not is_whole(values):
        values = _read(layout, signals, [index], scaled=False)[0]
    # Above its 16 trigger lines, BioSemi's Status tells the state of the amplifier.
    codes = np.rint(values).astype(np.int32)
    return (codes & 0xFFFF if layout.sample_bytes == 3 else codes).astype(np.float32)


def _calibration(fields: dict[str, list[str]], signal: int) -> tuple[float, float]:
    """Gain and offset. Without a range the scale is unknown, and NaN marks the channel as bad."""
    low, high, digital_low, digital_high = (
        _number(fields[name][signal])
        for name in ("physical_min", "physical_max", "digital_min", "digital_max")
    )
    gain = (high - low) / (digital_high - digital_low) if digital_high != digital_low else np.nan
    return gain, low - gain * digital_low


def _annotations(layout: _Layout, notebooks: list[int]) -> tuple[NDArray[np.float64], list[_Mark]]:
    """The time (records,) at which each record starts, NaN where it is not stated, and the events."""
    starts = np.full(layout.n_records, np.nan)
    found: list[_Mark] = []
    records = (record for block in layout.blocks() for record in block) if notebooks else ()
    for number, record in enumerate(records):
        for notebook in notebooks:
            text = record[layout.edges[notebook] : layout.edges[notebook + 1]].tobytes().rstrip(b"\0")
            if notebook == notebooks[0] and (stamp := _TIME.match(text)):
                starts[number] = float(stamp[1])
            for entry in text.split(b"\0"):
                found += _entry(entry)
    first = float(np.nan_to_num(starts[0]))
    return starts - first, [(onset - first, duration, name) for onset, duration, name in found]


def _entry(entry: bytes) -> Iterator[_Mark]:
    time, previous = None, b""
    for part in entry.split(b"\x14"):
        # Nihon Kohden leaves out the zero byte between the record's own time and the next entry.
        if not previous and (stamp := _TIME.fullmatch(part)):
            time = float(stamp[1]), float(stamp[2] or 0)
        elif part and time:
            yield *time, part.strip()
        previous = part


def _resumptions(
    starts: NDArray[np.float64], record_seconds: float, per_record: int, interrupted: bool
) -> list[tuple[float, float]]:
    steps = np.diff(starts)
    if not (steps > 0).all():
        if interrupted:
            raise UnusableRecording(
                "unknown gaps", "the file is EDF+D, but its records' times are missing or out of order."
            )
        return []
    # Times are rounded when written. Some writers call a file continuous although it has gaps.
    tolerance = max(record_seconds / per_record / 2, 1e-3) if interrupted else record_seconds
    late = np.flatnonzero(np.abs(steps - record_seconds) >= tolerance) + 1
    return [(record * record_seconds, float(starts[record])) for record in late.tolist()]


def _biosemi_pauses(layout: _Layout, record_seconds: float) -> list[tuple[float, float]]:
    """Bit 16 of BioSemi's Status channel rises where saving was resumed. The pause itself leaves no time."""
    fields = layout.fields
    if layout.sample_bytes != 3 or "Triggers and Status" not in fields["transducer"]:
        return []
    status = fields["transducer"].index("Triggers and Status")
    start, stop = layout.edges[status : status + 2]
    bits = np.concatenate([block[:, start + 2 : stop : 3].ravel() & 1 for block in layout.blocks()])
    seconds = (np.flatnonzero(bits[1:] > bits[:-1]) + 1) * record_seconds / int(fields["samples"][status])
    return [(each, each) for each in seconds.tolist()]


def _trimmed(field: bytes) -> bytes:
    return field.partition(b"\0")[0].strip()


def _text(field: bytes) -> str:
    """For numbers and keywords, which are ASCII."""
    return _trimmed(field).decode("ascii", "replace")


def _number(text: str) -> float:
    return float(text.replace(",", "."))
