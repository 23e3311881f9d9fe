"""The prototype alignment error and the MIF modes, through the jobs."""

from dataclasses import replace
from types import SimpleNamespace

import numpy as np
import pandas as pd
import pytest
from support.cohorts import simulate_bids, write_feature_table
from support.studies import run_jobs, set_cell, table

from eegspan.jobs import topic
from eegspan.jobs.cohort import gather
from eegspan.plan.study_plan import Plan
from eegspan.results.groups import scores_by_person
from eegspan.study.visits import Visit
from eegspan.topics.modes import job as modes
from eegspan.topics.prototypes import job as prototypes
from eegspan.topics.prototypes.figures import Trajectory, in_plane
from eegspan.topics.prototypes.matched_fits import matched_fits
from eegspan.topics.registry import TOPICS

LABEL = "eva $\\x <b>"
QUICK = {"epochs": 1, "windows_per_epoch": 2}
STUDY = {
    "results": "results",
    "datasets": {"lab": {"bids": "data"}},
    "preprocessing": {"recipe": "none", "channels": ["Fz", "C3", "O1"], "min_seconds": 4},
    "analyses": {
        "age": {
            "target": "age",
            "train_on": {"group": "control"},
            "cv": {"test_share": 0.3, "repeats": 2},
            "models": {
                LABEL: {"model": "evanet", **QUICK},
                "plain": {"model": "evanet", "alignment": False, "input": "mimf2", **QUICK},
            },
        }
    },
}
PATIENTS = ["sub-001", "sub-003", "sub-005"]


@pytest.fixture
def lab(tmp_path, monkeypatch):
    people = simulate_bids(tmp_path / "data", participants=12, seconds=10, patients=0) / "participants.tsv"
    for patient in PATIENTS:
        set_cell(people, patient, "group", "patient")
    set_cell(people, PATIENTS[2], "age", "n/a")
    monkeypatch.chdir(tmp_path)
    return tmp_path


def test_an_age_moves_only_its_own_alignment_error(lab, monkeypatch):
    def make(name="prototypes"):
        results = run_jobs(lab, STUDY)
        topic.run(Plan(STUDY), name, "age")
        return results

    for name in ("modes", "prototypes"):
        results = make(name)
        assert all(path.stat().st_size for path in TOPICS[name].files(Plan(STUDY).layout, "age"))
    before = table(results, "age_alignment").set_index("participant_id")
    predictions = table(results, "age_predictions")
    assert set(before["model"]) == {LABEL}
    assert set(before["pae"].dropna().index) == set(predictions["participant_id"]) - {PATIENTS[2]}
    tests = table(results, "age_alignment_tests").set_index("group")
    assert tests.loc["patient", "n"] == 2
    assert tests.loc["patient", "mean"] == pytest.approx(before.loc[PATIENTS[:2], "pae"].mean(), rel=1e-4)

    for drawing in ("draw_violins", "draw_trajectories"):
        monkeypatch.setattr(prototypes, drawing, lambda *arguments: None)
    set_cell(lab / "data" / "participants.tsv", PATIENTS[0], "age", 120)
    after = table(make(), "age_alignment").set_index("participant_id")
    assert list(after["pae"].compare(before["pae"]).index) == [PATIENTS[0]]
    assert table(results, "age_predictions")["predicted"].equals(predictions["predicted"])

    monkeypatch.setattr(prototypes, "_measure", None)
    assert table(make(), "age_alignment").set_index("participant_id").equals(after)


def test_the_modes_are_drawn_beside_a_flat_reference_channel(lab, monkeypatch):
    read, drawn = modes.read_derivative, []

    def with_flat_first_channel(path):
        recording = read(path)
        return replace(recording, data=recording.data * [[0], [1], [1]])

    study = {**STUDY, "analyses": {"age": {**STUDY["analyses"]["age"], "cv": {"test_share": 0.3}}}}
    study["analyses"]["age"]["models"] = {"eegnet": {"input": "mimf2", **QUICK}}
    run_jobs(lab, study)
    monkeypatch.setattr(modes, "read_derivative", with_flat_first_channel)
    monkeypatch.setattr(modes, "draw_modes", lambda stem, shown, simulated: drawn.append(shown))
    topic.run(Plan(study), "modes", "age")
    assert dict(zip(drawn[0].channels, drawn[0].signal.std(axis=1), strict=True)) == pytest.approx(
        {"Fz": 0, "C3": 1, "O1": 1}, abs=1e-5
    )


def test_only_a_visit_as_a_patient_takes_someone_out_of_the_controls():
    listed = pd.DataFrame(
        [
            ("steady", "a", "control", 50, 1.0),
            ("steady", "b", "control", 52, 3.0),
            ("ageless", "a", "control", 60, 4.0),
            ("ageless", "b", "control", None, np.nan),
            ("undiagnosed", "a", "control", 60, 5.0),
            ("undiagnosed", "b", None, 62, 50.0),
            ("converts", "a", "control", 70, 60.0),
            ("converts", "b", "patient", 72, 6.0),
            ("stranger", "a", None, 40, 7.0),
        ],
        columns=["participant_id", "session", "group", "age", "gap"],
        dtype=object,
    ).assign(model="ridge", dataset="lab")
    visits = [
        Visit("lab", row.participant_id, row.session, {"group": row.group}, ()) for row in listed.itertuples()
    ]
    training_rows = list(listed.query("group == 'control'").dropna(subset="age").index)
    own = SimpleNamespace(
        options=SimpleNamespace(train_on={"group": ["control"]}),
        cohort=SimpleNamespace(visits=visits),
        included=SimpleNamespace(rows=list(listed.index), training_rows=training_rows),
    )
    scores = scores_by_person(own, listed.drop(columns="group").astype({"gap": float}), ["gap"])
    assert scores[["participant_id", "group", "reference", "value"]].to_numpy().tolist() == [
        ["steady", "control", True, 2],
        ["ageless", "control", True, 4],
        ["undiagnosed", "control", True, 5],
        ["converts", "patient", False, 6],
        ["stranger", "unknown", False, 7],
    ]


@pytest.mark.parametrize(
    "cv", [{"folds": 3, "repeats": 2}, {"test_share": 0.3, "repeats": 3}, {"by": "site"}]
)
def test_patients_are_scored_by_the_same_fits_as_controls(tmp_path, monkeypatch, cv):
    write_feature_table(tmp_path / "table.tsv")
    analysis = {"target": "age", "train_on": {"group": "control"}, "cv": cv}
    study = {
        "results": "results",
        "datasets": {"lab": {"features": "table.tsv"}},
        "analyses": {"age": analysis},
    }
    monkeypatch.chdir(tmp_path)
    plan = Plan(study)
    gather.run(plan, plan.cohort_key)
    own = plan.analysis("age")
    patterns = {"control": set(), "patient": set()}
    for row, fits in matched_fits(own, seed=0).items():
        assert fits and not any(row in own.fit("dummy", *split).train for split in fits)
        values = own.cohort.visits[row].values
        patterns[values["group"]].add((fits, "by" in cv and values["site"]))
    assert len(patterns["patient"]) > 1 and patterns["patient"] <= patterns["control"]


def test_the_pictures_plane_follows_the_prototypes():
    along, direction, across = np.linspace(-1, 1, 5), np.array([0.6, -0.8, 0]), np.array([0, 0, 1])
    codes = 7 + np.outer([0.5, -1], direction) + np.outer([9, -9], across)
    line, points = in_plane(Trajectory(along, 7 + np.outer(along, direction), codes))
    np.testing.assert_allclose(line, np.column_stack([along, 0 * along]), atol=1e-9)
    np.testing.assert_allclose([points[:, 0], abs(points[:, 1])], [[0.5, -1], [9, 9]])
