"""What a file says of itself, whatever its format, before anything is mended."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from math import isfinite
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from eegspan.errors import UnusableRecording
from eegspan.io.bids import DATA_FILE

MAX_CHANNELS = 1024
MAX_HOURS = 48
MAX_SAMPLES = 4_000_000_000
BLOCK_SAMPLES = 1 << 20
"""Samples of all channels that are converted at once, so that memory stays near the size of the result."""

Samples = NDArray[np.float32]
Positions = dict[str, NDArray[np.float64]]


@dataclass(frozen=True)
class Event:
    """Seconds from the first sample. An event may go by several names, such as a code and its meaning."""

    onset: float
    duration: float
    names: tuple[str, ...]


@dataclass(frozen=True)
class Channel:
    """``kind`` is a BIDS channel type. It and ``reference`` are empty when the file gives none."""

    label: str
    unit: str
    sfreq: float
    kind: str = ""
    bad: bool = False
    reference: str = ""


@dataclass(frozen=True)
class Source:
    """An opened file.

    Attributes
    ----------
    seconds
        The length of the stored samples, without the pauses between them.
    read
        Given indices of channels of one rate, returns (channels, times) in each channel's own unit.
    resumptions
        Each time that recording was taken up again: seconds of stored samples, and seconds by the clock
        that the events follow.
    positions
        By label. x points right, y to the nose and z up; unit and origin are the file's own.
    companions
        The other files that it is read from.
    per_epoch
        The samples in each epoch, or 0 for a continuous recording.
    read_codes
        Given the index of a trigger channel, returns (times,) its codes, where ``read`` would not.
    """

    channels: list[Channel]
    seconds: float
    read: Callable[[Sequence[int]], Samples]
    events: list[Event] = field(default_factory=list)
    resumptions: list[tuple[float, float]] = field(default_factory=list)
    positions: Positions = field(default_factory=dict)
    companions: list[Path] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)
    per_epoch: int = 0
    read_codes: Callable[[int], Samples] | None = None


def check_channel_count(n_channels: int) -> None:
    if n_channels < 1:
        raise ValueError(f"it declares {n_channels} channels")
    if n_channels > MAX_CHANNELS:
        raise UnusableRecording("too many channels", f"{n_channels}, and the limit is {MAX_CHANNELS}.")


def check_size(n_channels: int, n_times: int, sfreq: float) -> None:
    """Refuse, from the header alone, what is empty or past the limits."""
    check_channel_count(n_channels)
    if not (isfinite(sfreq) and sfreq > 0):
        raise ValueError(f"it declares a sampling rate of {sfreq} Hz")
    if n_times < 1:
        raise UnusableRecording("no samples", "the file ends after its header. Copy it again.")
    hours = n_times / sfreq / 3600
    if hours > MAX_HOURS or n_channels * n_times > MAX_SAMPLES:
        raise UnusableRecording(
            "too long",
            f"{hours:.1f} hours and {n_channels * n_times:,} samples; the limits are {MAX_HOURS} hours and "
            f"{MAX_SAMPLES:,} samples. Cut out the resting part.",
        )


def truncation_note(found: float, declared: float) -> str:
    return f"truncated file: {found:g} s of {declared:g} s are there"


def read_interleaved(path: Path, dtype: str, shape: tuple[int, int], indices: Sequence[int]) -> Samples:
    """(indices, times) from a headerless file that holds ``shape`` = (times, channels)."""
    n_times, n_channels = shape
    data = np.empty((len(indices), n_times), dtype=np.float32)
    step = BLOCK_SAMPLES // n_channels
    with path.open("rb") as file:
        for start in range(0, n_times, step):
            block = np.fromfile(file, dtype, min(step, n_times - start) * n_channels)
            data[:, start : start + step] = block.reshape(-1, n_channels).T[list(indices)]
    return data


def is_whole(values: Samples) -> bool:
    """Whether these are whole numbers, but for the rounding of a file's scale."""
    return bool((np.abs(values - np.rint(values)) < 0.1).all())


def companion(header: Path, suffixes: Sequence[str], named: str = "") -> Path | None:
    """The file of the header's own stem, else the one it names. Renaming leaves the name inside stale."""
    candidates = [header.with_suffix(each) for suffix in suffixes for each in (suffix, suffix.upper())]
    name = named.replace("\\", "/").rpartition("/")[2]
    # Under another BIDS name it is another recording's.
    if Path(name).suffix.lower() in suffixes and not DATA_FILE.fullmatch(name):
        candidates.append(header.parent / name)
    return next((path for path in candidates if path.is_file() or path.is_symlink()), None)
