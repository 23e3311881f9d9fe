import json
import shutil

import mne
import numpy as np
import pandas as pd
import pytest
from scipy.signal import welch
from support.cohorts import recording_of, simulate_bids, write_feature_table
from support.studies import edit_table, run_jobs, table

from eegspan.cli import main
from eegspan.errors import InputError
from eegspan.plan.study_plan import Plan
from eegspan.report.tables import read_tsv


def export(results, out):
    assert main(["export", str(results), "--out", str(out)]) == 0
    return out


@pytest.fixture(scope="module")
def recorded(tmp_path_factory):
    """A study with no analysis, whose table of participants has columns that it does not read."""
    folder = tmp_path_factory.mktemp("recorded")
    root = simulate_bids(folder / "lab", participants=8, seconds=24, sites=1)
    edit_table(root / "participants.tsv", lambda frame: frame.assign(MMSE=range(20, 28), note="=1+1"))
    study = {
        "results": "results",
        "datasets": {"lab": {"bids": "lab"}},
        "preprocessing": "none",
        "inputs": ["spectra", "bandpower", "psi", "covariance"],
    }
    results = run_jobs(folder, study, report=True)
    return root, results, export(results, folder / "out")


def test_values_are_those_of_the_recording_in_the_dictionarys_unit(recorded):
    root, _, out = recorded
    person = read_tsv(out / "spectra.tsv").iloc[3]
    raw = mne.io.read_raw(recording_of(root, person["participant_id"]), verbose="error")
    signal = raw.get_data(["O1"], units="uV")[0]
    hertz, power = welch(signal, raw.info["sfreq"], nperseg=int(2 * raw.info["sfreq"]))
    assert person["O1_10.5Hz"] == pytest.approx(power[hertz == 10.5][0], rel=0.01)
    assert json.loads((out / "spectra.json").read_text())["O1_10.5Hz"]["Units"] == "µV²/Hz"
    power, variance = read_tsv(out / "bandpower.tsv"), read_tsv(out / "covariance.tsv")
    assert np.allclose(power["alpha_O1"], variance["alpha_O1-O1"], rtol=0.25)


def test_each_column_has_an_entry_and_the_participants_columns_come_along(recorded):
    out = recorded[2]
    for path in out.glob("*.tsv"):
        frame, entries = read_tsv(path), json.loads(path.with_suffix(".json").read_text())
        assert list(entries)[1:] == list(frame) and entries["Description"].startswith("Simulated")
        assert list(frame["mmse"]) == [19 + int(label[4:]) for label in frame["participant_id"]]
        assert "\t=1+1" not in path.read_text()
    assert sum(name.startswith("alpha_") for name in read_tsv(out / "psi.tsv")) == 19 * 18 / 2


def test_a_table_reads_back_without_the_participants_columns_as_features(recorded):
    path = recorded[2] / "bandpower.tsv"
    plan = Plan(
        {"results": path.parent / "r", "datasets": {"back": {"features": path}}, "inputs": ["features"]}
    )
    content, frame = plan.tables["back"].read(), read_tsv(path)
    assert len(names := content.axes["feature"]) == 5 * 19
    assert np.array_equal(content.values, frame[names])
    assert [visit.values["age"] for visit in plan.enrolments["back"].visits] == list(frame["age"])


def test_a_broken_dictionary_is_reported_since_a_test_score_then_counts_as_a_feature(recorded, tmp_path):
    path, people = tmp_path / "bandpower.tsv", tmp_path / "people.tsv"
    frame = read_tsv(recorded[2] / path.name)
    frame[["participant_id", "mmse", "alpha_O1"]].to_csv(path, sep="\t", index=False)
    frame[["participant_id", "age"]].to_csv(people, sep="\t", index=False)
    path.with_suffix(".json").write_text("{")
    datasets = {"back": {"features": path, "participants": people}}
    content = Plan({"results": tmp_path, "datasets": datasets, "inputs": ["features"]}).tables["back"].read()
    assert "mmse" in content.axes["feature"]
    assert "bandpower.json, line 1: not valid JSON" in content.notices[0]


def test_the_methods_say_what_was_done_to_these_recordings(recorded):
    paragraphs = json.loads((recorded[1] / "publication.json").read_text())["methods"]
    text = ". ".join(sentence for sentence, _ in paragraphs["Preprocessing"])
    assert "7 were analysed at 250 Hz without filtering" in text
    assert "Of 8 recordings that were read, 1 was excluded" in text and "24 (24–24) seconds kept" in text


def test_pooled_people_stay_apart_and_a_copy_stays_one_person(tmp_path):
    first = write_feature_table(tmp_path / "a.tsv", n=20)
    second = write_feature_table(tmp_path / "b.tsv", n=20, seed=1).assign(extra=np.arange(20.0))
    first.loc[5, "aging":] = first.loc[4, "aging":]
    first.to_csv(tmp_path / "a.tsv", sep="\t", index=False)
    second.to_csv(tmp_path / "b.tsv", sep="\t", index=False)
    datasets = {name: {"features": f"{name}.tsv"} for name in "ab"}
    results = run_jobs(tmp_path, {"results": "r", "datasets": datasets, "inputs": ["features"]}, report=True)
    frame = read_tsv(export(results, tmp_path / "out") / "features.tsv").set_index("listed_as")
    assert frame["participant_id"].nunique() == 39
    assert frame.loc["a/sub-004", "participant_id"] == frame.loc["a/sub-005", "participant_id"]
    assert np.allclose(frame["marker"], pd.concat([first, second])["marker"], rtol=1e-5)
    assert list(frame["extra"].isna()) == [True] * 20 + [False] * 20

    analyses = {"dx": {"target": "group", "cv": {"folds": 2}, "models": ["ridge"]}}
    back = {"results": "back", "datasets": {"back": {"features": "out/features.tsv"}}, "analyses": analyses}
    assert table(run_jobs(tmp_path, back), "dx_folds")["participant_id"].nunique() == 39


def test_without_the_data_the_studys_own_columns_remain(recorded, tmp_path, capsys):
    root, results, _ = recorded
    kept = shutil.move(root / "participants.tsv", tmp_path)
    try:
        frame = read_tsv(export(results, tmp_path / "out") / "psi.tsv")
    finally:
        shutil.move(kept, root)
    assert "age" in frame and "mmse" not in frame
    assert "only the participants' columns that the study read" in capsys.readouterr().err
    assert main(["export", str(results), "--out", str(tmp_path / "out")]) == 1


def test_an_input_that_no_data_set_has_is_refused(recorded):
    with pytest.raises(InputError, match=r"no data set .* 'bandpowr'.*bandpower"):
        Plan({"results": "r", "datasets": {"lab": {"bids": recorded[0]}}, "inputs": ["bandpowr"]})
