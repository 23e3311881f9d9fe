import numpy as np
import pandas as pd
import pytest
from neuroCombat import neuroCombat
from scipy import stats

from eegspan import ComBat
from eegspan.errors import InputError
from eegspan.io.store import read_state, write_state
from eegspan.topics.norm_sites.anova import site_anova, site_f


def cohort(sizes=(40, 25, 12), n_features=30, seed=0):
    """Features, sites and covariates, with planted effects of all three."""
    rng = np.random.default_rng(seed)
    at = np.repeat(np.arange(len(sizes)), sizes)
    age, sex = rng.uniform(10, 70, len(at)) + 5 * at, rng.choice(["F", "M"], len(at))
    shift, scale = rng.normal(size=(len(sizes), n_features)), rng.uniform(0.5, 2, (len(sizes), n_features))
    X = (0.05 * age + (sex == "M"))[:, None] + shift[at] + scale[at] * rng.normal(size=(len(at), n_features))
    return X, np.array(list("abcdef"))[at], pd.DataFrame({"age": age, "sex": sex})


def harmonized(X, site, covariates=None, **options):
    combat = ComBat(**options).fit(X, site, covariates)
    return combat.transform(X, site, covariates), " ".join(combat.notices_)


@pytest.mark.parametrize("sizes", [(40, 25, 12), (3, 4), (200, 2, 9)])
@pytest.mark.parametrize("with_covariates", [True, False])
def test_equals_neurocombat(sizes, with_covariates):
    X, site, covariates = cohort(sizes)
    kept = (["sex"], ["age"]) if with_covariates else ()
    theirs = neuroCombat(X.T, covariates.assign(site=site), "site", *kept)["data"].T
    ours, notices = harmonized(X, site, covariates if with_covariates else None)
    assert (np.abs(ours - theirs) / X.std(axis=0)).max() < 1e-6
    assert not notices


def test_reference_site_is_untouched_and_equals_neurocombat(monkeypatch):
    monkeypatch.setattr(np, "int", lambda rows: int(rows), raising=False)  # which neuroCombat still calls
    X, site, covariates = cohort()
    theirs = neuroCombat(X.T, covariates.assign(site=site), "site", ["sex"], ["age"], ref_batch="b")["data"].T
    ours, _ = harmonized(X, site, covariates, reference_site="b")
    np.testing.assert_array_equal(ours[site == "b"], X[site == "b"])
    assert (np.abs(ours - theirs) / X.std(axis=0)).max() < 1e-4


def test_one_feature_equals_neurocombat_without_a_prior():
    X, site, covariates = cohort()
    theirs = neuroCombat(X.T, covariates.assign(site=site), "site", ["sex"], ["age"], eb=False)["data"][0]
    ours, notices = harmonized(X[:, 0], site, covariates)
    np.testing.assert_allclose(ours, theirs, atol=1e-4)
    assert "one feature" in notices


def test_a_participant_is_transformed_alone_as_in_company():
    X, site, covariates = cohort()
    covariates.loc[3, "age"] = np.nan
    combat = ComBat(smooth=["age"]).fit(X, site, covariates)
    together = combat.transform(X, site, covariates)
    for row in (0, 3, 70):
        alone = combat.transform(X[[row]], site[[row]], covariates.iloc[[row]])
        np.testing.assert_allclose(alone[0], together[row], rtol=1e-12)
    assert combat.transform(X[:0], site[:0], covariates[:0]).shape == (0, 30)


def test_covariates_may_come_in_any_form():
    X, site, frame = cohort()
    expected, _ = harmonized(X, site, frame, smooth=["age"])
    array = np.column_stack([frame.age, frame.sex == "M"])
    coded = frame.assign(sex=pd.Categorical(np.where(frame.sex == "M", 7, 3)))
    for covariates in (array, coded, frame.to_dict("list")):
        np.testing.assert_allclose(harmonized(X, site, covariates, smooth=[0])[0], expected, atol=1e-9)
    reordered = ComBat(smooth="age").fit(X, site, frame).transform(X, site, frame[["sex", "age"]])
    np.testing.assert_array_equal(reordered, expected)


def test_a_smooth_age_effect_is_not_taken_for_a_site():
    rng = np.random.default_rng(0)
    age = np.concatenate([rng.uniform(5, 20, 300), rng.uniform(5, 85, 300), rng.uniform(20, 45, 300)])
    site = np.repeat(["children", "all", "adults"], 300)
    X = -4 * np.exp(-age / 15)[:, None] + 0.3 * rng.normal(size=(900, 20))
    assert np.abs(harmonized(X, site, age)[0] - X).mean() > 0.15
    assert np.abs(harmonized(X, site, age, smooth=[0])[0] - X).mean() < 0.03


def test_shift_moves_each_site_by_a_constant_and_keeps_the_age_effect():
    X, site, covariates = cohort((300, 300))
    shifted = ComBat().fit(X, site, covariates).shift(X, site)
    assert np.ptp((shifted - X)[site == "a"], axis=0).max() < 1e-12
    assert site_anova(X, site, covariates)[0].mean() > 50
    assert site_anova(shifted, site, covariates)[0].max() < 1


def test_a_new_site_is_calibrated_from_its_controls_and_keeps_its_disease():
    X, site, covariates = cohort((300, 300, 600))
    old, controls, patients = slice(600), slice(600, 900), slice(900, None)
    combat = ComBat().fit(X[old], site[old], covariates[old])
    before = combat.transform(X[old], site[old], covariates[old])
    combat.add_site(X[controls], site[controls], covariates[controls])
    after = combat.transform(X, site, covariates)
    assert combat.sites_ == ["a", "b", "c"]
    np.testing.assert_array_equal(after[old], before)
    assert np.median(site_anova(after, site, covariates)[0]) < 2
    sick = combat.transform(X[patients] + 1, site[patients], covariates[patients])
    assert (sick - after[patients]).mean() > 0.8
    with pytest.raises(InputError, match="already knows site c"):
        combat.add_site(X[controls], site[controls], covariates[controls])


def test_one_site_changes_nothing_but_can_take_another():
    X, site, _ = cohort((200, 200))
    combat = ComBat().fit(X[:200], site[:200])
    np.testing.assert_array_equal(combat.transform(X[:200], site[:200]), X[:200])
    assert "only one site" in combat.notices_[0]
    moved = combat.add_site(X[200:], site[200:]).transform(X[200:], site[200:])
    np.testing.assert_allclose(moved.mean(axis=0), X[:200].mean(axis=0), atol=0.1)


@pytest.mark.parametrize("reference_site", [None, "c"])
def test_a_site_of_one_is_left_alone_and_moves_no_one(reference_site):
    X, site, covariates = cohort((30, 30, 1))
    ours, notices = harmonized(X, site, covariates, reference_site=reference_site)
    np.testing.assert_array_equal(ours[-1], X[-1])
    np.testing.assert_allclose(ours[:-1], harmonized(X[:-1], site[:-1], covariates[:-1])[0], atol=1e-9)
    assert "Site 'c' has one participant" in notices


def test_constant_and_empty_features_are_left_alone_and_out_of_the_priors():
    X, site, covariates = cohort()
    extra = np.tile([0.0, 0.1, np.nan], (len(X), 1))
    ours, notices = harmonized(np.hstack([X, extra]), site, covariates)
    np.testing.assert_array_equal(ours[:, 30:], extra)
    np.testing.assert_allclose(ours[:, :30], harmonized(X, site, covariates)[0], atol=1e-9)
    assert "Features 30, 31, 32" in notices


def test_identical_features_get_their_common_site_effect():
    X, site, _ = cohort()
    np.testing.assert_allclose(harmonized(X[:, [0, 0, 0]], site)[0][:, 0], harmonized(X[:, 0], site)[0])


def test_missing_values_stay_missing_and_the_rest_is_harmonized():
    X, site, covariates = cohort((100, 100, 100))
    X[np.random.default_rng(1).uniform(size=X.shape) < 0.1] = np.nan
    X[site == "c", 0] = np.nan
    ours, notices = harmonized(X, site, covariates)
    np.testing.assert_array_equal(np.isnan(ours), np.isnan(X))
    assert site_anova(ours, site, covariates)[1].min() > 0.05
    assert "Site 'c' has fewer than two values of features 0 " in notices


@pytest.mark.parametrize("missing", [None, np.nan, pd.NA])
def test_missing_covariates_and_unknown_levels_count_as_average(missing):
    X, site, covariates = cohort()
    combat = ComBat().fit(X, site, covariates)

    def first(age, sex):
        return combat.transform(X[:1], site[:1], {"age": [age], "sex": [sex]})

    share = (covariates.sex == "M").mean()
    average = share * first(covariates.age.mean(), "M") + (1 - share) * first(covariates.age.mean(), "F")
    np.testing.assert_allclose(first(missing, missing), average)
    np.testing.assert_allclose(first(missing, "X"), average)
    assert len(combat.notices_) == 3
    assert "unknown level 'X'" in combat.notices_[-1]


def test_a_covariate_confounded_with_site_is_left_out():
    X, site, covariates = cohort()
    ours, notices = harmonized(X, site, covariates.assign(device=np.where(site == "a", "new", "old"), one=1))
    np.testing.assert_allclose(ours, harmonized(X, site, covariates)[0], atol=1e-9)
    assert "'device' cannot be told from site" in notices
    assert "'one' is constant or missing" in notices


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("sizes", [(1,), (1, 1), (2, 1), (2, 2), (2, 3, 1)])
def test_tiny_samples_give_finite_values(sizes):
    assert np.isfinite(harmonized(*cohort(sizes), smooth=["age"])[0]).all()


def test_stored_and_read_back(tmp_path):
    X, site, covariates = cohort()
    combat = ComBat(smooth=["age"], reference_site="a").fit(X, site, covariates)
    write_state(tmp_path / "combat.json", combat.to_state())
    read = ComBat.from_state(read_state(tmp_path / "combat.json"))
    np.testing.assert_array_equal(read.transform(X, site, covariates), combat.transform(X, site, covariates))


def test_bad_input_is_named():
    X, site, covariates = cohort()
    fitted = ComBat().fit(X, site, covariates)
    for call, message in [
        (lambda: fitted.transform(X[:1], ["z"], covariates[:1]), "not fitted on site z"),
        (lambda: fitted.shift(X[:1], ["z"]), "not fitted on site z"),
        (lambda: fitted.transform(X, site), r"covariates given \(none\)"),
        (lambda: fitted.transform(X[:, :3], site, covariates), r"must be \(77, 30\)"),
        (lambda: fitted.transform(X, site, covariates.assign(age="old")), "'age' must hold numbers"),
        (lambda: ComBat().transform(X, site), "not fitted yet"),
        (lambda: ComBat().fit(X.T, site), "one row per participant"),
        (lambda: ComBat().fit(X * np.inf, site), "infinite"),
        (lambda: ComBat().fit(X, [None, *site[1:]]), "site is missing in rows 0"),
        (lambda: ComBat().fit(X, site, covariates[1:]), "there are 77 participants"),
        (lambda: ComBat().fit(X, site, covariates.astype(str)), "'age' looks like numbers stored as text"),
        (lambda: ComBat().fit(X, site, {"age": ["n/a", *covariates.age[1:]]}), "mixes numbers and text"),
        (lambda: ComBat(smooth=["Age"]).fit(X, site, covariates), "Did you mean 'age'"),
        (lambda: ComBat(smooth=["sex"]).fit(X, site, covariates), "holds text"),
        (lambda: ComBat(reference_site="z").fit(X, site), "reference_site 'z' has no participants"),
    ]:
        with pytest.raises(InputError, match=message):
            call()


def test_anova_equals_scipy():
    X, site, _ = cohort()
    X[:5, 0] = np.nan
    expected = stats.f_oneway(*(X[site == name] for name in "abc"), nan_policy="omit")
    np.testing.assert_allclose(site_f(X, site), expected.statistic)


def test_anova_with_a_covariate_is_the_square_of_the_sites_partial_t():
    X, site, covariates = cohort((30, 20))
    design = np.column_stack([site == "b", np.ones(50), covariates.age])
    coefficients, squares, *_ = np.linalg.lstsq(design, X)
    t = coefficients[0] / np.sqrt(squares / 47 * np.linalg.inv(design.T @ design)[0, 0])
    np.testing.assert_allclose(site_f(X, site, covariates.age), t**2)


@pytest.mark.filterwarnings("error")
def test_anova_is_nan_where_there_is_nothing_to_test():
    assert np.isnan(site_anova(np.arange(4.0), list("aaaa"))).all()
    assert np.isnan(site_anova(np.ones(4), list("aabb"))).all()
    assert np.isnan(site_anova(np.arange(2.0), list("ab"))).all()
