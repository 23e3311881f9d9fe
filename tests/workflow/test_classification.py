"""What every classification gets, and the permutation test."""

from contextlib import chdir

import numpy as np
import pandas as pd
import pytest
from sklearn.metrics import confusion_matrix
from support.cohorts import write_feature_table
from support.studies import edit_table, metric, run_jobs, table

from eegspan.jobs import topic
from eegspan.models import fitting
from eegspan.models.shared import linear
from eegspan.plan.study_plan import Plan
from eegspan.topics.permutations import job as permutations
from eegspan.topics.permutations import permuted_models


@pytest.fixture(autouse=True)
def quick_fits(monkeypatch):
    monkeypatch.setattr(linear, "LOGISTIC_PENALTIES", np.array([1.0]))
    monkeypatch.setattr(fitting, "INNER_FOLDS", 2)


def study(models, **analysis):
    return {
        "results": "results",
        "datasets": {"lab": {"features": "table.tsv"}},
        "analyses": {"a": {"target": "group", "cv": {"folds": 2}, "models": models, **analysis}},
    }


def run_topic(folder, config, name="permutations"):
    results = run_jobs(folder, config)
    with chdir(folder):
        topic.run(Plan(config), name, "a")
    return results


def test_the_confusion_table_counts_held_out_people_under_awkward_labels(tmp_path):
    write_feature_table(tmp_path / "table.tsv")
    labels = ["$x^{$", "=1", "_<b>"]
    edit_table(
        tmp_path / "table.tsv", lambda frame: frame.assign(group=np.resize([*labels, "=1", "n/a"], 40))
    )
    results = run_topic(tmp_path, study(["ridge"], cv={"test_share": 0.3, "repeats": 2}), "classes")
    rows = table(results, "a_predictions").query("model == 'ridge'").dropna(subset="fold")
    written = ["$x^{$", "'=1", "_<b>"]
    counts = table(results, "a_confusion").query("model == 'ridge'").set_index("class").loc[written]
    expected = confusion_matrix(rows["true"], rows["predicted"], labels=written) / 2
    np.testing.assert_array_equal(counts[[f"as_{label}" for label in labels]], expected)
    assert counts["auc"].mean() == pytest.approx(metric(results, "a", "ridge", "auc")["pooled"], abs=1e-5)
    assert table(results, "a_brier")["no_signal"].tolist() == pytest.approx([2 / 3] * 2)
    assert "_&lt;b&gt;" in (results / "figures" / "a_roc.svg").read_text()


@pytest.mark.parametrize(
    "analysis", [{"cv": {"folds": 2, "repeats": 2}}, {"cv": {"by": "site"}, "balance": False}]
)
def test_refits_on_the_true_classes_give_the_workflows_scores(tmp_path, analysis):
    write_feature_table(tmp_path / "table.tsv", n=60)
    edit_table(tmp_path / "table.tsv", lambda frame: frame.assign(group=np.resize(list("aaabbca"), 60)))
    config = study({"ridge": {}, "ranks": {"model": "ridge", "norm": "usual"}, "ensemble": {}}, **analysis)
    config["norms"] = {"usual": {"reference": {"group": "a"}, "folds": 2}}
    results = run_jobs(tmp_path, config)
    with chdir(tmp_path):
        models = permuted_models(plan := Plan(config), "a")
        scores = permutations.refitted_scores(plan.analysis("a"), models)
        shuffled = permutations._shuffled(plan, plan.analysis("a"), seed=0)
    assert models == ["confounds", "ridge", "ranks", "ensemble"]
    assert scores == pytest.approx(
        [metric(results, "a", name, "balanced_accuracy")["pooled"] for name in models], abs=1e-5
    )
    assert shuffled.targets != plan.analysis("a").targets
    assert {shuffled.targets[row] for row in shuffled.fit("ranks", 0, 0).reference} == {"a"}


def test_a_planted_effect_is_found_and_the_refits_are_kept(tmp_path, monkeypatch):
    write_feature_table(tmp_path / "table.tsv")
    edit_table(
        tmp_path / "table.tsv", lambda frame: frame.replace({"group": {"control": "0", "patient": "1"}})
    )
    config = study(["ridge"], permutations=19, classes=[0, 1])
    found = table(run_topic(tmp_path, config), "a_permutations").set_index("model")
    assert found.loc["ridge", "p"] == 1 / 20 < found.loc["confounds", "p"]
    assert found.loc["ridge", "chance"] == pytest.approx(0.5, abs=0.07)

    monkeypatch.setattr(permutations, "_null_scores", lambda *arguments: pytest.fail("refitted"))
    pd.testing.assert_frame_equal(
        table(run_topic(tmp_path, config), "a_permutations").set_index("model"), found
    )
    with pytest.raises(pytest.fail.Exception, match="refitted"):
        run_topic(tmp_path, study(["ridge"], permutations=19, classes=[0, 1], balance=False))


def test_p_is_uniform_without_an_effect(tmp_path):
    p = []
    for seed in range(12):
        (folder := tmp_path / str(seed)).mkdir()
        people = write_feature_table(folder / "table.tsv", seed=seed)
        people["group"] = np.random.default_rng([1, seed]).permutation(people["group"])
        people.to_csv(folder / "table.tsv", sep="\t", index=False)
        results = run_topic(folder, study(["ridge"], permutations=3) | {"seed": seed})
        p += table(results, "a_permutations")["p"].tolist()
    # 1/4, 2/4, 3/4 and 1 are equally likely, but for ties. The bounds are three standard errors.
    assert np.mean(p) == pytest.approx(0.625, abs=0.17)
    assert np.mean(np.equal(p, 0.25)) < 0.52


def test_someone_listed_in_two_data_sets_keeps_one_class(tmp_path):
    write_feature_table(tmp_path / "table.tsv")
    again = write_feature_table(tmp_path / "again.tsv")
    again.assign(noise=again["noise"] + 1).to_csv(tmp_path / "again.tsv", sep="\t", index=False)
    config = study([])
    config["datasets"]["again"] = {"features": "again.tsv"}
    run_jobs(tmp_path, config)
    with chdir(tmp_path):
        shuffled = permutations._shuffled(plan := Plan(config), plan.analysis("a"), seed=0)
    assert len(shuffled.targets) == 80
    assert len({(visit.participant_id, visit.values["group"]) for visit in shuffled.cohort.visits}) == 40


def test_networks_are_not_permuted():
    config = study({"bandpower": {}, "lstm": {}, "ensemble": {}}, permutations=1)
    config["datasets"] = {"lab": {"simulate": {}}}
    assert permuted_models(Plan(config), "a") == ["confounds", "bandpower"]
