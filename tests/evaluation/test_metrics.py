import numpy as np
import pandas as pd
import pytest
from scipy import stats
from sklearn import metrics as oracle
from support.results import make_predictions

from eegspan.errors import InputError
from eegspan.evaluation.classes import positive_class
from eegspan.evaluation.metrics import metrics_table
from eegspan.report.captions import metrics_note

pytestmark = pytest.mark.filterwarnings("error")
ONE = {"ridge": 1.0}
TASKS = [None, ["NA", "1"], ["2", "10", "NA"]]


def expected(rows, weight=None):
    true, predicted, by = rows["true"], rows["predicted"], {"sample_weight": weight}
    if "lower" in rows:
        covariance = np.cov(true, predicted, aweights=weight)
        return {
            "mae": oracle.mean_absolute_error(true, predicted, **by),
            "rmse": oracle.root_mean_squared_error(true, predicted, **by),
            "r2": oracle.r2_score(true, predicted, **by),
            "r": covariance[0, 1] / np.sqrt(np.diag(covariance).prod()),
            "explained_variance": oracle.explained_variance_score(true, predicted, **by),
            "coverage": np.average(true.between(rows["lower"], rows["upper"]), weights=weight),
        }
    reported = ["NA"] if true.nunique() == 2 else true.unique()
    return {
        "accuracy": oracle.accuracy_score(true, predicted, **by),
        "balanced_accuracy": oracle.balanced_accuracy_score(true, predicted, **by),
        "macro_f1": oracle.f1_score(true, predicted, average="macro", **by),
        "auc": np.mean([oracle.roc_auc_score(true == c, rows[f"p_{c}"], **by) for c in reported]),
        "sensitivity": np.mean([oracle.recall_score(true == c, predicted == c, **by) for c in reported]),
        "specificity": np.mean([oracle.recall_score(true != c, predicted != c, **by) for c in reported]),
    }


def table(predictions, **options):
    return metrics_table(predictions, 0, **options).set_index("metric")


@pytest.mark.parametrize("classes", TASKS)
def test_equal_to_scikit_learn(classes):
    # Rounded, so that probabilities tie.
    predictions = make_predictions(classes, n=47, folds=3, skills=ONE).round(1)
    folds = pd.DataFrame([expected(rows) for _, rows in predictions.groupby(["repeat", "fold"])])
    repeats = pd.DataFrame([expected(rows) for _, rows in predictions.groupby("repeat")])
    found = table(predictions)
    assert list(found.index) == list(folds.columns)
    np.testing.assert_allclose(found[["mean", "sd", "pooled"]].T, [folds.mean(), folds.std(), repeats.mean()])


@pytest.mark.parametrize("classes", TASKS)
def test_visits_share_one_weight(classes):
    predictions = make_predictions(classes, repeats=1, skills=ONE).assign(session=np.arange(60).astype(str))
    predictions.loc[:9, ["participant_id", "fold"]] = "sub-000", 0
    weight = np.where(predictions.index < 10, 0.1, 1)
    np.testing.assert_allclose(table(predictions)["pooled"], list(expected(predictions, weight).values()))


@pytest.mark.parametrize("classes", TASKS[:2])
def test_copies_of_a_participant_do_not_narrow_the_interval(classes):
    once = make_predictions(classes, repeats=1, skills=ONE)
    columns = ["pooled", "ci_low", "ci_high"]
    for column, values in (("session", ["a", "b", None]), ("repeat", [0, 1, 2])):
        copies = pd.concat(once.assign(**{column: value}) for value in values)
        np.testing.assert_allclose(table(copies)[columns], table(once)[columns])


def test_the_same_id_in_two_data_sets_is_two_people():
    predictions = make_predictions(repeats=1, skills=ONE)
    shared = predictions.assign(dataset=np.repeat(["a", "b"], 30), participant_id=list(range(30)) * 2)
    pd.testing.assert_frame_equal(table(shared), table(predictions))


@pytest.mark.parametrize("classes", TASKS[:2])
def test_row_order_other_models_and_those_only_scored_change_nothing(classes):
    everything = make_predictions(classes, scored=10)
    everything.loc[everything["participant_id"] == "sub-065", "true"] = None
    alone = everything[(everything["model"] == "ridge") & everything["fold"].notna()]
    found = table(everything.sample(frac=1, random_state=0))
    pd.testing.assert_frame_equal(found[found["model"] == "ridge"], table(alone), check_exact=True)


def test_interval_has_twice_the_variance_of_a_mean():
    predictions = make_predictions(n=500, repeats=1, skills=ONE)
    errors = (predictions["true"] - predictions["predicted"]).abs()
    normal = errors.mean() + np.array([-1.96, 1.96]) * np.sqrt(2) * errors.sem()
    found = table(predictions).loc["mae", ["ci_low", "ci_high"]].to_numpy(float)
    np.testing.assert_allclose(found, normal, atol=0.4 * errors.sem())


def test_with_sites_left_out_the_interval_is_the_t_interval_of_their_scores():
    predictions = make_predictions(n=500, repeats=1, skills=ONE)
    predictions["predicted"] += 2.5 * predictions["fold"].astype(float)
    sites = (predictions["true"] - predictions["predicted"]).abs().groupby(predictions["fold"]).mean()
    found = table(predictions, by_site=True).loc["mae", ["ci_low", "ci_high"]].to_numpy(float)
    np.testing.assert_allclose(found, stats.t.interval(0.95, 4, sites.mean(), sites.sem()))


def test_a_flawless_score_is_not_certain():
    found = table(make_predictions(["HC", "HC", "AD"], n=30, repeats=1, skills={"perfect": 50}))
    for metric, n in {"sensitivity": 10, "specificity": 20, "accuracy": 30}.items():
        assert found.loc[metric, "ci_low"] == pytest.approx(stats.binomtest(n, n).proportion_ci().low)


@pytest.mark.parametrize(
    ("n", "skewed", "withheld"),
    [
        (60, False, []),
        (40, False, ["rmse", "r2", "explained_variance"]),
        (60, True, ["rmse", "r2", "r", "explained_variance"]),
    ],
)
def test_what_a_few_extreme_people_decide_has_no_interval(n, skewed, withheld):
    predictions = make_predictions(n=n, skills=ONE)
    if skewed:
        predictions["true"] = np.exp(predictions["true"] / 15)
    found = table(predictions)
    assert list(found.index[found["ci_low"].isna()]) == withheld
    assert found["pooled"].notna().all()
    assert ("No interval is given" in metrics_note(predictions)) == bool(withheld)


@pytest.mark.parametrize("classes", TASKS[:2])
def test_leave_one_out_is_undefined_per_fold_and_whole_when_pooled(classes):
    predictions = make_predictions(classes, n=20, folds=20, repeats=1, skills=ONE)
    found = table(predictions)
    undefined = {"balanced_accuracy", "macro_f1", "auc"} if classes else {"r2", "r", "explained_variance"}
    assert set(found.index[found["mean"].isna()]) == undefined
    np.testing.assert_allclose(found["pooled"], list(expected(predictions).values()))


def test_a_fold_without_a_class_averages_the_others():
    predictions = make_predictions(["a", "b", "c"], folds=2, repeats=1, skills={"perfect": 50})
    predictions.loc[predictions["true"] == "c", "fold"] = 0
    assert (table(predictions)["mean"] == 1).all()


def test_a_constant_has_no_correlation_in_a_fold():
    predictions = make_predictions(skills=ONE)
    predictions["predicted"] = 1e6 + 0.1 * predictions["fold"].astype(float)
    assert np.isnan(table(predictions).loc["r", "mean"])


def test_missing_predictions_are_not_skipped():
    numbers, classes = make_predictions(skills=ONE), make_predictions(["a", "b"], skills=ONE)
    numbers.loc[3, "predicted"] = classes.loc[3, "p_b"] = np.nan
    assert table(numbers).loc["mae"].drop("model").isna().all()
    assert table(classes).loc["auc"].drop("model").isna().all()


@pytest.mark.parametrize(
    ("control", "case"),
    [
        ("HC", "AD"),
        ("C", "A"),
        ("no", "yes"),
        ("0", "1"),
        ("0", "-1"),
        ("healthy", "C"),
        ("2", "10"),
        ("Healthy control", "ADHD"),
        ("F", "M"),
    ],
)
def test_positive_class(control, case):
    assert positive_class([control, case]) == positive_class([case, control]) == case


def test_naming_the_positive_class_swaps_sensitivity_and_specificity():
    predictions = make_predictions(["HC", "AD"], skills=ONE)
    default, swapped = table(predictions)["pooled"], table(predictions, positive="HC")["pooled"]
    assert default["sensitivity"] == pytest.approx(swapped["specificity"])
    assert default["sensitivity"] != pytest.approx(default["specificity"])
    with pytest.raises(InputError, match="Did you mean 'AD'"):
        table(predictions, positive="ad")
