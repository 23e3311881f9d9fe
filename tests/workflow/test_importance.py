"""Importance, patterns and the learning curve, on SIMULATED data with a planted rhythm."""

from contextlib import chdir
from unittest.mock import patch

import mne
import numpy as np
import pandas as pd
import pytest
from sklearn.metrics import roc_auc_score
from support.cohorts import write_feature_table
from support.planted_spectra import write_spectra
from support.studies import metric, ran_since, run_jobs, stamps, table

from eegspan.features.narrowband import packed, unpacked
from eegspan.jobs import topic
from eegspan.jobs.cohort import gather
from eegspan.models.sample import Sample
from eegspan.plan.study_plan import Plan
from eegspan.topics.importance import job, shuffled
from eegspan.topics.importance.donors import draw_donors
from eegspan.topics.importance.losses import auc_shares, losses
from eegspan.topics.importance.parts import Part, band_of, correlated_groups, scalp_parts
from eegspan.topics.importance.patterns import haufe_patterns
from eegspan.topics.importance.swapping import swapped_values
from eegspan.topics.learning_curve import job as curve_job
from eegspan.topics.registry import TOPICS

CHANNELS = ["Fz", "C3", "T7", "Pz", "O1"]
TINY = """
from torch import fft, nn

class Net(nn.Module):
    def __init__(self, n_chans, n_times, n_outputs):
        super().__init__()
        self.head = nn.Sequential(nn.Flatten(), nn.Linear(8 * n_chans, n_outputs))

    def forward(self, x):
        power = nn.functional.adaptive_avg_pool1d(fft.rfft(x).abs() ** 2, 8)
        return self.head(power / (power.mean(dim=(1, 2), keepdim=True) + 1e-6) - 1)
"""


def explain(folder, study, name="importance"):
    """Without the figures, which the study of every topic draws."""
    results = run_jobs(folder, study)
    with (
        chdir(folder),
        patch.multiple(job, draw_importance=lambda *_: None, draw_patterns=lambda *_: None),
        patch.object(curve_job, "draw_curve"),
    ):
        topic.run(Plan(study), name, "it")
    return results


def study_of(dataset, **analysis):
    analyses = {"it": {"target": "group", "cv": {"folds": 2}} | analysis}
    return {"results": "results", "datasets": {"lab": dataset}, "analyses": analyses}


def people(n):
    ids = [f"sub-{index:03}" for index in range(n)]
    return pd.DataFrame({"participant_id": ids, "group": np.resize(["control", "patient"], n)})


def needed(results, model):
    rows = table(results, "it_importance").query("model == @model")
    return set(rows["name"][rows["ci_low"] > 0])


@pytest.fixture(scope="module")
def recorded(tmp_path_factory):
    """Patients have a rhythm of 10 Hz at O1, and everyone has their own gain."""
    folder, rng, everyone = tmp_path_factory.mktemp("planted"), np.random.default_rng(0), people(36)
    for participant, group in everyone.to_numpy():
        signal = rng.normal(size=(len(CHANNELS), 24 * 128))
        signal[-1] += 0.6 * np.sin(2 * np.pi * 10 * np.arange(24 * 128) / 128) * (group == "patient")
        raw = mne.io.RawArray(1e-5 * rng.uniform(1, 2) * signal, mne.create_info(CHANNELS, 128, "eeg"))
        (home := folder / "data" / participant / "eeg").mkdir(parents=True)
        raw.export(home / f"{participant}_task-rest_eeg.edf")
    everyone.to_csv(folder / "data" / "participants.tsv", sep="\t", index=False)
    (folder / "tiny_importance.py").write_text(TINY)
    tiny = {"model": "tiny_importance:Net", "input": "broadband", "sfreq": 64, "window_seconds": 4}
    models = {
        "bandpower": {},
        "riemann": {},
        "own": {"model": "sklearn.linear_model:LogisticRegression", "input": "bandpower"},
        "tiny": tiny | {"epochs": 8, "learning_rate": 0.1, "windows_per_epoch": 4},
        "ensemble": {"members": ["bandpower", "tiny", "confounds"]},
    }
    study = study_of({"bids": "data"}, models=models, importance="full")
    study["preprocessing"] = {"recipe": "none", "channels": CHANNELS}
    return folder, study, explain(folder, study)


@pytest.mark.parametrize("model", ["bandpower", "riemann", "own", "tiny", "ensemble"])
def test_a_planted_rhythm_is_found_at_its_band_and_channel(recorded, model):
    rows = table(recorded[2], "it_importance").query("model == @model")
    assert list(rows)[:6] == ["model", "by", "name", "importance", "ci_low", "ci_high"]
    best = rows.loc[rows.groupby("by")["importance"].idxmax()]
    assert set(best["name"]) == needed(recorded[2], model) == {"alpha", "back", "O1"}


def test_the_pattern_peaks_at_the_rhythm_and_rises_in_patients(recorded):
    rows = table(recorded[2], "it_patterns").query("model == 'bandpower'").set_index("feature")
    assert (rows["pattern"].idxmax(), set(rows["class"])) == ("alpha_O1", {"patient"})


def test_networks_are_an_option_that_alone_takes_a_gpu_and_refits_nothing(recorded):
    folder, study, _ = recorded
    quick = {**study, "analyses": {"it": dict(study["analyses"]["it"])}}
    with chdir(folder):
        assert TOPICS["importance"].takes_gpu(Plan(quick), "it")
        quick["analyses"]["it"]["importance"] = "none"
        assert not TOPICS["importance"].applies(Plan(quick), "it")
        del quick["analyses"]["it"]["importance"]
        plan = Plan(quick)
        assert not TOPICS["importance"].takes_gpu(plan, "it")
        assert job.explained_models(plan, "it") == ["bandpower", "riemann", "own"]
        assert plan.analysis("it").fit("tiny", 0, 0).key == Plan(study).analysis("it").fit("tiny", 0, 0).key


def test_noise_and_site_give_nothing_and_another_model_redoes_nothing(tmp_path):
    rng, everyone = np.random.default_rng(0), people(80)
    patient = everyone["group"].eq("patient").to_numpy()
    everyone["site"] = np.where(patient ^ (rng.random(80) < 0.15), "a", "b")
    offsets = np.multiply.outer(everyone["site"].eq("a").to_numpy(), 0.2 * rng.normal(size=(8, 14)))
    study = study_of(write_spectra(tmp_path, everyone, rng, offsets=offsets), models=["ridge"])
    results = explain(tmp_path, study)
    first, before = table(results, "it_importance"), stamps(results, ".state/topics")
    auc = metric(results, "it", "ridge", "auc")["pooled"]
    assert auc > 0.7 and first["score"].to_numpy() == pytest.approx(auc, abs=1e-5)
    assert not needed(results, "ridge")
    study["analyses"]["it"]["models"] = ["ridge", "auto"]
    explain(tmp_path, study)
    assert ran_since(results, ".state/topics", before) == {"importance/it/auto"}
    both = table(results, "it_importance")
    pd.testing.assert_frame_equal(both.query("model == 'ridge'").reset_index(drop=True), first)
    assert both["by"].tolist()[:10] == ["band"] * 10
    assert not needed(results, "auto")


def test_copies_of_a_feature_are_shuffled_together_even_when_one_person_is_held_out(tmp_path):
    rng = np.random.default_rng(0)
    x, noise = rng.normal(size=(2, 12))
    frame = people(12).assign(age=40 + 5 * x, a=x + 0.1 * rng.normal(size=12), b=-x, c=noise)
    frame.to_csv(tmp_path / "x.csv", index=False)
    study = study_of({"features": "x.csv"}, target="age", cv={"folds": 12}, models=["ridge"])
    results = explain(tmp_path, study)
    assert table(results, "it_importance_parts")["members"].tolist() == ["a, b", "c"]
    # A perfect model of a normal target errs by 2σ/√π on someone else's features.
    assert table(results, "it_importance")["importance"].tolist() == pytest.approx(
        [2 * 5 * x.std() / np.pi**0.5, 0], abs=1.2
    )


def test_only_those_take_part_who_are_held_out_and_have_someone_to_swap_with(tmp_path):
    frame = write_feature_table(tmp_path / "x.tsv")
    study = study_of({"features": "x.tsv"}, cv={"test_share": 0.25}, models=["ridge"])
    with patch.object(shuffled, "_MOST_PEOPLE", 8):
        assert set(table(explain(tmp_path, study), "it_importance")["n"]) == {8}
    frame.assign(site=frame["participant_id"]).to_csv(tmp_path / "x.tsv", sep="\t", index=False)
    assert table(explain(tmp_path, study), "it_importance").empty


def test_donors_are_other_people_of_the_same_site_and_of_like_age_under_a_norm(tmp_path):
    write_feature_table(tmp_path / "x.tsv", n=120)
    study = study_of({"features": "x.tsv"})
    with chdir(tmp_path):
        gather.run(plan := Plan(study), plan.cohort_key)
        analysis = plan.analysis("it")
    site, age = (np.array([own.values[key] for own in analysis.cohort.visits]) for key in ("site", "age"))
    takers, donors = np.array(list(draw_donors(analysis, (0, 0), 0, like_aged=False).items())).T
    assert (
        sorted(takers) == sorted(donors) and (takers != donors).all() and (site[takers] == site[donors]).all()
    )
    takers, aged = np.array(list(draw_donors(analysis, (0, 0), 0, like_aged=True).items())).T
    assert abs(age[takers] - age[aged]).mean() < abs(age[takers] - age[donors]).mean() / 3


@pytest.mark.parametrize("referenced", [False, True])
def test_a_swapped_channel_leaves_a_cross_spectrum_of_the_same_reference(referenced):
    signals = np.random.default_rng(0).normal(size=(2, 3, 2, 5, 40, 2)) @ [1, 1j]
    signals -= referenced * signals.mean(axis=3, keepdims=True)
    axes = {"band": ["1-2Hz", "2-3Hz"], "channel": CHANNELS, "channel2": CHANNELS}
    own, lent = (Sample([], {}, "narrowband_cross", axes, packed(x @ x.conj().mT)) for x in signals)
    [values] = swapped_values(own, lent, [Part("channel", "O1", "O1", "channel", [4])])
    eigenvalues = np.linalg.eigvalsh(unpacked(values))
    assert (eigenvalues[..., int(referenced) :] > 1).all() and not np.allclose(values, own.values)
    if referenced:
        assert unpacked(values).sum(axis=-1) == pytest.approx(0, abs=1e-9)
    else:
        assert values[..., :4, :4] == pytest.approx(own.values[..., :4, :4])
        gains = values[..., 4, 4] / lent.values[..., 4, 4]
        assert gains[:, 0] == pytest.approx(gains[:, 1])


@pytest.mark.parametrize("name", ["bandpower", "log_bandpower", "covariance", "narrowband_cross", "psi"])
def test_a_donor_who_is_oneself_or_only_louder_changes_nothing(name):
    signals = np.random.default_rng(0).normal(size=(3, 2, 5, 40, 2)) @ [1, 1j]
    signals -= signals.mean(axis=2, keepdims=True)
    cross, axes = signals @ signals.conj().mT, {"band": ["theta", "alpha"], "channel": CHANNELS}
    power = np.einsum("rbcc->rbc", cross).real
    measure = {
        "bandpower": lambda gain: gain * power,
        "log_bandpower": lambda gain: np.log10(gain * power),
        "covariance": lambda gain: gain * (cross.real + cross.real.mT),
        "narrowband_cross": lambda gain: gain * packed(cross),
        "psi": lambda gain: np.cos(np.angle(cross)),
    }[name]
    axes |= {"channel2": CHANNELS} if measure(1).ndim == 4 else {}
    own, lent = (Sample([], {}, name, axes, measure(gain)) for gain in (1, 100))
    parts = [Part("band", "alpha", "", "band", [1]), *scalp_parts(CHANNELS)]
    for donors in (own, lent):
        assert np.allclose(list(swapped_values(own, donors, parts)), own.values)


@pytest.mark.parametrize(
    ("label", "band"),
    [
        (8.0, "alpha"),
        (45.0, "gamma"),
        (0.5, "below 1 Hz"),
        ("12-13Hz", "alpha"),
        ("5.66Hz_by_1Hz", "theta"),
        ("mu_power", "mu"),
        ("exponent", None),
    ],
)
def test_labels_fall_into_bands(label, band):
    assert (band_of(label, {"mu": (8, 12)}) or [None])[0] == band


def test_low_electrodes_are_in_the_region_above_them_and_ears_in_none():
    parts = scalp_parts(["AF9", "TP9", "TP10", "Iz", "C1", "A1", "E7"])
    regions = {part.name: part.members for part in parts if part.by == "region"}
    assert regions == {"front": "AF9", "temporal": "TP9, TP10", "back": "Iz", "central": "C1"}


def test_very_many_features_make_few_groups():
    groups = correlated_groups(np.random.default_rng(0).normal(size=(20, 2100)))
    assert len(groups) <= 40 and sorted(at for own in groups for at in own) == list(range(2100))


def test_the_loss_of_auc_is_scikit_learns_and_its_variance_the_jackknifes():
    rng, true = np.random.default_rng(0), np.repeat([0, 1, 2], [50, 30, 20])
    shares = np.exp(rng.normal(size=(2, 100, 3)) + np.multiply.outer([1.5, 0.5], np.eye(3)[true]))
    shares /= shares.sum(axis=-1, keepdims=True)
    rows = pd.DataFrame(
        {"repeat": 0, "fold": 0, "block": 0, "person": range(100), "weight": 1.0, "true": true}
    )
    [found] = losses(rows, shares, 100, by_site=False).itertuples()
    intact, shuffled = (roc_auc_score(true, own, multi_class="ovr") for own in shares)
    assert (found.score, found.importance) == pytest.approx((intact, intact - shuffled))

    def lost(kept):
        values = auc_shares(shares[:, kept], true[kept], np.ones(99))
        return pd.Series(values[0] - values[1]).groupby(true[kept]).mean().mean()

    jackknife = np.sqrt(99 * np.var([lost(np.arange(100) != row) for row in range(100)]))
    # Cross-validation doubles the variance.
    assert found.ci_high - found.importance == pytest.approx(1.99 * 2**0.5 * jackknife, rel=0.05)


def test_rounding_errors_are_no_importance():
    rows = pd.DataFrame({"repeat": 0, "fold": 0, "block": 0, "person": range(20), "weight": 1.0})
    outputs = np.stack([np.full((20, 1), 0.3), np.full((20, 1), 0.1 + 0.2)])
    found = losses(rows.assign(true=np.linspace(0.01, 0.2, 20)), outputs, 20, by_site=False)
    assert not found[["importance", "ci_low", "ci_high"]].to_numpy().any()


def test_an_error_in_what_nobody_asked_for_stops_nothing(tmp_path):
    write_feature_table(tmp_path / "table.tsv", n=24)
    study = study_of({"features": "table.tsv"}, models=["ridge"], learning_curve=True)
    results = run_jobs(tmp_path, study)
    with chdir(tmp_path), patch.object(job, "run", side_effect=IndexError):
        topic.run_or_excuse(Plan(study), "importance", "it")
        with patch.object(curve_job, "run", side_effect=IndexError), pytest.raises(IndexError):
            topic.run_or_excuse(Plan(study), "learning_curve", "it")
    assert "The log of the rule `importance`" in table(results, "it_importance")["note"].item()


def test_a_suppressor_has_a_large_weight_and_no_pattern():
    """Haufe et al.'s example: x₁ = signal + distractor and x₂ = distractor, so w = (1, -1)."""
    signal, distractor = np.random.default_rng(0).normal(size=(2, 20_000))
    x = np.column_stack([signal + distractor, distractor])
    weights = np.linalg.lstsq(x, signal)[0]
    [pattern] = haufe_patterns(x, (x @ weights)[:, None], np.zeros(len(x)))
    covariance = np.cov(x.T)
    closed = covariance @ weights / np.sqrt(covariance.diagonal() * (weights @ covariance @ weights))
    assert weights == pytest.approx([1, -1]) and pattern == pytest.approx(closed)
    assert pattern == pytest.approx([0.5**0.5, 0], abs=0.02)


def test_the_learning_curve_rises_to_the_main_score_on_nested_training_people(tmp_path):
    rng, everyone = np.random.default_rng(0), people(160)
    x = rng.normal(size=(160, 40))
    everyone.assign(age=50 + x.sum(axis=1)).join(pd.DataFrame(x).add_prefix("x")).to_csv(
        tmp_path / "x.csv", index=False
    )
    study = study_of({"features": "x.csv"}, target="age", models=["ridge", "ensemble"], learning_curve=True)
    with patch.object(curve_job, "fit_as_planned", wraps=curve_job.fit_as_planned) as fitting:
        results = explain(tmp_path, study, "learning_curve")
        trained = [call.args[2].train for call in fitting.call_args_list if call.args[1] == "ridge"]
        analysis, count = fitting.call_args.args[0], fitting.call_count
        with chdir(tmp_path), patch.object(curve_job, "draw_curve"):
            topic.run(Plan(study), "learning_curve", "it")
        assert fitting.call_count == count
    for fold in range(2):
        nested = [*map(set, trained[fold::2]), set(analysis.fit("ridge", 0, fold).train)]
        assert all(map(set.__lt__, nested, nested[1:]))
    curve = table(results, "it_learning_curve").query("model == 'ridge'")
    assert curve["n"].tolist() == [10, 20, 40, 60, 80] and curve["gain_low"].iloc[0] > 0
    main = metric(results, "it", "ridge", "mae")[["pooled", "ci_low", "ci_high"]]
    assert curve[["mae", "ci_low", "ci_high"]].iloc[-1].tolist() == pytest.approx(main.tolist())
