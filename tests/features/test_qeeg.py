from dataclasses import replace

import numpy as np
import pytest
from pydantic import ValidationError
from support.feature_recordings import noise, recording_of, tones

from eegspan.features.qeeg import QeegOptions, higuchi_dimension, mirror_groups
from eegspan.features.registry import ARRAY_INPUTS
from eegspan.montage import standard_positions


def measures(x, sfreq, **where):
    recording = replace(recording_of(x, sfreq, **where), positions=standard_positions(["C3", "C4", "Pz"]))
    found = ARRAY_INPUTS["qeeg"].compute(recording, QeegOptions())
    assert np.isfinite(found.values).all()
    return dict(zip(found.axes["measure"], found.values, strict=True))


@pytest.mark.parametrize("sfreq", [95, 250])
def test_a_tone(sfreq):
    found = measures(10 * tones([10.3] * 3, 60, sfreq), sfreq)
    expected = {"power": 50, "kurtosis": 1.5, "envelope_mean": 10, "range_median": 20, "relative_power": 1}
    for name, value in expected.items():
        np.testing.assert_allclose(10 ** found[f"alpha_log_{name}"], value, rtol=0.01)
    assert found["alpha_skewness"].max() < 0.01 and found["alpha_flatness"].max() < 0.05


def test_white_noise_with_a_shared_source():
    source, *own = noise(4, 600, 128)
    found = measures(np.array([source + own[0], 2 * (source + own[1]), own[2]]), 128)
    np.testing.assert_allclose(10 ** found["beta_log_kurtosis"], 3, rtol=0.05)
    spread = 10 ** (found["beta_log_envelope_sd"] - found["beta_log_envelope_mean"])
    np.testing.assert_allclose(spread, np.sqrt(4 / np.pi - 1), rtol=0.03)  # Rayleigh's
    np.testing.assert_allclose([found["beta_flatness"], found["beta_entropy"]], 1, atol=0.01)
    np.testing.assert_allclose(found["beta_edge_frequency"], 13 + 0.95 * 17, atol=0.2)
    np.testing.assert_allclose(found["beta_coherence_mean"], [0.25, 0.25, 0], atol=0.02)
    np.testing.assert_allclose(found["beta_asymmetry"], [0.6, 0.6, 0], atol=0.02)
    # Lawson and Uhlenbeck's series for the correlation of two Rayleigh envelopes.
    series = np.pi / (4 * (4 - np.pi)) * (0.25 + 0.25**2 / 16)
    np.testing.assert_allclose(found["beta_envelope_correlation"], [series, series, 0], atol=0.03)


def test_fractal_dimensions_of_a_line_a_random_walk_and_noise():
    white = noise(1, 400, 100)[0]
    waves = np.array([np.arange(len(white)), white.cumsum(), white])[:, None]
    np.testing.assert_allclose(higuchi_dimension(waves), [1, 1.5, 2], atol=0.02)


def test_channels_are_paired_across_the_midline():
    names = ["Fp1", "Fz", "O2", "C4", "Fp2", "C3", "T7", "O1", "Cz"]
    groups = [[names[index] for index in group] for group in mirror_groups(standard_positions(names))]
    assert groups == [["Fp1", "Fp2"], ["Fz"], ["O2", "O1"], ["C4", "C3"], ["T7"], ["Cz"]]


def test_the_shortest_stretches_at_an_odd_rate():
    found = measures(noise(3, 6, 173.61), 173.61, cuts=[347, 694])
    assert found["broad_log_relative_power"] == pytest.approx(0)


def test_a_band_too_narrow_for_a_shape_is_refused():
    with pytest.raises(ValidationError, match="at least 1 Hz wide"):
        QeegOptions(bands={"thin": [10, 10.5]})
