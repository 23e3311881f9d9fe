"""The statistics that judge a norm."""

from dataclasses import replace

import numpy as np
import pytest
from scipy import stats

from eegspan.norms.group_difference import group_difference
from eegspan.norms.options import AdjustmentOptions
from eegspan.norms.standalone import fit_and_score
from eegspan.topics.norm_calibration.statistics import age_bands, calibration, worm
from eegspan.topics.norm_sample_size.subsamples import consistency


def test_calibration_equals_scipy_and_counts_each_person_once():
    z = np.random.default_rng(0).gamma(3, size=(200, 2)) - 3
    z[:50, 1] = np.nan
    found = calibration(z, np.arange(200))
    for column, own in zip(found.T, (z[:, 0], z[50:, 1]), strict=True):
        rank = stats.norm.cdf(own)
        shares = 100 * np.mean([rank < 0.05, rank < 0.25, rank < 0.5, rank > 0.75, rank > 0.95], axis=1)
        np.testing.assert_allclose(
            column, [*shares, own.mean(), own.std(ddof=1), stats.skew(own), stats.kurtosis(own)]
        )
    visits = np.r_[np.arange(200), [199] * 30]
    np.testing.assert_allclose(calibration(z[visits], visits), found)


def test_age_bands_hold_everyone_once_and_keep_equal_ages_together():
    age = np.r_[np.full(70, 20.0), np.arange(21.0, 71)]
    bands = age_bands(age)
    assert (bands[0][0], len(bands[0][1])) == ("20 to 20", 70)
    assert sorted(np.concatenate([rows for _, rows in bands])) == list(range(120))
    assert age_bands(age[:70]) == age_bands(age[-10:]) == []


def test_a_normal_worm_stays_in_its_band_95_times_in_100():
    worms = [worm(z) for z in np.random.default_rng(0).normal(size=(400, 100))]
    assert np.mean([abs(departure) < band for _, departure, band in worms]) == pytest.approx(0.95, abs=0.015)
    assert worm(np.random.default_rng(0).normal(0.5, size=2000))[1].mean() == pytest.approx(0.5, abs=0.06)


@pytest.mark.parametrize("new_sites", [(), ("small",)])
def test_an_older_group_at_a_small_site_differs_by_chance_only(new_sites):
    rng, n_features = np.random.default_rng(0), 1500
    site = np.repeat(["large", "small", "small"], [60, 15, 40])
    member, age = np.arange(115) >= 75, rng.uniform(np.repeat([20, 55, 65], [60, 15, 40]), 80)
    x = age[:, None] / 20 + np.outer(site == "small", rng.normal(0, 2, n_features))
    x += rng.normal(size=x.shape)
    columns = {"age": age.tolist(), "site": site.tolist(), "sex": [None] * 115}
    options = replace(AdjustmentOptions(True, "gam"), new_sites=new_sites)
    z = fit_and_score(options, x, columns, ~member, np.where(member, -1, np.arange(115) % 5)).z
    rate = np.mean(group_difference(z, member, {"age": age, "site": site}).p < 0.05)
    plain = np.mean(stats.ttest_ind(z[member], z[~member], equal_var=False).pvalue < 0.05)
    assert rate == pytest.approx(0.05, abs=0.02)
    assert plain > 0.1


def test_consistency_grows_with_the_sample():
    rng = np.random.default_rng(0)
    age = rng.uniform(20, 80, 600)
    x = age[:, None] / 20 + rng.normal(size=(600, 30))
    sizes, measures = consistency(
        AdjustmentOptions(False, "gam"), x, {"age": age.tolist()}, np.arange(600) < 200, 3, 0
    )
    same, difference, beyond = measures.mean(axis=1).T
    assert sizes == [25, 50, 100, 200, 400]
    assert (np.diff(same) > 0).all()
    assert (same[-1], difference[-1]) == (100, 0)
    # A subsample's mean is off from the whole's by √(1/n - 1/N).
    assert difference[0] / difference[2] == pytest.approx(np.sqrt(5), rel=0.25)
    # The smallest norm is a little too narrow, as docs/methods/norms.md says.
    np.testing.assert_allclose(beyond[1:], 10, atol=1)
