import shutil
from contextlib import chdir

import numpy as np
import pytest
from scipy.stats import f_oneway
from support.cohorts import recording_of, simulate_bids, write_feature_table
from support.studies import run_jobs

from eegspan.jobs.report.cautions import study_cautions
from eegspan.plan.study_plan import Plan
from eegspan.report.cautions import confounded_with_site, too_few, too_few_for_norm, unbalanced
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
