import subprocess
import sys

import gamlss
import numpy as np
import pandas as pd
import pytest
from scipy import stats
from scipy.special import ndtri

from eegspan import NormativeModel
from eegspan.errors import InputError
from eegspan.io.store import read_state, write_state
from eegspan.norms.combat import ComBat
from eegspan.norms.distributions import BoxCoxT, LogitSinhArcsinh, SinhArcsinh
from eegspan.norms.options import FAMILIES

pytestmark = pytest.mark.filterwarnings("error::RuntimeWarning")

Q = np.array([0.05, 0.25, 0.5, 0.75, 0.95])


def planted(family, age):
    """A distribution whose four parameters all change with ``age`` (participants,)."""
    u = (age[:, None] - 45) / 40
    bend = np.sin(2.5 * u)
    if family == "bct":
        return BoxCoxT(0.2 * np.exp(0.3 * bend), 0.25 * np.exp(0.4 * u * u), 0.5 + u, 10 * np.exp(0.5 * u))
    kind = SinhArcsinh if family == "shash" else LogitSinhArcsinh
    return kind(bend, 0.5 * np.exp(0.4 * u * u), 0.2 + 0.4 * u, 0.9 * np.exp(0.2 * u))


def sample(n, n_features, family="logit_shash", seed=0):
    rng = np.random.default_rng(seed)
    age = rng.uniform(5, 85, n)
    return age, planted(family, age).quantile(rng.uniform(size=(n, n_features)))


@pytest.mark.parametrize("family", ["bct", "shash", "logit_shash"])
def test_planted_centiles_are_recovered(family):
    model = NormativeModel(family).fit(*sample(3000, 10, family))
    assert model.families_ == [family] * 10
    ages = np.linspace(10, 80, 15)
    centiles = model.centiles(ages, Q).transpose(1, 0, 2)
    error = planted(family, ages).zscore(centiles) - ndtri(Q)[:, None, None]
    assert np.sqrt(np.mean(error**2)) < 0.08
    assert np.abs(error.mean(axis=2)).max() < 0.15


def test_held_out_likelihood_is_no_worse_than_gamlss():
    age, Y = sample(3000, 3, "bct")
    ours = NormativeModel("bct").fit(age[:600], Y[:600]).logpdf(age[600:], Y[600:])
    curve = f"bs(age, knots=[{np.median(age[:600])}], lower_bound=5, upper_bound=85)"
    formulas = {f"{name}_formula": f"~{curve}" for name in ("sigma", "nu", "tau")}
    theirs = []
    for y in Y.T:
        table = pd.DataFrame({"age": age, "y": y})
        fit = gamlss.gamlss(f"y ~ {curve}", family=gamlss.BCT(), data=table[:600], trace=False, **formulas)
        at = fit.predictAll(newdata=table[600:])
        theirs.append(gamlss.dBCT(y[600:], at["mu"], at["sigma"], at["nu"], at["tau"], log=True))
    assert ours.mean() >= np.mean(theirs)


def test_cells_give_the_fit_of_the_exact_likelihood(monkeypatch):
    age, Y = sample(400, 5, "bct")
    by_cell = NormativeModel("bct").fit(age, Y).zscore(age, Y)
    monkeypatch.setattr("eegspan.norms.gamlss_design._CELLS", 400)
    assert np.abs(NormativeModel("bct").fit(age, Y).zscore(age, Y) - by_cell).mean() < 0.005


@pytest.mark.parametrize("family", FAMILIES)
def test_scores_centiles_and_density_agree(family):
    model = NormativeModel(family).fit(*sample(200, 3))
    ages = np.array([8.0, 40, 80])
    for q, y in zip(Q, model.centiles(ages, Q).transpose(1, 0, 2), strict=True):
        np.testing.assert_allclose(model.quantile_rank(ages, y), q, rtol=1e-6)
        slope = (model.quantile_rank(ages, y + 1e-6) - model.quantile_rank(ages, y - 1e-6)) / 2e-6
        np.testing.assert_allclose(np.exp(model.logpdf(ages, y)), slope, rtol=1e-4)


@pytest.mark.parametrize("family", FAMILIES)
def test_a_feature_is_fitted_alone_as_in_company_and_without_its_gaps(family):
    age, Y = sample(150, 270 if family == "gam" else 12)
    Y[age < 20, 1] = Y[:, 3] = np.nan
    Y[:, 2] = 1
    together = NormativeModel(family).fit(age, Y).zscore(age, Y)
    np.testing.assert_array_equal(np.isnan(together), np.isnan(Y))
    for at in (0, 1, -1):
        seen = ~np.isnan(Y[:, at])
        alone = NormativeModel(family).fit(age[seen], Y[seen, at])
        np.testing.assert_allclose(alone.zscore(age, Y[:, at]), together[:, at], atol=1e-6)
        assert alone.centiles(age, Q).shape == (150, 5)


@pytest.mark.parametrize("family", ["gam", "bct", "shash"])
@pytest.mark.parametrize("unit", [1e-24, 1e9])
def test_z_does_not_depend_on_the_unit(family, unit):
    age, Y = sample(150, 4)
    z = [NormativeModel(family).fit(age, values).zscore(age, values) for values in (Y, Y * unit)]
    np.testing.assert_allclose(*z, atol=1e-6)


@pytest.mark.parametrize("family", ["gam", "bct", "shash"])
def test_a_covariate_moves_location_and_scale(family):
    rng = np.random.default_rng(0)
    age, male = rng.uniform(5, 85, 4000), rng.uniform(size=4000) < 0.5
    Y = (20 + age / 40 + 2 * male)[:, None] + (1 + male[:, None]) * rng.normal(size=(4000, 5))
    sex = pd.DataFrame({"sex": np.where(male, "M", "F")})
    z = NormativeModel(family).fit(age[:2000], Y[:2000], sex[:2000]).zscore(age[2000:], Y[2000:], sex[2000:])
    for group in (male[2000:], ~male[2000:]):
        assert (z[group].mean(), z[group].std()) == pytest.approx((0, 1), abs=0.06)


@pytest.mark.parametrize("n", [50, 150])
def test_small_samples_are_calibrated_under_bct(n):
    z = []
    for seed in range(6):
        age, Y = sample(n + 200, 30, "bct", seed)
        z.append(NormativeModel("bct").fit(age[:n], Y[:n]).zscore(age[n:], Y[n:]))
    assert np.mean(np.abs(z) > 1.645) == pytest.approx(0.1, abs=0.025)


def test_auto_chooses_by_support_and_fit():
    rng = np.random.default_rng(0)
    n = 2000
    columns = [rng.beta(0.7, 0.7, n), np.exp(rng.standard_t(4, n)), rng.gumbel(size=n), rng.integers(0, 2, n)]
    model = NormativeModel("auto").fit(rng.uniform(5, 85, n), np.column_stack(columns))
    assert model.families_ == ["logit_shash", "bct", "shash", "gam"]
    assert list(model.fallbacks_) == [3]


def test_fallbacks_are_listed():
    age, Y = sample(200, 7)
    Y[0, 1], Y[0, 2], Y[:80, 3], Y[:, 4], Y[30:, 5], Y[2:, 6] = 0, 1e-17, 0.5, 0.1, np.nan, np.nan
    model = NormativeModel("bct").fit(age, Y)
    assert model.families_ == ["bct", "shash", "shash", "gam", "constant", "gam", "constant"]
    assert model.fallbacks_ == {
        1: "shash: bct needs all values clearly above 0",
        2: "shash: bct needs all values clearly above 0",
        3: "gam: over 25% of the values are the same",
        4: "constant: the values do not vary",
        5: "gam: curves of skew and tails need 50 participants",
        6: "constant: only 2 values",
    }
    assert (model.zscore(age, Y + 1)[:, 4] == 0).all()
    assert (model.centiles(age, Q)[:, :, 4] == 0.1).all()


def test_a_fit_that_does_not_converge_falls_back(monkeypatch):
    age, Y = sample(200, 2)
    monkeypatch.setattr("eegspan.norms.gamlss._TOLERANCE", 0)
    model = NormativeModel("bct").fit(age, Y)
    assert model.fallbacks_[0] == "gam: bct did not converge, and shash did not converge"
    np.testing.assert_array_equal(model.zscore(age, Y), NormativeModel("gam").fit(age, Y).zscore(age, Y))


@pytest.mark.parametrize("family", FAMILIES)
def test_z_is_finite_and_ordered_for_any_value(family):
    model = NormativeModel(family).fit(*sample(100, 6))
    y = np.array([-1e300, -1, 0, 1e-300, 1e-9, 0.3, 0.6, 1, 50, 1e300])
    z = model.zscore(np.full(len(y), 30), np.tile(y[:, None], 6))
    assert (np.diff(z, axis=0) >= 0).all()
    assert (z[0] == -8).all()
    assert (z[-1] == 8).all()


@pytest.mark.parametrize("family", FAMILIES)
@pytest.mark.parametrize("n", [1, 4, 6, 12, 90])
@pytest.mark.parametrize("n_ages", [1, 2, 60])
def test_z_is_finite_for_any_sample(family, n, n_ages):
    rng = np.random.default_rng(0)
    age = 20.0 + rng.integers(0, n_ages, n + 20)
    noise = rng.normal(size=len(age))
    Y = np.column_stack([age, rng.standard_cauchy(len(age)), np.exp(5 * noise), (noise > 1) + 1e-15 * noise])
    covariates = pd.DataFrame({"rare": ["a"] + ["b"] * (n + 19), "x": noise, "twice": 2 * noise})
    for given in (covariates[[]], covariates):
        model = NormativeModel(family).fit(age[:n], Y[:n], given[:n])
        assert np.isfinite(model.zscore(age, Y, given)).all()


@pytest.mark.parametrize("family", ["gam", "bct"])
def test_nothing_is_extrapolated(family):
    age, Y = sample(100, 2)
    x = np.random.default_rng(1).normal(size=100)
    model = NormativeModel(family).fit(age, Y, x)
    assert model.age_range_ == (age.min(), age.max())
    at_ends = model.centiles(model.age_range_, Q, [x.min(), x.max()])
    np.testing.assert_array_equal(model.centiles([0, 120], Q, [-1e9, 1e9]), at_ends)


@pytest.mark.parametrize("family", FAMILIES)
def test_stored_and_read_back(family, tmp_path):
    age, Y = sample(100, 4)
    Y[:, 1], Y[70:, 2], Y[20:, 3] = 1, np.nan, np.nan
    sex = {"sex": ["F", "M", None, "F"] * 25}
    model = NormativeModel(family).fit(age, Y, sex)
    write_state(tmp_path / "norm.json", model.to_state())
    read = NormativeModel.from_state(read_state(tmp_path / "norm.json"))
    np.testing.assert_array_equal(read.zscore(age, Y, sex), model.zscore(age, Y, sex))
    for name in ("families_", "fallbacks_", "age_range_", "notices_"):
        assert getattr(read, name) == getattr(model, name)


def test_a_stored_norm_scores_without_heavy_imports(tmp_path):
    write_state(tmp_path / "norm.json", NormativeModel("gam").fit(*sample(30, 1)).to_state())
    script = (
        "import pathlib, sys; import eegspan.norms.combat;"
        "from eegspan.io.store import read_state; from eegspan.norms.normative import NormativeModel;"
        "NormativeModel.from_state(read_state(pathlib.Path('norm.json'))).zscore([30], [[0.5]]);"
        "assert not {'pygam', 'pandas', 'sklearn', 'scipy.stats', 'gamlss'} & set(sys.modules)"
    )
    subprocess.run([sys.executable, "-c", script], cwd=tmp_path, check=True)


def test_bad_input_is_named():
    age, Y = sample(30, 2)
    fitted = NormativeModel("gam").fit(age, Y)
    for call, message in [
        (lambda: NormativeModel("BCT"), "Did you mean 'bct'"),
        (lambda: NormativeModel().zscore(age, Y), "not fitted yet"),
        (lambda: NormativeModel().fit([np.nan, *age[1:]], Y), "age is missing in rows 0"),
        (lambda: NormativeModel().fit(age, Y.T), "one row per participant"),
        (lambda: NormativeModel().fit([], []), "cannot be fitted"),
        (lambda: fitted.zscore(age, Y[:, 0]), r"must be \(30, 2\)"),
        (lambda: fitted.zscore(age, Y * np.inf), "infinite"),
        (lambda: fitted.zscore(age, Y, age), "differ from those of the fit"),
        (lambda: fitted.centiles(age, [5, 95]), "fractions between 0 and 1"),
    ]:
        with pytest.raises(InputError, match=message):
            call()


def test_harmnqeeg_is_calibrated_out_of_fold(real_data):
    table = pd.read_csv(real_data / "harmnqeeg" / "features.tsv", sep="\t")
    X, age, site = table.iloc[:, 4:].to_numpy(), table.age.to_numpy(), table.site.to_numpy()
    fold = np.random.default_rng(0).permutation(len(X)) % 5
    z = np.empty_like(X)
    for test in fold == np.arange(5)[:, None]:
        Y = ComBat(smooth=[0]).fit(X[~test], site[~test], age[~test]).transform(X, site, age)
        z[test] = NormativeModel("bct").fit(age[~test], Y[~test]).zscore(age[test], Y[test])
    ranks = stats.norm.cdf(z)
    assert (np.mean(ranks < 0.05), np.mean(ranks > 0.95)) == pytest.approx((0.05, 0.05), abs=0.01)
