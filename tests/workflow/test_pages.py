"""The recordings' pages and the report's table: when they are made, and how they behave in a browser."""

import json
import shutil
from contextlib import chdir

import numpy as np
import pandas as pd
import pytest
from support.browser import chromium
from support.recordings import NAMES, RATE, write_edf, write_rows
from support.results import make_predictions, make_quality
from support.scalp import blinks, eeg
from support.studies import ran_since, run_jobs, stamps, write_study

from eegspan.cli import main
from eegspan.evaluation.added import added_table
from eegspan.evaluation.comparisons import comparisons_table
from eegspan.evaluation.metrics import metrics_table
from eegspan.montage import standard_positions
from eegspan.outputs import pages
from eegspan.plan.batches import Batches
from eegspan.plan.study_plan import Plan
from eegspan.report.html import write_report
from eegspan.report.overview import AnalysisOverview, Overview, TopicOverview
from eegspan.report.tables import write_tsv
from eegspan.results.quality import quality_rows

MARKUP = "</script></title></svg><img src=x onerror=alert(1)>\"'&amp;"
HOSTILE = f"{MARKUP} ../#?% \u202eשלום {'w' * 400}"
PERSON = "sub-<b>#?%41'\"&lt;ש"
CHANNEL = "<i>\"'&lt;</i>"
PLACES = standard_positions(NAMES)
STUDY = {
    "results": "out #1 %20",
    "datasets": {"lab": {"bids": "data", "events": [MARKUP]}},
    "preprocessing": {"channels": "all", "min_seconds": 5},
    "inputs": ["bandpower"],
}


def write_recording(root, person, seed, event=MARKUP):
    stem = root / person / "eeg" / f"{person}_task-rest"
    stem.parent.mkdir(parents=True, exist_ok=True)
    brain = eeg(sfreq=RATE, seconds=14, seed=seed)
    data, labels = brain.data + blinks(brain), [*NAMES[:-1], CHANNEL]
    data[-1] = 3
    write_edf(stem.with_name(f"{stem.name}_eeg.edf"), data, labels)
    for kind, header, rows in (
        ("events", "onset duration trial_type", [(2, 11, event), (1, 0, HOSTILE)]),
        ("electrodes", "name x y z", [(name, *xyz) for name, xyz in zip(labels, PLACES, strict=True)]),
    ):
        write_rows(stem.with_name(f"{stem.name}_{kind}.tsv"), header, rows)
    system = {"EEGCoordinateSystem": "CapTrak", "EEGCoordinateUnits": "m"}
    stem.with_name(f"{stem.name}_coordsystem.json").write_text(json.dumps(system))


@pytest.fixture(scope="module")
def finished(tmp_path_factory):
    """sub-4 lacks the event, and sub-5's file is damaged."""
    folder, people = tmp_path_factory.mktemp("pages"), [PERSON, *(f"sub-{n}" for n in range(2, 6))]
    for seed, person in enumerate(people):
        write_recording(folder / "data", person, seed, "another" if person == "sub-4" else MARKUP)
    (folder / "data/sub-5/eeg/sub-5_task-rest_eeg.edf").write_text("no EEG")
    write_rows(folder / "data/participants.tsv", "participant_id site", [(own, HOSTILE) for own in people])
    write_study(folder, STUDY)
    return folder, run_jobs(folder, STUDY, report=True, pages=True)


@pytest.fixture
def results(finished, tmp_path, monkeypatch):
    shutil.copytree(finished[0], tmp_path, dirs_exist_ok=True)
    monkeypatch.chdir(tmp_path)
    return tmp_path / STUDY["results"]


def page(results, person, recipe="*"):
    [path] = results.glob(f"inspect/{recipe}/lab/{person}_task-rest.html")
    return path


def redrawn(results, study):
    before = stamps(results, "inspect")
    run_jobs(".", study, pages=True)
    return {name.rpartition("/")[2].partition("_")[0] for name in ran_since(results, "inspect", before)}


def stale(study):
    plan = Plan(study)
    steps = pages.page_steps(plan, quality_rows(plan))
    return [step.arguments[2] for step in steps if Batches(plan.layout, "0", 1).is_stale(step)]


def test_only_a_changed_recording_is_drawn_again_and_a_removed_one_goes(results):
    assert redrawn(results, {**STUDY, "inputs": ["covariance"]}) == set() and not stale(STUDY)
    page(results, "sub-2").unlink()
    assert stale(STUDY) == ["sub-2_task-rest"]
    write_recording(results.parent / "data", "sub-2", 9)
    shutil.rmtree("data/sub-5")
    assert redrawn(results, STUDY) == {"sub-2"}
    assert not list(results.glob("inspect/**/sub-5*"))


def test_any_page_is_drawn_on_demand_even_without_derivatives_and_is_then_kept(results, monkeypatch, capsys):
    monkeypatch.setattr(pages, "MOST_FOR_ALL", 2)
    monkeypatch.setattr(pages, "MOST_CHOSEN", 1)
    first = page(results, "sub-3").read_text()
    shutil.rmtree(results / "inspect")
    assert redrawn(results, STUDY) == {"sub-2", "sub-4"}
    shutil.rmtree(results / "derivatives")
    assert not main(["inspect", "study.yaml", "sub-3"])
    assert capsys.readouterr().out.strip().endswith("lab/sub-3_task-rest.html")
    again = page(results, "sub-3").read_text()
    assert "identical to what was analysed" in again and again.endswith(first[first.index("<h2") :])
    assert not (results / "derivatives").exists()
    plan = Plan(STUDY)
    assert (
        len(pages.page_steps(plan, quality_rows(plan)))
        == len(pages.page_links(plan, quality_rows(plan)))
        == 3
    )
    assert main(["inspect", "study.yaml", "sub3"]) and "Did you mean 'sub-3'" in capsys.readouterr().err


def test_maps_that_were_not_stored_are_missed_in_words_and_recovered_on_demand(results, monkeypatch):
    monkeypatch.setattr(pages, "MOST_FOR_ALL", 0)
    monkeypatch.setattr(pages, "MOST_CHOSEN", 0)
    study = {**STUDY, "preprocessing": {"recipe": "evanet", "min_seconds": 4, "max_microvolts": 900}}
    study["datasets"] = {"lab": {**STUDY["datasets"]["lab"], "exclude": [PERSON, "sub-3", "sub-4", "sub-5"]}}
    write_study(results.parent, study)
    run_jobs(".", study)
    assert not list((results / "inspect").iterdir())
    next(results.glob("derivatives/evanet*/lab/.records/sub-2*/components.json")).unlink()
    monkeypatch.setattr(pages, "MOST_CHOSEN", 1)
    assert redrawn(results, study) == {"sub-2"}
    assert "maps were not stored" in page(results, "sub-2").read_text()
    assert not main(["inspect", "study.yaml", "sub-2"])
    assert "% of the variance" in page(results, "sub-2").read_text()


def test_publishing_takes_no_page_and_leaves_no_link_to_one(finished, tmp_path):
    with chdir(finished[0]):
        assert not main(["publish", str(finished[1]), "--out", str(tmp_path / "paper"), "--per-person"])
    [report] = (tmp_path / "paper").rglob("*.html")
    assert "sub-2_task-rest" in report.read_text() and "inspect/" not in report.read_text()


@pytest.fixture(scope="module")
def browser(tmp_path_factory):
    with chromium(tmp_path_factory.mktemp("profile")) as started:
        yield started


def assert_harmless(browser):
    assert not browser.complaints and len(browser.requests) == 1
    assert not browser.each("b, i, img[onerror], body script")
    assert browser.value("document.documentElement.scrollWidth <= innerWidth")
    targets = browser.each('a[href^="#"]', "getAttribute('href').slice(1)")
    assert set(targets) <= set(browser.each("[id]", "id"))


def test_every_link_leads_to_its_page_on_which_labels_stay_text(finished, browser):
    browser.open(finished[1] / "report.html", scripts=False)
    assert browser.each("#qc tbody tr, #controls", "checkVisibility()") == [False, *[True] * 5]
    browser.open(finished[1] / "report.html")
    assert_harmless(browser)
    names, texts = browser.each("#qc a"), {}
    assert names == [f"{own}_task-rest" for own in ("sub-4", "sub-5", "sub-2", "sub-3", PERSON)]
    for number, name in ((1, names[0]), (2, names[1]), (5, names[4])):
        browser.events.clear()
        with browser.loading():
            browser.click(f"#qc tbody tr:nth-child({number}) a")
        assert browser.each("h1") == [name]
        assert_harmless(browser)
        texts[name.partition("_")[0]] = browser.value("document.body.textContent")
        with browser.loading():
            browser.click("nav a")
    assert all(words in texts[PERSON] for words in (HOSTILE, MARKUP, f"channels: {CHANNEL}.", "After"))
    assert all(words in texts["sub-4"] for words in ("Excluded: event not found", "another", "Spectra"))
    assert "Excluded" in texts["sub-5"] and "nothing to draw" in texts["sub-5"]


@pytest.fixture(scope="module")
def large(tmp_path_factory):
    """A report of 600 recordings with hostile labels, and its qc.tsv."""
    results, rng = tmp_path_factory.mktemp("large"), np.random.default_rng(0)
    few = make_quality(cause=HOSTILE)[0]
    qc = pd.concat([few] * 30, ignore_index=True)
    ok = qc["status"] == "ok"
    qc["participant_id"] = qc["recording"] = [f"sub-{at}" for at in range(len(qc))]
    qc["usable_seconds"] = pd.Series(rng.permutation(len(qc)) + 5.0).where(ok)
    qc["oddness"] = pd.Series(rng.uniform(0, 3, len(qc)).round(1)).where(ok)
    qc.loc[432, ["oddness", "odd_because", "notes", "dataset"]] = [12.0, "high power", HOSTILE, HOSTILE]
    predictions = make_predictions(["HC", HOSTILE], skills={"dummy": 0, "confounds": 0, HOSTILE: 5})
    floors = predictions.query("model in ['dummy', 'confounds']")
    tables = {
        "qc": qc,
        "a_predictions": predictions,
        "a_metrics": metrics_table(predictions, 0),
        "a_comparisons": comparisons_table(predictions),
        "a_floors": pd.DataFrame({"metric": ["auc"], "floor": [0.5]}),
        "a_added": added_table(predictions, predictions, floors, 60, by_site=False),
        "a_sites": pd.DataFrame({"site": [HOSTILE]}),
    }
    for name, table in tables.items():
        write_tsv(results / "tables" / f"{name}.tsv", table)
    (results / "figures").mkdir()
    for name in ("quality", "a_scores", "a_predictions"):
        (results / "figures" / f"{name}.svg").write_text('<svg xmlns="http://www.w3.org/2000/svg"/>')
    analysis = AnalysisOverview(
        "a", HOSTILE, HOSTILE, topics=[TopicOverview("Sites", False, {"a_sites": ""}, {}, {})]
    )
    write_report(results, Overview(HOSTILE, False, 0, analyses=[analysis]), {})
    return results / "report.html", qc


def test_the_table_sorts_and_filters_by_mouse_and_keyboard(large, browser):
    browser.open(large[0])
    qc, usable = large[1], "#qc th:nth-child(6)"

    def first(count=200):
        return browser.each("#qc .who", "textContent")[:count]

    def by_seconds(rows, ascending):
        return list(rows.sort_values("usable_seconds", ascending=ascending, kind="stable")["recording"])

    assert browser.each(usable) == ["Usable seconds"] and len(at_first := first(None)) == 200
    browser.click(usable)
    assert first() == by_seconds(qc, True)[:200]
    browser.click("#find")
    browser.press(*"SUB-49")
    assert first() == by_seconds(qc[qc["recording"].str.startswith("sub-49")], True)
    browser.press(*["Tab"] * 8, "Enter")  # past the filter, the table and five headings
    assert first() == by_seconds(qc[qc["recording"].str.startswith("sub-49")], False)
    assert first()[-1] == "sub-490" and browser.each("#shown") == ["11 of 600 rows"]
    browser.press("Enter")
    browser.click("#find")
    browser.press("End", *["Backspace"] * 6)
    assert first() == at_first
    browser.press("Tab", "ArrowDown", "ArrowDown")
    assert first(1) == ["sub-432"] and browser.each("#shown")[0].startswith("540 of 600")
    browser.click("#more")
    assert len(first(None)) == 400
    browser.click("#find")
    browser.press(*"</script>")
    assert first() == ["sub-432"] and browser.each("#qc .notes", "textContent") == [HOSTILE]
    browser.click("nav .part")
    assert browser.value("new Promise(requestAnimationFrame)") and browser.each("#analysis-1-1", "open") == [
        True
    ]
    assert_harmless(browser)


def test_without_scripts_the_table_is_whole_and_oddest_first(large):
    page, qc = large[0].read_text(), large[1]
    names = [part.partition("<")[0] for part in page.split('<td class="who">')[1:]]
    rows = qc.set_index("recording").loc[names]
    assert len(rows) == len(qc) and (rows["status"][:60] == "excluded").all()
    assert rows["oddness"][60:].is_monotonic_decreasing and "eegspan inspect study.yaml sub-0" in page
