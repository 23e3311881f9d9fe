"""One person under several ids is one person in every fold and count."""

from contextlib import chdir

import mne
import pandas as pd
import pytest
from support.cohorts import recording_of, simulate_bids, write_feature_table
from support.studies import run_jobs, table

from eegspan.evaluation.predictions import held_out
from eegspan.io.store import read_json
from eegspan.jobs.report.cautions import study_cautions
from eegspan.models.fitting import inner_splits
from eegspan.plan.cohort import INDEX, Cohort
from eegspan.plan.study_plan import Plan
from eegspan.report.tables import read_predictions

FEATURES = ["aging", "marker", "shifted", "noise"]
# The last two disagree with their originals in group and site.
COPIES = {"sub-036": "sub-000", "sub-037": "sub-001", "sub-038": "sub-005", "sub-039": "sub-004"}
LAB = {"lab": {"features": "table.tsv"}}


@pytest.fixture(autouse=True)
def planted(tmp_path):
    frame = write_feature_table(tmp_path / "table.tsv").set_index("participant_id")
    for (copy, first), gain in zip(COPIES.items(), (1, 1, 7.3, 1000), strict=True):
        frame.loc[copy, FEATURES] = gain * frame.loc[first, FEATURES]
    frame.to_csv(tmp_path / "table.tsv", sep="\t")
    with chdir(tmp_path):
        yield frame


def run(folder, datasets=LAB, norms={}, report=False, **analysis):  # noqa: B006
    analyses = {"a": {"target": "age", "models": ["ridge"], **analysis}}
    config = {"results": "results", "datasets": datasets, "analyses": analyses, "norms": norms}
    return run_jobs(folder, config, report=report), Plan(config)


@pytest.mark.parametrize(
    "cv",
    [
        {"folds": 4, "repeats": 2},
        {"test_share": 0.4, "repeats": 3},
        {"by": "site"},
        {"within": "site", "folds": 3},
        {"assignments": "folds.tsv"},
    ],
    ids=lambda cv: next(iter(cv)),
)
def test_copies_share_their_outer_and_inner_folds(tmp_path, planted, cv):
    planted.assign(fold=[at % 5 for at in range(40)])["fold"].to_csv("folds.tsv", sep="\t")
    results, plan = run(tmp_path, cv=cv)
    folds = table(results, "a_folds").pivot(index="participant_id", columns="repeat", values="fold")
    assert len(folds) == 40 and all(folds.loc[one].equals(folds.loc[other]) for one, other in COPIES.items())
    own = plan.analysis("a")
    for split in own.splits.all():
        train = own.fit("ridge", *split).train
        ids = [own.cohort.visits[row].participant_id for row in train]
        assert all((one in ids) == (other in ids) for one, other in COPIES.items())
        for _, held in inner_splits(own.sample("ridge", train).people, [""] * len(ids), own.blocks(train), 0):
            inner = {ids[at] for at in held}
            assert all((one in inner) == (other in inner) for one, other in COPIES.items())
    assert any("the id that they copy" in notice for notice in own.notices()) == ("repeats" not in cv)


def test_copies_count_once_and_keep_their_own_ids(tmp_path):
    results, plan = run(tmp_path, norms={"n": {}}, report=True, target="group", permutations=2)
    rows = held_out(read_predictions(results / "tables" / "a_predictions.tsv"))["ridge"]
    assert rows["participant_id"].nunique() == 40 and rows["person"].nunique() == rows["weight"].sum() == 36
    named = rows.set_index("participant_id")["same_as"].dropna()
    assert named.to_dict() == {copy: f"lab/{first}" for copy, first in COPIES.items()}
    assert (
        len(plan.norm("n").first_in_reference) == 36
        and plan.norm("n").folds[36:38] == plan.norm("n").folds[:2]
    )
    report = (results / "report.html").read_text(encoding="utf-8")
    assert "36 participants in 5 folds" in report and "group for 2" in report


def test_the_folds_can_be_given_back(tmp_path):
    results, _ = run(tmp_path, cv={"folds": 3})
    before = table(results, "a_predictions")
    table(results, "a_folds").to_csv("folds.tsv", sep="\t", index=False)
    _, plan = run(tmp_path, cv={"assignments": "folds.tsv"})
    pd.testing.assert_frame_equal(table(results, "a_predictions"), before)
    assert not plan.analysis("a").notices()


def test_a_copy_that_is_only_scored_is_scored_by_the_fit_that_never_saw_it(tmp_path):
    own = run(tmp_path, train_on={"group": "control"})[1].analysis("a")
    [split] = [split for split in own.splits.all() if 39 in own.to_predict(*split)]
    assert 4 not in own.fit("ridge", *split).train


def test_a_copy_that_is_only_scored_changes_no_fit(tmp_path, planted):
    def keys():
        plan = run(tmp_path, norms={"n": {"reference": {"group": "control"}}}, train_on={"group": "control"})[
            1
        ]
        return plan.fit_markers("a", "ridge"), plan.norm("n").folds[-40:]

    before = keys()
    first = planted.loc[["sub-010"]].rename({"sub-010": "sub-00"}).assign(group="patient")
    pd.concat([first, planted]).to_csv("table.tsv", sep="\t")
    assert keys() == before
    assert table(tmp_path / "results", "a_predictions")["same_as"].eq("lab/sub-00").any()


def test_a_copy_in_another_data_set_is_not_lent_to_a_norm(tmp_path, planted):
    others = write_feature_table(tmp_path / "others.tsv", 20, seed=1)
    others.loc[7, FEATURES] = planted.loc["sub-010", FEATURES].to_numpy(float)
    others.to_csv("others.tsv", sep="\t", index=False)
    config = {
        "results": "results",
        "datasets": {**LAB, "others": {"features": "others.tsv"}},
        "norms": {"n": {"reference": {"site": ["north", "south"]}}},
        "analyses": {"a": {"target": "group", "datasets": ["lab"], "models": {"ridge": {"norm": "n"}}}},
    }
    run_jobs(tmp_path, config)
    reference = Plan(config).analysis("a").fit("ridge", 0, 0).reference
    assert set(range(40, 60)) - set(reference) == {47}


@pytest.mark.parametrize(("cv", "people"), [({"folds": 2}, 20), ({"by": "site"}, 40)])
def test_lists_that_agree_only_in_class_do_not_undo_folds_by_site(tmp_path, cv, people):
    for seed, name in enumerate(("one", "two")):
        frame = write_feature_table(tmp_path / f"{name}.tsv", 20, seed)
        frame.drop(columns=["age", "sex", "site"]).to_csv(f"{name}.tsv", sep="\t", index=False)
    datasets = {name: {"features": f"{name}.tsv"} for name in ("one", "two")}
    results, plan = run(tmp_path, datasets, target="group", cv=cv)
    assert len(plan.analysis("a").splits.folds(0)) == people
    assert ("say too little" in str(read_json(results / "cohort" / "record.json"))) == (people == 40)


def test_a_cropped_and_rescaled_recording(tmp_path):
    root = simulate_bids(tmp_path / "bids", participants=8, seconds=30, sites=1)
    raw = mne.io.read_raw_edf(recording_of(root, "sub-002"), preload=True).crop(7, 27, include_tmax=False)
    raw.apply_function(lambda x: 0.6 * x).export(recording_of(root, "sub-005"), overwrite=True)
    options = {"models": ["bandpower"], "preprocessing": {"recipe": "none", "min_seconds": 5}}
    results, plan = run(tmp_path, {"d": {"bids": "bids"}}, **options)
    [caution] = study_cautions(plan, [])
    assert caution.who == "They are sub-002 = sub-005."
    assert "fingerprint" not in (results / "cohort" / "quality.json").read_text()


def test_an_index_without_copies_is_read(tmp_path):
    results, plan = run(tmp_path)
    index = read_json(results / "cohort" / INDEX)
    del index["copies"]
    cohort = Cohort(plan.layout, {**index, "visits": [row[:5] for row in index["visits"]]})
    assert len({visit.person for visit in cohort.visits}) == 40 and not cohort.copies
