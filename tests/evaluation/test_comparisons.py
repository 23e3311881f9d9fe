import numpy as np
import pandas as pd
import pytest
from scipy import stats
from support.results import make_predictions

from eegspan.evaluation.comparisons import comparisons_table
from eegspan.evaluation.metrics import metrics_table

pytestmark = pytest.mark.filterwarnings("error")


def errors_by(predictions, unit):
    errors = predictions.assign(error=(predictions["predicted"] - predictions["true"]).abs())
    return errors.pivot_table("error", unit, "model")


def assert_is_t_test(found, errors, correction):
    for row in found.itertuples():
        differences = errors[row.model_a] - errors[row.model_b]
        t = stats.t(len(errors) - 1, differences.mean(), np.sqrt(correction) * differences.sem())
        np.testing.assert_allclose([row.ci_low, row.difference, row.ci_high], t.ppf([0.025, 0.5, 0.975]))
        np.testing.assert_allclose([row.statistic, row.p], [t.mean() / t.args[2], 2 * min(t.cdf(0), t.sf(0))])
    np.testing.assert_allclose(found["q"], stats.false_discovery_control(found["p"]))


# Each is better than its own mean, so that none of its error may be bias.
GOOD = {"dummy": 0.5, "confounds": 1.0, "ridge": 2.0}


def test_it_is_the_paired_t_test_of_participants_with_twice_the_variance():
    predictions = make_predictions(repeats=3, skills=GOOD)
    assert_is_t_test(comparisons_table(predictions), errors_by(predictions, "participant_id"), 2)


def test_one_split_is_corrected_by_the_share_that_was_tested():
    predictions = make_predictions(folds=1, repeats=1, skills=GOOD)
    assert_is_t_test(comparisons_table(predictions, 200), errors_by(predictions, "participant_id"), 1.3)


def test_sites_that_are_left_out_are_the_units():
    predictions = make_predictions(n=1000, repeats=1, skills={"one": 5, "other": 5})
    predictions["predicted"] += 3 * (predictions["fold"] - 2.0) * (predictions["model"] == "one")
    sites, people = (errors_by(predictions, unit) for unit in ("fold", "participant_id"))
    among_sites, among_people = ((own["one"] - own["other"]).sem() ** 2 for own in (sites, people))
    assert_is_t_test(comparisons_table(predictions, by_site=True), sites, 1 + among_people / among_sites)


def test_a_constant_that_leans_away_from_each_fold_is_no_worse_than_one_that_does_not():
    predictions = make_predictions(n=40, folds=40, repeats=1, skills={"leaning": 0, "steady": 0})
    predictions["true"] = np.tile([20.0, 21, 69, 70], 20)
    predictions["predicted"] = 45 + (45 - predictions["true"]) * (predictions["model"] == "leaning") / 2
    [row] = comparisons_table(predictions).itertuples()
    assert row.ci_low < 0 < 12 < row.difference


def test_balanced_accuracy_has_the_variance_of_a_mean_over_classes():
    predictions = make_predictions(["a", "a", "b"], repeats=1, skills={"one": 1, "two": 0})
    right = predictions.assign(right=predictions["true"] == predictions["predicted"])
    right = right.pivot_table("right", ["true", "participant_id"], "model")
    by_class = (right["one"] - right["two"]).groupby("true")
    expected = by_class.mean().mean() / np.sqrt(2 * (by_class.sem() ** 2).sum() / 4)
    assert comparisons_table(predictions)["statistic"][0] == pytest.approx(expected)


@pytest.mark.parametrize("fold", [np.arange(60), np.repeat([0, 1, 2], [1, 19, 40])])
@pytest.mark.parametrize("classes", [None, ["a", "a", "b"]])
def test_any_folds_give_the_pooled_difference(classes, fold):
    predictions = make_predictions(classes, repeats=1).assign(fold=np.tile(fold, 3))
    row = comparisons_table(predictions).iloc[1]
    pooled = metrics_table(predictions, 0).set_index(["metric", "model"])["pooled"][row["metric"]]
    assert row["difference"] == pytest.approx(pooled["dummy"] - pooled["ridge"])
    assert row["ci_low"] < row["difference"] < row["ci_high"]


def test_the_same_folds_or_visits_again_add_no_evidence():
    once = make_predictions(repeats=1)
    for column in ("repeat", "session"):
        again = pd.concat(once.assign(**{column: value}) for value in range(4))
        pd.testing.assert_frame_equal(comparisons_table(again), comparisons_table(once))


def test_folds_that_agree_exactly():
    predictions = make_predictions(["a", "b"], skills={"dummy": 0, "perfect": 50, "twin": 50})
    predictions.loc[predictions["model"] == "dummy", "predicted"] = "a"
    found = comparisons_table(predictions)
    assert found["ci_low"][0] < -0.5 < found["ci_high"][0]
    assert 0 < found["p"][0] < 0.01
    assert (found["difference"][2], found["p"][2]) == (0, 1)


def test_one_site_gives_a_difference_and_no_test():
    found = comparisons_table(make_predictions(folds=1, repeats=1), by_site=True)
    assert found["difference"].notna().all()
    assert found[["ci_low", "statistic", "p", "q"]].isna().all(axis=None)


def test_a_model_with_a_missing_prediction_is_not_tested():
    predictions = make_predictions()
    predictions.loc[0, "predicted"] = np.nan
    assert list(comparisons_table(predictions)["q"].isna()) == [True, True, False]


def test_different_participants_are_refused():
    with pytest.raises(ValueError, match="same participants"):
        comparisons_table(make_predictions().iloc[1:])
