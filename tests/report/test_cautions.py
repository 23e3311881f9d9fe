import shutil
from contextlib import chdir

import edfio
import numpy as np
import pytest
from scipy.stats import f_oneway
from support.cohorts import recording_of, simulate_bids, write_feature_table
from support.studies import edit_table, run_jobs

from eegspan.jobs.report.cautions import quality_cautions, study_cautions
from eegspan.plan.study_plan import Plan
from eegspan.report.cautions import (
    confounded_with_site,
    too_few,
    too_few_for_norm,
    unbalanced,
    unequal_exclusions,
    unequal_time,
)
from eegspan.results.quality import quality_rows


def test_site_confounded_with_classes():
    sites = ["x"] * 20 + ["y"] * 20
    # 16 and 4 against 4 and 16: V = (16² − 4²) / 20².
    assert "V = 0.60" in confounded_with_site("dx", list("a" * 16 + "b" * 20 + "a" * 4), sites)[0]
    assert not confounded_with_site("dx", list("ab" * 20), sites)
    assert not confounded_with_site("dx", list("a" * 20 + "b" * 20), ["x"] * 40)


def test_site_confounded_with_a_number_follows_the_anova():
    rng, sites, seen = np.random.default_rng(0), list("xyz" * 8), set()
    for _ in range(30):
        values = rng.normal([0, 0, 1], 1, (8, 3))
        warned = bool(confounded_with_site("age", values.ravel().tolist(), sites))
        assert warned == (f_oneway(*values.T).pvalue < 0.05)
        seen.add(warned)
    assert seen == {True, False}


def test_sizes():
    assert "0.90" in unbalanced(["a"] * 90 + ["b"] * 10)[0]
    assert "class b has 9" in too_few(["a"] * 90 + ["b"] * 9)[0]
    assert "only 49" in too_few([1.0] * 49)[0]
    assert too_few_for_norm(99)
    assert not unbalanced(["a"] * 39 + ["b"] * 20) + unbalanced([1.0, 1.0, 2.0]) + too_few([1.0] * 50)


def quality_warnings(rng, sizes, cohorts, times="skewed", excluded=0.15, lost=0, more_excluded=0):
    """The shares of cohorts warned of time, of exclusions and of either. The first class has the excess."""
    classes, warned = np.repeat(list("abc"[: len(sizes)]), sizes), []
    for _ in range(cohorts):
        seconds = 60 - np.minimum(rng.exponential(8, len(classes)), 30)
        if times == "tied":
            seconds = rng.choice([60, 30], len(classes), p=[0.85, 0.15])
        seconds = seconds - lost * (classes == "a")
        gone = rng.random(len(classes)) < excluded + more_excluded * (classes == "a")
        time = bool(unequal_time(classes[~gone].tolist(), seconds[~gone].tolist(), 60 - seconds[~gone]))
        share = bool(unequal_exclusions(classes.tolist(), gone.tolist()))
        warned.append((time, share, time or share))
    return np.mean(warned, axis=0)


@pytest.mark.parametrize(("sizes", "times"), [((8, 60), "tied"), ((10, 20, 30), "skewed")])
def test_classes_of_equal_quality_are_seldom_warned_of(sizes, times):
    assert quality_warnings(np.random.default_rng(0), sizes, 150, times)[2] <= 0.05


def test_classes_of_unequal_quality_are_warned_of():
    rng = np.random.default_rng(0)
    assert quality_warnings(rng, (30, 30), 30, lost=10)[0] > 0.85
    assert quality_warnings(rng, (30, 30), 30, excluded=0.05, more_excluded=0.4)[1] > 0.8
    assert not unequal_time(list("ab" * 30), [60, 59.5] * 30, [0] * 60)
    assert not unequal_time([], [], []) + unequal_exclusions([], [])


def test_a_study_is_warned_of_its_gain_and_of_a_class_with_poor_recordings(tmp_path):
    root = simulate_bids(tmp_path / "bids", participants=24, seconds=10, sites=1)
    edit_table(root / "participants.tsv", lambda frame: frame.assign(group=["x"] * 12 + ["y"] * 12))
    for number in range(1, 25):
        path = recording_of(root, f"sub-{number:03}")
        edf = edfio.read_edf(path.read_bytes())
        # Of y, eight are too short to be used and the others are shorter than x.
        edf.slice_between_seconds(0, 10 if number <= 12 else 7 if number <= 16 else 3)
        edf.write(path)
    analysis = {"target": "group", "cv": {"folds": 4}, "models": ["bandpower"]}
    analysis["preprocessing"] = {"recipe": "none", "min_seconds": 5}
    config = {"results": "r", "datasets": {"d": {"bids": "bids"}}, "analyses": {"a": analysis}}
    run_jobs(tmp_path, config)
    with chdir(tmp_path):
        plan = Plan(config)
        rows = quality_rows(plan)
        time, share = quality_cautions(plan, "a", rows)
        assert "x: 10.0 s, y: 7.0 s; left out as bad, x: 0.0 s, y: 0.0 s" in time
        assert "x: 1 of 12, y: 8 of 12" in share  # the simulation spoils one
        assert not study_cautions(plan, rows)
        [gain] = study_cautions(
            plan, [row | {"microvolts": 20 * (row.get("microvolts") or 0)} for row in rows]
        )
        assert "`datasets.d.scale: 0.1`" in gain.text


def cautions_of(folder, datasets, **analysis):
    config = {"results": "r", "datasets": datasets, "analyses": {"a": {"target": "age", **analysis}}}
    run_jobs(folder, config)
    with chdir(folder):
        plan = Plan(config)
        return study_cautions(plan, quality_rows(plan))


def test_copied_recordings_are_found_by_file_and_by_content(tmp_path):
    root = simulate_bids(tmp_path / "bids", participants=8, seconds=10, sites=1)
    shutil.copyfile(recording_of(root, "sub-001"), recording_of(root, "sub-002"))
    # The same samples under another patient field.
    edf = recording_of(root, "sub-003").read_bytes()
    recording_of(root, "sub-004").write_bytes(edf[:8] + b"Y" + edf[9:])
    preprocessing = {"recipe": "none", "min_seconds": 5}
    [found] = cautions_of(
        tmp_path, {"d": {"bids": "bids"}}, cv={"folds": 6}, models=["bandpower"], preprocessing=preprocessing
    )
    assert found.who == "They are sub-001 = sub-002, sub-003 = sub-004."
    assert "kept in one fold" in found.text
    assert "sub-" not in found.text


@pytest.mark.parametrize(("seed", "expected"), [(0, ["seem to hold the same", "Duplicate rows"]), (1, [])])
def test_the_same_people_in_two_data_sets(tmp_path, seed, expected):
    write_feature_table(tmp_path / "one.tsv", 12)
    write_feature_table(tmp_path / "two.tsv", 12, seed)
    datasets = {name: {"features": f"{name}.tsv"} for name in ("one", "two")}
    found = cautions_of(tmp_path, datasets, cv={"folds": 2}, models=["ridge"])
    for caution, words in zip(found, expected, strict=True):
        assert words in caution.text
        assert "disagree" not in caution.text
