"""Giving a participant one part of a donor's input, so that the result is still an input of its kind.

Powers and signals are brought to the taker's gain first. Otherwise a loud donor's delta would change the
taker's relative alpha, and every band would seem to matter.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from eegspan.features.base import Floats
from eegspan.features.log_bandpower import LogBandPower
from eegspan.features.narrowband import floored, packed, unpacked
from eegspan.features.pairs import PairInput
from eegspan.features.registry import ARRAY_INPUTS
from eegspan.models.sample import Sample, WindowFile
from eegspan.topics.importance.parts import Part

WINDOWS = 16
"""Of each participant, evenly spaced."""
_NO_VARIANCE = 1e-9  # of the largest


def swapped_values(own: Sample, donors: Sample, parts: Sequence[Part]) -> Iterator[Floats]:
    """For each part, the values of ``own`` with that part from the same row of ``donors``."""
    declared, axes = ARRAY_INPUTS[own.input], list(own.axes)
    if isinstance(declared, PairInput) and declared.has_diagonal:
        yield from _swapped_covariances(own.values, donors.values, parts)
        return
    logs = isinstance(declared, LogBandPower)
    mine, theirs = (10**each.values if logs else each.values for each in (own, donors))
    ratios = _log_ratios(mine, theirs) if logs or declared.is_power else None
    for part in parts:
        taken = np.zeros(own.values.shape[1:], bool)
        for axis in (number for number, name in enumerate(axes) if name in (part.axis, f"{part.axis}2")):
            np.moveaxis(taken, axis, 0)[part.at] = True
        lent = theirs[:, taken] * (1 if ratios is None else _gain(ratios[:, ~taken]))
        values = own.values.copy()
        values[:, taken] = np.log10(lent) if logs else lent
        yield values


def _swapped_covariances(own: Floats, donors: Floats, parts: Sequence[Part]) -> Iterator[Floats]:
    """Of (rows, bands, channels, channels), real or packed.

    Swapped rows and columns would make no covariance matrix. So rows of R are swapped, where C = RRᴴ.
    """
    ratios = _log_ratios(*(np.einsum("rbcc->rbc", values) for values in (own, donors)))
    (root, projector), (lent, _) = _root(own), _root(donors)
    for part in parts:
        gain = _gain(np.delete(ratios, part.at, 2 if part.axis == "channel" else 1))[..., None, None]
        if part.axis == "channel":
            change = np.sqrt(gain) * lent[:, :, part.at] - root[:, :, part.at]
            # The projector restores the taker's reference, such as the average one.
            mixed = root + projector[..., part.at] @ change
            yield packed(mixed @ mixed.conj().mT)
        else:
            values = own.copy()
            values[:, part.at] = gain * donors[:, part.at]
            yield values


def _root(values: Floats) -> tuple[NDArray[Any], NDArray[Any]]:
    """Each matrix's square root, and the projector on the directions in which it has any variance."""
    variances, vectors = np.linalg.eigh(values if np.array_equal(values, values.mT) else unpacked(values))
    variances *= (kept := variances > _NO_VARIANCE * variances[..., -1:])
    root, projector = ((vectors * own[..., None, :]) @ vectors.conj().mT for own in (variances**0.5, kept))
    return root, projector


def _log_ratios(own: Floats, donors: Floats) -> Floats:
    return np.log(floored(own) / floored(donors))


def _gain(log_ratios: Floats) -> Floats:
    """(rows, 1), from the ratios of the powers that are not swapped."""
    flat = log_ratios.reshape(len(log_ratios), -1)
    return np.exp(np.median(flat, axis=1, keepdims=True)) if flat.size else np.ones((len(flat), 1))


@dataclass(frozen=True)
class _SwappedWindows(WindowFile):
    """Made when they are read, since those of all parts would not fit in memory."""

    own: Sequence[WindowFile]
    donor: Sequence[WindowFile]
    part: Part | None

    def read(self, windows: NDArray[np.int64] | slice) -> NDArray[np.float32]:
        signal = _spaced(self.own, self.n_windows)
        if self.part:
            spectra = np.fft.rfft([signal, _spaced(self.donor, self.n_windows)])
            axis, power = 1 if self.part.axis == "channel" else 2, (np.abs(spectra) ** 2).mean(axis=1)
            gain = _gain(np.delete(_log_ratios(power[:1], power[1:]), self.part.at, axis)).item()
            mine, theirs = np.moveaxis(spectra, 1 + axis, 1)
            mine[self.part.at] = np.sqrt(gain) * theirs[self.part.at]
            signal = np.fft.irfft(spectra[0], signal.shape[-1]).astype(np.float32)
        return signal[windows]


def swapped_windows(own: Sample, donors: Sample, part: Part | None) -> Sample:
    """A few windows of each row, with ``part`` of their Fourier transform from the donor's, if given."""
    rows = []
    for files, lent in zip(own.windows, donors.windows, strict=True):
        count = min(sum(file.n_windows for file in files), WINDOWS)
        rows.append([_SwappedWindows(files[0].path, count, files[0].picks, files, lent, part)])
    return replace(own, windows=rows)


def _spaced(files: Sequence[WindowFile], count: int) -> NDArray[np.float32]:
    """``count`` windows of one row's recordings. Some repeat if there are fewer."""
    starts = np.cumsum([0, *(file.n_windows for file in files)])
    numbers = np.arange(count) * starts[-1] // count
    spans = zip(files, starts[:-1], starts[1:], strict=True)
    return np.concatenate([file.read(numbers[(a <= numbers) & (numbers < b)] - a) for file, a, b in spans])
