import numpy as np
import pytest
from support.feature_recordings import noise, recording_of, tones

from eegspan.errors import UnusableRecording
from eegspan.features.registry import ARRAY_INPUTS
from eegspan.features.scattering import ScatteringOptions


def paths(x, sfreq):
    found = ARRAY_INPUTS["scattering"].compute(recording_of(x, sfreq), ScatteringOptions())
    return dict(zip(found.axes["path"], found.values[:, 0], strict=True))


@pytest.mark.parametrize("sfreq", [95, 173.61, 500])
def test_a_tone_gives_its_amplitude_times_each_wavelets_gain(sfreq):
    found = paths(7 * tones([12], 20, sfreq), sfreq)
    assert found["12Hz"] == pytest.approx(7, rel=1e-3)
    centre = 12 * 2**0.25
    assert found["14.3Hz"] == pytest.approx(7 * np.exp(-0.5 * ((centre - 12) / (centre / 10)) ** 2), rel=2e-3)
    assert max(found["6Hz"], found["12Hz_by_1Hz"], found["12Hz_by_2Hz"]) < 0.01


@pytest.mark.parametrize("rate", [0.5, 2, 4])
def test_the_second_order_is_the_depth_of_a_modulation(rate):
    found = paths(5 * (1 + 0.4 * tones([rate], 60, 200)) * tones([24], 60, 200), 200)
    # Both sidebands are weakened alike by the first wavelet, whose SD is 2.4 Hz. The slowest rate loses
    # 3% where the ends of blocks are mirrored.
    assert found[f"24Hz_by_{rate:g}Hz"] == pytest.approx(0.4 * np.exp(-0.5 * (rate / 2.4) ** 2), rel=0.04)


def test_white_noise_has_a_rayleigh_envelope():
    variance = 4 * np.sqrt(np.pi) * 2.4 / 128
    assert paths(noise(1, 600, 128), 128)["24Hz"] == pytest.approx(np.sqrt(np.pi * variance) / 2, rel=0.02)


def test_vectors_are_named_logarithms_and_the_nyquist_frequency_is_respected():
    found = ARRAY_INPUTS["scattering"].compute(
        recording_of([[1], [100]] * tones([12], 10, 64), 64), ScatteringOptions()
    )
    assert ["above 24 Hz" in notice for notice in found.notices] == [True]
    names, (vector,) = (
        ARRAY_INPUTS["scattering"].feature_names(found.axes),
        ARRAY_INPUTS["scattering"].to_vectors(found.values[None]),
    )
    assert vector[names.index("12Hz_E1")] == pytest.approx(2, abs=1e-3)


def test_a_flat_channel_is_unusable():
    with pytest.raises(UnusableRecording, match="E1"):
        paths(noise(2, 10, 128) * [[1], [0]], 128)
