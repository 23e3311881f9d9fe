"""Norms as a study file asks for them."""

from contextlib import chdir

import numpy as np
import pandas as pd
import pytest
from support.cohorts import simulate_bids, write_feature_table
from support.studies import run_jobs, set_cell, stamps, table

from eegspan.cli import main
from eegspan.errors import InputError
from eegspan.jobs import topic
from eegspan.plan.study_plan import Plan

CONTROLS = {"reference": {"group": "control"}, "harmonize": True}


def study(analyses=None, **norm):
    return {
        "results": "results",
        "datasets": {"lab": {"features": "table.tsv"}},
        "norms": {"n": {**CONTROLS, **norm}},
        "analyses": analyses or {},
    }


def save(frame, folder):
    frame.to_csv(folder / "table.tsv", sep="\t", index=False)


def with_third_site(frame, folder):
    """The site `east` has 20 controls and 20 patients, who are all 8 higher in `shifted` and `noise`."""
    east = write_feature_table(folder / "table.tsv", seed=1)
    east["shifted"] += 8 - 5 * (east["site"] == "south")
    east["noise"] += 8
    east = east.assign(site="east", participant_id=east["participant_id"] + "e")
    save(pd.concat([frame, east]), folder)


def z_of(results):
    return table(results, "n_z").set_index("participant_id")


@pytest.fixture(scope="module")
def results(tmp_path_factory):
    folder = tmp_path_factory.mktemp("norms")
    frame = write_feature_table(folder / "table.tsv", n=240).assign(flat=1.0, gaps=np.nan)
    frame.loc[::3, "gaps"] = frame["noise"]
    frame.loc[1, "age"], frame.loc[3, "group"] = 95, "lone"
    save(frame, folder)
    return run_jobs(folder, study(covariates="sex", charts=["shifted", "flat"], subsamples=1), report=True)


def test_the_calibration_is_that_of_the_z_table(results):
    z, found = z_of(results), table(results, "n_calibration").set_index(["by", "level"])
    assert list(z.columns) == ["dataset", "role", "aging", "marker", "shifted", "noise", "flat", "gaps"]
    reference = z[z["role"] == "reference"].drop(columns=["dataset", "role", "flat"])
    below = 100 * ((reference < -1.644854).sum() / reference.count()).mean()
    assert found.loc[("all", "all"), "below_c5"] == pytest.approx(below, abs=0.01)
    assert found.groupby("by")["participants"].sum().to_dict() == {"age": 120, "all": 120, "site": 120}
    assert (found.loc["site", "abs_mean"] < 0.15).all()


def test_fallbacks_and_ages_outside_the_range_are_listed(results):
    features = table(results, "n_features").set_index("feature")
    assert features["fallback"].dropna().to_dict() == {"flat": "the values do not vary"}
    assert features.loc["flat", "family"] == "constant"
    people, z = table(results, "n_participants").set_index("participant_id"), z_of(results)
    assert people.loc["sub-001", "age_range"] == "above"
    assert (people["age_range"] == "inside").mean() > 0.9
    assert people["high"].equals((z.iloc[:, 2:] > 1.96).sum(axis=1))


def test_the_anova_finds_the_planted_site_effect_before_combat_only(results):
    anova = table(results, "n_site_anova").query("test == 'given covariates' and q < 0.01")
    assert anova[["combat", "feature"]].to_numpy().tolist() == [["before", "shifted"]]
    summary = table(results, "n_site_effects")
    assert summary["differing"].notna().tolist() == summary["note"].isna().tolist() == [True] + [False] * 3


def test_patients_differ_in_the_planted_feature(results):
    groups = table(results, "n_group_deviations")
    assert groups.query("q < 0.01")[["group", "feature"]].to_numpy().tolist() == [["patient", "marker"]]
    assert groups.query("q < 0.01")["mean_z"].item() == pytest.approx(3, abs=0.6)
    assert table(results, "n_groups")["participants"].tolist() == [120, 1, 119]
    assert table(results, "n_groups")["n_tested"].notna().tolist() == [False, False, True]
    assert groups["note"].isna().equals(groups["p"].notna())


def test_the_named_features_are_charted_by_sex(results):
    drawing = (results / "figures/n_centiles.svg").read_text()
    assert [word in drawing for word in (">shifted<", "Median, sex F", ">aging<")] == [True, True, False]
    curves = table(results, "n_centiles").query("feature == 'aging'")
    assert set(curves["stratum"]) == {"average", "sex F", "sex M"}
    np.testing.assert_allclose(curves["c50"], curves["age"] / 10, atol=0.4)
    assert table(results, "n_sample_size")["participants"].tolist() == [25, 96]


def test_a_new_site_is_calibrated_and_changes_nobody_else(tmp_path):
    frame = write_feature_table(tmp_path / "table.tsv", n=80)
    results = run_jobs(tmp_path, study())
    before, centiles = z_of(results), table(results, "n_centiles")
    with_third_site(frame, tmp_path)
    after = z_of(run_jobs(tmp_path, study(new_sites="east")))
    pd.testing.assert_frame_equal(after.loc[before.index], before)
    assert table(results, "n_centiles").equals(centiles)
    east = after.drop(before.index).groupby("role")[["shifted", "noise", "marker"]].mean()
    np.testing.assert_allclose(east, [[0, 0, 0], [0, 0, 3]], atol=1)

    # A control's own value has no part in the calibration that scores them and the rest of their fold.
    set_cell(tmp_path / "table.tsv", "sub-000e", "noise", 50)
    edited = z_of(run_jobs(tmp_path, study(new_sites="east")))
    assert edited.loc["sub-000e", "noise"] > 6
    assert (edited["noise"] == after["noise"]).drop(before.index).sum() == 3


def test_choosing_charts_refits_nothing(tmp_path):
    write_feature_table(tmp_path / "table.tsv")
    before = stamps(run_jobs(tmp_path, study()), "norms")
    assert stamps(run_jobs(tmp_path, study(charts="noise", subsamples=9)), "norms") == before


def test_a_model_inherits_the_norm_in_folds_that_lack_its_sites(tmp_path):
    with_third_site(write_feature_table(tmp_path / "table.tsv"), tmp_path)
    analysis = {"target": "group", "cv": {"by": "site"}, "models": {"ridge": {"norm": "n"}}}
    config = study({"a": analysis}, covariates="sex", reference_site="north", new_sites="east")
    results = run_jobs(tmp_path, config)
    records = [path.read_text() for path in (results / "fits/a/ridge").rglob("*.json")]
    assert sum("Reference site 'north' is not in the fit" in record for record in records) == 1
    assert table(results, "a_predictions").query("model == 'ridge'")["p_patient"].count() == 80


@pytest.mark.parametrize(
    ("norm", "message"),
    [
        ({"covariates": "age"}, "age is part of every norm"),
        ({"covariates": "site"}, "choose one"),
        ({"covariates": "sexx"}, "no reference participant has a value of 'sexx'"),
        ({"reference_site": "nort"}, "Did you mean 'north'"),
        ({"new_sites": "east"}, "no reference participant is at site 'east'"),
        ({"new_sites": ["north", "south"]}, "0 reference participants"),
        ({"new_sites": "north", "reference_site": "north"}, "cannot be both"),
        ({"new_sites": "north", "harmonize": False}, "add `harmonize: true`"),
        ({"charts": "markr"}, "Did you mean 'marker'"),
        (
            {"covariates": "sex", "analyses": {"a": {"target": "sex", "models": {"ridge": {"norm": "n"}}}}},
            "would leak",
        ),
    ],
)
def test_refusals(tmp_path, norm, message):
    write_feature_table(tmp_path / "table.tsv")
    with pytest.raises(InputError, match=message):
        run_jobs(tmp_path, study(**norm))


def test_norms_and_every_vector_model_take_qeeg_and_scattering(tmp_path):
    simulate_bids(tmp_path / "bids", participants=16, seconds=24, sites=1, patients=0.3)
    inputs, takers = ("qeeg", "scattering"), ("svr", "elastic_net", "sklearn.linear_model:Ridge")
    study = {
        "results": "results",
        "datasets": {"lab": {"bids": "bids"}},
        "preprocessing": {"channels": ["F3", "F4", "O1", "O2"]},
        "features": {"qeeg": {"bands": ["alpha"]}, "scattering": {"fmax": 12}},
        "norms": {name: {"input": name, "reference": {"group": "control"}, "folds": 2} for name in inputs},
    }
    models = {f"m{at}": {"model": model, "grid": {"input": list(inputs)}} for at, model in enumerate(takers)}
    study["analyses"] = {"a": {"target": "age", "cv": {"folds": 2}, "models": models}}
    results = run_jobs(tmp_path, study, final=True)
    predictions = table(results, "a_predictions")
    assert predictions["model"].nunique() == 8 and predictions["predicted"].notna().all()
    assert table(results, "qeeg_z").shape == (15, 3 + 23 * 4)
    with chdir(tmp_path):
        for name in inputs:
            topic.run(Plan(study), "norm_groups", name)
            assert (
                "measures that deviate most" in (results / "figures" / f"{name}_group_maps.svg").read_text()
            )
    new = simulate_bids(tmp_path / "new", seed=1, participants=4, seconds=24, sites=1)
    assert main(["score", str(results), str(new), "--out", str(tmp_path / "scored")]) == 0
    assert table(tmp_path / "scored", "scattering_z").dropna().shape == (
        3,
        table(results, "scattering_z").shape[1],
    )
