"""ComBat and a norm together, as a study asks for them."""

from dataclasses import replace

import numpy as np
import pytest

from eegspan.errors import InputError
from eegspan.io.store import read_state, write_state
from eegspan.norms.adjust import Adjustment, take
from eegspan.norms.options import AdjustmentOptions
from eegspan.norms.standalone import chart, fit_and_score

HARMONIZED = AdjustmentOptions(True, "gam")


def cohort(sizes=(60, 60, 40), n_features=6):
    """Sites a, b and c are 0, 3 and 6 apart. Men are 2 higher."""
    rng = np.random.default_rng(0)
    at = np.repeat(np.arange(len(sizes)), sizes)
    age, sex = rng.uniform(20, 80, len(at)), rng.choice(["F", "M"], len(at))
    x = (age / 20 + 3 * at + 2 * (sex == "M"))[:, None] + rng.normal(size=(len(at), n_features))
    return x, {"age": age.tolist(), "sex": sex.tolist(), "site": np.array(list("abc"))[at].tolist()}, at


def test_a_covariate_moves_the_norm_and_its_chart():
    x, columns, _ = cohort()
    men = np.array(columns["sex"]) == "M"
    fitted = Adjustment.fit(replace(HARMONIZED, norm_covariates=("sex",)), x, columns)
    assert abs(fitted.zscore(x, columns)[men].mean()) < 0.1
    assert Adjustment.fit(HARMONIZED, x, columns).zscore(x, columns)[men].mean() > 0.5
    _, strata, centiles = chart(fitted, columns)
    assert strata == ["average", "sex F", "sex M"]
    assert (centiles[2] - centiles[1]).mean() == pytest.approx(2, abs=0.2)


def test_combat_keeps_a_covariate_that_differs_between_sites():
    x, columns, at = cohort()
    columns["dose"] = (at + np.random.default_rng(1).normal(size=len(at))).tolist()
    x += 2 * np.array(columns["dose"])[:, None]

    def gap(options):
        kept = Adjustment.fit(options, x, columns).harmonized(x, columns)
        return kept[at == 2].mean() - kept[at == 0].mean()

    assert gap(replace(HARMONIZED, norm_covariates=("dose",))) - gap(HARMONIZED) == pytest.approx(4, abs=0.8)


def test_the_reference_site_stays_and_its_absence_is_noticed():
    x, columns, at = cohort()
    options = replace(HARMONIZED, reference_site="c")
    np.testing.assert_allclose(
        Adjustment.fit(options, x, columns).harmonized(x, columns)[at == 2], x[at == 2]
    )
    rows = np.flatnonzero(at < 2)
    without, average = (Adjustment.fit(own, x[rows], take(columns, rows)) for own in (options, HARMONIZED))
    np.testing.assert_array_equal(without.zscore(x, columns), average.zscore(x, columns))
    assert without.notices == ["Reference site 'c' is not in the fit, so the average site is used."]


def test_a_fit_with_new_sites_alone_is_refused():
    x, columns, _ = cohort(sizes=(20,))
    with pytest.raises(InputError, match="nobody defines the norm"):
        Adjustment.fit(replace(HARMONIZED, new_sites=("a",)), x, columns)


def test_a_stored_fit_scores_alike(tmp_path):
    x, columns, _ = cohort()
    options = AdjustmentOptions(True, "bct", True, None, ("sex",), "a", ("c",))
    fitted = Adjustment.fit(options, x / 10, columns, list("uvwxyz"))
    write_state(tmp_path / "fit.json", fitted.to_state())
    stored = Adjustment.from_state(read_state(tmp_path / "fit.json"))
    assert stored.options == options
    np.testing.assert_array_equal(stored.features(x / 10, columns), fitted.features(x / 10, columns))


def test_powers_of_a_small_sample_are_modelled_as_logarithms():
    x, columns, _ = cohort(sizes=(30,))
    bct, gam = (
        Adjustment.fit(AdjustmentOptions(False, name, log_power=True), x, columns) for name in ("bct", "gam")
    )
    np.testing.assert_array_equal(bct.zscore(x, columns), gam.zscore(x, columns))
    np.testing.assert_allclose(bct.centiles(columns, [0.05]), 10 ** gam.centiles(columns, [0.05]))
    np.testing.assert_allclose(bct.values(x, columns), 10**x)


def test_notices_name_features_and_what_only_some_folds_met():
    x, columns, _ = cohort(sizes=(30, 30, 2), n_features=3)
    x[:, 1] = 7
    everyone, folds = np.full(len(x), True), np.arange(len(x)) % 5
    scored = fit_and_score(HARMONIZED, x, columns, everyone, folds, ["u", "flat", "w"])
    assert np.isfinite(scored.z).all()
    assert scored.notices == [
        "Features flat are constant or missing within sites, and are left as they are.",
        "The norms of features flat fell back to constant: the values do not vary.",
        "In 2 of 5 folds: Site 'c' has one participant, so it is left as it is.",
    ]
