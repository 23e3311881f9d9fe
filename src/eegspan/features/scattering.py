"""The input ``scattering``: wavelet scattering of two orders, averaged over time (Andén and Mallat's)."""

from collections.abc import Sequence
from math import ceil

import numpy as np
from numpy.typing import NDArray
from pydantic import Field

from eegspan.errors import UnusableRecording
from eegspan.features.base import ArrayInput, Labelled
from eegspan.features.stretches import refuse_flat, select_stretches
from eegspan.options import Options
from eegspan.recording import Recording

_PER_OCTAVE = 4
_NARROWEST = 0.25  # Hz; a narrower wavelet would outlast a short stretch
_MODULATIONS = (0.5, 1.0, 2.0, 4.0)  # Hz
_MODULATION_WIDTH = 0.3
_REACH = 4  # SDs of a wavelet's passband that are kept
_LEAST_ENVELOPE_RATE = 32.0
_BLOCK_SECONDS = 32
_FADE_SECONDS = 1.0


def centres_up_to(fmax: float) -> list[float]:
    """Hz of the first wavelets: evenly spaced below 3 Hz, where their width is fixed, and geometric above."""
    steps = range(ceil(_PER_OCTAVE * np.log2(max(fmax, 3) / 3)) + 1)
    centres = [1.0, 1.5, 2.0, 2.5, *(3 * 2 ** (step / _PER_OCTAVE) for step in steps)]
    return [centre for centre in centres if centre <= fmax]


def width_at(centre: float) -> float:
    """The SD in Hz of a first wavelet's passband."""
    return max(centre / 10, _NARROWEST)


def path_names(centres: Sequence[float]) -> list[str]:
    return [
        f"{centre:.3g}Hz{suffix}"
        for centre in centres
        for suffix in ["", *(f"_by_{rate:g}Hz" for rate in _modulations(centre))]
    ]


def scatter(
    stretches: Sequence[NDArray[np.floating]], sfreq: float, centres: Sequence[float]
) -> NDArray[np.float64]:
    """(paths, channels) in the order of ``path_names``, from stretches (channels, times).

    The first order is the mean envelope, so a tone at a centre gives its amplitude. The second order is
    divided by the first, so a tone modulated at one of the rates gives the depth of the modulation.
    """
    blocks = [
        block
        for stretch in stretches
        for block in np.array_split(stretch, ceil(stretch.shape[1] / sfreq / _BLOCK_SECONDS), axis=1)
    ]
    means = np.average(
        [_scatter_block(block, sfreq, centres) for block in blocks],
        axis=0,
        weights=[block.shape[1] for block in blocks],
    )
    first = 0
    for centre in centres:
        following = first + 1 + len(_modulations(centre))
        means[first + 1 : following] /= means[first]
        first = following
    return means


def _modulations(centre: float) -> list[float]:
    """An envelope holds next to nothing faster than twice the width of its band."""
    return [rate for rate in _MODULATIONS if rate <= 2 * width_at(centre)]


def _scatter_block(
    block: NDArray[np.floating], sfreq: float, centres: Sequence[float]
) -> NDArray[np.float64]:
    mirrored = np.hstack([block, block[:, ::-1]]) - block.mean(axis=1, keepdims=True, dtype=np.float64)
    period = mirrored.shape[1] / sfreq
    spectrum = np.fft.rfft(mirrored, norm="forward")
    rate = max(_LEAST_ENVELOPE_RATE, 2 * _REACH * width_at(max(centres)))
    n_samples = 2 ** ceil(np.log2(period * rate + 1))
    # The mean leaves out the mirror image, and fades towards the ends, which depend on it.
    times = np.arange(n_samples) * period / n_samples
    weights = np.sin(np.pi / 2 * np.clip(np.minimum(times, period / 2 - times) / _FADE_SECONDS, 0, 1)) ** 2
    weights /= weights.sum()
    means = []
    for centre in centres:
        envelope = _envelope(spectrum, period, centre, width_at(centre), n_samples)
        means.append(envelope @ weights)
        slow = np.fft.rfft(envelope, norm="forward")
        means += [
            _envelope(slow, period, modulation, _MODULATION_WIDTH * modulation, n_samples) @ weights
            for modulation in _modulations(centre)
        ]
    return np.array(means)


def _envelope(
    spectrum: NDArray[np.complexfloating], period: float, centre: float, width: float, n_samples: int
) -> NDArray[np.float64]:
    """The modulus after an analytic Gaussian filter. Shifting its band down to 0 Hz leaves that the same."""
    hertz = np.arange(spectrum.shape[1]) / period
    band = (hertz > 0) & (np.abs(hertz - centre) < _REACH * width)
    gain = 2 * np.exp(-(((hertz[band] - centre) / width) ** 2) / 2)
    return np.abs(np.fft.ifft(spectrum[:, band] * gain, n_samples, norm="forward"))


class ScatteringOptions(Options):
    """Wavelet scattering of two orders."""

    fmax: float = Field(default=35.0, ge=1, description="No wavelet is centred above this frequency in Hz.")


class Scattering(ArrayInput):
    name = "scattering"
    words = "wavelet scattering coefficients"
    description = "Wavelet scattering coefficients."
    options_class = ScatteringOptions
    axes = ("path", "channel")
    quantity = "coefficient"
    is_power = True

    def compute(self, recording: Recording, options: ScatteringOptions) -> Labelled:
        wanted = centres_up_to(options.fmax)
        centres = [centre for centre in wanted if centre + 3 * width_at(centre) <= recording.sfreq / 2]
        if not centres:
            raise UnusableRecording(
                "sampling rate too low", f"no wavelet of {self.name} fits {recording.sfreq:g} Hz"
            )
        stretches, notices = select_stretches(recording, self.name)
        refuse_flat(stretches, recording, self.name)
        if centres != wanted:
            notices.append(
                f"{self.name}: wavelets above {centres[-1]:.3g} Hz are left out: "
                "they reach the Nyquist frequency."
            )
        axes = {"path": path_names(centres), "channel": list(recording.channels)}
        return Labelled(scatter(stretches, recording.sfreq, centres), axes, notices)


INPUTS = [Scattering()]
