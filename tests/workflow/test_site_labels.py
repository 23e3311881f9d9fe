"""Two data sets that both number their sites 1 and 2."""

from contextlib import chdir

import numpy as np
import pytest
from support.cohorts import write_feature_table
from support.studies import run_jobs, table

from eegspan.errors import InputError
from eegspan.jobs.report.cautions import study_cautions
from eegspan.jobs.report.site_labels import site_label_notices
from eegspan.norms.pooled_sites import PooledSite, differing_sites
from eegspan.plan.study_plan import Plan


@pytest.fixture(autouse=True)
def in_folder(tmp_path):
    with chdir(tmp_path):
        yield


def run(folder, sites=None, offset=3, older=0, n=60, **work):
    for seed, name in enumerate("ab"):
        frame = write_feature_table(folder / f"{name}.tsv", n, seed)
        frame["site"] = frame["site"].map({"north": 1, "south": 2})
        frame["noise"] += offset * seed
        frame["age"] += older * seed
        frame["aging"] += older * seed / 10
        frame.to_csv(folder / f"{name}.tsv", sep="\t", index=False)
    datasets = {"a": {"features": "a.tsv"}, "b": {"features": "b.tsv", "sites": sites}}
    config = {"results": "results", "datasets": datasets, **(work or {"norms": {"n": {"harmonize": True}}})}
    return run_jobs(folder, config), Plan(config)


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ({}, "label 1, 2, but their participants there differ in their features"),
        ({"offset": 0, "older": 30}, "differ in age"),
        ({"offset": 0}, None),
        ({"sites": "shared"}, None),
        ({"sites": "own"}, None),
    ],
)
def test_a_difference_behind_a_shared_label_is_warned_of(tmp_path, options, words):
    cautions = study_cautions(run(tmp_path, **options)[1], [])
    assert [words in each.text and "sites: own" in each.text for each in cautions] == [True] * bool(words)


@pytest.mark.parametrize(("sites", "removed"), [(None, False), ("own", True)])
def test_own_sites_let_combat_remove_the_offset(tmp_path, sites, removed):
    means = table(run(tmp_path, sites)[0], "n_z").groupby("dataset")["noise"].mean()
    assert (means["b"] - means["a"] < 0.4) == removed


def test_own_sites_are_named_with_their_data_set(tmp_path):
    norm = {
        "harmonize": True,
        "reference_site": "b/1",
        "new_sites": "b/2",
        "reference": {"site": [1, "b/1", "b/2"]},
    }
    assert len(run(tmp_path, "own", norms={"n": norm})[1].norm("n").first_defining) == 60
    with pytest.raises(InputError, match="Valid: 1, 2, b/1, b/2"):
        run(tmp_path, "own", norms={"n": {"harmonize": True, "reference_site": "a/1"}})


def test_what_cannot_be_tested_gets_a_notice(tmp_path):
    [notice] = site_label_notices(run(tmp_path, analyses={"x": {"target": "age", "models": ["dummy"]}})[1])
    assert "no features in common" in notice
    [notice] = site_label_notices(run(tmp_path, n=8)[1])
    assert "too few participants" in notice


def test_false_alarms_on_skewed_sparse_features_and_unequal_groups():
    rng, alarms = np.random.default_rng(1), 0
    for seed in range(200):
        sites = []
        for first, total in ((5, 50), (15, 30)):
            age = rng.lognormal(3, 0.5, total)
            values = np.log(age)[:, None] * rng.lognormal(size=(total, 20)) * (rng.random((total, 20)) < 0.3)
            values[rng.random(values.shape) < 0.1] = np.nan
            sites.append(
                PooledSite(values, age, rng.choice(["F", "M", None], total), np.arange(total) < first)
            )
        alarms += np.any(differing_sites(sites, 0.05, seed))
    assert 2 <= alarms <= 17
