"""`eegspan score` on a simulated study that has been moved, and has lost all but its final fits and norms."""

import shutil
from contextlib import chdir
from types import SimpleNamespace

import edfio
import numpy as np
import pandas as pd
import pytest
from support.cohorts import recording_of, simulate_bids, write_feature_table
from support.studies import edit_table, run_jobs, table

from eegspan.cli import main
from eegspan.evaluation.gap import expected_gap
from eegspan.io.store import read_state
from eegspan.models.fitting import predict_columns
from eegspan.plan.study_plan import Plan

AWKWARD = "=a_b & 5% <b>"
STUDY = {
    "results": "results",
    "seed": 3,
    "datasets": {"clinic": {"bids": "bids"}},
    "features": {"bandpower": {"bands": {"slow": [2, 8], "fast": [8, 30]}}},
    "norms": {"power": {"input": "bandpower", "harmonize": True, "reference": {"arm": "old"}, "folds": 2}},
    "analyses": {
        "brain_age": {
            "target": "age",
            "train_on": {"arm": "old"},
            "cv": {"folds": 2},
            "models": {
                AWKWARD: {"model": "bandpower", "harmonize": True},
                "eegnet": {"epochs": 1, "windows_per_epoch": 2},
                "ensemble": {},
            },
        },
        "diagnosis": {
            "target": "group",
            "train_on": {"arm": "old"},
            "cv": {"folds": 2},
            "models": {"ranks": {"model": "bandpower", "norm": True, "harmonize": True}},
        },
    },
}


def some_of(bids, people, to):
    for person in people:
        shutil.copytree(bids / person, to / person)
    for path in bids.glob("*.*"):
        shutil.copy(path, to) if path.is_file() else None
    edit_table(to / "participants.tsv", lambda frame: frame.loc[people])
    return to


def snapshot(*folders):
    return {path: path.stat().st_mtime_ns for folder in folders for path in [folder, *folder.rglob("*")]}


@pytest.fixture(scope="module")
def study(tmp_path_factory):
    """Two usable people, `new`, and the one with an unusable recording, `broken`, are never trained on."""
    folder = tmp_path_factory.mktemp("study")
    bids = simulate_bids(folder / "bids", participants=16, seconds=24, sites=2, patients=0.35)
    qc = table(run_jobs(folder, {**STUDY, "analyses": {}, "norms": {"n": {"input": "bandpower"}}}), "qc")
    usable = qc["participant_id"][qc["status"] == "ok"].tolist()
    new, [broken] = usable[-2:], qc["participant_id"][qc["status"] != "ok"]
    edit_table(
        bids / "participants.tsv",
        lambda frame: frame.assign(arm=np.where(frame.index.isin(new), "new", "old")),
    )
    results, moved = run_jobs(folder, STUDY, final=True), tmp_path_factory.mktemp("elsewhere")
    for name in ("final", "norms"):
        shutil.copytree(results / name, moved / name)
    return SimpleNamespace(**locals())


def score(results, bids, out, *flags):
    return main(["score", str(results), str(bids), "--out", str(out), *flags])


@pytest.fixture(scope="module")
def scored(study, tmp_path_factory):
    folder = tmp_path_factory.mktemp("scored")
    bids = some_of(study.bids, [*study.new, study.broken], folder / "bids")
    before = snapshot(study.moved, bids)
    assert score(study.moved, bids, folder / "out", "--like", "clinic") == 0
    assert snapshot(study.moved, bids) == before
    return folder / "out"


def test_z_and_quality_are_the_workflows_to_the_byte(study, scored):
    for name, people in {"power_z": study.new, "qc": [*study.new, study.broken]}.items():
        header, *lines = (study.results / "tables" / f"{name}.tsv").read_text().splitlines()
        expected = [header, *(line for line in lines if line.split("\t")[1] in people)]
        if name == "qc":  # its last two columns compare a recording with the study's others
            expected = [line.rsplit("\t", 2)[0] for line in expected]
        assert (scored / "tables" / f"{name}.tsv").read_text().splitlines() == expected


def final_output(study, analysis, label):
    """The final fit applied to the features that the workflow computed, its validation, and its targets."""
    with chdir(study.folder):
        plan = Plan(STUDY)
        own = plan.analysis(analysis)
        [model] = [name for name, spec in own.models.items() if spec.label == label]
        folder = plan.layout.final_fit(analysis, model).folder
        rows = [row for row, visit in enumerate(own.cohort.visits) if visit.participant_id in study.new]
        state, validation = read_state(folder / "model.json"), read_state(folder / "validation.json")
        assert {visit[1] for visit in validation["visits"]} == set(study.usable) - set(study.new)
        columns = predict_columns(own.models[model].model, state, own.sample(model, rows))
        return (
            pd.DataFrame(columns),
            validation["predicted"],
            [own.targets[row] for row in own.included.training_rows],
        )


def predictions(out, analysis, label):
    found = table(out, f"{analysis}_predictions")
    return found[found["model"].str.lstrip("'") == label]


def test_predictions_are_those_of_the_final_fits(study, scored):
    for name in STUDY["analyses"]:
        own = table(scored, f"{name}_predictions")
        assert list(own) == list(table(study.results, f"{name}_predictions")) and own["fold"].isna().all()
    members = []
    for label in (AWKWARD, "eegnet"):
        own, (columns, validation, ages) = (
            predictions(scored, "brain_age", label),
            final_output(study, "brain_age", label),
        )
        np.testing.assert_allclose(own[list(columns)], columns, rtol=1e-5)
        curve = expected_gap(np.array(ages, float), validation, own["true"].to_numpy(float), smooth=True)
        np.testing.assert_allclose(own["gap_corrected"], own["gap"] - curve, atol=0.05)
        members.append(columns["predicted"])
    weights = read_state(study.moved / "final/brain_age/ensemble/model.json")["learned"]["weights"]
    np.testing.assert_allclose(
        predictions(scored, "brain_age", "ensemble")["predicted"], weights @ members, rtol=1e-5
    )

    shares, _, groups = final_output(study, "diagnosis", "ranks")
    assert groups.count("control") != groups.count("patient")
    odds = shares["p_patient"] / shares["p_control"] * groups.count("control") / groups.count("patient")
    np.testing.assert_allclose(
        predictions(scored, "diagnosis", "ranks")["p_patient"], odds / (1 + odds), rtol=1e-5
    )


def test_everyone_gets_a_page_that_stands_alone(study, scored):
    page = (scored / "reports" / f"{study.new[0]}.html").read_text()
    for words in ("is no diagnosis", "simulated data", "Brain age", "Class probabilities", "data:image/svg"):
        assert words in page
    assert f"{predictions(scored, 'brain_age', 'eegnet')['lower'].iloc[0]:.1f} to".replace("-", "−") in page
    assert "5% &lt;b&gt;" in page and "<script" not in page and "http" not in page
    assert "Excluded:" in (scored / "reports" / f"{study.broken}.html").read_text()


def test_nothing_stored_names_a_path(study):
    for path in study.moved.rglob("*.json"):
        assert str(study.folder.parent) not in path.read_text() and "format_version" in path.read_text()


def test_without_participants_what_needs_an_age_says_so(study, tmp_path):
    bids = some_of(study.bids, study.new[:1], tmp_path / "bids")
    (bids / "participants.tsv").unlink()
    out = tmp_path / "out"
    assert score(study.moved, bids, out) == 0
    ages = table(out, "brain_age_predictions")
    assert ages["predicted"].notna().all() and ages[["true", "gap_corrected"]].isna().all(axis=None)
    assert predictions(out, "diagnosis", "ranks")[["predicted", "p_patient"]].isna().all(axis=None)
    assert table(out, "power_z").iloc[:, 3:].isna().all(axis=None)
    assert table(out, "qc")["left_out_of"].tolist() == ["diagnosis/ranks (no age); power (no age)"]
    flags = table(out, "flags")
    assert flags["models"][flags["flag"].str.contains("'new' is not harmonised")].item().endswith("ensemble")


def record_anew(study, bids, task, every):
    """One person's recording without Pz, and with one sample in ``every``."""
    path = recording_of(some_of(study.bids, study.new[:1], bids), study.new[0])
    slow = [
        edfio.EdfSignal(
            each.data[::every], each.sampling_frequency / every, label=each.label, physical_dimension="uV"
        )
        for each in edfio.read_edf(path, lazy_load_data=False).signals
        if each.label != "Pz"
    ]
    shutil.rmtree(path.parent)
    path.parent.mkdir()
    edfio.Edf(slow).write(path.with_name(f"{study.new[0]}_task-{task}_eeg.edf"))
    return bids


def test_what_training_never_saw_is_flagged(study, tmp_path):
    bids = record_anew(study, tmp_path / "bids", "sums", every=2)
    edit_table(bids / "participants.tsv", lambda frame: frame.assign(age="101", site="far", group="other"))
    out = tmp_path / "out"
    assert score(study.moved, bids, out, "--mains", "50") == 0
    flags = " ".join(table(out, "flags")["flag"])
    page = (out / "reports" / f"{study.new[0]}.html").read_text().replace("&#39;", "'")
    for words in (
        "age 101 is outside",
        "site 'far'",
        "sampling rate",
        "interpolated: Pz",
        "task 'sums'",
        "'other' is none",
    ):
        assert words in flags and words in page
    assert "fitted on all classes together" in flags


def test_a_rate_too_low_for_the_studys_bands_excludes_that_recording(study, tmp_path):
    record_anew(study, tmp_path / "bids", "rest", every=5)
    assert score(study.moved, tmp_path / "bids", tmp_path / "out") == 1
    assert table(tmp_path / "out", "qc")["cause"].item() == "cannot give the study's features"
    assert table(tmp_path / "out", "power_z").empty


def test_it_replaces_only_its_own_output(study, tmp_path, capsys):
    for out in (study.moved / "out", study.bids / "derivatives", study.results):
        before = snapshot(study.folder, study.moved)
        assert score(study.moved, study.bids, out) == 1
        assert "--out" in capsys.readouterr().err and snapshot(study.folder, study.moved) == before
    assert score(study.moved, study.bids, tmp_path, "--controls", "sub-999") == 1
    assert "no participant sub-999" in capsys.readouterr().err


def test_a_study_of_a_table_says_why_it_cannot_score(study, tmp_path, capsys):
    write_feature_table(tmp_path / "t.tsv", n=16)
    analyses = {"age": {"target": "age", "cv": {"folds": 2}}}
    config = {"results": "r", "datasets": {"t": {"features": "t.tsv"}}, "analyses": analyses}
    assert score(run_jobs(tmp_path, config), study.bids, tmp_path / "out") == 1
    assert "no finished final fits" in capsys.readouterr().err
    assert score(run_jobs(tmp_path, config, final=True), study.bids, tmp_path / "out") == 1
    assert "learned from a table" in capsys.readouterr().err


def test_stale_fits_are_refused_and_removed_models_left_out(study, tmp_path, capsys):
    folder = shutil.copytree(study.folder, tmp_path / "study")
    bids = some_of(study.bids, study.new[:1], tmp_path / "bids")
    fewer = {
        **STUDY,
        "norms": {},
        "analyses": {"brain_age": {**STUDY["analyses"]["brain_age"], "models": ["eegnet"]}},
    }
    assert score(run_jobs(folder, fewer), bids, tmp_path / "out") == 1
    assert "out of date" in capsys.readouterr().err
    out = tmp_path / "out"
    assert score(run_jobs(folder, fewer, final=True), bids, out) == 0
    assert set(table(out, "brain_age_predictions")["model"]) == {"dummy", "confounds", "eegnet"}
    assert {path.stem for path in (out / "tables").iterdir()} == {"brain_age_predictions", "qc", "flags"}


def test_a_norm_without_channels_has_charts_and_no_scalp_map(tmp_path):
    bids = simulate_bids(tmp_path / "bids", participants=10, seconds=24, sites=1)
    config = {"results": "results", "datasets": STUDY["datasets"], "norms": {"n": {"input": "markers"}}}
    results, new = run_jobs(tmp_path, config, final=True), some_of(bids, ["sub-001"], tmp_path / "new")
    assert main(["score", str(results), str(new), "--out", str(tmp_path / "out")]) == 0
    assert table(tmp_path / "out", "n_z")["peak_hz"].notna().all()
    assert "<img" in (tmp_path / "out" / "reports" / "sub-001.html").read_text()


def test_own_sites_are_known_only_to_recordings_like_their_data_set(tmp_path):
    bids = simulate_bids(tmp_path / "bids", participants=10, seconds=24, sites=1)
    config = {
        "results": "results",
        "datasets": {"clinic": {"bids": "bids", "sites": "own"}},
        "preprocessing": "none",
        "norms": {"n": {"input": "bandpower", "folds": 2}},
    }
    results = run_jobs(tmp_path, config, final=True)
    one = some_of(bids, table(results, "n_z")["participant_id"][:1].tolist(), tmp_path / "one")
    for flags, new in (([], True), (["--like", "clinic"], False)):
        assert score(results, one, tmp_path / "out", *flags) == 0
        assert any("site '" in flag for flag in table(tmp_path / "out", "flags")["flag"]) == new
