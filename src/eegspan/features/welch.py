"""Welch spectra, and the power that a spectrum holds in a band."""

from collections.abc import Mapping, Sequence
from math import ceil, floor

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from numpy.typing import ArrayLike, NDArray

from eegspan.errors import InputError
from eegspan.features.bands import RESOLUTION, Band

_SEGMENTS_AT_ONCE = 32


def frequency_grid(fmin: float, fmax: float) -> NDArray[np.float64]:
    """The multiples of the resolution from ``fmin`` to ``fmax``, both included."""
    return RESOLUTION * np.arange(ceil(fmin / RESOLUTION), floor(fmax / RESOLUTION) + 1, dtype=np.float64)


def welch(
    stretches: Sequence[NDArray[np.floating]], sfreq: float, frequencies: NDArray[np.float64]
) -> NDArray[np.float64]:
    """(channels, frequencies) power per Hz, from half-overlapping Hann windows with their means removed.

    Each stretch is (channels, times), at least 1 / resolution seconds long, and weighs by its length.
    """
    length = round(sfreq / RESOLUTION)
    samples = np.arange(length)
    hann = np.sin(np.pi * samples / length) ** 2
    # A Fourier matrix meets the grid exactly at any rate; an FFT only where a segment is whole samples.
    angles = 2 * np.pi / sfreq * np.outer(samples, frequencies)
    waves = hann[:, None] * np.hstack([np.cos(angles), np.sin(angles)])
    waves -= waves.mean(axis=0)  # the same as removing each segment's mean
    total = np.zeros((len(stretches[0]), waves.shape[1]))
    for stretch in stretches:
        segments = sliding_window_view(stretch, length, axis=1)[:, :: length - length // 2]
        weight = stretch.shape[1] / segments.shape[1]
        for first in range(0, segments.shape[1], _SEGMENTS_AT_ONCE):
            batch = segments[:, first : first + _SEGMENTS_AT_ONCE]
            parts = (batch.reshape(-1, length) @ waves).reshape(len(batch), -1, waves.shape[1])
            total += weight * np.einsum("csf,csf->cf", parts, parts)
    power = total[:, : len(frequencies)] + total[:, len(frequencies) :]
    return 2 * power / (sfreq * (hann @ hann) * sum(stretch.shape[1] for stretch in stretches))


def covered_bands(frequencies: ArrayLike, bands: Mapping[str, Band]) -> dict[str, Band]:
    """Those of ``bands`` that hold a bin of the grid, which are the ones ``band_power`` accepts."""
    return {name: band for name, band in bands.items() if _bin_widths(frequencies, band).any()}


def band_power(
    spectra: ArrayLike, frequencies: ArrayLike, bands: Mapping[str, Band] | Sequence[Band]
) -> NDArray[np.float64]:
    """(..., bands) integrals of ``spectra`` (..., frequencies), which are power per Hz on any grid.

    A band that the grid covers in part gets the power of that part. One with no bin is an error: choose with
    ``covered_bands`` first.
    """
    columns = []
    for band in bands.values() if isinstance(bands, Mapping) else bands:
        widths = _bin_widths(frequencies, band)
        if not widths.any():
            raise InputError(
                f"The band {band[0]:g}-{band[1]:g} Hz holds no bin of the spectrum. Widen it or leave it out."
            )
        inside = widths > 0
        columns.append(np.asarray(spectra)[..., inside] @ widths[inside])
    return np.stack(columns, axis=-1)


def _bin_widths(frequencies: ArrayLike, band: Band) -> NDArray[np.float64]:
    """Hz of the band that lie within the grid and nearest to each bin. All zero if it holds no bin."""
    grid = np.asarray(frequencies, dtype=np.float64)
    widths = np.zeros(len(grid))
    if ((band[0] <= grid) & (grid < band[1])).any():
        order = np.argsort(grid)
        rising = grid[order]
        borders = np.concatenate([rising[:1], (rising[1:] + rising[:-1]) / 2, rising[-1:]])
        widths[order] = np.diff(np.clip(borders, *band))
    return widths
