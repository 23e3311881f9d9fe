"""Ways to split, grids, ensembles, gaps, and models of the user's own."""

import sys

import numpy as np
import pandas as pd
import pytest
from sklearn.linear_model import BayesianRidge
from support.cohorts import simulate_bids, write_feature_table
from support.studies import edit_table, metric, ran_since, run_jobs, stamps, table

from eegspan.errors import InputError
from eegspan.io.store import read_state
from eegspan.models.external.user_code import source_digest

FEATURES = ["aging", "marker", "shifted", "noise"]


def study(models, **analysis):
    analyses = {"a": {"target": "age", "cv": {"folds": 3}, "models": models, **analysis}}
    return {"results": "results", "datasets": {"lab": {"features": "table.tsv"}}, "analyses": analyses}


@pytest.fixture
def people(tmp_path):
    return write_feature_table(tmp_path / "table.tsv", n=120).set_index("participant_id")


def rows_of(results, model):
    return table(results, "a_predictions").query("model == @model").set_index("participant_id")


def test_repeated_random_splits(tmp_path, people):
    config = study(["ridge"], target="group", cv={"test_share": 0.3, "repeats": 4})
    results = run_jobs(tmp_path, config)
    rows, folds = rows_of(results, "ridge"), table(results, "a_folds")
    assert rows.groupby(["repeat", "true"]).size().tolist() == [18] * 8
    assert rows.groupby("repeat").apply(lambda own: frozenset(own.index)).nunique() == 4
    assert folds["fold"].value_counts().to_dict() == {-1: 336, 0: 144}
    trained = read_state(results / "fits/a/ridge/r2-f0/validation.json")["visits"]
    assert {visit[1] for visit in trained} == set(people.index) - set(rows.query("repeat == 2").index)
    again = {
        **study(["ridge"], target="group", cv={"assignments": "results/tables/a_folds.tsv"}),
        "results": "again",
    }
    pd.testing.assert_frame_equal(rows_of(run_jobs(tmp_path, again), "ridge"), rows)


def test_within_site_nobody_learns_from_another_site(tmp_path, people):
    edit_table(
        tmp_path / "table.tsv",
        lambda frame: frame.assign(age=people["age"] + 40 * (people["site"] == "south")),
    )
    config = study([], cv={"within": "site", "folds": 3}, train_on={"group": "control"})
    rows = rows_of(run_jobs(tmp_path, config), "dummy").join(people[["site"]])
    assert rows.groupby("site")["fold"].agg(["min", "max"]).to_numpy().tolist() == [[0, 2], [3, 5]]
    for _, own in rows.groupby("site"):
        held_out = own.dropna(subset="fold")
        medians = []
        for fold, members in held_out.groupby("fold"):
            medians.append(held_out["true"][held_out["fold"] != fold].median())
            assert members["predicted"].to_numpy() == pytest.approx(medians[-1], rel=1e-5)
        assert own["predicted"][own["fold"].isna()].to_numpy() == pytest.approx(sum(medians) / 3, rel=1e-5)


def test_by_site_the_scored_get_the_fit_that_left_their_site_out(tmp_path, people):
    config = study([], cv={"by": "site"}, train_on={"group": "control"})
    rows = rows_of(run_jobs(tmp_path, config), "dummy").join(people[["site"]])
    assert rows["fold"].isna().sum() == 60 and rows.groupby("site")["predicted"].nunique().tolist() == [1, 1]


def test_a_choice_of_classes_leaves_the_others_out(tmp_path, people):
    edit_table(tmp_path / "table.tsv", lambda frame: frame.assign(group=np.resize(["A", "F", "C"], 120)))
    results = run_jobs(tmp_path, study(["ridge"], target="group", classes=["a", "C"]))
    rows = rows_of(results, "ridge")
    assert len(rows) == 80 and list(rows.filter(like="p_")) == ["p_A", "p_C"]
    assert table(results, "qc")["left_out_of"].value_counts().to_dict() == {"a (another class)": 40}


def test_a_rare_class_is_predicted_and_balancing_refits_nothing(tmp_path):
    write_feature_table(tmp_path / "table.tsv", n=600)
    rng = np.random.default_rng(1)
    ill = np.arange(600) % 10 == 0
    planted = {"group": np.where(ill, "patient", "control"), "marker": ill + rng.normal(size=600)}
    edit_table(tmp_path / "table.tsv", lambda frame: frame.assign(**planted))
    results = run_jobs(tmp_path, study(["ridge"], target="group"))
    # The best rule for a shift of one SD has sensitivity and specificity Φ(½).
    for name in ("sensitivity", "specificity"):
        assert metric(results, "a", "ridge", name)["pooled"] == pytest.approx(0.69, abs=0.12)
    assert metric(results, "a", "dummy", "accuracy")["pooled"] == 0.9
    before = stamps(results, "fits")
    run_jobs(tmp_path, study(["ridge"], target="group", balance=False))
    assert metric(results, "a", "ridge", "sensitivity")["pooled"] < 0.3
    assert not ran_since(results, "fits", before)


def test_a_grid_expands_into_labelled_variants(tmp_path, people):
    grid = {"harmonize": [False, True], "log_target": [False, True]}
    results = run_jobs(tmp_path, study({"r": {"model": "ridge", "grid": grid}}), report=True)
    labels = [f"r_harmonize-{a}_log_target-{b}" for a in ("false", "true") for b in ("false", "true")]
    assert table(results, "a_metrics")["model"].unique().tolist() == ["dummy", "confounds", *labels]
    assert len({tuple(rows_of(results, label)["predicted"]) for label in labels}) == 4
    assert len(table(results, "a_pairwise")) == 15
    by_site = table(results, "a_subgroups").query("by == 'site' and model == 'dummy'").set_index("level")
    errors = rows_of(results, "dummy")["gap"].abs().groupby(people["site"]).mean()
    assert by_site["mae"].to_dict() == pytest.approx(errors.to_dict(), rel=1e-4)


def test_a_log_target_fits_what_grows_exponentially(tmp_path, people):
    edit_table(tmp_path / "table.tsv", lambda frame: frame.assign(load=np.exp(people["aging"])))
    results = run_jobs(
        tmp_path, study({"ridge": {}, "log": {"model": "ridge", "log_target": True}}, target="load")
    )
    assert (
        metric(results, "a", "log", "mae")["pooled"] < 0.01 * metric(results, "a", "ridge", "mae")["pooled"]
    )


def test_an_ensemble_leans_on_its_better_member_and_follows_it(tmp_path, people):
    models = {"ensemble": {"members": ["ridge", "dummy"]}, "ridge": {}}
    results = run_jobs(tmp_path, study(models))
    dummy, ridge = read_state(results / "fits/a/ensemble/r0-f1/model.json")["learned"]["weights"]
    assert ridge > 0.85 and dummy + ridge == pytest.approx(1)
    own = {
        model: rows_of(results, model).query("fold == 1")["predicted"]
        for model in ("dummy", "ridge", "ensemble")
    }
    np.testing.assert_allclose(own["ensemble"], dummy * own["dummy"] + ridge * own["ridge"], rtol=1e-5)
    before = stamps(results, "fits")
    run_jobs(tmp_path, study({**models, "ridge": {"harmonize": True}}))
    assert {name.split("/")[1] for name in ran_since(results, "fits", before)} == {"ridge", "ensemble"}


@pytest.mark.parametrize("correction", ["linear", "gam"])
def test_the_corrected_gap_finds_planted_aging_and_not_a_difference_in_age(tmp_path, correction):
    people = write_feature_table(tmp_path / "table.tsv", n=600).set_index("participant_id")
    patients = people["group"] == "patient"
    aged = people["age"] + np.random.default_rng(1).normal(0, 15, 600)

    def plant(frame):
        group = np.where(patients, np.where(people["age"] > 60, "old", "aged"), "control")
        return frame.assign(group=group, aging=aged + 10 * (group == "aged"), marker="0")

    edit_table(tmp_path / "table.tsv", plant)
    config = study(["ridge"], train_on={"group": "control"}, gap_correction=correction)
    results = run_jobs(tmp_path, config, report=True)
    gaps = table(results, "a_gaps").query("model == 'ridge'").set_index(["score", "group"])
    # Regression to the mean makes healthy old people look young.
    assert gaps.loc[("gap", "old"), "mean"] < gaps.loc[("gap", "control"), "mean"] - 3
    assert gaps.loc["gap", "p"].isna().all() and "depends on age" in gaps.loc[("gap", "old"), "note"]
    assert gaps.loc[("gap_corrected", "aged"), "q"] < 0.01 < gaps.loc[("gap_corrected", "old"), "q"]
    # What is left is each group's excess in the feature, shrunk by the controls' own regression line.
    data = pd.read_csv(tmp_path / "table.tsv", sep="\t")
    slope = np.polyfit(*data.query("group == 'control'")[["aging", "age"]].to_numpy().T, 1)[0]
    excess = (data["aging"] - data["age"]).groupby(data["group"]).mean()
    for group in ("old", "aged"):
        expected = slope * (excess[group] - excess["control"])
        assert gaps.loc[("gap_corrected", group), "difference"] == pytest.approx(expected, abs=1.2)
    held_out = rows_of(results, "ridge").dropna(subset="fold")
    assert (
        abs(held_out["gap_corrected"].corr(held_out["true"]))
        < 0.1
        < 0.5
        < -held_out["gap"].corr(held_out["true"])
    )
    assert metric(results, "a", "ridge", "mae")["pooled"] == pytest.approx(
        held_out["gap"].abs().mean(), rel=1e-4
    )
    # Intervals that hold at every age cover more than 90% of all.
    assert 0.88 < metric(results, "a", "ridge", "coverage")["pooled"] < 0.97


def test_a_scikit_learn_class_runs_on_the_same_folds(tmp_path, people):
    results = run_jobs(tmp_path, study({"sklearn.linear_model:BayesianRidge": {"params": {"alpha_1": 2}}}))
    for _, rows in rows_of(results, "sklearn.linear_model:BayesianRidge").groupby("fold"):
        train = people.drop(rows.index)
        peer = BayesianRidge(alpha_1=2).fit(train[FEATURES], train["age"])
        np.testing.assert_allclose(
            rows["predicted"], peer.predict(people.loc[rows.index, FEATURES]), rtol=1e-5
        )


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"model": "sklearn.svm:SVC"}, "needs a regressor"),
        ({"model": "sklearn.svm:SVR", "params": {"c": 1}}, "cannot be built.*'c'"),
        ({"model": "sklearn.svm:Absent"}, "cannot import"),
        ({"model": "absent_package:Thing", "input": "features"}, "there is no absent_package"),
        ({"model": "ensemble"}, "list some"),
        ({"model": "ridge", "grid": {"harmonize": True}}, "needs a list"),
    ],
)
def test_mistakes_are_named(tmp_path, people, options, message):
    with pytest.raises(InputError, match=message):
        run_jobs(tmp_path, study({"mine": options}))


OWN_MODELS = """
import torch
from sklearn.base import BaseEstimator, ClassifierMixin
from sklearn.ensemble import RandomForestClassifier

class Forest(ClassifierMixin, BaseEstimator):
    def __init__(self, trees=3, random_state=None):
        self.trees, self.random_state = trees, random_state
    def fit(self, X, y):
        self.forest_ = RandomForestClassifier(self.trees, random_state=self.random_state).fit(X, y)
        self.classes_ = self.forest_.classes_
        return self
    def predict_proba(self, X):
        return self.forest_.predict_proba(X)

class Tiny(torch.nn.Module):
    def __init__(self, n_chans, n_times, n_outputs, sfreq):
        super().__init__()
        assert n_times == 2 * sfreq == 128
        self.linear = torch.nn.LazyLinear(n_outputs)
    def forward(self, x):
        return self.linear(x.std(dim=-1))
"""


def test_the_users_own_classes_run_and_refit_when_edited(tmp_path, monkeypatch):
    monkeypatch.setattr(sys, "path", list(sys.path))
    (tmp_path / "own_models.py").write_text(OWN_MODELS)
    simulate_bids(tmp_path / "data", participants=11, seconds=24, sites=1, patients=0.5)
    models = {
        "forest": {"model": "own_models:Forest", "input": "bandpower", "grid": {"params.trees": [5]}},
        "tiny": {"model": "own_models:Tiny", "sfreq": 64, "epochs": 2},
    }
    config = {**study(models, target="group", cv={"folds": 2}), "datasets": {"lab": {"bids": "data"}}}
    results = run_jobs(tmp_path, config)
    first, before = table(results, "a_predictions"), stamps(results, "fits")
    assert first.groupby("model")["p_patient"].nunique()[["forest_trees-5", "tiny"]].min() > 2
    (tmp_path / "own_models.py").write_text(OWN_MODELS + "# edited\n")
    source_digest.cache_clear()
    pd.testing.assert_frame_equal(table(run_jobs(tmp_path, config), "a_predictions"), first)
    assert {name.split("/")[1] for name in ran_since(results, "fits", before)} == {"forest_trees-5", "tiny"}
