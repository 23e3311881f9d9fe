"""A later release redoes only what uses a method whose numbers it changes."""

import re
import shutil
from contextlib import chdir
from unittest.mock import patch

import pytest
from support.cohorts import simulate_bids, write_feature_table
from support.forked import run_python
from support.studies import (
    CHECKOUT,
    announced_fits,
    copy_checkout,
    run_jobs,
    run_jobs_with_source,
    snakemake,
    table,
    write_study,
)

from eegspan.jobs.cohort import gather
from eegspan.plan import keys, recordings
from eegspan.plan.sources import Sources
from eegspan.plan.study_plan import Plan

STUDY = {
    "results": "results",
    "datasets": {"lab": {"bids": "data"}},
    "norms": {"power": {"input": "bandpower", "folds": 2}},
    "analyses": {"age": {"target": "age", "cv": {"folds": 2}, "models": ["kmer", "bandpower"]}},
}
# Those whose code the tests below touch. To measure all would take a minute each time.
MEASURED = ["model/kmer", "model/bandpower", "input/spectra", "input/bandpower", "recipe/standard", "fitting"]


class Release:
    """A finished study, and a copy of the checkout that becomes the next release."""

    def __init__(self, folder):
        self.folder, self.checkout = folder, copy_checkout(folder / "checkout")
        self.package = self.checkout / "src" / "eegspan"
        self.golden = shutil.copy(CHECKOUT / "tests" / "golden" / "golden.json", folder)

    def replace(self, pattern, new, files="**/*.py"):
        changed = 0
        for path in self.package.glob(files):
            text, count = re.subn(pattern, new, path.read_text())
            path.write_text(text)
            changed += count
        assert changed, pattern

    def record(self, why=""):
        """What `make identities` prints."""
        code = (
            "from pathlib import Path; from golden.record import measure, write_record;"
            f"measured = {{name: measure(name) for name in {MEASURED}}};"
            f"print(*write_record(measured, {why!r}, path=Path({self.golden!r})), sep='\\n')"
        )
        return run_python(code, self.folder, [self.package.parent, CHECKOUT / "tests"])[1]

    def dry_run(self):
        return snakemake(self.folder, "-n", checkout=self.checkout)


@pytest.fixture(scope="module")
def finished(tmp_path_factory):
    folder = tmp_path_factory.mktemp("finished")
    simulate_bids(folder / "data", participants=12, seconds=24, sites=1, patients=0.2)
    write_study(folder, STUDY)
    run_jobs(folder, STUDY, report=True, pages=True)
    return folder


@pytest.fixture
def release(finished, tmp_path):
    return Release(shutil.copytree(finished, tmp_path / "study"))


def test_rewording_renaming_and_moving_redo_nothing(release):
    release.replace(r"\Z", "\n# A comment.\n")
    release.replace(r'\A"""', '"""Reworded. ')
    release.replace(r'__version__ = "', '__version__ = "9', "__init__.py")
    assert "Nothing to be done" in release.dry_run()

    release.replace("Choose another", "Pick a different")
    release.replace(r"\bobserved_together\b", "jointly_observed")
    release.replace(r"\bderive_seed\b", "seed_from")
    release.replace(r"\bfrequency_grid\b", "bins_between")
    for old, new in (
        ("features.welch", "features.periodogram"),
        ("models.kmer.embedding", "models.embedding"),
    ):
        old_path, new_path = (release.package / f"{name.replace('.', '/')}.py" for name in (old, new))
        old_path.rename(new_path)
        release.replace(rf"eegspan\.{old}\b", f"eegspan.{new}")
    # A new option, whose default is what was done before.
    release.replace(
        r"(    window_seconds: float|    norm: bool \| str)", r"    unused: int = 0\n\1", "models/**/*.py"
    )
    assert "source code changed (reading)" in release.dry_run()

    said = release.record()
    assert "the same numbers: model/kmer" in said and "New identity" not in said
    assert "Nothing to be done" in release.dry_run()


def test_other_numbers_redo_what_uses_that_method_and_say_why(release):
    release.replace(r"np\.exp\(-0\.5 \*", "np.exp(-0.499 *", "models/kmer/embedding.py")
    assert "The numbers of model/kmer have moved" in release.record()
    assert "New identity: model/kmer" in release.record("its kernel was too narrow")
    output = release.dry_run()
    reason = "this version of eegspan changes model/kmer (its kernel was too narrow)"
    assert announced_fits(output) == {f"age/kmer/r0-f{fold}": reason for fold in (0, 1)}
    assert not re.search(
        "Clean |Compute features|Fit the norm|Gather|with bandpower|of age/bandpower", output
    )


def test_a_changed_threshold_that_no_case_reaches_is_not_recorded_in_silence(release):
    release.replace("_LOUD = 3", "_LOUD = 3.01", "preprocess/*.py")
    said = release.record()
    assert "recipe/standard has lost the constant 3" in said and "Nothing was recorded" in said


def test_the_manuals_new_input_model_and_topic_work_and_refit_nothing(release):
    manual = (CHECKOUT / "CONTRIBUTING.md").read_text()
    for name, code in re.findall(r"```python\n# src/eegspan/(\S+)\n(.*?)```", manual, re.DOTALL):
        (release.package / name).parent.mkdir(exist_ok=True)
        (release.package / name).write_text(code)
    for line, registry in re.findall(r"Add `(.*?)` to\s+(?:the list in )?`(\w+/registry.py)`", manual):
        release.replace(r'(?m)^    "(?=modes|ensemble)', rf'    {line}\n    "', registry)
    output = release.dry_run()
    assert "Largest errors: age" in output
    assert not re.search("Clean |Compute features|Fit |Predict with|Final fit", output)

    study = {**STUDY, "norms": {"fast": {"input": "mobility", "reference": {"group": "control"}, "folds": 2}}}
    study["analyses"] = {"age": {**STUDY["analyses"]["age"], "models": {"pcr": {"input": "mobility"}}}}
    results = run_jobs_with_source(release.folder, study, release.checkout, report=True)
    assert table(results, "age_errors")["model"].value_counts().to_dict() == {
        "dummy": 3,
        "confounds": 3,
        "pcr": 3,
    }
    centiles = table(results, "fast_centiles").groupby("feature")["c50"].median()
    assert len(centiles) == 19 and centiles.between(5, 40).all()
    assert "Hjorth's mobility" in (results / "publication.json").read_text()


def test_keys_are_put_together_as_they_were_released(tmp_path):
    """To change how would redo every user's work, whatever the identities are."""
    write_feature_table(tmp_path / "table.tsv")
    models = {"ridge": {"harmonize": True, "norm": True}, "svr": {"select": True}, "ensemble": {}}
    study = {
        "results": "results",
        "datasets": {"lab": {"features": "table.tsv"}},
        "norms": {"charts": {"covariates": ["sex"]}},
        "analyses": {"a": {"target": "group", "cv": {"folds": 2}, "models": models}},
    }
    recorded = {
        **STUDY,
        "datasets": {"lab": {"bids": "data", "events": ["closed"]}},
        "preprocessing": "minimal",
    }
    with (
        chdir(tmp_path),
        patch.object(keys, "identity", lambda method: method.name),
        patch.object(recordings, "identity", lambda method: method.name),
        patch.object(recordings.Recordings, "sources", lambda *_: Sources(tmp_path, [], tmp_path / "none")),
    ):
        plan, data = Plan(study), Plan(recorded).recordings["lab"]
        gather.run(plan, plan.cohort_key)
        found = [plan.analysis("a").prediction_key("ensemble"), plan.analysis("a").final_fit("ridge").key]
        found += [plan.norm("charts").key, data.features_key("minimal", "sub-01")]
        found.append(data.input_key(data.inputs["minimal"][0]))
    assert found == [
        "d6590ea948377eb6",
        "c773d72e1ca98535",
        "334e51ccae2f6b7e",
        "f5269f73b788a51d",
        "90ed29fe81695c76",
    ]
