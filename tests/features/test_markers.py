"""Each marker against a planted truth."""

from dataclasses import replace

import numpy as np
import pytest
from support.feature_recordings import noise, recording_of, tones

from eegspan.errors import UnusableRecording
from eegspan.features.markers import MarkerOptions, mode_summary
from eegspan.features.regions import regions_of
from eegspan.features.registry import ARRAY_INPUTS
from eegspan.montage import standard_positions

SITES, SECONDS, RATE = ("Fz", "T7", "O1"), 120, 128


def compute(data, sites=SITES, sfreq=RATE):
    recording = replace(recording_of(data, sfreq), channels=sites, positions=standard_positions(sites))
    return ARRAY_INPUTS["markers"].compute(recording, MarkerOptions())


def markers(*arguments, **named):
    array = compute(*arguments, **named)
    return dict(
        zip(
            ARRAY_INPUTS["markers"].feature_names(array.axes),
            ARRAY_INPUTS["markers"].to_vectors(array.values[None])[0],
            strict=True,
        )
    )


def coloured(gain, seed=0):
    """Three channels of noise whose power spectrum is ``gain`` of the frequencies."""
    hertz = np.maximum(np.fft.rfftfreq(SECONDS * RATE, 1 / RATE), 0.5)
    return np.fft.irfft(np.fft.rfft(noise(3, SECONDS, RATE, seed)) * np.sqrt(gain(hertz)))


def test_ratios_and_gradients_are_those_of_planted_tones():
    power = {"front": [4, 2, 1, 3], "temporal": [1, 8, 2, 1], "back": [1, 1, 16, 2]}
    found = markers(
        np.sqrt(list(power.values())) @ tones([3, 6, 10, 20], 20, RATE) + noise(3, 20, RATE) / 100
    )
    expected = {"slow_front_over_back": 3, "alpha_front_over_back": 1 / 16, "beta_front_over_back": 1.5}
    for region, (delta, theta, alpha, beta) in power.items():
        expected[f"theta_share_{region}"] = theta / (delta + theta + alpha + beta)
        expected[f"theta_over_alpha_{region}"] = theta / alpha
        expected[f"slow_over_fast_{region}"] = (delta + theta) / (alpha + beta)
    assert {name: 10 ** found[name] for name in expected} == pytest.approx(expected, rel=0.01)


@pytest.mark.parametrize("centre", [6.2, 8.3, 10.9])
def test_the_background_and_the_peak_are_told_apart(centre):
    exponents = np.array([[0.5], [1.0], [1.8]])
    found = markers(
        coloured(lambda hertz: hertz**-exponents * (1 + 9 * np.exp(-((hertz - centre) ** 2) / 2)))
    )
    fitted = [found[f"exponent_{region}"] for region in ("front", "temporal", "back")]
    np.testing.assert_allclose(fitted, exponents[:, 0], atol=0.12)
    assert found["peak_hz"] == pytest.approx(centre, abs=0.2)
    assert found["peak_height"] == pytest.approx(1, abs=0.15)


@pytest.mark.parametrize(("lag", "pli"), [(0, 0), (1, 1 / 3)])
def test_coupling_is_found_in_its_band_and_between_its_regions(lag, pli):
    data = noise(3, SECONDS, RATE)
    data[[0, 2]] += 10 * tones([10, 10], SECONDS, RATE, [0, lag])
    found = markers(data)
    assert found["alpha_psi_front_to_back"] > 0.99 and found["theta_psi"] < 0.07
    assert (found["alpha_psi"], found["alpha_pli"]) == pytest.approx((1 / 3, pli), abs=0.06)


@pytest.mark.parametrize("sfreq", [95, 500])
def test_modes_find_the_stronger_of_two_rhythms_at_any_rate(sfreq):
    waves = tones([5, 22], 30, sfreq)
    for amplitudes, hertz in ([[2, 1]], 5), ([[1, 2]], 22):
        found, entropy = mode_summary([amplitudes @ waves], sfreq, (2, 30))
        assert found == pytest.approx(hertz, abs=0.5)
        assert entropy == pytest.approx(-(0.8 * np.log(0.8) + 0.2 * np.log(0.2)) / np.log(4), abs=0.05)


def test_no_marker_depends_on_gain():
    data = coloured(lambda hertz: 1 / hertz)
    assert len(markers(data)) == 23 and markers(1000 * data) == pytest.approx(markers(data))


def test_other_montages_go_by_position():
    positions = np.vstack([standard_positions(["AF3", "TP7", "POz", "C1", "Oz"]), [0, 0.09, -0.06]])
    assert regions_of("abcdef", positions) == {"front": [0], "temporal": [1], "back": [2, 4]}


def test_what_cannot_be_measured_is_said():
    array = compute(noise(1, 10, RATE), sites=("Oz",))
    assert np.isfinite(array.values).all() and not any("front" in name for name in array.axes["feature"])
    assert len(array.notices) == 2 and "front region" in array.notices[0]
    with pytest.raises(UnusableRecording, match="fmax"):
        compute(noise(3, 10, 50), sfreq=50)
    with pytest.raises(UnusableRecording, match="T7"):
        compute(noise(3, 10, RATE) * [[1], [0], [1]])
