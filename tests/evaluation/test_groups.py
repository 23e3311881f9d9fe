import numpy as np
import pandas as pd
import pytest
from scipy.stats import ttest_ind
from sklearn.metrics import roc_auc_score

from eegspan.evaluation.groups import group_tests


def scores(controls, patients):
    groups = ["z control"] * len(controls) + ["patient"] * len(patients)
    table = pd.DataFrame({"model": "m", "score": "gap", "group": groups, "value": [*controls, *patients]})
    return table.assign(reference=table["group"] != "patient")


def test_a_worked_example():
    controls, patients = [1, 2, 3, 4, 5], [3, 4, 5, 6, 7]
    reference, patient = (row for _, row in group_tests(scores(controls, patients)).iterrows())
    assert (reference["group"], reference["mean"]) == ("z control", 3) and np.isnan(reference["p"])
    assert patient["difference"] == pytest.approx(2)
    assert patient["hedges_g"] == pytest.approx(2 / np.sqrt(2.5) * (1 - 3 / 31))
    assert patient["auc"] == pytest.approx(roc_auc_score([0] * 5 + [1] * 5, controls + patients))
    peer = ttest_ind(patients, controls)
    assert [patient["ci_low"], patient["ci_high"]] == pytest.approx(peer.confidence_interval())
    assert patient["p_welch"] == pytest.approx(peer.pvalue)


def test_groups_wholly_apart_keep_an_auc_interval():
    patient = group_tests(scores(range(8), range(10, 18))).iloc[1]
    assert patient["auc"] == 1 and 0.6 < patient["auc_low"] < 0.9


def test_every_number_is_adjusted_for_age():
    rng = np.random.default_rng(0)
    age = np.r_[rng.uniform(10, 80, 3000), rng.triangular(30, 80, 80, 1000)]
    value = rng.normal((age / 25) ** 2)
    patient = group_tests(scores(value[:3000], value[3000:] + 1).assign(age=age)).iloc[1]
    assert patient[["difference", "hedges_g"]].tolist() == pytest.approx([1, 1], abs=0.1)
    assert patient["auc"] == pytest.approx(0.76, abs=0.025)
    assert patient["n_reference"] < 2500 and patient["n_tested"] == 1000


def test_the_auc_interval_covers_the_truth():
    rng, truth = np.random.default_rng(0), 0.7602  # Φ(1 / √2)
    many = pd.concat(
        scores(rng.normal(0, 1, 60), rng.normal(1, 1, 40)).assign(model=draw) for draw in range(200)
    )
    tests = group_tests(many.reset_index(drop=True)).dropna(subset="auc")
    assert np.mean((tests["auc_low"] < truth) & (truth < tests["auc_high"])) == pytest.approx(0.95, abs=0.04)


def test_a_group_of_one_gets_no_test():
    tests = group_tests(scores(range(9), [9]))
    assert tests["p"].isna().all() and "fewer than 5" in tests["note"][1]
