"""Inputs for networks: a recording's usable stretches, cut into windows at the network's sampling rate."""

from abc import abstractmethod
from collections.abc import Iterator, Sequence
from typing import Self

import numpy as np
from numpy.typing import NDArray
from pydantic import Field, model_validator

from eegspan.errors import UnusableRecording, some
from eegspan.features.bands import Band
from eegspan.features.base import Input
from eegspan.features.filters import resample, resampled_length
from eegspan.options import Options
from eegspan.recording import Recording


class WindowSpec(Options):
    """The windows that a network learns from."""

    signal: str = Field(description="`broadband`, a canonical band, or a MIF mode from `mimf1` to `mimf6`.")
    sfreq: float = Field(gt=0, description="Sampling rate of the windows in Hz.")
    seconds: float = Field(gt=0, description="Length of a window.")
    standardize: bool = Field(
        default=False,
        description="Give each channel's usable broadband signal mean 0 and SD 1 before a band or mode is "
        "taken. Otherwise windows are in microvolts.",
    )

    @property
    def n_times(self) -> int:
        return round(self.seconds * self.sfreq)

    @model_validator(mode="after")
    def _holds_a_wave(self) -> Self:
        if self.n_times < 4:
            raise ValueError(f"a window of {self.seconds:g} s at {self.sfreq:g} Hz has fewer than 4 samples")
        return self


Windows = Iterator[tuple[WindowSpec, NDArray[np.float32]]]
"""Each spec, in no set order, with its (windows, channels, times)."""


class WindowInput(Input):
    """A signal that networks read in windows."""

    @classmethod
    @abstractmethod
    def compute(cls, recording: Recording, specs: Sequence[WindowSpec]) -> Windows:
        """Yield each of ``specs``, which are all those of this class, so that they can share work.

        Windows do not overlap, and each lies within one usable stretch. There may be none.
        """


def windows_per_stretch(recording: Recording, spec: WindowSpec) -> list[int]:
    return [
        resampled_length(stop - start, recording.sfreq, spec.sfreq) // spec.n_times
        for start, stop in recording.usable_spans()
    ]


def cut_windows(recording: Recording, spec: WindowSpec, band: Band | None = None) -> NDArray[np.float32]:
    """(windows, channels, times) from the start of each usable stretch on, band-passed if a band is given."""
    counts = windows_per_stretch(recording, spec)
    n_channels = len(recording.channels)
    windows = np.empty((sum(counts), n_channels, spec.n_times), np.float32)
    if not len(windows):
        return windows
    mean, sd = _moments(recording) if spec.standardize else (np.zeros(n_channels), np.ones(n_channels))
    if band:
        mean[:] = 0  # the filter removes it
    by_stretch = np.split(windows, np.cumsum(counts)[:-1])
    for (start, stop), out in zip(recording.usable_spans(), by_stretch, strict=True):
        if len(out):
            signals = resample(recording.data[:, start:stop], recording.sfreq, spec.sfreq, band)
            for channel, signal in enumerate(signals):
                whole = signal[: len(out) * spec.n_times].reshape(len(out), -1)
                out[:, channel] = (whole - mean[channel]) / sd[channel]
    return windows


def _moments(recording: Recording) -> tuple[NDArray[np.float64], NDArray[np.float64]]:
    """Each channel's mean and SD over its usable samples."""
    usable = (channel[recording.usable].astype(np.float64, copy=False) for channel in recording.data)
    mean, sd, extent = np.transpose([(samples.mean(), samples.std(), np.ptp(samples)) for samples in usable])
    if not extent.all():
        channels = some(np.compress(extent == 0, recording.channels))
        raise UnusableRecording("flat channel", f"{channels} cannot be standardized, having no signal")
    return mean, sd
