"""What users wrote and stored with commit 10f5331 goes on scoring, publishing and running."""

import re
import tarfile
from pathlib import Path

import pytest
import yaml
from support.cohorts import simulate_bids
from support.studies import assert_has_columns_of_10f5331, run_jobs, snakemake, table

from eegspan.cli import main
from eegspan.plan.study_plan import Plan
from eegspan.study.load import read_config

RELEASE = Path(__file__).with_name("release_10f5331")


@pytest.fixture
def folder(tmp_path):
    with tarfile.open(RELEASE / "small.tar.xz") as archive:
        archive.extractall(tmp_path, filter="data")
    return tmp_path


def test_its_results_are_published_as_they_are(folder):
    assert not main(["publish", str(folder / "results"), "--out", str(folder / "paper")])
    published = {path.name: path.read_bytes() for path in (folder / "paper" / "tables").iterdir()}
    for name in ("age_metrics.tsv", "diagnosis_confusion.tex", "power_centiles.tsv"):
        assert published[name] == (folder / "results" / "tables" / name).read_bytes()


def test_its_fits_score_new_recordings(folder):
    bids = simulate_bids(folder / "new", seed=1, participants=4, seconds=24, sites=1)
    assert not main(["score", str(folder / "results"), str(bids), "--out", str(folder / "scored")])
    for name, models in (("age", 5), ("diagnosis", 3)):
        scored = table(folder / "scored", f"{name}_predictions")
        assert list(scored.columns) == list(table(folder / "results", f"{name}_predictions").columns)
        assert scored["predicted"].notna().sum() == 3 * models
    assert list(table(folder / "scored", "power_z").columns) == list(
        table(folder / "results", "power_z").columns
    )


def test_its_study_runs_again_in_place_and_says_why(folder):
    before = {name: table(folder / "results", name) for name in ("age_predictions", "age_folds", "power_z")}
    results = run_jobs(folder, yaml.safe_load((folder / "study.yaml").read_text()), report=True, pages=True)
    assert_has_columns_of_10f5331(results, "small")
    assert "recorded no identities" in (results / "fits/age/krr/r0-f0/record.json").read_text()
    assert table(results, "age_folds").equals(before["age_folds"])
    for name, rows in (("age_predictions", "model == 'krr'"), ("power_z", "role == role")):
        old, new = (
            each.query(rows).filter(regex="predicted|alpha") for each in (before[name], table(results, name))
        )
        # They were stored on another kind of CPU, and an age has differed by 0.011 years.
        assert old.size and new.to_numpy() == pytest.approx(old.to_numpy(), abs=0.01, rel=1e-3)
    assert "Nothing to be done" in snakemake(folder)


def test_its_rules_are_still_there_and_each_says_what_it_reads_and_writes(folder):
    listed = snakemake(folder, "--list-rules")
    rules = dict(re.findall(r"^(\w+) \((.*?\.)\)$", listed, re.MULTILINE | re.DOTALL))
    assert set((RELEASE / "rules.txt").read_text().split()) <= rules.keys()
    for name, docstring in rules.items():
        assert "Reads" in docstring and "writes" in docstring.lower(), name


@pytest.mark.parametrize("study", sorted((RELEASE / "studies").iterdir()), ids=lambda path: path.stem)
def test_its_study_files_are_understood(study):
    written = yaml.safe_load(study.read_text())
    plan = Plan(read_config([study], {}, []))
    assert list(plan.study.norms) == list(written.get("norms", ()))
    for name, analysis in written.get("analyses", {}).items():
        labels = [spec.label for spec in plan.models[name].values()]
        assert all(any(own.startswith(label) for own in labels) for label in analysis["models"])
