"""Stored models of format 1, which every later release must open and apply alike. See format_1/README.md."""

import json
import shutil
from pathlib import Path

import numpy as np
import pytest

from eegspan.errors import InputError
from eegspan.io.store import read_state
from eegspan.jobs.cohort.stacks import Part, Stack
from eegspan.plan.layout import ResultsLayout
from eegspan.report.figures.person import channel_means
from eegspan.report.tables import read_tsv
from eegspan.scoring.recordings import cohort_of
from eegspan.scoring.scores import Scores
from eegspan.scoring.sites import named_controls
from eegspan.scoring.stored import StoredStudy
from eegspan.study.visits import Visit

STORED = Path(__file__).parent / "format_1"


def cohort_with(stored, folder, people, inputs):
    """``inputs`` has, by name, each input's ``axes`` and its ``values`` (people, ...)."""
    layout = ResultsLayout(folder)
    layout.cohort().folder.mkdir(parents=True)
    stacks = {item.id: Stack(item, layout.cohort().folder, folder) for item in stored.inputs}
    for item in stored.inputs:
        for row, values in enumerate(inputs[item.name]["values"] if item.name in inputs else ()):
            np.save(path := folder / f"{item.name}-{row}.npy", values)
            record = {"shape": values.shape, "axes": inputs[item.name]["axes"], "digest": ""}
            stacks[item.id].add_recordings(row, [Part(path, record, 1.0)])
    return cohort_of(
        layout, [Visit("new", f"sub-{at}", None, own, ()) for at, own in enumerate(people)], stacks
    )


def fixed_scores(results, folder):
    stored, fixed = StoredStudy(results), read_state(STORED / "inputs.json")
    return Scores(stored, cohort_with(stored, folder, fixed["people"], fixed["inputs"]), [])


def test_they_give_the_outputs_that_they_gave(tmp_path):
    tables = fixed_scores(STORED, tmp_path).tables()
    assert set(tables) == {"age_predictions", "diagnosis_predictions", "power_z"}
    for name, found in tables.items():
        expected = read_tsv(STORED / "expected" / f"{name}.tsv")
        for column in expected.columns.drop("fold", errors="ignore"):
            if expected[column].dtype.kind == "f":
                np.testing.assert_allclose(
                    found[column], expected[column], rtol=1e-4, atol=1e-3, err_msg=column
                )
            else:
                assert found[column].tolist() == expected[column].tolist()


def with_options(folder, change):
    path = shutil.copytree(STORED, folder) / "final/age/eegnet/model.json"
    state = json.loads(path.read_text())
    change(state["options"])
    path.write_text(json.dumps(state))
    return folder


def test_an_option_that_came_later_takes_its_default_and_an_unknown_one_asks_to_upgrade(tmp_path):
    older = StoredStudy(with_options(tmp_path / "older", lambda options: options.pop("threads")))
    assert older.analyses["age"].models["eegnet"].model.options.threads == 1
    with pytest.raises(InputError, match="Upgrade eegspan"):
        StoredStudy(with_options(tmp_path / "newer", lambda options: options.update(from_the_future=1)))


def test_a_missing_channel_refuses_only_the_models_that_need_it(tmp_path):
    stored, fixed = StoredStudy(STORED), read_state(STORED / "inputs.json")
    fixed["inputs"]["spectra"]["axes"]["channel"][0] = "T7"
    scores = Scores(stored, cohort_with(stored, tmp_path, fixed["people"], fixed["inputs"]), [])
    table = scores.tables()["age_predictions"]
    assert set(table["model"][table["predicted"].isna()]) == {"krr", "ensemble"}
    assert "age/krr (its spectra lacks the channel Fz)" in scores.left_out_of(0)


def test_controls_undo_a_planted_site_effect_if_the_norm_knows_their_ages(tmp_path):
    stored, fixed = StoredStudy(STORED), read_state(STORED / "inputs.json")
    power, person = fixed["inputs"]["bandpower"], {**fixed["people"][0], "site": "far"}
    values = power["values"][0] * np.random.default_rng(0).lognormal(
        0, 0.3, (300, *power["values"].shape[1:])
    )
    values[:, 0] /= 100

    def mean_z(name, controls, **columns):
        people = [{**person, "group": "control" if at < 200 else "patient", **columns} for at in range(300)]
        cohort = cohort_with(stored, tmp_path / name, people, {"bandpower": {**power, "values": values}})
        scores = Scores(stored, cohort, [], named_controls(cohort.visits, controls))
        flags = " ".join(flag for result, _, flag in scores.flags(299) if result == "power")
        return np.abs(scores.deviations["power"].z[200:].mean(axis=0)).max(), flags

    raw, flags = mean_z("raw", [])
    assert raw > 3 and "not harmonised" in flags
    calibrated, flags = mean_z("calibrated", ["group=control"])
    assert calibrated < 1 and "calibrated from 200 controls" in flags
    assert "--controls names 0" in mean_z("old", ["group=control"], age=110.0)[1]


def test_scalp_maps_put_a_deviation_on_its_channels():
    channels = {"channel": ["Fz", "Cz", "Pz"]}
    pairs = channel_means("psi", {"band": ["a", "b"], **channels}, np.array([0, 0, 0, 0, 4.0, 0]))
    assert {band: list(means) for band, means in pairs.items()} == {"a": [0, 0, 0], "b": [2, 0, 2]}
    assert list(channel_means("covariance", {"band": ["a"], **channels}, np.arange(6.0))["a"]) == [0, 3, 5]
    bins = channel_means("spectra", {**channels, "frequency": [2, 10]}, np.arange(6.0))
    assert {band: list(means) for band, means in bins.items()} == {"delta": [0, 2, 4], "alpha": [1, 3, 5]}
