"""ROC, calibration and the permutation test's parts."""

from collections import Counter

import numpy as np
import pandas as pd
import pytest
from sklearn import calibration, metrics

from eegspan.evaluation.metrics import pooled_score
from eegspan.evaluation.predictions import held_out
from eegspan.models.balancing import balanced
from eegspan.topics.classes.curves import FALSE_POSITIVE_RATES, brier_score, calibration_curve, roc_curve
from eegspan.topics.permutations.shuffling import against_chance, exchange

CLASSES = ["common", "rare"]


def bayes_rows(n, balance=False, digits=12):
    """True posteriors for two unit normals 1.5 apart, of which one is nine times as common."""
    rng = np.random.default_rng(0)
    rare = rng.random(n) < 0.1
    joint = [0.9, 0.1] * np.exp(-((rng.normal(1.5 * rare)[:, None] - [0, 1.5]) ** 2) / 2)
    shares = joint / joint.sum(axis=1, keepdims=True)
    shares = (balanced(shares, [9, 1]) if balance else shares).round(digits)
    columns = {"model": "m", "repeat": 0, "fold": 0, "dataset": "d", "participant_id": range(n)}
    columns |= {"true": np.take(CLASSES, rare), "predicted": np.take(CLASSES, shares.argmax(axis=1))}
    return held_out(pd.DataFrame(columns | {"p_common": shares[:, 0], "p_rare": shares[:, 1]}))["m"]


@pytest.mark.parametrize("digits", [1, 12])
def test_the_area_under_the_curve_is_scikit_learns_with_ties_and_weights(digits):
    rows = bayes_rows(300, digits=digits).assign(weight=np.tile([1, 0.5, 0.5], 100))
    expected = metrics.roc_auc_score(rows["true"] == "rare", rows["p_rare"], sample_weight=rows["weight"])
    one_class = rows[rows["true"] == "common"].assign(repeat=1)
    rows = pd.concat([rows, one_class])
    assert np.trapezoid(roc_curve(rows, "rare"), FALSE_POSITIVE_RATES) == pytest.approx(expected, abs=0.002)
    assert pooled_score(rows, CLASSES, "auc", "rare") == pytest.approx(expected)
    assert np.isnan(roc_curve(one_class, "rare")).all()


def test_unbalanced_calibration_is_scikit_learns():
    rows = bayes_rows(64)
    observed, stated = calibration.calibration_curve(
        rows["true"] == "rare", rows["p_rare"], n_bins=5, strategy="quantile"
    )
    np.testing.assert_allclose(calibration_curve(rows, "rare", False), [stated, observed], atol=0.05)
    score = brier_score(rows, CLASSES, False, 0)
    assert score["brier"] == pytest.approx(
        2 * metrics.brier_score_loss(rows["true"] == "rare", rows["p_rare"])
    )
    assert score["ci_low"] < score["brier"] < score["ci_high"]


@pytest.mark.parametrize("balance", [False, True])
def test_true_posteriors_are_calibrated_only_under_their_own_weighting(balance):
    rows = bayes_rows(8000, balance)
    assert np.abs(np.subtract(*calibration_curve(rows, "rare", balance))).max() < 0.06
    assert np.abs(np.subtract(*calibration_curve(rows, "rare", not balance))).max() > 0.3
    assert brier_score(rows, CLASSES, balance, 0)["no_signal"] == pytest.approx(
        0.5 if balance else 0.18, abs=0.01
    )


def test_visits_move_together_within_blocks_and_all_orders_are_as_likely():
    people, blocks = [("d", name) for name in "aabcde"], "xxxxyy"
    drawn = Counter("".join(exchange(people, "AABCDE", blocks, seed)) for seed in range(1200))
    assert set(drawn) == {
        a + a + b + c + rest
        for a, b, c in ("ABC", "ACB", "BAC", "BCA", "CAB", "CBA")
        for rest in ("DE", "ED")
    }
    assert 65 < min(drawn.values()) <= max(drawn.values()) < 135


def test_a_class_that_changes_moves_as_a_history():
    people = [("d", name) for name in "aabbc"]
    assert {"".join(exchange(people, "CACCF", "xxxxx", seed)) for seed in range(20)} == {"CACCF", "CCCAF"}


def test_ties_and_undefined_scores_count_against_the_model():
    assert against_chance(0.1 + 0.2, np.array([0.1, 0.3, np.nan, 0.2]))["p"] == 3 / 5
    assert np.isnan(against_chance(np.nan, np.array([0.5]))["p"])
