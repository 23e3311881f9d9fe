import numpy as np
import pytest
from scipy import stats

from eegspan.norms.group_difference import Contrast, group_difference
from eegspan.norms.overlap import Background
from eegspan.topics.norm_sites.anova import site_anova

pytestmark = pytest.mark.filterwarnings("error")


def test_without_covariates_the_errors_are_welchs_and_students():
    scores, member = np.random.default_rng(0).normal(size=(30, 4)), np.arange(30) < 9
    scores[member] *= 3
    contrast = Contrast(Background.of({}, 30), member, np.arange(30))
    peers = [stats.ttest_ind(scores[:9], scores[9:], equal_var=pooled).statistic for pooled in (False, True)]
    t = contrast.weights @ scores / contrast.errors(scores)
    np.testing.assert_allclose(t[0], peers[0])
    np.testing.assert_allclose(t[1], peers[1], rtol=0.04)
    scores[0, 0] = np.nan
    test = group_difference(scores, member, {})
    np.testing.assert_allclose(test.difference, np.nanmean(scores[:9], axis=0) - scores[9:].mean(axis=0))
    assert test.n_tested.tolist() == [8, 9, 9, 9] and "Not adjusted for age" in test.note[0]


@pytest.mark.parametrize(("members", "others"), [(10, 1500), (15, 15), (80, 200)])
def test_older_groups_with_skewed_scores_differ_by_chance_only(members, others):
    rng, member = np.random.default_rng(1), np.arange(members + others) < members
    age = np.r_[rng.triangular(20, 80, 80, members), rng.uniform(20, 80, others)]
    scores = np.log(age)[:, None] * 4 + age[:, None] / 50 * rng.lognormal(0, 0.8, (len(age), 2000))
    sex = rng.choice(np.array(["F", "M", None]), len(age))
    covariates = {"age": np.r_[age[:-1], np.nan], "sex": sex}
    p = group_difference(scores, member, covariates).p
    assert 0.01 < np.mean(p < 0.05) < 0.065 and np.mean(p < 0.001) < 0.003
    assert np.mean(group_difference(scores + 2 * member[:, None], member, covariates).p < 0.05) > 0.6


@pytest.mark.parametrize(
    ("covariates", "reason"),
    [
        ({"site": ["a"] * 20 + ["b"] * 20}, "at the sites that both have"),
        ({"age": np.r_[38:58, 20:40]}, "at the ages that both have"),
        ({"age": [None] * 20 + list(range(20))}, "with an age"),
        ({"sex": ["F"] * 20 + ["M"] * 20}, "cannot be told from sex"),
    ],
)
def test_a_withheld_test_says_why(covariates, reason):
    test = group_difference(np.random.default_rng(0).normal(size=(40, 1)), np.arange(40) < 20, covariates)
    assert np.isnan([test.p, test.difference]).all() and reason in test.note[0]


def test_tied_values_do_not_tell_which_fit_scored_them():
    rng, member = np.random.default_rng(0), np.arange(200) < 60
    measured = rng.exponential(size=(200, 300)) * (rng.random((200, 300)) < 0.2)
    scores = measured + 1e-3 * member[:, None]
    assert np.mean(group_difference(scores, member, {}).p < 0.05) > 0.9
    assert np.mean(group_difference(scores, member, {}, measured=measured).p < 0.05) < 0.07


def test_a_small_old_site_differs_only_if_it_is_shifted():
    rng, site = np.random.default_rng(0), np.repeat(["a", "b", "old"], [300, 100, 20])
    age = np.r_[5 + 80 * rng.beta(1, 2, 400), rng.uniform(55, 80, 20)]
    X = age[:, None] / 30 * rng.gamma(4, size=(420, 1000))
    assert np.mean(site_anova(X, site, {"age": age}, smooth=("age",))[1] < 0.05) < 0.065
    X[site == "old"] += 8
    assert np.mean(site_anova(X, site, {"age": age}, smooth=("age",))[1] < 0.05) > 0.9
