"""Nothing of a held-out participant reaches a fit, for every registered model."""

import shutil
from contextlib import chdir
from unittest.mock import patch

import numpy as np
import pandas as pd
import pytest
from support.cohorts import recording_of, reverse_in_time, simulate_bids, write_feature_table
from support.studies import edit_table, run_jobs, set_cell, table

from eegspan.jobs import topic
from eegspan.models.registry import BASELINES, MODELS, model_class
from eegspan.models.shared.vector_model import VectorModel
from eegspan.models.training.network_model import NetworkModel
from eegspan.plan.study_plan import Plan
from eegspan.topics.importance import job, shuffled, swapping

PEOPLE = [f"sub-{index:03}" for index in range(1, 25)]
# Sites take turns, so these folds hold both.
FOLD = {name: index // 2 % 2 for index, name in enumerate(PEOPLE)}
CHANGED, REPLACED = "sub-001", "sub-002"
OUTPUTS = ["predicted", "lower", "upper", "p_control", "p_patient"]


def options(name, norm):
    if issubclass(model_class(name), VectorModel):
        return {"harmonize": True, "norm": norm}
    return {"epochs": 1, "windows_per_epoch": 2} if issubclass(model_class(name), NetworkModel) else {}


def study():
    def analysis(target, norm):
        models = {name: options(name, norm) for name in MODELS}
        return {"target": target, "cv": {"assignments": "folds.tsv"}, "models": models}

    return {
        "results": "results",
        "datasets": {"lab": {"bids": "data"}},
        "preprocessing": {"channels": ["Fz", "C3", "C4", "Pz", "O1", "O2"]},
        "norms": {"controls": {"input": "bandpower", "reference": {"group": "control"}, "harmonize": True}},
        "analyses": {
            "group": analysis("group", "controls"),
            "trait": analysis("trait", True),
            "age": analysis("age", False),
        },
    }


@pytest.fixture(scope="module")
def runs(tmp_path_factory):
    """Results before and after changing one held-out participant's targets, and another's data."""
    before = tmp_path_factory.mktemp("before")
    simulate_bids(before / "data", participants=len(PEOPLE), seconds=24, sites=2, patients=0.4)
    pd.DataFrame({"participant_id": PEOPLE, "fold": FOLD.values()}).to_csv(
        before / "folds.tsv", sep="\t", index=False
    )
    run_jobs(before, study())
    results = {"before": before / "results"}

    def changed(name, change, analyses):
        folder = tmp_path_factory.mktemp(name)
        # No fit is kept: each is made again from the changed cohort, whatever its key says.
        ignore = shutil.ignore_patterns("fits", "predictions", "norms")
        shutil.copytree(before, folder, ignore=ignore, dirs_exist_ok=True)
        change(folder / "data")
        config = study()
        config["analyses"] = {key: config["analyses"][key] for key in analyses}
        results[name] = run_jobs(folder, config)

    def other_labels(data):
        def flip(frame):
            frame.loc[CHANGED, "group"] = {"control": "patient", "patient": "control"}[
                frame.loc[CHANGED, "group"]
            ]
            frame.loc[CHANGED, "trait"] = "1000"

        edit_table(data / "participants.tsv", flip)

    def other_data(data):
        shutil.copyfile(recording_of(data, "sub-024"), recording_of(data, REPLACED))
        reverse_in_time(recording_of(data, REPLACED))
        for column, value in {"age": 3, "sex": "O", "site": "elsewhere"}.items():
            set_cell(data / "participants.tsv", REPLACED, column, value)

    changed("labels", other_labels, ["group", "trait"])
    changed("age", lambda data: set_cell(data / "participants.tsv", CHANGED, "age", 120), ["age"])
    changed("data", other_data, ["group", "trait", "age"])
    return results


def predictions(results, analysis, model, fold):
    rows = table(results, f"{analysis}_predictions").query("model == @model and fold == @fold")
    return rows.set_index("participant_id").filter(OUTPUTS)


@pytest.mark.parametrize("model", MODELS)
@pytest.mark.parametrize(("analysis", "run"), [("group", "labels"), ("trait", "labels"), ("age", "age")])
def test_a_held_out_target_changes_no_prediction_of_its_fold(runs, analysis, run, model):
    own = FOLD[CHANGED]
    before, after = (predictions(runs[name], analysis, model, own) for name in ("before", run))
    assert CHANGED in before.index
    # An interval that ends at a whole number is read as one.
    pd.testing.assert_frame_equal(before, after, check_exact=True, check_dtype=False)
    if (analysis, model) == ("group", "dummy"):
        return  # once balanced, it has learned nothing
    # The other fold learns from that participant, so the change did arrive.
    assert not predictions(runs["before"], analysis, model, 1 - own).equals(
        predictions(runs[run], analysis, model, 1 - own)
    )


@pytest.mark.parametrize("model", MODELS)
@pytest.mark.parametrize("analysis", ["group", "trait", "age"])
def test_held_out_data_changes_nobody_elses_prediction(runs, analysis, model):
    before, after = (predictions(runs[name], analysis, model, FOLD[REPLACED]) for name in ("before", "data"))
    pd.testing.assert_frame_equal(before.drop(REPLACED), after.drop(REPLACED), check_exact=True)
    # Twelve people show `auto` too little of the trait, so it predicts a constant.
    if model not in BASELINES and (analysis, model) != ("trait", "auto"):
        assert not before.loc[REPLACED].equals(after.loc[REPLACED])


def test_every_registered_model_that_reads_eeg_can_be_explained(runs):
    config = study()
    config["analyses"]["age"]["importance"] = "full"
    with (
        chdir(runs["before"].parent),
        patch.multiple(job, draw_importance=lambda *_: None, draw_patterns=lambda *_: None),
        patch.object(swapping, "WINDOWS", 1),
        patch.object(shuffled, "in_turn", lambda *_: [("lab", name) for name in PEOPLE[:4]]),
    ):
        topic.run(Plan(config), "importance", "age")
    rows = table(runs["before"], "age_importance")
    assert rows[["importance", "ci_low", "ci_high"]].notna().all(axis=None)
    reached = rows[rows["importance"] != 0].groupby("model")["by"].agg(set).to_dict()
    assert reached == {model: {"band", "region", "channel"} for model in MODELS if model not in BASELINES}


def test_a_reference_participant_is_scored_by_a_norm_that_left_them_out(tmp_path):
    config = {
        "results": "results",
        "datasets": {"lab": {"features": "table.tsv"}},
        "norms": {"all": {"harmonize": True}},
    }
    write_feature_table(tmp_path / "table.tsv")
    before = table(run_jobs(tmp_path, config), "all_z").set_index("participant_id")["noise"]
    set_cell(tmp_path / "table.tsv", "sub-000", "noise", 50)
    after = table(run_jobs(tmp_path, config), "all_z").set_index("participant_id")["noise"]
    # Their fold's other seven are scored as before, and the outlier does not widen its own norm.
    assert np.sum(before == after) == 7
    assert after["sub-000"] > 6
