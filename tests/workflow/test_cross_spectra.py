import numpy as np
import pytest
import yaml
from scipy.io import loadmat, savemat
from support.cross_spectra import (
    ORDER,
    cross_spectra_of,
    signal_at,
    write_cohort,
    write_cuban,
    write_harmnqeeg,
)
from support.studies import metric, ran_since, run_jobs, stamps, table

from eegspan.commands.draft.study import draft_study
from eegspan.errors import InputError, UnusableRecording
from eegspan.jobs import topic
from eegspan.plan.study_plan import Plan
from eegspan.publishing.methods import methods
from eegspan.results.quality import quality_rows


def study(folder, models=None, **dataset):
    return {
        "results": str(folder / "results"),
        "datasets": {"x": {"cross_spectra": str(folder / "x"), **dataset}},
        "analyses": {"age": {"target": "age", "cv": {"folds": 3}, "models": models or {"ridge": {}}}},
    }


def someone(seed):
    return cross_spectra_of(signal_at(40, np.random.default_rng(seed)))


def test_each_file_is_used_or_accounted_for(tmp_path):
    folder = write_cohort(tmp_path / "x", 24)
    (folder / "cut.mat").write_bytes((folder / "P00_cross.mat").read_bytes()[:5000])
    (folder / "link.mat").symlink_to("gone")
    savemat(folder / "other.mat", {"x": 1})
    write_harmnqeeg(folder / "few.mat", someone(1)[1:, 1:], dnames=ORDER[1:], age=40)
    write_harmnqeeg(folder / "grid.mat", someone(2), freqrange=np.arange(1, 50) / 2, age=40)
    write_cuban(folder / "ageless.mat", someone(3), age="unknown")
    # A copy in the other layout, at another gain and with its channels in another order.
    copied = 3.7 * loadmat(folder / "P05_cross.mat")["Mcr"][::-1, ::-1]
    write_harmnqeeg(folder / "twin" / "twin.mat", copied, hdf5=True, dnames=ORDER[::-1], age=22.4)
    inputs = {name: {"model": "ridge", "input": name} for name in ("spectra", "bandpower", "coh")}
    results = run_jobs(tmp_path, config := study(tmp_path, {**inputs, "riemann": {}}))

    qc = table(results, "qc").set_index("participant_id")
    assert len(qc) == 31
    assert qc["cause"].dropna().to_dict() == {
        "sub-cut": "unreadable",
        "sub-link": "unreadable",
        "sub-other": "no cross-spectra",
        "sub-few": "other channels",
        "sub-grid": "other frequencies",
    }
    plan = Plan(config)
    assert plan.cohort.copies["rows"] == [(("x", "sub-P05"), ("x", "sub-twin"))]
    assert (
        metric(results, "age", "spectra", "mae")["mean"] < metric(results, "age", "dummy", "mae")["mean"] / 3
    )
    topic.run(plan, "describe", "age")
    text = methods(plan, quality_rows(plan), {"eegspan": "0", "numpy": "0"})
    assert "global scale factor" in text["Preprocessing"][0].text


def test_a_changed_file_refits_only_the_folds_that_train_on_it(tmp_path):
    folder = write_cohort(tmp_path / "x", 18, seconds=16)
    before = stamps(results := run_jobs(tmp_path, study(tmp_path)), "fits")
    write_cuban(folder / "P00_cross.mat", someone(1), age=5.0, sex="F")
    run_jobs(tmp_path, study(tmp_path))
    held_out = table(results, "age_folds").set_index("participant_id").loc["sub-P00", "fold"]
    assert ran_since(results, "fits", before) == {f"age/ridge/r0-f{n}" for n in range(3) if n != held_out}


def test_a_table_adds_to_the_files_and_overrides_them(tmp_path):
    write_cohort(tmp_path / "x", 17, seconds=8)
    rows = [f"p{number:02}\t{50 if number == 1 else 'n/a'}\tA" for number in range(16)]
    (tmp_path / "people.tsv").write_text("\n".join(["participant_id\tage\tgroup", *rows]))
    enrolment = Plan(study(tmp_path, participants=str(tmp_path / "people.tsv"))).enrolments["x"]
    assert [(own.values["age"], own.values["group"]) for own in enrolment.visits[:2]] == [(5, "A"), (50, "A")]
    assert [own.participant_id for own in enrolment.exclusions] == ["sub-P16"]
    assert "is not that in the file of sub-P01" in enrolment.notices[0]


def test_init_drafts_a_study_of_cross_spectra(tmp_path):
    folder, warnings = write_cohort(tmp_path / "x", 24, seconds=8), []
    (folder / "empty.mat").touch()
    config = yaml.safe_load(draft_study(folder, warnings))
    assert config["datasets"] == {"x": {"cross_spectra": str(folder)}}
    assert config["norms"] and config["analyses"]["brain_age"]["target"] == "age"
    assert "empty.mat" in warnings[0]
    assert len(Plan(config).enrolments["x"].visits) == 25


def test_a_wrong_folder_is_named(tmp_path):
    with pytest.raises(InputError, match="is no folder of MAT files"):
        _ = Plan(study(tmp_path)).enrolments


def test_the_cuban_files(real_data):
    files = Plan(study(real_data, cross_spectra=str(real_data / "cuba"))).tables["x"]
    axes = files.measurement(files.files).axes
    assert axes["frequency"] == [number * 0.390625 for number in range(3, 50)]
    assert all(5 < row["age"] < 100 and row["sex"] for row in files.participants_table.rows.values())
    with pytest.raises(UnusableRecording, match="not positive semi-definite"):
        files.matrices("sub-BNRD8701", axes)
