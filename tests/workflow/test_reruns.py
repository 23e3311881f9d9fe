"""After each change, exactly the fits that depend on it run, and the tables are those of a fresh run."""

import copy
import json
import os
import shutil

import pytest
from support.cohorts import recording_of, reverse_in_time, simulate_bids
from support.studies import (
    CHECKOUT,
    announced_fits,
    copy_checkout,
    edit_table,
    ran_since,
    run_jobs,
    run_jobs_with_source,
    set_cell,
    snakemake,
    stamps,
    table,
    table_bytes,
    write_study,
)

STUDY = {
    "results": "results",
    "datasets": {"lab": {"bids": "data"}},
    "analyses": {
        "age": {
            "target": "age",
            "train_on": {"group": ["control"]},
            "cv": {"folds": 2},
            "models": {"kmer": {}},
        }
    },
}
MODELS = ("dummy", "confounds", "kmer")


class Project:
    """A finished study in a folder of its own."""

    def __init__(self, folder):
        self.folder, self.results, self.data = folder, folder / "results", folder / "data"
        self.participants = self.data / "participants.tsv"
        self.config = copy.deepcopy(STUDY)
        self.analysis = self.config["analyses"]["age"]
        self.checkout = CHECKOUT
        self.folds = dict(table(self.results, "age_folds")[["participant_id", "fold"]].to_numpy())

    def rerun(self, previewed=True):
        """The fits that ran. The dry run must have announced the same, if it could know."""
        write_study(self.folder, self.config)
        before = stamps(self.results, "fits")
        self.dry_run = snakemake(self.folder, "-n", "tables", checkout=self.checkout)
        if "Nothing to be done" not in self.dry_run:
            snakemake(self.folder, "tables", checkout=self.checkout)
        ran = ran_since(self.results, "fits", before)
        assert set(announced_fits(self.dry_run)) == (ran if previewed else set())
        fresh = {**self.config, "results": "fresh"}
        if self.checkout == CHECKOUT:
            assert table_bytes(self.results) == table_bytes(run_jobs(self.folder, fresh))
        else:
            assert table_bytes(self.results) == table_bytes(
                run_jobs_with_source(self.folder, fresh, self.checkout)
            )
        return ran

    def use_own_checkout(self):
        self.checkout = copy_checkout(self.folder / "checkout")

    def edit_source(self, module, old, new):
        self.use_own_checkout()
        path = self.checkout / "src" / "eegspan" / module
        assert old in path.read_text()
        path.write_text(path.read_text().replace(old, new))

    def add_participant(self, name, group):
        source = recording_of(self.data, "sub-001").parent
        (self.data / name / "eeg").mkdir(parents=True)
        for path in source.iterdir():
            shutil.copyfile(path, self.data / name / "eeg" / path.name.replace("sub-001", name))
        reverse_in_time(recording_of(self.data, name))
        for column, value in {"age": 33, "sex": "F", "site": "A", "group": group, "trait": 0}.items():
            set_cell(self.participants, name, column, value)

    def log_of(self, fit):
        [log] = (self.results / "logs" / "fit" / fit).iterdir()
        return log.read_text()


def fits(models=MODELS, folds=(0, 1), repeat=0):
    return {f"age/{model}/r{repeat}-f{fold}" for model in models for fold in folds}


@pytest.fixture(scope="module")
def finished(tmp_path_factory):
    folder = tmp_path_factory.mktemp("finished")
    simulate_bids(folder / "data", participants=9, seconds=24, sites=1, patients=0)
    set_cell(folder / "data" / "participants.tsv", "sub-009", "group", "patient")
    write_study(folder, STUDY)
    snakemake(folder, "tables")
    return folder


@pytest.fixture
def project(finished, tmp_path):
    # A copy of the data has new dates, and the results come without Snakemake's metadata.
    shutil.copytree(finished / "data", tmp_path / "data", copy_function=shutil.copyfile)
    shutil.copytree(finished / "results", tmp_path / "results")
    return Project(tmp_path)


def test_no_change_is_nothing_to_do(finished):
    assert set(stamps(finished / "results", "fits")) == fits()
    assert "Nothing to be done" in snakemake(finished, "tables")


def test_every_file_touched(project):
    project.use_own_checkout()
    for path in project.data.rglob("*"):
        os.utime(path)
    assert project.rerun() == set()
    assert "Nothing to be done" in project.dry_run


def test_rows_reordered_and_an_unused_column_edited(project):
    edit_table(project.participants, lambda frame: frame[::-1].assign(trait="changed"))
    assert project.rerun() == set()
    assert "Nothing to be done" in project.dry_run


def test_one_models_option(project):
    project.analysis["models"]["kmer"] = {"bandwidth": 3}
    assert project.rerun() == fits(["kmer"])
    assert "the model's options changed" in project.log_of("age/kmer/r0-f0")
    assert "the model's options changed" in project.dry_run


def test_a_model_and_a_repeat_added(project):
    project.analysis["models"]["ridge"] = {}
    project.analysis["cv"]["repeats"] = 2
    assert project.rerun() == fits(["ridge"]) | fits([*MODELS, "ridge"], repeat=1)


def test_a_model_with_a_new_input_computes_only_that_input(project):
    spectra = {path: path.stat().st_mtime_ns for path in project.results.glob("features/**/spectra.npy")}
    cleaned = stamps(project.results, "derivatives")
    project.analysis["models"]["bandpower"] = {}
    assert project.rerun(previewed=False) == fits(["bandpower"])
    assert ran_since(project.results, "derivatives", cleaned) == set()
    assert len(spectra) == 8 and spectra == {path: path.stat().st_mtime_ns for path in spectra}


def test_an_age_corrected(project):
    own = project.folds["sub-001"]
    set_cell(project.participants, "sub-001", "age", 99)
    assert project.rerun() == fits(folds=[1 - own])
    assert "target changed" in project.log_of(f"age/kmer/r0-f{1 - own}")
    assert set(table(project.results, "age_predictions").query("participant_id == 'sub-001'")["true"]) == {99}


def test_a_recording_replaced(project):
    before = {stage: stamps(project.results, stage) for stage in ("derivatives", "features")}
    replaced = recording_of(project.data, "sub-001")
    dates = replaced.stat()
    shutil.copyfile(recording_of(project.data, "sub-009"), replaced)
    os.utime(replaced, ns=(dates.st_atime_ns, dates.st_mtime_ns))  # as `cp -p` may leave them
    assert project.rerun(previewed=False) == fits(["kmer"], [1 - project.folds["sub-001"]])
    for stage, earlier in before.items():
        assert [name.rpartition("/")[2] for name in ran_since(project.results, stage, earlier)] == [
            "sub-001_task-rest"
        ]


def test_a_participant_added_who_is_only_scored(project):
    project.add_participant("sub-000", "patient")
    assert project.rerun(previewed=False) == set()
    added = table(project.results, "age_predictions").query("participant_id == 'sub-000'")
    assert len(added) == len(MODELS) and added["fold"].isna().all() and added["predicted"].notna().all()


def test_a_participant_added_under_assignments(project):
    shutil.copyfile(project.results / "tables" / "age_folds.tsv", project.folder / "folds.tsv")
    project.analysis["cv"] = {"assignments": "folds.tsv"}
    project.add_participant("sub-000", "control")
    smallest = min((0, 1), key=list(project.folds.values()).count)
    assert project.rerun(previewed=False) == fits(folds=[1 - smallest])
    assert Project(project.folder).folds == {**project.folds, "sub-000": smallest}


def test_one_models_source_edited(project):
    before = table_bytes(project.results)
    project.edit_source("models/kmer/embedding.py", "np.exp(-0.5 *", "np.exp(-0.1 *")
    assert project.rerun() == fits(["kmer"])
    assert "source code changed" in project.log_of("age/kmer/r0-f1")
    assert table_bytes(project.results)["age_predictions.tsv"] != before["age_predictions.tsv"]


def test_report_code_edited(project):
    project.edit_source("report/markup.py", "% Needs", "% This needs")
    assert project.rerun() == set()
    assert b"% This needs" in table_bytes(project.results)["age_metrics.tex"]


def test_what_is_removed_leaves_no_trace(project):
    project.config["analyses"] = {"years": {**project.analysis, "models": {"ridge": {}}}}
    edit_table(project.participants, lambda frame: frame.drop("sub-009"))
    shutil.rmtree(project.data / "sub-009")
    project.rerun()
    for name, content in table_bytes(project.results).items():
        assert not name.startswith("age_") and b"kmer" not in content and b"sub-009" not in content


def test_a_change_undone_is_fitted_again(project):
    original = table_bytes(project.results)
    changed = copy.deepcopy(STUDY)
    changed["analyses"]["age"]["models"]["kmer"] = {"bandwidth": 3}
    assert table_bytes(run_jobs(project.folder, changed)) != original
    assert project.rerun() == fits(["kmer"])
    assert table_bytes(project.results) == original


@pytest.mark.parametrize("change", ["age", "option"])
def test_one_table_as_the_target_is_brought_up_to_date(project, change):
    if change == "age":
        set_cell(project.participants, "sub-001", "age", 99)
    else:
        project.analysis["models"]["kmer"] = {"bandwidth": 3}
    write_study(project.folder, project.config)
    snakemake(project.folder, "results/tables/age_metrics.tsv")
    fresh = run_jobs(project.folder, {**project.config, "results": "fresh"})
    assert table(project.results, "age_metrics").equals(table(fresh, "age_metrics"))


def test_a_deleted_fit_is_made_again(project):
    shutil.rmtree(project.results / "fits" / "age" / "kmer" / "r0-f1")
    assert project.rerun() == fits(["kmer"], [1])


def test_a_library_upgrade_refits_nothing_and_a_mixture_is_flagged(project, monkeypatch):
    before = stamps(project.results, "fits")
    monkeypatch.setattr("numpy.__version__", "99.0.0")
    project.analysis["models"]["ridge"] = {}
    run_jobs(project.folder, project.config, report=True)
    assert ran_since(project.results, "fits", before) == fits(["ridge"])
    made = json.loads((project.results / "provenance.json").read_text())["fits"]
    assert (
        made["age/ridge/r0-f0"]["versions"]["numpy"]
        == "99.0.0"
        != made["age/kmer/r0-f0"]["versions"]["numpy"]
    )
    assert "mix versions of numpy" in (project.results / "report.html").read_text()
