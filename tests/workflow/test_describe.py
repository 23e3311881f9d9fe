"""The description of the EEG, against planted rhythms and against statistics computed the plain way."""

import re
import shutil
from contextlib import chdir
from itertools import combinations
from unittest.mock import patch

import numpy as np
import pandas as pd
import pytest
from mne.stats import permutation_t_test
from scipy import stats
from scipy.signal import welch
from support.cohorts import simulate_bids
from support.described import describe, run_described
from support.studies import run_jobs, table

from eegspan.io.derivative import read_derivative
from eegspan.jobs import topic
from eegspan.jobs.report import write
from eegspan.jobs.report.cautions import analysis_cautions
from eegspan.montage import TEN_TWENTY
from eegspan.norms.overlap import NotComparable
from eegspan.plan.study_plan import Plan
from eegspan.publishing.description import description
from eegspan.topics.describe import maps, permutation
from eegspan.topics.describe.effects import Correlation, Difference, background_of
from eegspan.topics.describe.labels import Labels
from eegspan.topics.describe.people import People
from eegspan.topics.registry import descriptive_topics

HERTZ = np.arange(1, 20.5, 0.5)
BY_GROUP = {"a": {"target": "group", "cv": {"folds": 2}, "models": ["bandpower"]}}


def write_spectra(folder, name="lab", n=48, channels=TEN_TWENTY[-8:], hertz=HERTZ, seed=0, **columns):
    """Power is 100/f µV²/Hz and falls with age. Patients have 6 dB more theta at O1 and O2."""
    rng = np.random.default_rng(seed)
    people = {"participant_id": [f"sub-{name}{at}" for at in range(n)], "age": rng.uniform(20, 70, n).round()}
    people |= {"sex": rng.choice(["F", "M"], n), "group": np.resize(["control", "patient"], n), "site": "one"}
    people = pd.DataFrame(people | columns)
    decibels = rng.normal(0, 1, (n, len(channels), 1)) + rng.normal(0, 0.5, (n, len(channels), len(hertz)))
    decibels -= (people["age"].fillna(45).to_numpy()[:, None, None] - 45) / 20
    planted = np.ix_(people["group"] == "patient", np.isin(channels, ["O1", "O2"]), (hertz > 4) & (hertz < 8))
    decibels[planted] += 6
    spectra = pd.DataFrame((100 / hertz * 10 ** (decibels / 10)).reshape(-1, len(hertz)), columns=hertz)
    spectra.insert(0, "channel", np.tile(channels, n))
    spectra.insert(0, "participant_id", np.repeat(people["participant_id"].to_numpy(), len(channels)))
    spectra.to_csv(folder / f"{name}.csv", index=False)
    people.to_csv(folder / f"{name}_people.csv", index=False)
    return {name: {"spectra": f"{name}.csv", "participants": f"{name}_people.csv"}}


def plain_t(design, y):
    """The HC2 t of the last column."""
    inverse = np.linalg.pinv(design)
    residuals, leverage = y - design @ inverse @ y, np.diag(design @ inverse)
    return inverse[-1] @ y / np.sqrt(inverse[-1] ** 2 / (1 - leverage) @ residuals**2)


def test_without_covariates_it_is_welchs_t():
    y, member = np.random.default_rng(0).normal(size=(30, 4)), np.arange(30) < 9
    effect = Difference(background_of({}, 30), member, np.arange(30))
    assert effect.t(y) == pytest.approx(stats.ttest_ind(y[member], y[~member], equal_var=False).statistic)


def test_a_partial_correlation_and_its_null_are_those_of_refitting_each_draw():
    rng, n = np.random.default_rng(0), 30
    age, site, y = rng.uniform(5, 80, n), np.arange(n) % 2, rng.normal(size=(n, 5))
    x, given = (
        age / 30 + rng.normal(size=n),
        np.column_stack([site, 1 - site, np.log1p(age), np.log1p(age) ** 2]),
    )
    effect = Correlation(background_of({"age": age, "site": site}, n), x, np.arange(n))
    left, own = (each - given @ np.linalg.lstsq(given, each)[0] for each in (y, x))
    assert effect.estimate(y).effect == pytest.approx(np.corrcoef(own, left.T)[0, 1:])
    design, draws = np.column_stack([given, x]), np.random.default_rng(1).random((20, n))
    assert effect.t(y) == pytest.approx(plain_t(design, y))
    flipped = [abs(plain_t(design, np.sign(draw - 0.5)[:, None] * left)).max() for draw in draws]
    assert permutation._largest_t(effect, y, effect.nulls[1], 1)[:20] == pytest.approx(flipped, rel=1e-4)
    shuffled = []
    for draw in draws:
        moved = np.empty_like(left)
        for rows in map(np.flatnonzero, (site == 0, site == 1)):
            moved[rows] = left[rows[draw[rows].argsort()]]
        shuffled.append(abs(plain_t(design, moved)).max())
    assert permutation._largest_t(effect, y, effect.nulls[0], 1)[:20] == pytest.approx(shuffled, rel=1e-4)


def test_a_small_skewed_group_with_a_large_spread_is_not_found_to_differ(monkeypatch):
    """Permutations and sign flips find a difference in a third of such cohorts."""
    monkeypatch.setattr(permutation, "PERMUTATIONS", 199)
    rng, member, errors = np.random.default_rng(0), np.arange(82) < 12, 0
    effect = Difference(background_of({}, 82), member, np.arange(82))
    for seed in range(60):
        y = np.vstack([2.3 * (rng.gamma(0.75, size=(12, 30)) - 0.75), rng.normal(size=(70, 30))])
        errors += permutation.family_wise_p([effect], y, seed).min() <= 0.05
    assert errors <= 7
    left = y - np.where(member[:, None], y[member].mean(axis=0), y[~member].mean(axis=0))
    plain = []
    for draw in np.random.default_rng(1).random((20, 82)):
        drawn = left[:12][(12 * draw[:12]).astype(int)], left[12:][(70 * draw[12:]).astype(int)]
        plain.append(abs(stats.ttest_ind(*drawn, equal_var=False).statistic).max())
    assert permutation._largest_t(effect, y, effect.nulls[1], 1)[:20] == pytest.approx(plain, rel=1e-3)


def test_a_bend_with_age_is_no_correlation_in_a_small_cohort():
    rng, age = np.random.default_rng(0), np.geomspace(6, 80, 30)
    bend = 1 - ((age - 30) / (age + 30)) ** 2 * 8
    number, *y = bend + rng.normal(0, 0.5, (201, 30))
    found = Correlation(background_of({"age": age}, 30), number, np.arange(30)).estimate(np.transpose(y))
    assert abs(found.effect.mean()) < 0.1


def people_of(folder, visits, **analysis):
    """Spectra come without sessions, so the visits are those of a table of features."""
    visits.assign(x=np.arange(len(visits))).to_csv(folder / "x.csv", index=False)
    analyses = {"a": BY_GROUP["a"] | {"models": ["ridge"]} | analysis}
    _, plan = describe(folder, {"datasets": {"x": {"features": str(folder / "x.csv")}}, "analyses": analyses})
    with chdir(folder):
        people = People(plan, "a", range(len(visits)))
        return people, people.comparisons(), [plan.cohort.visits[row] for row in people.rows]


def test_states_of_the_same_people_are_all_shown_and_compared_within_them(tmp_path):
    """Only the last person lacks the second state. The class that is listed first is subtracted."""
    state, person = np.resize(["pre", "post"], 25), np.arange(25) // 2
    rows = pd.DataFrame({"participant_id": person, "session": state, "group": state, "age": 40})
    people, [comparison], visits = people_of(tmp_path, rows, classes=["pre", "post"])
    assert {label: len(own) for label, own in people.groups.items()} == {"pre": 13, "post": 12}
    assert (comparison.label, comparison.n) == ("post − pre, within people", 12)
    y, effect = np.random.default_rng(0).normal(size=(13, 2, 3)), comparison.effect
    values = np.array(
        [y[int(own.person[1].removeprefix("sub-")), int(own.session == "post")] for own in visits]
    )
    paired = stats.ttest_rel(y[:12, 1], y[:12, 0])
    assert effect.t(effect.take(values)) == pytest.approx(paired.statistic)
    assert effect.estimate(effect.take(values)).ci_low == pytest.approx(paired.confidence_interval().low)


def test_the_youngest_visit_counts_and_nobody_is_on_both_sides(tmp_path):
    """One control is a patient ten years later, in a session whose name comes first."""
    rows = pd.DataFrame({"participant_id": [0, *range(23)], "age": [30, 40, *np.linspace(30, 40, 22)]})
    rows["group"] = np.resize(["control", "patient"], 24)
    rows["session"] = np.where(rows.index == 1, "after", "before")
    _, [comparison], visits = people_of(tmp_path, rows)
    assert (comparison.label, comparison.n) == ("patient − control", 23)
    assert {visits[at].session for at in comparison.effect.rows} == {"before"}


def test_a_matrix_runs_from_left_to_right_and_its_values_follow():
    channels = ["O2", "Cz", "O1", "Fp1"]
    pairs = [(own, "all") for own in channels] + list(combinations(channels, 2))
    means = pd.DataFrame(pairs, columns=["channel", "channel2"]).assign(
        measure="coh", band="a", group="g", n=3
    )
    means["mean"] = [float({*own} == {"O2", "Fp1"}) for own in pairs]
    with patch.object(maps, "draw_sheet") as drawn:
        maps.draw_matrices(None, means, Labels({}, 3, 3, False))
    [block] = drawn.call_args.args[1]
    assert block.channels == ["Fp1", "O1", "Cz", "O2"]
    assert np.argwhere(block.values[0, 0] == 1).tolist() == [[0, 3], [3, 0]]


def test_corrected_p_agrees_with_mnes_maximum_statistic():
    """In two equal groups, a difference is the mean of everyone's values with one group's signs turned."""
    rng, member = np.random.default_rng(0), np.arange(200) < 100
    y = rng.normal(size=(200, 1)) + rng.normal(size=(200, 12)) + np.outer(member, np.linspace(0, 0.8, 12))
    [p] = permutation.family_wise_p([Difference(background_of({}, 200), member, np.arange(200))], y, 0)
    turned = (y - y.mean(axis=0)) * np.where(member, 1, -1)[:, None]
    assert p == pytest.approx(permutation_t_test(turned, 4000, seed=0, verbose=False)[1], abs=0.05)
    assert p.min() < 0.01 < 0.5 < p.max()


@pytest.mark.parametrize(("tied", "why"), [("site", "within a site"), ("age", "from age")])
def test_a_number_that_is_site_or_nearly_age_is_not_tested(tied, why):
    rng = np.random.default_rng(0)
    given = {"age": rng.uniform(6, 18, 60), "site": np.arange(60) % 3}
    number = given[tied] + (tied == "age") * rng.normal(0, 0.3, 60)
    with pytest.raises(NotComparable, match=why):
        Correlation(background_of(given, 60), number, np.arange(60))


def test_a_planted_rhythm_is_found_at_its_band_and_channels_in_pooled_data(tmp_path):
    """The data sets differ in channels and frequencies. One repeats a person, and one is only tested on."""
    datasets = write_spectra(tmp_path, age=np.r_[np.nan, np.linspace(20, 70, 47)])
    datasets |= write_spectra(tmp_path, "other", 20, TEN_TWENTY[-9:], np.arange(2, 30, 0.25), 1, site="two")
    datasets |= write_spectra(tmp_path, "clinic", 12, seed=2)
    for file, rows in (("lab.csv", 8), ("lab_people.csv", 1)):
        own = pd.read_csv(tmp_path / file)
        pd.concat([own, own.tail(rows).assign(participant_id="sub-copy")]).to_csv(
            tmp_path / file, index=False
        )
    analyses = {"a": BY_GROUP["a"] | {"test_on": ["clinic"]}}
    results, _ = describe(tmp_path, {"datasets": datasets, "analyses": analyses})
    tests = table(results, "a_power_tests").query("measure == 'power' and channel != 'all'")
    found = tests[tests["p"] < 0.05]
    assert {*zip(found["band"], found["channel"], strict=True)} == {("theta", "O1"), ("theta", "O2")}
    assert found["effect"].to_numpy() == pytest.approx(5.6, abs=0.7)
    assert {*tests["contrast"], *tests["n_tested"]} == {"patient − control", 48 + 20 - 1}
    theta = table(results, "a_power_contrasts").query("measure == 'power' and band == 'theta'").iloc[0]
    assert (theta["lower"], theta["higher"], theta["peak"][0]) == (0, 2, "O")
    means = table(results, "a_power_means").query("group == 'control'")
    assert set(means["n"]) == {34}
    spectrum = means.query("measure == 'spectrum'")
    assert spectrum["frequency"].tolist() == np.arange(2, 20.5, 0.5).tolist()
    assert spectrum["mean"].to_numpy() == pytest.approx(10 * np.log10(100 / spectrum["frequency"]), abs=0.4)
    alpha = means.query("measure == 'power' and band == 'alpha' and channel == 'all'")["mean"].item()
    assert alpha == pytest.approx(10 * np.log10(100 * np.log(13 / 8)), abs=0.4)


@pytest.mark.parametrize(
    ("columns", "said", "warned"),
    [
        ({}, "were adjusted for age and sex,", False),
        ({"age": np.nan, "sex": None}, "were not adjusted for any covariate", True),
    ],
)
def test_only_the_adjustment_that_was_made_is_claimed(tmp_path, monkeypatch, columns, said, warned):
    """The controls are subtracted, although they come second in the alphabet."""
    datasets = write_spectra(tmp_path, n=24, group=np.resize(["Control", "ADHD"], 24), **columns)
    results, plan = describe(tmp_path, {"datasets": datasets, "analyses": BY_GROUP})
    monkeypatch.chdir(tmp_path)
    methods = " ".join(sentence.text for sentence in description(plan))
    assert said in methods
    assert not re.search("site|correlation|paired|visit", methods)
    assert any("Nobody's age or sex is known" in own for own in analysis_cautions(plan, "a")) == warned
    assert set(table(results, "a_power_tests")["contrast"]) == {"ADHD − Control"}


def test_classes_that_are_sites_get_no_p_unless_site_is_the_target(tmp_path):
    """Its two channels have no position."""
    datasets = write_spectra(tmp_path, n=24, channels=["left", "right"], site=np.resize(["x", "y"], 24))
    results, _ = describe(tmp_path, {"datasets": datasets, "analyses": BY_GROUP})
    [row] = table(results, "a_power_contrasts").itertuples()
    assert np.isnan(row.p)
    assert "at the sites that both have" in row.note
    describe(
        tmp_path, {"datasets": datasets, "analyses": {"a": BY_GROUP["a"] | {"target": "site"}}}, draw=True
    )
    assert table(results, "a_power_contrasts")["p"].notna().all()
    assert ">right<" in (results / "figures" / "a_power_contrast_maps.svg").read_text()


def test_a_numeric_target_is_correlated_among_those_trained_on_and_nobody_is_named(tmp_path):
    datasets, listed = write_spectra(tmp_path), [f"sub-lab{at}" for at in range(0, 48, 2)]
    analysis = BY_GROUP["a"] | {"target": "age", "train_on": {"participant_id": listed}}
    results, _ = describe(tmp_path, {"datasets": datasets, "analyses": {"a": analysis}})
    rows = table(results, "a_power_contrasts").query("measure == 'power' and band == 'theta'")
    assert rows["contrast"].tolist() == ["r with age", "not listed − listed"]
    assert rows["n_tested"].iloc[0] == 24
    assert rows["ci_high"].iloc[0] < -0.5
    assert not any("sub-" in path.read_text() for path in (results / "tables").iterdir())


def test_connectivity_is_the_mean_of_peoples_matrices(tmp_path):
    results, plan = run_described(tmp_path)
    [item], cohort = plan.listed_inputs, plan.cohort
    axes = cohort.all_axes(item)
    with pytest.MonkeyPatch.context() as within:
        within.chdir(tmp_path)
        matrices = cohort.sample(range(16), (), item, axes).values[:, 0]
    means = table(results, "age_connectivity_means")
    youngest = means[means["group"] == means["group"][0]].set_index(["channel", "channel2"])
    own = matrices[: youngest["n"].iloc[0], 0, 1]
    pair = youngest.loc[tuple(axes["channel"][:2]), ["mean", "ci_low", "ci_high"]].tolist()
    assert pair == pytest.approx([own.mean(), *stats.ttest_1samp(own, 0).confidence_interval()], rel=1e-4)
    first = table(results, "age_connectivity_tests").iloc[0]
    ages, sexes = (pd.Series([visit.values[name] for visit in cohort.visits]) for name in ("age", "sex"))
    left = [
        own - own.groupby(sexes).transform("mean") for own in (ages, pd.Series(matrices[:, 0, 1:].mean(1)))
    ]
    assert first["effect"] == pytest.approx(left[0].corr(left[1]), rel=1e-4)


def test_recordings_have_spectra_whatever_the_inputs_and_after_their_derivatives_are_gone(
    tmp_path, monkeypatch
):
    # One of them is flat.
    simulate_bids(tmp_path / "bids", participants=5, seconds=24, sites=1)
    study = {"results": "results", "datasets": {"lab": {"bids": "bids"}}, "inputs": ["covariance"]}
    study["preprocessing"] = {"recipe": "none", "channels": ["Fz", "O1"]}
    results = run_jobs(tmp_path, study, report=True)
    assert "The EEG of lab" in (results / "report.html").read_text()
    monkeypatch.chdir(tmp_path)
    plan, at_ten = Plan(study), []
    for signal in map(read_derivative, (results / "derivatives").rglob("*.vhdr")):
        at_ten.append(10 * np.log10(welch(signal.data, signal.sfreq, nperseg=2 * signal.sfreq)[1][:, 20]))
    means = table(results, "lab_power_means")
    assert means.query("frequency == 10")["mean"].item() == pytest.approx(np.mean(at_ten), abs=0.1)

    shutil.rmtree(results / "derivatives")
    assert table(describe(tmp_path, study)[0], "lab_power_means").equals(means)
    next((results / ".state" / "spectra").rglob("*.json")).unlink()
    assert set(table(describe(tmp_path, study)[0], "lab_power_means")["n"]) == {3}
    shutil.rmtree(results / ".state" / "spectra")
    with patch("eegspan.topics.describe.labels.figure") as drawn:
        topic.run(plan, "describe_dataset", "lab")
    assert "add `spectra` to the study" in str(drawn.mock_calls)

    with patch("eegspan.topics.describe.power.run", side_effect=IndexError):
        topic.run_or_excuse(plan, "describe_dataset", "lab")
    write.run(plan)
    assert "error in eegspan" in (results / "figures" / "lab_power_maps.svg").read_text()


def test_the_spectrum_ends_where_the_filter_does(tmp_path):
    simulate_bids(tmp_path / "bids", participants=4, seconds=24, sites=1)
    study = {"results": "results", "datasets": {"lab": {"bids": "bids"}}, "inputs": ["covariance"]}
    study["preprocessing"] = {"highpass": 2, "lowpass": 25, "min_seconds": 8}
    run_jobs(tmp_path, study)
    means = table(describe(tmp_path, study)[0], "lab_power_means")
    assert (means["frequency"].min(), means["frequency"].max()) == (2, 25)
    assert set(means["band"].dropna()) == {"delta", "theta", "alpha", "beta"}


def test_a_table_of_features_is_not_described(tmp_path):
    (tmp_path / "x.csv").write_text("participant_id,group,x\n")
    study = {"results": str(tmp_path / "out"), "datasets": {"x": {"features": str(tmp_path / "x.csv")}}}
    assert not descriptive_topics(Plan(study | {"analyses": {"a": {"target": "group", "models": ["ridge"]}}}))
