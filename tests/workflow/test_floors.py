"""The floors are the best guess without EEG, and only what EEG adds to them counts."""

import numpy as np
import pandas as pd
import pytest
from support.studies import metric, run_jobs, table

from eegspan.models.confounds import Confounds
from eegspan.models.dummy import Dummy
from eegspan.models.fitting import fit_model, predict_columns
from eegspan.models.sample import Sample

N = 300
SITE = np.arange(N) % 3


def run(folder, analysis, report=False, **columns):
    people = {"participant_id": [f"sub-{at:03}" for at in range(N)], "site": np.array(list("abc"))[SITE]}
    pd.DataFrame(people | columns).to_csv(folder / "table.csv", index=False)
    config = {"results": "results", "datasets": {"lab": {"features": "table.csv"}}}
    return run_jobs(
        folder, config | {"analyses": {"it": {"models": {"ridge": {}}, **analysis}}}, report=report
    )


def skewed_ages(rng):
    return np.array([10, 25, 50])[SITE] * rng.lognormal(0, 0.4, N)


def test_floors_are_medians_and_eeg_that_knows_only_the_site_adds_nothing(tmp_path):
    rng = np.random.default_rng(0)
    age = skewed_ages(rng)
    analysis = {"target": "age", "models": {"ridge": {"log_target": True}}}
    results = run(tmp_path, analysis, age=age, x=SITE + rng.normal(0, 0.05, N), y=rng.normal(size=N))
    rows = table(results, "it_predictions").query("model == 'dummy'")
    for fold, own in rows.groupby("fold"):
        assert own["predicted"].iloc[0] == pytest.approx(
            rows["true"][rows["fold"] != fold].median(), rel=1e-5
        )
    ages = pd.Series(age).groupby(SITE)
    best = np.abs(age - ages.transform("median")).mean()
    assert best <= metric(results, "it", "confounds", "mae")["pooled"] < 1.02 * best
    # For R² the best guess is each site's mean, which no baseline predicts.
    explained = 1 - (age - ages.transform("mean")).var() / age.var()
    assert table(results, "it_floors").set_index("metric")["floor"]["r2"] == pytest.approx(
        explained, abs=0.02
    )
    assert table(results, "it_added")["ci_low"][0] <= 0


def test_eeg_that_loses_to_the_sites_can_still_add_to_them(tmp_path):
    rng = np.random.default_rng(0)
    age = skewed_ages(rng)
    within = np.log(age / np.array([10, 25, 50])[SITE]) + rng.normal(0, 0.2, N)
    results = run(tmp_path, {"target": "age"}, report=True, age=age, x=within, y=rng.normal(size=N))
    [added] = table(results, "it_added").itertuples()
    assert added.with_eeg < 0.75 * added.without_eeg < metric(results, "it", "ridge", "mae")["pooled"]
    assert "Yes, together with the confounds: ridge" in (results / "report.html").read_text()
    bands = table(results, "it_intervals").query("model == 'ridge'")
    assert bands["n"].sum() == N and len(bands) > 1 and (bands["coverage"] > 0.75).all()


def test_confounds_follow_a_class_that_is_middle_aged(tmp_path):
    rng = np.random.default_rng(0)
    age = rng.uniform(20, 80, N)
    group = np.where(np.abs(age - 50) < 15, "patient", "control")
    results = run(
        tmp_path, {"target": "group"}, age=age, group=group, x=(age - 50) ** 2, y=rng.normal(size=N)
    )
    assert metric(results, "it", "confounds", "auc")["pooled"] > 0.99


def test_by_site_the_balanced_dummy_scores_exactly_chance(tmp_path):
    rng = np.random.default_rng(0)
    group = np.where(rng.random(N) < np.array([0.15, 0.5, 0.85])[SITE], "patient", "control")
    analysis = {"target": "group", "cv": {"by": "site"}}
    results = run(tmp_path, analysis, group=group, x=rng.normal(size=N), y=rng.normal(size=N))
    for name in ("auc", "balanced_accuracy"):
        assert metric(results, "it", "dummy", name)["pooled"] == 0.5


def test_within_sites_eeg_adds_to_each_sites_prevalence(tmp_path):
    rng = np.random.default_rng(0)
    patient = rng.random(N) < np.array([0.15, 0.5, 0.85])[SITE]
    analysis = {"target": "group", "cv": {"within": "site", "folds": 3}}
    columns = {"group": np.where(patient, "patient", "control"), "x": rng.normal(3 * patient, 1)}
    [added] = table(run(tmp_path, analysis, **columns), "it_added").itertuples()
    assert 0.65 < added.without_eeg < 0.8 and added.with_eeg > 0.9 and added.q < 0.05


def test_a_person_counts_once_in_the_floors_however_often_they_came():
    people = [("lab", "child")] * 7 + [("lab", name) for name in "abcdef"]
    ages = [8.0] * 7 + [30.0, 31, 32, 33, 34, 35]
    for model, tolerance in ((Dummy, 0), (Confounds, 1.5)):
        state = fit_model(model(None), Sample(people), ages, seed=0).state
        predicted = predict_columns(model(None), state, Sample(people[:1]))["predicted"]
        assert predicted == pytest.approx([32], abs=tolerance)


def test_within_sites_each_channel_has_the_sites_as_its_floor(tmp_path):
    rng, ids = np.random.default_rng(0), [f"sub-{at:03}" for at in range(N)]
    people = {"participant_id": ids, "site": np.array(list("abc"))[SITE], "age": skewed_ages(rng)}
    pd.DataFrame(people).assign(sex=rng.choice(["F", "M"], N)).to_csv(tmp_path / "people.csv", index=False)
    spectra = pd.DataFrame({"participant_id": np.repeat(ids, 2), "channel": ["O1", "O2"] * N})
    spectra[["4", "8", "12"]] = rng.lognormal(size=(2 * N, 3))
    spectra.to_csv(tmp_path / "spectra.csv", index=False)
    analysis = {
        "target": "age",
        "cv": {"within": "site", "folds": 3},
        "models": {"ridge": {"per_channel": True}},
    }
    datasets = {"lab": {"spectra": "spectra.csv", "participants": "people.csv"}}
    results = run_jobs(
        tmp_path, {"results": "r", "datasets": datasets, "analyses": {"it": analysis}}, report=True
    )
    assert (table(results, "it_channels")["r2"] > 0.4).all()
    for name in ("channels", "channels_subgroups", "subgroups"):
        rows = table(results, f"it_{name}")
        assert (rows["r2"] < rows["floor_r2"] + 0.03).all() and (rows["mae"] > 0.97 * rows["floor_mae"]).all()
