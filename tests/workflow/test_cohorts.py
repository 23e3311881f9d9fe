"""Cohorts as they come: tables, pooled data sets, visits, missing people and values."""

import shutil
from contextlib import chdir

import numpy as np
import pandas as pd
import pytest
from support.cohorts import recording_of, simulate_bids, write_feature_table
from support.recordings import OneRecording, signal, write_rows
from support.studies import edit_table, metric, run_jobs, set_cell, table

from eegspan.errors import InputError
from eegspan.features.registry import FeatureOptions
from eegspan.io.store import read_json, read_state
from eegspan.jobs import features as features_job
from eegspan.jobs import preprocess
from eegspan.jobs.report.cautions import study_cautions
from eegspan.montage import standard_positions
from eegspan.plan.layout import ResultsLayout
from eegspan.plan.recordings import Recordings
from eegspan.plan.study_plan import Plan
from eegspan.preprocess.recipes import AlreadyClean
from eegspan.results.quality import quality_rows
from eegspan.study.datasets import BidsData
from eegspan.study.specs import InputSpec


def study(datasets, /, target="age", models=("ridge",), **analysis):
    analyses = {"a": {"target": target, "cv": {"folds": 2}, "models": list(models), **analysis}}
    return {"results": "results", "datasets": datasets, "analyses": analyses}


def axes_of(results, model):
    return read_state(results / "fits" / "a" / model / "r0-f0" / "model.json")["axes"]


@pytest.fixture
def features(tmp_path):
    write_feature_table(tmp_path / "table.tsv")
    return {"lab": {"features": "table.tsv"}}


@pytest.fixture
def bids(tmp_path):
    return simulate_bids(tmp_path / "data", participants=8, seconds=24, sites=1)


def test_columns_that_the_study_names_are_never_features(tmp_path, features):
    config = study({"lab": {**features["lab"], "ignore": "Noise"}}, target="Marker")
    assert axes_of(run_jobs(tmp_path, config), "ridge") == {"feature": ["aging", "shifted"]}


def test_folds_given_back_as_assignments_give_the_same_predictions(tmp_path, features):
    first = run_jobs(tmp_path, study(features, "group", cv={"folds": 4, "repeats": 2}))
    again = {**study(features, "group", cv={"assignments": "results/tables/a_folds.tsv"}), "results": "again"}
    pd.testing.assert_frame_equal(
        table(first, "a_predictions"), table(run_jobs(tmp_path, again), "a_predictions")
    )


def test_folds_by_site_leave_the_unseen_site_unharmonised_and_say_so(tmp_path, features):
    config = study(features, cv={"by": "site"})
    config["analyses"]["a"]["models"] = {"ridge": {"harmonize": True}}
    results = run_jobs(tmp_path, config, report=True)
    assert table(results, "a_folds")["fold"].tolist() == [index // 2 % 2 for index in range(40)]
    assert "ComBat had not seen them: site north, south" in (results / "report.html").read_text()


def test_sites_that_do_not_overlap_in_age_get_a_notice(tmp_path, features):
    config = study(features)
    config["analyses"]["a"]["models"] = {"ridge": {"harmonize": True}}

    def notices():
        return " ".join(read_json(run_jobs(tmp_path, config) / "fits/a/ridge/r0-f0/record.json")["notices"])

    assert "barely overlap" not in notices()
    apart = np.where(np.arange(40) // 2 % 2, 70, 20) + np.arange(40) % 5
    edit_table(tmp_path / "table.tsv", lambda frame: frame.assign(age=apart))
    assert "barely overlap" in notices()


def test_the_same_people_in_two_data_sets_share_their_folds(tmp_path, features):
    write_feature_table(tmp_path / "others.tsv", seed=1)
    datasets = {**features, "again": {"features": "table.tsv"}, "others": {"features": "others.tsv"}}
    results = run_jobs(tmp_path, study(datasets, cv={"folds": 3}))
    folds = table(results, "a_folds").pivot(index="participant_id", columns="dataset", values="fold")
    assert folds["lab"].equals(folds["again"]) and not folds["lab"].equals(folds["others"])


def test_a_scored_participant_never_joins_a_norms_reference(tmp_path, features):
    config = {
        **study(features, "group", train_on={"site": "north"}),
        "norms": {"n": {"reference": {"group": "control"}}},
    }
    config["analyses"]["a"]["models"] = {"ridge": {"norm": "n"}}
    before = table(run_jobs(tmp_path, config), "a_predictions")["p_patient"]
    set_cell(tmp_path / "table.tsv", "sub-003", "group", "control")
    assert table(run_jobs(tmp_path, config), "a_predictions")["p_patient"].equals(before)


def test_the_studys_own_folds_table_can_be_its_assignments(tmp_path, features):
    folds = run_jobs(tmp_path, study(features)) / "tables" / "a_folds.tsv"
    dealt, config = folds.read_text(), {**study(features, cv={"assignments": folds}), "seed": 1}
    run_jobs(tmp_path, config)
    folds.unlink()  # as when the job that writes it is killed
    run_jobs(tmp_path, config)
    assert folds.read_text() == dealt


def test_a_folder_of_the_users_is_never_replaced(tmp_path, features):
    (notes := tmp_path / "results" / "cohort" / "notes.txt").parent.mkdir(parents=True)
    notes.write_text("mine")
    with pytest.raises(InputError, match="not eegspan's"):
        run_jobs(tmp_path, study(features))
    assert notes.read_text() == "mine"


def test_a_missing_site_and_the_feature_columns_are_named(tmp_path, features):
    set_cell(tmp_path / "table.tsv", "sub-007", "site", "n/a")
    notices = " ".join(read_json(run_jobs(tmp_path, study(features)) / "cohort" / "record.json")["notices"])
    assert "named 'lab': sub-007" in notices and "the features are aging, marker, shifted, noise" in notices


def test_a_feature_named_like_a_column_of_the_z_table_is_refused(tmp_path, features):
    edit_table(tmp_path / "table.tsv", lambda frame: frame.rename(columns={"noise": "role"}))
    with pytest.raises(InputError, match=r"'role'.*rename"):
        run_jobs(tmp_path, {**study(features), "norms": {"n": {}}})


def test_classes_coded_as_numbers(tmp_path, features):
    edit_table(
        tmp_path / "table.tsv", lambda frame: frame.assign(ill=(frame["group"] == "patient").astype(int))
    )
    results = run_jobs(tmp_path, study(features, "ill", problem="classification"))
    assert {"p_0", "p_1"} < set(table(results, "a_predictions").columns)
    assert metric(results, "a", "ridge", "auc")["pooled"] > 0.85


def test_an_unknown_target_is_only_scored_and_a_missing_feature_is_imputed(tmp_path, features):
    set_cell(tmp_path / "table.tsv", "sub-000", "age", "n/a")
    set_cell(tmp_path / "table.tsv", "sub-001", "aging", "")
    config = {**study(features), "norms": {"n": {}}}
    results = run_jobs(tmp_path, config)
    rows = table(results, "a_predictions").query("model == 'ridge'").set_index("participant_id")
    assert rows["predicted"].notna().all() and rows.index[rows["fold"].isna()].tolist() == ["sub-000"]
    assert table(results, "qc").set_index("participant_id").loc["sub-000", "left_out_of"] == "n (no age)"
    assert table(results, "n_z").set_index("participant_id").isna().sum().sum() == 1


def test_a_norm_from_another_data_set(tmp_path, features):
    write_feature_table(tmp_path / "norm.tsv", n=100, seed=1)
    config = study({**features, "norm": {"features": "norm.tsv"}}, "group", datasets="lab")
    config["norms"] = {"n": {"reference": {"dataset": "norm"}}}
    config["analyses"]["a"]["models"] = {"ridge": {"norm": "n"}}
    results = run_jobs(tmp_path, config)
    in_fold = read_state(results / "fits/a/ridge/r0-f0/model.json")["learned"]["adjustment"]["norm"]
    np.testing.assert_equal(in_fold, read_state(results / "norms/n/model.json")["norm"])
    assert set(table(results, "a_predictions")["dataset"]) == {"lab"}


def test_unmatched_and_excluded_ids_are_all_in_qc(tmp_path, bids):
    edit_table(bids / "participants.tsv", lambda frame: frame.rename(index={"sub-001": "99", "sub-002": "2"}))
    qc = table(run_jobs(tmp_path, study({"lab": {"bids": "data", "exclude": ["sub-004_task-rest"]}})), "qc")
    assert dict(qc.query("status == 'excluded'")[["participant_id", "cause"]].to_numpy()) == {
        "sub-001": "not among the participants",
        "sub-004": "excluded by the study",
        "sub-99": "no data",
    }
    assert len(qc) == 9


def test_when_most_recordings_are_unusable_it_stops_with_the_commonest_reason(tmp_path, bids):
    config = {**study({"lab": {"bids": "data"}}), "preprocessing": {"min_seconds": 60}}
    with pytest.raises(InputError, match=r"8 of the 8 recordings of 'lab'.*commonest reason.*min_seconds"):
        run_jobs(tmp_path, config)


def test_a_recording_that_turns_unusable_leaves_no_derivative(tmp_path, bids):
    config = study({"lab": {"bids": "data"}})
    derivative = run_jobs(tmp_path, config) / "derivatives/standard/lab/sub-001"
    assert list(derivative.rglob("*.vhdr"))
    recording_of(bids, "sub-001").write_bytes(b"not EDF")
    assert "sub-001" not in set(table(run_jobs(tmp_path, config), "a_predictions")["participant_id"])
    assert not list(derivative.rglob("*_desc-*"))


def test_visits_have_their_own_ages_and_share_a_fold(tmp_path, bids):
    eeg = (bids / "sub-001" / "eeg").rename(tmp_path / "eeg")
    for session, runs in {"a": ["1", "10"], "b": ["1"]}.items():
        (target := bids / "sub-001" / f"ses-{session}" / "eeg").mkdir(parents=True)
        for run in runs:
            for path in eeg.iterdir():
                shutil.copyfile(
                    path, target / path.name.replace("_task-rest", f"_ses-{session}_task-rest_run-{run}")
                )
    config = study({"lab": {"bids": "data"}})

    def rows():
        return table(run_jobs(tmp_path, config), "a_predictions").query(
            "model == 'ridge' and participant_id == 'sub-001'"
        )

    assert len(rows()) == 1
    (bids / "sub-001" / "sub-001_sessions.tsv").write_text("session_id\tage\nses-a\t30\nses-b\t35\n")
    visits = rows()
    assert dict(visits[["session", "true"]].to_numpy()) == {"a": 30, "b": 35}
    assert visits["fold"].nunique() == 1 and visits["predicted"].nunique() == 1
    assert len(table(tmp_path / "results", "qc").query("participant_id == 'sub-001'")) == 3


def test_recordings_pool_with_a_spectra_table_on_what_they_share(tmp_path, bids):
    rng, hertz = np.random.default_rng(0), np.arange(2, 20.5, 0.5)
    index = pd.MultiIndex.from_product(
        [list("abcd"), ["O1", "T3", "Fz"]], names=["participant_id", "channel"]
    )
    spectra = pd.DataFrame(rng.uniform(1, 2, (len(index), len(hertz))), index, hertz)
    spectra.drop(("d", "Fz")).to_csv(tmp_path / "spectra.tsv", sep="\t")
    (tmp_path / "people.csv").write_text("participant_id,Age\na,10\nb,20\nc,30\nd,40\n")
    datasets = {"lab": {"bids": "data"}, "old": {"spectra": "spectra.tsv", "participants": "people.csv"}}
    results = run_jobs(tmp_path, study(datasets, models=["kmer", "bandpower"]))
    axes = axes_of(results, "kmer")
    assert sorted(axes["channel"]) == ["Fz", "O1", "T7"] and axes["frequency"] == hertz.tolist()
    assert axes_of(results, "bandpower")["band"] == ["delta", "theta", "alpha", "beta"]
    assert (
        "lacks the channel Fz" in table(results, "qc").set_index("participant_id").loc["sub-d", "left_out_of"]
    )


def test_a_band_above_nyquist_is_a_notice_by_default_and_an_error_by_name(tmp_path, real_data):
    data = tmp_path / "data"
    for person in sorted((real_data / "ds004504").glob("sub-*"))[:6]:
        shutil.copytree(person, data / person.name, copy_function=shutil.copyfile)
    config = study({"ahepa": {"bids": "data", "participants": real_data / "ds004504" / "participants.tsv"}})
    config["analyses"]["a"]["models"] = {"ridge": {"input": "psi"}}
    results = run_jobs(tmp_path, config)
    assert axes_of(results, "ridge")["band"][-1] == "gamma1"
    assert any("gamma2" in notice for notice in read_json(results / "cohort" / "record.json")["notices"])
    with pytest.raises(InputError, match=r"sub-001.*gamma2"):
        run_jobs(tmp_path, {**config, "features": {"psi": {"bands": ["alpha", "gamma2"]}}})


def test_corrected_electrode_positions_give_new_features(tmp_path):
    lab, names = OneRecording(tmp_path / "bids"), list("abcdef")
    lab.write(".edf", signal(6, seconds=24), labels=names)
    layout = ResultsLayout(tmp_path / "results")

    def asymmetry(places):
        write_rows(
            lab.folder / "sub-01_electrodes.tsv",
            "name x y z",
            [[n, *at] for n, at in zip(names, places, strict=True)],
        )
        inputs = [InputSpec("qeeg", AlreadyClean(channels="all"))]
        data = Recordings("lab", BidsData(bids=lab.root), inputs, layout, FeatureOptions(), seed=0)
        [recipe] = data.recipes
        preprocess.run(data, recipe, lab.stem, data.cleaning_key(recipe, lab.stem))
        features_job.run(data, recipe, lab.stem, data.features_key(recipe, lab.stem))
        return np.load(layout.features(recipe, "lab", lab.stem).folder / "qeeg.npy")

    (lab.folder / "sub-01_coordsystem.json").write_text(
        '{"EEGCoordinateSystem": "CapTrak", "EEGCoordinateUnits": "m"}'
    )
    places = standard_positions(["F3", "F4", "O1", "O2", "T7", "Cz"])
    first = asymmetry(places)
    assert not np.array_equal(first, asymmetry(places[[0, 3, 2, 1, 4, 5]]))


def test_the_report_warns_of_unknown_events_only_within_the_signal_that_is_used(tmp_path):
    root = simulate_bids(tmp_path / "bids", participants=7, seconds=48, sites=1)
    for folder in sorted(root.glob("sub-*/eeg"))[:2]:
        rows = [[0, 24, "S200"], [24, 24, "S210"], [30, 0, "swallow"]]
        write_rows(folder / f"{folder.parent.name}_task-rest_events.tsv", "onset duration trial_type", rows)
    analyses = {"a": {"target": "age", "cv": {"folds": 2}, "models": ["bandpower"]}}

    def warned():
        run_jobs(
            tmp_path, study := {"results": "r", "datasets": {"lab": {"bids": "bids"}}, "analyses": analyses}
        )
        with chdir(tmp_path):
            return study_cautions(plan := Plan(study), quality_rows(plan))

    [caution] = warned()
    assert "In 2 of the recordings of 'lab'" in caution.text and "S200" not in caution.text
    assert caution.who == "They are S200, S210."
    for events in root.rglob("*_events.tsv"):
        events.write_text(events.read_text().replace("S200", "eyes closed").replace("S210", "eyes closed"))
    assert not warned()
