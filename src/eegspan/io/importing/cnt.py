"""The two formats called CNT, and what MNE needs to be told of each."""

import struct
from pathlib import Path
from typing import Any

import mne
import numpy as np

from eegspan.errors import UnusableRecording

_HEADER, _CHANNEL = 900, 75
# The upper half of an event's fourth byte: a DC correction, and where recording was stopped.
_BREAKS = (0xB, 0xE)
_TRUNCATED = "it is shorter than its header says. Copy it again."


def read_ant(path: Path) -> Any:
    with path.open("rb") as file:
        width = 8 if file.read(4) == b"RF64" else 4
        declared = int.from_bytes(file.read(width), "little")
        # ANT's library may end the interpreter on what it cannot parse.
        if file.read(4) != b"CNT ":
            raise ValueError("it is no CNT file of ANT Neuro")
    if declared > path.stat().st_size:
        raise UnusableRecording("truncated file", _TRUNCATED)
    return mne.io.read_raw_ant(path, impedance_annotation="BAD_impedance")


def read_neuroscan(path: Path) -> Any:
    with path.open("rb") as file:
        header = file.read(_HEADER)
    n_channels, n_times, table = (
        struct.unpack_from(kind, header, at)[0] for kind, at in (("<H", 370), ("<i", 864), ("<I", 886))
    )
    start = _HEADER + _CHANNEL * n_channels
    if not n_channels or table <= start:
        raise ValueError("it is a CNT file of neither Neuroscan nor ANT Neuro")
    if table > path.stat().st_size:
        raise UnusableRecording("truncated file", _TRUNCATED)
    counted = [width for width in (2, 4) if n_times * n_channels * width == table - start]
    width = counted[0] if counted else _sample_bytes(path, start, table, n_channels)
    raw = mne.io.read_raw_cnt(
        path, data_format="int16" if width == 2 else "int32", recompute_n_samples=not counted
    )
    for sample in _breaks(path, table, start, n_channels * width):
        if 0 < sample < raw.n_times - 1:
            raw.annotations.append(sample / raw.info["sfreq"], 0, "EDGE boundary")
    return raw


def _sample_bytes(path: Path, start: int, stop: int, n_channels: int) -> int:
    """The header does not say. Pairs of 16-bit samples, read as one, leap by multiples of 65,536."""
    n_times = min((stop - start) // (4 * n_channels), 50_000)
    wide = np.fromfile(path, "<i4", n_times * n_channels, offset=start).reshape(-1, n_channels)
    steps = np.abs(np.diff(wide.astype(np.int64), axis=0))
    leaps = np.mean(steps[steps > 0] >= 2**15) if steps.any() else np.nan
    if not (leaps > 0.3 or leaps < 0.05):
        raise UnusableRecording(
            "unsupported format",
            f"neither the header nor the samples of {path.name} tell 16 from 32 bits. Export it as EDF.",
        )
    return 2 if leaps > 0.3 else 4


def _breaks(path: Path, table: int, start: int, frame_bytes: int) -> list[int]:
    """MNE reports these as events with the code 0."""
    with path.open("rb") as file:
        file.seek(table)
        kind, size, _ = struct.unpack("<Bll", file.read(9))
        events = struct.iter_unpack("<3xBl" if kind == 1 else "<3xBl11x", file.read(size))
    # The third kind of table counts samples, and the others bytes.
    return [at if kind == 3 else (at - start) // frame_bytes for flags, at in events if flags >> 4 in _BREAKS]
