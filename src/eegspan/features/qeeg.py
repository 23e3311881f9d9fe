"""The input ``qeeg``: amplitude, range, spectral, connectivity and fractal measures, over windows of 2 s."""

from collections import defaultdict
from collections.abc import Sequence
from math import ceil
from typing import ClassVar, Self

import numpy as np
from numpy.typing import NDArray
from pydantic import model_validator

from eegspan.features.bands import CANONICAL_BANDS, RESOLUTION, Band, BandOptions, bands_field, select_bands
from eegspan.features.base import ArrayInput, Labelled
from eegspan.features.filters import resample
from eegspan.features.stretches import refuse_flat, select_stretches
from eegspan.features.welch import frequency_grid, welch
from eegspan.recording import Recording

Measures = dict[str, NDArray[np.float64]]
"""(channels,) values by name."""

_RATE = 128  # Hz, or a multiple: ranges and the fractal dimension depend on it
_LONGEST_STEP = 6
_EDGE = 0.95
_TINY = 1e-12
_PAIR_MEASURES = ("asymmetry", "envelope_correlation", "coherence_mean", "coherence_max", "coherence_peak")
QEEG_BANDS: dict[str, Band] = {
    **{name: band for name, band in CANONICAL_BANDS.items() if name != "gamma"},
    "broad": (1.0, 30.0),
}


def mirror_groups(positions: NDArray[np.float64]) -> list[list[int]]:
    """Pairs of channels (channels, 3) that face each other across the midline, and the others singly."""
    mirrored = positions * [-1, 1, 1]
    nearest = np.linalg.norm(mirrored[:, None] - positions, axis=-1).argmin(axis=1).tolist()
    groups = [sorted({own, other}) if nearest[other] == own else [own] for own, other in enumerate(nearest)]
    return [group for own, group in enumerate(groups) if group[0] == own]


def wave_measures(stretches: Sequence[NDArray[np.floating]], sfreq: float, band: Band) -> Measures:
    """Of one channel or a mirror pair. Each stretch is (channels, times) and lasts at least 2 s."""
    analytic = np.concatenate([_analytic_windows(stretch, sfreq, band) for stretch in stretches], axis=1)
    waves, envelope = analytic.real.copy(), np.abs(analytic).reshape(len(analytic), -1)
    return {
        **_amplitude(waves.reshape(len(waves), -1), envelope),
        **_range(np.ptp(waves, axis=-1)),
        "fractal_dimension": higuchi_dimension(waves),
        **_between_hemispheres(waves, envelope, band),
    }


def spectral_measures(power: NDArray[np.float64], hertz: NDArray[np.float64], band: Band) -> Measures:
    """``power`` is (channels, frequencies) over all bands. At least two of its bins lie in ``band``."""
    inside = (band[0] <= hertz) & (hertz <= band[1])
    total = power[:, inside].sum(axis=1)
    shares = np.maximum(power[:, inside] / total[:, None], _TINY)
    return {
        "log_relative_power": np.log10(total / power.sum(axis=1)),
        "flatness": np.exp(np.log(shares).mean(axis=1)) * inside.sum(),
        "entropy": -(shares * np.log(shares)).sum(axis=1) / np.log(inside.sum()),
        "edge_frequency": np.array([np.interp(_EDGE, row, hertz[inside]) for row in shares.cumsum(axis=1)]),
    }


def higuchi_dimension(waves: NDArray[np.float64]) -> NDArray[np.float64]:
    """(channels,) from (channels, windows, times): 1 for a smooth curve, 2 for white noise."""
    steps = np.arange(1, _LONGEST_STEP + 1)
    lengths = [np.abs(waves[..., step:] - waves[..., :-step]).mean(axis=(1, 2)) / step**2 for step in steps]
    return -np.polyfit(np.log(steps), np.log(lengths), 1)[0]


def _analytic_windows(stretch: NDArray[np.floating], sfreq: float, band: Band) -> NDArray[np.complex128]:
    rate = _RATE * ceil(2.5 * band[1] / _RATE)
    length = round(rate / RESOLUTION)
    passed = np.array(list(resample(stretch, sfreq, rate, band)))
    # A stretch of just 2 s can come out a sample short.
    passed = np.pad(passed, [(0, 0), (0, max(length - passed.shape[1], 0))], mode="edge")
    n_times = passed.shape[1]
    analytic = np.fft.ifft(2 * np.fft.rfft(passed, 2 * n_times), 2 * n_times)
    return analytic[:, : n_times // length * length].reshape(len(passed), -1, length)


def _amplitude(waves: NDArray[np.float64], envelope: NDArray[np.float64]) -> Measures:
    squares = waves * waves
    power = squares.mean(axis=1)
    return {
        "log_power": np.log10(power),
        "skewness": np.abs((squares * waves).mean(axis=1)) / power**1.5,  # the sign is the reference's
        "log_kurtosis": np.log10((squares * squares).mean(axis=1) / power**2),
        "log_envelope_mean": np.log10(envelope.mean(axis=1)),
        "log_envelope_sd": np.log10(np.maximum(envelope.std(axis=1), _TINY)),
    }


def _range(ranges: NDArray[np.float64]) -> Measures:
    """``ranges`` is (channels, windows), peak to peak."""
    low, median, high = np.percentile(ranges, [5, 50, 95], axis=1)
    mean, sd, width = ranges.mean(axis=1), ranges.std(axis=1), np.maximum(high - low, _TINY)
    sizes = {"mean": mean, "median": median, "low": low, "high": high, "width": width, "sd": sd}
    return {
        **{f"log_range_{name}": np.log10(np.maximum(size, _TINY)) for name, size in sizes.items()},
        "range_variation": sd / mean,
        "range_skew": (high + low - 2 * median) / width,
    }


def _between_hemispheres(waves: NDArray[np.float64], envelope: NDArray[np.float64], band: Band) -> Measures:
    """Both channels of a pair get the pair's value. A channel without a partner gets 0."""
    if len(waves) == 1:
        return {name: np.zeros(1) for name in _PAIR_MEASURES}
    spectra = np.fft.rfft(waves * np.hanning(waves.shape[-1]))
    hertz = RESOLUTION * np.arange(spectra.shape[-1])
    inside = (band[0] <= hertz) & (hertz <= band[1])
    spectra = spectra[..., inside]
    one, other = (np.abs(spectra) ** 2).mean(axis=1)
    coherence = np.abs((spectra[0] * spectra[1].conj()).mean(axis=0)) ** 2 / (one * other)
    values = (
        np.mean(np.abs(one - other) / (one + other)),
        np.asarray(np.corrcoef(envelope))[0, 1],
        coherence.mean(),
        coherence.max(),
        hertz[inside][coherence.argmax()],
    )
    return {name: np.full(2, value) for name, value in zip(_PAIR_MEASURES, values, strict=True)}


class QeegOptions(BandOptions):
    """Amplitude, range, spectral, connectivity and fractal measures per band."""

    default_bands: ClassVar[dict[str, Band]] = QEEG_BANDS
    bands: dict[str, Band] | None = bands_field(QEEG_BANDS)

    @model_validator(mode="after")
    def _bands_have_a_shape(self) -> Self:
        for name, (low, high) in self.edges.items():
            if high - low < 2 * RESOLUTION:
                raise ValueError(f"band '{name}' must be at least {2 * RESOLUTION:g} Hz wide")
        return self


class Qeeg(ArrayInput):
    name = "qeeg"
    words = "amplitude, range, spectral, connectivity and fractal measures"
    description = "Quantitative measures of each band."
    options_class = QeegOptions
    axes = ("measure", "channel")

    def compute(self, recording: Recording, options: BandOptions) -> Labelled:
        bands, band_notices = select_bands(options, recording.sfreq, self.name)
        stretches, notices = select_stretches(recording, self.name)
        refuse_flat(stretches, recording, self.name)
        hertz = frequency_grid(min(low for low, _ in bands.values()), max(high for _, high in bands.values()))
        power = welch(stretches, recording.sfreq, hertz)
        rows: dict[str, NDArray[np.float64]] = defaultdict(lambda: np.empty(len(power)))
        for group in mirror_groups(recording.positions):
            own = [stretch[group] for stretch in stretches]
            for label, band in bands.items():
                found = wave_measures(own, recording.sfreq, band) | spectral_measures(
                    power[group], hertz, band
                )
                for measure, values in found.items():
                    rows[f"{label}_{measure}"][group] = values
        axes = {"measure": list(rows), "channel": list(recording.channels)}
        return Labelled(np.array(list(rows.values())), axes, band_notices + notices)


INPUTS = [Qeeg()]
