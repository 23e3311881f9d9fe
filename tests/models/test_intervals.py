"""Prediction intervals, on ages as skewed as a lifespan cohort's."""

import numpy as np
import pytest

from eegspan.models.intervals import calibrate_intervals, prediction_interval
from eegspan.models.shared.scoring import chosen_by_others


def cohort(n, seed):
    """Predictions regress to the mean, and err more with age."""
    rng = np.random.default_rng(seed)
    age = np.where(rng.random(n) < 0.7, rng.uniform(5, 20, n), rng.uniform(20, 90, n))
    return age, 15 * (age / 15 * rng.lognormal(0, 0.2, n)) ** 0.7


def test_they_hold_at_every_age_and_are_narrow_for_children():
    trained, (age, predicted) = cohort(2000, 0), cohort(20000, 1)
    lower, upper = prediction_interval(calibrate_intervals(*trained), predicted)
    band = np.digitize(age, [12, 20, 40, 60])
    for at in range(5):
        assert 0.87 < np.mean((lower <= age)[band == at] & (age <= upper)[band == at]) < 0.98
    assert np.median((upper - lower)[band == 0]) < 8 < 30 < np.median((upper - lower)[band == 4])


def test_wild_predictions_stay_in_the_range_and_are_not_the_surest():
    age, predicted = cohort(500, 0)
    lower, upper = prediction_interval(calibrate_intervals(age, predicted), np.array([-100.0, 1000.0]))
    assert (lower[0], upper[1]) == (age.min(), age.max())
    assert upper[0] > age.min() and lower[1] < age.max() - 10


@pytest.mark.parametrize("known", [18, 500])
def test_too_few_errors_or_a_constant_give_the_whole_range(known):
    age, predicted = cohort(500, 0)
    inner = np.where(np.arange(500) < known, predicted if known < 500 else 30.0, np.nan)
    ends = prediction_interval(calibrate_intervals(age, inner), np.array([30.0]))
    np.testing.assert_allclose(np.ravel(ends), [age.min(), age.max()])


def test_nobody_is_predicted_by_an_epoch_that_they_chose():
    # Only Ann's two visits favour the second epoch, and they decide it for Bob.
    epochs = np.array([[5.0, 5, 1], [0, 0, 2]])
    assert list(chosen_by_others(epochs, np.zeros(3), ["Ann", "Ann", "Bob"])) == [5, 5, 2]
