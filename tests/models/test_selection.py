"""Stability selection, and the two models that are tuned around it."""

import numpy as np
import pytest
from pydantic import ValidationError
from scipy.stats import spearmanr
from sklearn import linear_model, svm
from sklearn.preprocessing import StandardScaler

from eegspan.io.store import read_state, write_state
from eegspan.models.fitting import fit_model, predict_columns
from eegspan.models.registry import model_class
from eegspan.models.sample import Sample
from eegspan.models.shared.selection import NOTHING_STABLE, apply_selection, fit_selection
from eegspan.models.shared.selection_stability import RankCorrelations, _level, npog


def make(name, **options):
    return model_class(name)(model_class(name).options_class(**options))


def sample(x):
    return Sample([("d", str(row)) for row in range(len(x))], input="features", values=x)


def planted(n, p, seed=0):
    """The first feature rises with the target and the second falls."""
    rng = np.random.default_rng(seed)
    x = rng.normal(size=(n, p))
    return x, 50 + 10 * (x[:, 0] - x[:, 1]) + rng.normal(0, 4, n)


def select(x, y, n_classes=0, people=None):
    return fit_selection(x, y, n_classes, people or sample(x).people, 0)


def test_correlations_are_spearmans_and_near_them_in_a_resample():
    x, y = planted(150, 40)
    x = x.round(1)
    correlate = RankCorrelations(x, y[:, None])
    np.testing.assert_allclose(correlate(np.ones((1, 150)))[0], spearmanr(y, x)[0][0, 1:], atol=1e-5)
    drawn = np.random.default_rng(1).integers(150, size=150)
    quick = correlate(np.bincount(drawn, minlength=150)[None])[0]
    assert np.std(quick - spearmanr(y[drawn], x[drawn])[0][0, 1:]) < 0.2 / np.sqrt(150)  # a fifth of the SE


def test_stable_means_more_than_45_of_50():
    sizes = (np.arange(50)[:, None] < [45, 46]).astype(np.float32)
    assert _level(sizes).tolist() == [0, 1]


def test_npog_by_hand():
    kept = np.zeros((2, 10), dtype=bool)
    kept[0, :4] = kept[1, 2:7] = True
    assert npog(kept) == 0  # two in common, as chance has it
    kept[1] = np.arange(10) < 5
    assert npog(kept) == pytest.approx(((4 - 2) / (4 - 2) + (4 - 2) / (5 - 2)) / 2)
    assert npog(kept[[0, 0, 0]]) == 1
    assert npog(np.ones((3, 5), dtype=bool)) == npog(np.zeros((3, 5), dtype=bool)) == 0


def test_planted_features_are_kept_and_collinear_ones_averaged():
    x, y = planted(150, 300)
    x[:, 2], x[:, 3], x[0, 4] = 7 - 100 * x[:, 0], 1.0, np.nan
    state = select(x, y)
    cluster = dict(zip(state["features"], state["cluster"], strict=True))
    assert cluster[0] == cluster[2] != cluster[1] and 3 not in cluster and len(cluster) < 8
    assert state["evidence"]["rho"][0] > 0.5 > -0.5 > state["evidence"]["rho"][1]
    assert (state["evidence"]["share"][state["features"]] > 0.9).all()
    mean = apply_selection(state, x)[:, cluster[0]]
    np.testing.assert_allclose(np.abs(mean), np.abs(x[:, 0] - x[:, 0].mean()) / x[:, 0].std())


def test_repeated_visits_are_no_further_evidence():
    x, y = planted(40, 100)
    thrice = select(np.tile(x, (3, 1)), np.tile(y, 3), people=sample(x).people * 3)
    np.testing.assert_allclose(thrice["evidence"]["level"], select(x, y)["evidence"]["level"], atol=1e-4)


def test_a_feature_that_marks_only_the_middle_class_is_kept():
    x, y = planted(90, 50)[0], np.arange(90) % 3
    x[:, 7] += 3 * (y == 1)
    assert select(x, y, 3)["features"][0] == 7


@pytest.mark.parametrize("name", ["ridge", "elastic_net", "svr"])
def test_selection_does_not_flatter_validation(name):
    rng = np.random.default_rng(0)
    x, y = rng.normal(size=(60, 800)), rng.normal(size=60)
    nested = fit_model(make(name, select=True), sample(x), list(y), 0).validation
    beforehand = fit_model(make(name), sample(apply_selection(select(x, y), x)), list(y), 0).validation
    assert np.mean((beforehand - y) ** 2) < 0.75 * y.var()
    assert np.mean((nested - y) ** 2) > 0.9 * y.var()


@pytest.mark.parametrize("name", ["krr", "elastic_net", "svr"])
@pytest.mark.parametrize("targets", [[5.0, 5.0, 5.0], [1.0, 2.0, 6.0], ["a", "a", "b"], ["a", "b", "c"]])
def test_with_nothing_to_select_there_is_a_notice_and_a_prediction(name, targets):
    model, x = make(name, select=True), np.ones((3, 4))
    fit = fit_model(model, sample(x), targets, 0)
    assert [notice for notice in fit.notices if "intervals" not in notice] == [NOTHING_STABLE]
    for values in predict_columns(model, fit.state, sample(planted(5, 4)[0])).values():
        assert np.ptp(values) == 0


@pytest.mark.parametrize("name", ["elastic_net", "svr"])
@pytest.mark.parametrize("limits", [[50], [43, 57]])
def test_classes_are_learned_and_survive_storage(name, limits, tmp_path):
    x, y = planted(300, 30)
    labels, model = np.array(list("abc"))[np.digitize(y, limits)], make(name, select=True)
    write_state(tmp_path / "m.json", fit_model(model, sample(x[:100]), labels[:100].tolist(), 0).state)
    shares = np.array(list(predict_columns(model, read_state(tmp_path / "m.json"), sample(x[100:])).values()))
    np.testing.assert_allclose(shares.sum(axis=0), 1)
    assert np.mean(np.array(list("abc"))[shares.argmax(axis=0)] == labels[100:]) > 1 / len(shares) + 0.3


@pytest.mark.parametrize(
    ("name", "preset"), [("elastic_net", "default"), ("elastic_net", "paper"), ("svr", "paper")]
)
def test_predictions_are_scikit_learns_at_the_chosen_candidate(name, preset):
    x, y = planted(160, 6)
    model = make(name, preset=preset, select=False)
    state = fit_model(model, sample(x[:60]), list(y[:60]), 0).state
    chosen = state["learned"]["head"]["outputs"][0]
    if name == "svr":
        peer = svm.SVR(C=chosen["C"], gamma=chosen["gamma"])
    else:
        peer = linear_model.ElasticNet(alpha=chosen["penalty"], l1_ratio=chosen["l1_ratio"])
    z, mean, sd = StandardScaler().fit(x[:60]).transform(x), y[:60].mean(), y[:60].std()
    predicted = predict_columns(model, state, sample(x[60:]))["predicted"]
    expected = peer.fit(z[:60], (y[:60] - mean) / sd).predict(z[60:]) * sd + mean
    np.testing.assert_allclose(predicted, expected, atol=0.02 * sd)
    assert np.corrcoef(predicted, y[60:])[0, 1] > 0.9


def test_the_papers_preset_selects_and_whole_spectra_cannot():
    assert make("svr", preset="paper").selects and not make("svr").selects
    with pytest.raises(ValidationError, match="unknown key 'select'"):
        make("kmer", select=True)
