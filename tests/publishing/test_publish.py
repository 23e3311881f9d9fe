import json
import re
import shutil
import subprocess
from html import unescape
from pathlib import Path
from xml.etree import ElementTree

import numpy as np
import pytest
from support.cohorts import write_feature_table
from support.studies import run_jobs, snakemake, table, write_study

from eegspan.cli import main
from eegspan.digest import file_checksum
from eegspan.report.tables import read_tsv

pytestmark = pytest.mark.filterwarnings("ignore:Glyph")
AMPERSAND, TAG, FORMULA = "a_b & 5%", "<b>", "=1+1"
STUDY = {
    "results": "private-results",
    "datasets": {"clinic": {"features": "private-folder/private-table.tsv", "exclude": ["sub-039"]}},
    "norms": {"chart": {"reference": {"group": [FORMULA]}, "harmonize": True, "folds": 2}},
    "analyses": {
        "dx": {
            "target": "group",
            "cv": {"folds": 2},
            "models": {AMPERSAND: {"model": "ridge"}, f"{TAG}脳": {"model": "ridge", "harmonize": True}},
        }
    },
}


@pytest.fixture(scope="module")
def study(tmp_path_factory):
    """Its classes, sites, features and models have awkward labels, and sub-002 is sub-000 again."""
    folder = tmp_path_factory.mktemp("study")
    path = folder / STUDY["datasets"]["clinic"]["features"]
    path.parent.mkdir()
    people = write_feature_table(path).replace(
        {"control": FORMULA, "patient": TAG, "north": AMPERSAND, "south": "007"}
    )
    features = ["aging", "marker", "shifted", "noise"]
    people.loc[2, features] = people.loc[0, features]
    people.loc[1, "age"] = None
    people.rename(columns={"aging": TAG, "noise": FORMULA, "marker": AMPERSAND}).to_csv(
        path, sep="\t", index=False
    )
    return run_jobs(folder, STUDY, report=True), people.iloc[:39], file_checksum(path)


@pytest.fixture
def moved(study, tmp_path):
    return shutil.copytree(study[0], tmp_path / "moved")


@pytest.fixture(scope="module")
def published(study, tmp_path_factory):
    folder = tmp_path_factory.mktemp("published")
    moved = shutil.copytree(study[0], folder / "moved", ignore=shutil.ignore_patterns("fits", ".state"))
    assert publish(moved, folder / "paper") == 0
    return folder / "paper"


def publish(results, out, *flags):
    return main(["publish", str(results), "--out", str(out), *flags])


def test_nothing_names_a_person_or_a_path(study, published):
    for path in published.rglob("*.*"):
        if path.suffix != ".pdf":
            text = re.sub(r"base64,[^\"]*", "", path.read_text(encoding="utf-8"))
            assert not re.search(rf"sub-0|private-|{study[0].parent}|participant_id", text), path
    assert (published / "tables/dx_patterns.tsv").exists()  # long, but it names nobody
    provenance = json.loads((published / "provenance.json").read_text())
    assert provenance["checksums"] == {"clinic": [study[2]]}
    assert provenance["study"]["analyses"]["dx"]["models"][AMPERSAND]["model"] == "ridge"
    assert len({fit["seed"] for fit in provenance["fits"].values()}) == 8
    assert "one unlabelled dot per person" in (published / "README.md").read_text(encoding="utf-8")


def test_per_person_adds_one_folder(moved, published, tmp_path):
    assert publish(moved, tmp_path / "all", "--per-person") == 0
    assert "sub-000" in (tmp_path / "all/per_person/tables/dx_predictions.tsv").read_text(encoding="utf-8")
    shutil.rmtree(tmp_path / "all/per_person")
    names = [{path.relative_to(top) for path in top.rglob("*")} for top in (tmp_path / "all", published)]
    assert names[0] == names[1]


def test_demographics_and_flow_agree_with_the_table(study, published):
    people = study[1].drop(index=2)  # a copy counts once
    found = read_tsv(published / "tables/demographics.tsv").set_index("group")
    for group, own in [*people.groupby("group"), ("(all)", people)]:
        row = found.loc[group]
        assert (row["participants"], row["age_n"]) == (len(own), own["age"].count())
        expected = list(own["age"].agg(["mean", "std", "min", "max"]))
        assert list(row[["age_mean", "age_sd", "age_min", "age_max"]]) == pytest.approx(expected, rel=1e-5)
        assert row["sex"] == f"{sum(own['sex'] == 'F')} F, {sum(own['sex'] == 'M')} M"
    assert list(table(published, "flow")[["step", "participants"]].itertuples(index=False, name=None)) == [
        ("Found", 40),
        ("Excluded: excluded by the study", 1),
        ("Usable", 39),
        ("Left out of some analysis", 1),
        ("Analysed, left out of none", 38),
        ("Cross-validated", 38),
        ("Left out: no age", 1),
        ("Reference", 19),
        ("Only scored", 18),
    ]


def test_methods_say_what_ran_and_cite_only_that(published):
    methods = (published / "methods.md").read_text(encoding="utf-8")
    for words in ("39 of its 40 participants", "2 folds", "ComBat", "seed 0", f"numpy {np.__version__}"):
        assert words in methods
    assert "SIMULATED" not in methods
    assert "filtered" not in methods
    assert not any("External" in (published / name).read_text() for name in ("README.md", "paper.tex"))
    entries = set(re.findall(r"@\w+\{(\w+),", (published / "references.bib").read_text()))
    assert entries == set(re.findall(r"@(\w+)", methods)) > {"johnson2007", "nadeau2003"}
    assert "jarne2024" not in entries


def test_labels_stay_text(study, published):
    page = (study[0] / "report.html").read_text(encoding="utf-8")
    assert TAG not in page
    assert {AMPERSAND, TAG, FORMULA, "007"} <= set(map(unescape, re.findall("<td>([^<]*)</td>", page)))
    for path in published.rglob("*.md"):
        assert not re.search("<b>|& 5", path.read_text(encoding="utf-8")), path
    for path in published.rglob("*.tsv"):
        assert not re.search(r"(^|\t)=", path.read_text(encoding="utf-8"), re.MULTILINE), path
    for figure in ("dx_predictions", "chart_centiles"):
        texts = {
            own.strip() for own in ElementTree.parse(published / f"figures/{figure}.svg").getroot().itertext()
        }
        assert {AMPERSAND, TAG, FORMULA} <= texts


@pytest.mark.skipif(not all(map(shutil.which, ["pdflatex", "bibtex"])), reason="LaTeX is not installed")
def test_the_document_compiles_with_every_table(published, tmp_path):
    folder = shutil.copytree(published, tmp_path / "paper")
    latex = ["pdflatex", "-interaction=nonstopmode", "-halt-on-error", "paper"]
    for command in (latex, ["bibtex", "paper"], latex, latex):
        done = subprocess.run(command, cwd=folder, capture_output=True, text=True, errors="replace")
        assert done.returncode == 0, done.stdout[-2000:]
    assert not re.search(r"undefined|Float too large|Overfull \\hbox \(\d\d", done.stdout)
    inputs = re.findall(r"\\input\{tables/(.*)\}", (folder / "paper.tex").read_text(encoding="utf-8"))
    assert set(inputs) == {path.stem for path in folder.glob("tables/*.tex")}


def test_duplicates_are_named_in_the_report_and_counted_in_public(study, published):
    assert "sub-000 = sub-002" in (study[0] / "report.html").read_text(encoding="utf-8")
    assert "Duplicate rows: 2 participant ids" in (published / "README.md").read_text(encoding="utf-8")


@pytest.mark.parametrize(
    ("pattern", "text", "message"),
    [
        ("publication.json", None, "no finished study"),
        ("figures/dx_scores.pdf", None, "unfinished"),
        ("tables/dx_metrics.tex", "edited", "stale"),
        ("fits/dx/dummy/r0-f0/*.done", None, "stale"),
        ("cohort/*.done", None, "stale"),
    ],
)
def test_unfinished_and_stale_results_are_refused(moved, tmp_path, capsys, pattern, text, message):
    [path] = moved.glob(pattern)
    path.write_text(text) if text else path.unlink()
    assert publish(moved, tmp_path / "out") == 1
    assert message in capsys.readouterr().err
    assert not (tmp_path / "out").exists()


def test_nothing_is_overwritten(moved, tmp_path, monkeypatch):
    (tmp_path / "mine").mkdir()
    monkeypatch.chdir(tmp_path / "mine")
    assert publish(moved, ".") == 0
    Path("methods.md").write_text("my edits")
    for out in (".", "methods.md", "methods.md/below", moved / "tables" / "new"):
        assert publish(moved, out) == 1
    assert Path("methods.md").read_text() == "my edits"


def test_snakemakes_report_has_captions(study):
    folder = study[0].parent
    write_study(folder, STUDY)
    output = snakemake(folder, "--report", "whole.html", cores=1)
    assert "<string>" not in output  # how reStructuredText complains
    page = (folder / "whole.html").read_text(encoding="utf-8")
    for words in ("dx_metrics.tsv", "dx_roc.svg", "ROC curves of each class", "mean without its sign"):
        assert words in page
    assert "Adding dx_predictions.tsv" not in output
