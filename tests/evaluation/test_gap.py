import numpy as np
import pytest

from eegspan.evaluation.gap import expected_gap


def test_the_curve_follows_a_saturating_model_of_skewed_ages():
    rng, ages = np.random.default_rng(0), np.array([6.0, 10, 15, 25, 45, 70])
    age = 5 + 80 * rng.beta(0.8, 2.2, 1500)
    predicted = 14 * np.log(age / 3) * rng.normal(1, 0.2, 1500)
    truth = 14 * np.log(ages / 3) - ages
    np.testing.assert_allclose(expected_gap(age, predicted, ages, smooth=True), truth, atol=1.2)
    assert np.abs(expected_gap(age, predicted, ages, smooth=False) - truth).max() > 5


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("smooth", [False, True])
def test_a_constant_prediction_and_missing_values(smooth):
    age, predicted = np.arange(20.0, 80), np.r_[np.nan, np.full(59, 50.0)]
    found = expected_gap(age, predicted, np.array([10, 90, np.nan]), smooth)
    np.testing.assert_allclose(found, [40, -40, np.nan])
