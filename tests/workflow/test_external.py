"""`test_on`: data sets that no fit learns from, their floors and their verdicts."""

import shutil

import numpy as np
import pandas as pd
import pytest
from scipy import stats
from sklearn.metrics import roc_auc_score
from support.cohorts import simulate_bids, write_feature_table
from support.studies import edit_table, ran_since, run_jobs, set_cell, stamps, table

from eegspan.errors import InputError
from eegspan.jobs import topic
from eegspan.plan.study_plan import Plan
from eegspan.publishing.folder import publish
from eegspan.report.external import external_answers
from eegspan.topics.external import job
from eegspan.topics.external.gains import following

OUTPUTS = ["predicted", "lower", "upper", "p_control", "p_patient"]


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    write_feature_table(tmp_path / "lab.tsv", n=60)
    write_feature_table(tmp_path / "clinic.tsv", n=40, seed=1)
    return tmp_path


def study(folder, **analysis):
    return {
        "results": "results",
        "datasets": {path.stem: {"features": path.name} for path in sorted(folder.glob("*.tsv"))},
        "analyses": {
            "it": {"target": "age", "cv": {"folds": 2}, "test_on": ["clinic"], "models": ["ridge"]} | analysis
        },
    }


def run(folder, config):
    results = run_jobs(folder, config)
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(job, "draw_predictions", lambda *arguments: None)
        topic.run(Plan(config), "external", "it")
    return results


def said(results, target="age"):
    return {own.dataset: own for own in external_answers(results / "tables", "it", target)}


def change(path, **columns):
    frame = pd.read_csv(path, sep="\t")
    frame.assign(**columns).to_csv(path, sep="\t", index=False)


def test_scores_floors_and_test_agree_with_their_formulas_and_reach_the_report_and_paper(folder):
    results = run_jobs(folder, study(folder), report=True)
    rows = table(results, "it_external_predictions").query("model == 'ridge'")
    errors, true = (rows["predicted"] - rows["true"]).abs(), rows["true"]
    metrics = table(results, "it_external")
    assert list(metrics) == ["dataset", *table(results, "it_metrics")]
    mae = metrics.set_index(["model", "metric"]).loc["ridge", "mae"]
    assert mae["ci_low"] < mae["pooled"] == pytest.approx(errors.mean(), rel=1e-4)
    [gain] = table(results, "it_external_gains").itertuples()
    of_median = (true - true.median()).abs()
    assert gain.own_constant == pytest.approx(of_median.mean(), rel=1e-5)
    assert gain.baseline == "own median"
    assert np.log(gain.p) == pytest.approx(np.log(stats.ttest_rel(of_median, errors).pvalue), rel=0.02)
    assert set(table(results, "it_predictions")["dataset"]) == {"lab"}

    verdict = "Yes: ridge beat every guess without EEG"
    assert verdict in (results / "report.html").read_text()
    publish(results, out := folder / "paper")
    assert all(verdict in (out / name).read_text() for name in ("README.md", "paper.tex"))
    assert "participants of clinic" in (out / "README.md").read_text()
    assert "For external validation" in (out / "methods.md").read_text()
    assert (out / "tables" / "it_external.tex").exists()
    assert not (out / "tables" / "it_external_predictions.tsv").exists()


def test_a_far_training_median_makes_no_winner_and_an_offset_leaves_a_follower(folder):
    rng = np.random.default_rng(2)
    # Everyone's EEG looks 85, which is right on average and says nothing of who is older.
    change(folder / "clinic.tsv", age=rng.uniform(80, 90, 40).round(1), aging=rng.normal(8.5, 0.2, 40))
    offset = write_feature_table(folder / "offset.tsv", n=40, seed=3)
    change(folder / "offset.tsv", aging=offset["aging"] + 5)
    results = run(folder, study(folder, test_on=["clinic", "offset"]))
    gains = table(results, "it_external_gains").set_index("dataset")
    assert gains.loc["clinic", "score"] < gains.loc["clinic", "from_training"] / 4
    assert said(results)["clinic"].headline.startswith("No model")
    assert said(results)["offset"].headline.startswith("In part")


def test_the_partial_rank_correlation_is_that_of_residuals():
    rng = np.random.default_rng(0)
    confound = rng.normal(size=400)
    true = confound + rng.normal(size=400)
    rows = pd.DataFrame({"dataset": "d", "participant_id": np.arange(400), "true": true})
    rows["predicted"] = 2 * confound + 0.1 * true + rng.normal(size=400)
    ranks = [stats.rankdata(rows[name]) for name in ("true", "predicted")]
    peer = stats.pearsonr(*(own - np.polyval(np.polyfit(confound, own, 1), confound) for own in ranks))
    r, p = following(rows, confound[:, None])
    assert r == pytest.approx(peer.statistic)
    assert stats.norm.isf(p / 2) == pytest.approx(stats.norm.isf(peer.pvalue / 2), rel=0.15)


def test_no_fit_depends_on_an_external_data_set_by_any_route(folder):
    models = {"ridge": {}, "ranks": {"model": "ridge", "norm": "controls"}, "ensemble": {}}

    def config(**more):
        norm = {"reference": {"group": "control"}, "harmonize": True, "subsamples": 0}
        return study(folder, target="group", models=models, **more) | {"norms": {"controls": norm}}

    def learned(results):
        paths = [*results.glob("fits/**/*.npz"), *results.glob("final/it/**/*.npz")]
        return {(path, key): value.tobytes() for path in paths for key, value in np.load(path).items()}

    alone = config(test_on=[])
    del alone["datasets"]["clinic"]
    results = run_jobs(folder, alone, final=True)
    fits, before = learned(results), {stage: stamps(results, stage) for stage in ("fits", "final/it")}
    cross_validated = table(results, "it_predictions")
    first = table(run(folder, config()), "it_external_predictions")
    assert not any(ran_since(results, stage, own) for stage, own in before.items())
    pd.testing.assert_frame_equal(table(results, "it_predictions"), cross_validated)

    set_cell(folder / "clinic.tsv", "sub-000", "group", "patient")
    predicted = stamps(results, "predictions")
    run(folder, config())
    assert not any(
        ran_since(results, stage, own) for stage, own in (before | {"predictions": predicted}).items()
    )

    # From nothing, so that no key can hide a leak.
    set_cell(folder / "clinic.tsv", "sub-002", "marker", 50)
    shutil.rmtree(results)
    second = table(run(folder, config()), "it_external_predictions")
    assert learned(results) == fits
    others = first["participant_id"] != "sub-002"
    pd.testing.assert_frame_equal(first[others].filter(OUTPUTS), second[others].filter(OUTPUTS))
    assert not first[~others].filter(OUTPUTS).equals(second[~others].filter(OUTPUTS))


def test_a_copy_of_a_training_participant_is_not_external(folder):
    lab, clinic = (pd.read_csv(folder / f"{name}.tsv", sep="\t") for name in ("lab", "clinic"))
    rng = np.random.default_rng(0)
    lab, clinic = (
        own.join(pd.DataFrame(rng.normal(size=(len(own), 8))).add_prefix("x")) for own in (lab, clinic)
    )
    lab.to_csv(folder / "lab.tsv", sep="\t", index=False)
    pd.concat([clinic, lab[:1].assign(participant_id="sub-again")]).to_csv(
        folder / "clinic.tsv", sep="\t", index=False
    )
    results = run(folder, study(folder))
    assert "sub-again" not in set(table(results, "it_external_predictions")["participant_id"])
    assert len(table(results, "it_folds")) == 60
    qc = table(results, "qc").set_index("participant_id")
    assert qc.loc["sub-again", "left_out_of"] == "it (also in the training data)"


def test_unknown_classes_and_targets_are_predicted_but_not_scored_and_one_class_has_no_verdict(folder):
    set_cell(folder / "clinic.tsv", "sub-000", "group", "other")
    set_cell(folder / "clinic.tsv", "sub-001", "group", "n/a")
    write_feature_table(folder / "ward.tsv", n=12, seed=4)
    change(folder / "ward.tsv", group="patient")
    config = study(folder, target="group", test_on=["clinic", "ward"])
    results = run(folder, config)
    rows = table(results, "it_external_predictions").query("model == 'ridge' and dataset == 'clinic'")
    assert rows["participant_id"][rows["fold"].isna()].tolist() == ["sub-000", "sub-001"]
    assert rows["predicted"].notna().all()
    scored, metrics = rows.dropna(subset="fold"), table(results, "it_external")
    auc = metrics.set_index(["dataset", "model", "metric"]).loc["clinic", "ridge", "auc"]["pooled"]
    assert auc == pytest.approx(roc_auc_score(scored["true"], scored["p_patient"]), rel=1e-5)
    assert "the class 'other', which is not trained on" in " ".join(Plan(config).analysis("it").notices())
    assert said(results, "group")["clinic"].beats_floors
    assert said(results, "group")["ward"].headline.startswith("It cannot be told")


def test_train_on_chooses_who_is_scored_unless_the_data_set_lacks_its_column(folder):
    write_feature_table(path := folder / "ward.tsv", n=12, seed=4)
    edit_table(path, lambda frame: frame.drop(columns=["group", "noise"]))
    config = study(folder, train_on={"group": "control"}, test_on=["clinic", "ward"])
    assert table(run(folder, config), "it_external_gains")["n"].tolist() == [20, 12]
    notices = " ".join(Plan(config).analysis("it").notices())
    assert "In ward, people are scored whatever their group." in notices
    assert "since not everyone has it: feature noise" in notices


@pytest.mark.parametrize(
    ("analysis", "columns", "message"),
    [
        ({"test_on": ["clinik"]}, {}, "test_on: there is no data set 'clinik'. Did you mean 'clinic'"),
        ({"test_on": ["clinic", "lab"]}, {}, "leaves no data set to train on"),
        ({}, {"age": "n/a"}, r"0 participants of 'clinic' can be scored.*no age \(40\)"),
        ({"target": "group"}, {"group": "AD"}, "the class 'AD', which is not trained on"),
        ({"target": "group"}, {"group": "Patient"}, "Write it alike in both"),
    ],
)
def test_what_cannot_be_tested_is_refused_before_any_job(folder, analysis, columns, message):
    change(folder / "clinic.tsv", **columns)
    with pytest.raises(InputError, match=message):
        _ = Plan(study(folder, **analysis)).enrolments


def test_recordings_are_predicted_by_networks_and_calibrated_covariances(folder):
    simulate_bids(folder / "lab", participants=8, seconds=24, sites=2)
    simulate_bids(folder / "clinic", seed=1, participants=4, seconds=24, sites=1)
    models = {"riemann": {}, "eegnet": {"epochs": 1, "windows_per_epoch": 2}, "ensemble": {}}
    config = study(folder, models=models, calibrate="mean")
    config["datasets"] = {name: {"bids": name} for name in ("lab", "clinic")}
    config["preprocessing"] = {"channels": ["Fz", "C3", "C4", "O1"]}
    rows = table(run(folder, config), "it_external_predictions")
    means = rows.groupby("model")[["true", "predicted"]].mean()
    assert set(means.index) == {*models, "dummy", "confounds"}
    np.testing.assert_allclose(means["predicted"], means["true"], rtol=1e-5)
    assert (rows.groupby("model")["predicted"].std()[list(models)] > 0).all()
