"""The public names: their types, their documentation, and the estimators in scikit-learn's hands."""

import doctest
import inspect
import os
import pickle
import re
import subprocess
import sys
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from sklearn import clone, config_context
from sklearn.linear_model import LogisticRegression
from sklearn.model_selection import GridSearchCV, KFold, cross_val_predict
from sklearn.pipeline import make_pipeline
from sklearn.utils import estimator_checks

import eegspan
from eegspan import ComBat, NormativeModel
from eegspan.errors import InputError
from eegspan.io.store import read_state, write_state
from eegspan.norms import combat, normative

ROOT = Path(__file__).parents[1]
FEATURES, KEPT = ["a", "b", "c"], ["age", "sex"]
same = np.testing.assert_array_equal


def sections(thing):
    _, *parts = re.split(r"^(\w[\w ]*)\n-{3,}\n", inspect.getdoc(thing), flags=re.MULTILINE)
    return dict(zip(parts[::2], parts[1::2], strict=True))


def documented(section):
    entries = re.findall(r"^([^\s:][^:\n]*)(?::.*)?\n +\S", section, flags=re.MULTILINE)
    return {name.strip(" *") for entry in entries for name in entry.split(",")}


@pytest.mark.parametrize("name", eegspan.__all__)
def test_has_a_reference_and_an_example_that_runs(name):
    public = getattr(eegspan, name)
    assert re.search(r"(19|20)\d\d", sections(public)["References"])
    assert ">>>" in sections(public)["Examples"]
    results = [doctest.DocTestRunner().run(test) for test in doctest.DocTestFinder().find(public, globs={})]
    assert sum(result.attempted for result in results) and not any(result.failed for result in results)


@pytest.mark.parametrize("name", eegspan.__all__)
def test_every_parameter_and_result_is_documented(name):
    public = getattr(eegspan, name)
    bases = [base for base in getattr(public, "__mro__", ()) if base.__module__.startswith("eegspan")]
    own = {key for base in bases for key in vars(base) if not re.fullmatch(r"_.*|set_\w+_request", key)}
    for thing in [public, *(getattr(public, key) for key in own)]:
        found = sections(thing)
        parameters = set(inspect.signature(thing).parameters) - {"self"}
        assert documented(found.get("Parameters", "")) == parameters, thing
        assert ("Attributes" if inspect.isclass(thing) else "Returns") in found, thing


def test_type_checkers_see_the_real_names(tmp_path):
    lines = ["import eegspan", *(f"reveal_type(eegspan.{name})" for name in eegspan.__all__)]
    lines += [
        "reveal_type(eegspan.ComBat().fit([[1]], site=[1]).sites_)",
        "eegspan.Combat",
        "eegspan.mif(1, '6')",
    ]
    # Without site-packages mypy reads no NumPy or pydantic, which would take most of a minute.
    command = [
        sys.executable,
        "-m",
        "mypy",
        "--no-site-packages",
        "--follow-imports=silent",
        "-c",
        "\n".join(lines),
    ]
    environment = os.environ | {"MYPYPATH": str(ROOT / "src")}
    said = subprocess.run(command, cwd=tmp_path, env=environment, capture_output=True, text=True).stdout
    *names, sites = re.findall(r'Revealed type is "(.*)"', said)
    assert [name[:5] for name in names] == ["def ("] * len(eegspan.__all__), said
    assert sites.replace("builtins.", "") == "list[str]"
    assert re.findall(r"error: .*\[([\w-]+)\]", said) == ["attr-defined", "arg-type"]


def test_jobs_import_nothing_heavy():
    script = (
        "import sys, eegspan; assert 'numpy' not in sys.modules; import eegspan.norms.adjust;"
        "assert not {'sklearn', 'pandas', 'scipy.stats'} & set(sys.modules)"
    )
    assert subprocess.run([sys.executable, "-c", script]).returncode == 0


def test_the_page_runs_and_finds_what_it_planted():
    page, found = (ROOT / "docs/api.md").read_text(), {}
    exec("\n".join(re.findall(r"```python\n(.*?)```", page, flags=re.DOTALL)), found)
    assert all(f"`{name}`" in page for name in eegspan.__all__)
    np.testing.assert_allclose(found["z"][~found["healthy"]].mean(axis=0), [0, 2, 0, 0], atol=0.35)
    assert found["accuracy"] == pytest.approx(0.84, abs=0.05)


@pytest.fixture
def cohort():
    rng = np.random.default_rng(0)
    site, sex, y = (rng.choice(levels, 120) for levels in (["n", "s"], ["F", "M"], ["C", "P"]))
    age = rng.uniform(20, 80, 120)
    values = rng.normal(size=(120, 3)) + (0.05 * age + 3 * (site == "s") + 2 * (y == "P"))[:, None]
    X = pd.DataFrame(values, columns=FEATURES).assign(site=site, age=age, sex=sex)
    return X.set_axis(rng.permutation(120) + 7), y


def steps():
    return [
        ComBat(site="site", covariates=KEPT, smooth=["age"], controls="C", passthrough=KEPT),
        NormativeModel("gam", age="age", covariates=["sex"], controls="C"),
    ]


def values_of(X):
    return np.ascontiguousarray(X[FEATURES])


@pytest.mark.parametrize("routing", [False, True])
def test_a_pipeline_equals_fitting_each_fold_by_hand_on_its_training_controls(cohort, routing):
    X, y = cohort
    with config_context(enable_metadata_routing=routing):
        pipeline = make_pipeline(*steps(), LogisticRegression())
        predicted = cross_val_predict(pipeline, X, y, cv=KFold(3))
    for train, test in KFold(3).split(X):
        rows = train[y[train] == "C"]
        own = X.iloc[rows]
        sites = combat.ComBat(smooth=["age"]).fit(values_of(own), own["site"], own[KEPT])
        values = sites.transform(values_of(X), X["site"], X[KEPT])
        norm = normative.NormativeModel("gam").fit(own["age"], values[rows], own[["sex"]])
        z = norm.zscore(X["age"], values, X[["sex"]])
        np.testing.assert_allclose(
            make_pipeline(*steps()).fit(X.iloc[train], y[train]).transform(X), z, atol=1e-9
        )
        same(predicted[test], LogisticRegression().fit(z[train], y[train]).predict(z[test]))


def test_a_grid_search_tunes_both_steps_and_its_winner_clones_and_pickles(cohort):
    grid = {"combat__smooth": ["age", []], "combat__reference_site": ["n"], "normativemodel__family": ["gam"]}
    search = GridSearchCV(make_pipeline(*steps(), LogisticRegression()), grid, cv=2, error_score="raise")
    best = search.fit(*cohort).best_estimator_
    assert search.best_score_ > 0.85
    for twin in (clone(best).fit(*cohort), pickle.loads(pickle.dumps(best))):
        same(twin.predict_proba(cohort[0]), best.predict_proba(cohort[0]))


def test_calls_on_arrays_are_those_of_the_computation_whatever_the_global_output(cohort):
    X = cohort[0]
    values, site, age, sex = values_of(X), X["site"], X["age"], X[["sex"]]
    plain = combat.ComBat(smooth=0, reference_site="n").fit(values, site, X[KEPT])
    norm = normative.NormativeModel("gam").fit(age, values, sex)
    with config_context(transform_output="pandas"):
        for fitted in (
            ComBat(smooth=0, reference_site="n").fit(values, site, X[KEPT]),
            ComBat(smooth=[0], reference_site="n").fit(X=values, site=site, covariates=X[KEPT]),
            ComBat.from_state(plain.to_state()),
        ):
            result = fitted.transform(X=values, site=site, covariates=X[KEPT])
            assert type(result) is np.ndarray and fitted.smooth == (0,)
            same(result, plain.transform(values, site, X[KEPT]))
            np.testing.assert_equal(fitted.to_state(), plain.to_state())
        for fitted in (
            NormativeModel("gam").fit(age, values, sex),
            NormativeModel("gam").fit(age, Y=values, covariates=sex),
            NormativeModel(family="gam").fit(age=age, Y=values, covariates=sex),
            NormativeModel.from_state(norm.to_state()),
        ):
            np.testing.assert_equal(fitted.to_state(), norm.to_state())


def test_names_index_and_types_survive_a_table(cohort):
    X, y = cohort
    X = X.astype({"sex": "category", "a": "Float64"})
    X.iloc[0, 0] = pd.NA
    first = steps()[0].fit_transform(X, y)
    pd.testing.assert_frame_equal(first[KEPT], X[KEPT])
    z = make_pipeline(*steps()).set_output(transform="pandas").fit_transform(X, y)
    assert list(z) == FEATURES and z.index.equals(X.index)
    assert np.argwhere(z.isna().to_numpy()).tolist() == [[0, 0]]


@pytest.mark.parametrize("named", [True, False])
def test_a_table_fit_is_stored_with_its_columns(cohort, named, tmp_path):
    X, y = cohort
    expected = make_pipeline(*steps()).fit_transform(X, y)
    by_position = [
        ComBat(site=3, covariates=[4, -1], smooth=[0], controls="C", passthrough=[4, 5]),
        NormativeModel("gam", age=3, covariates=[4], controls="C"),
    ]
    table = X if named else X.to_numpy().tolist()
    for step in steps() if named else by_position:
        write_state(tmp_path / "fit.json", step.fit(table, y).to_state())
        read = type(step).from_state(read_state(tmp_path / "fit.json"))
        same(clone(read).fit_transform(table, y), step.transform(table))
        table = read.transform(table)
    same(table, expected)


def test_a_held_out_age_cannot_reach_the_features_when_age_is_the_target(cohort):
    X = cohort[0].drop(columns="sex")
    fitted = ComBat(site="site", covariates=["age"]).fit(X, X["age"])
    by_hand = combat.ComBat().fit(values_of(X), X["site"], X[["age"]]).shift(values_of(X), X["site"])
    for model in (fitted, ComBat.from_state(fitted.to_state())):
        same(model.transform(X.assign(age=0.0)), by_hand)
    assert "only the sites' shifts" in fitted.notices_[-1]


def test_bad_input_is_named(cohort):
    X, y = cohort
    fitted = steps()[0].fit(X, y)
    for call, message in [
        (lambda: make_pipeline(ComBat(), LogisticRegression()).fit(X[FEATURES], y), "which column of X"),
        (lambda: NormativeModel().fit_transform(X[FEATURES], y), "which column of X"),
        (lambda: ComBat(controls="C").fit(X[FEATURES], y), "which column of X"),
        (lambda: ComBat(covariates=X[KEPT]).fit(X[FEATURES], y), "which column of X"),
        (lambda: ComBat(site="Site").fit(X), "Did you mean 'site'"),
        (lambda: ComBat(site=6).fit(X), "not a column"),
        (lambda: ComBat(site=X["site"]).fit(X), "not a Series"),
        (lambda: ComBat(site="site").fit(X), "'sex' of X is taken as a feature"),
        (lambda: ComBat(site="site", covariates="site").fit(X), "out of covariates"),
        (lambda: ComBat(site="site").fit(X[["site"]]), "Add the EEG features"),
        (lambda: steps()[0].fit(X), "give fit a y"),
        (lambda: steps()[0].fit(X, y == "P"), "not in y"),
        (lambda: steps()[0].fit(X, site=X["site"]), "Leave site out"),
        (lambda: steps()[0].fit(X, X["site"]), "'site' is also the target"),
        (lambda: steps()[0].fit(X, X["age"]), "'age' is also the target"),
        (lambda: steps()[1].fit(X, X["age"]), "'age' is also the target"),
        (lambda: fitted.transform(X.iloc[:, ::-1]), "same order"),
        (lambda: fitted.transform(X.assign(site="w")), "not fitted on site w"),
        (lambda: NormativeModel("bcd"), "Did you mean 'bct'"),
        (lambda: NormativeModel().set_params(family="bcd").fit([1], [1]), "Did you mean 'bct'"),
    ]:
        with pytest.raises(InputError, match=message):
            call()


@pytest.mark.parametrize("estimator", [ComBat(site=0), NormativeModel("gam", age=0)], ids=repr)
def test_scikit_learns_own_checks(estimator):
    expected = {
        "check_do_not_raise_errors_in_init_or_set_params": "the constructor checks its arguments",
        "check_dtype_object": "it wants NumPy's own words for a dict as site or age",
        "check_estimators_pickle": "its data lack some sites or ages",
    }
    if isinstance(estimator, ComBat):
        expected["check_set_params"] = "reference_site is stored as text"
        expected["check_fit_idempotent"] = "its held-out rows are at unknown sites"
    results = estimator_checks.check_estimator(estimator, expected_failed_checks=expected, on_skip=None)
    assert sum(result["status"] == "passed" for result in results) >= 35
