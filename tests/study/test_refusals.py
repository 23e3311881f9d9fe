"""A study that cannot work is refused before any job, with the key, the cause and the remedy."""

import copy

import pytest
import yaml
from support.cohorts import write_feature_table
from support.studies import CHECKOUT

from eegspan.errors import InputError
from eegspan.io.study_yaml import read_study_yaml
from eegspan.plan.study_plan import Plan
from eegspan.study.load import read_config

STUDY = {
    "results": "results",
    "datasets": {"lab": {"features": "table.tsv"}},
    "analyses": {"a": {"target": "group"}},
}


@pytest.mark.parametrize(
    ("place", "value", "message"),
    [
        ("sead", "1", "unknown key 'sead'. Did you mean 'seed'"),
        ("results", "null", "results: "),
        ("results", "'a{b}'", "braces"),
        (
            "datasets.lab",
            "{feature: table.tsv}",
            "datasets.lab: unknown key 'feature'. Did you mean 'features'",
        ),
        ("datasets.lab.bids", "data", "exactly one of"),
        ("datasets.lab", "{bids: nowhere}", "no folder nowhere"),
        ("datasets.lab", "{bids: .}", "never written to"),
        ("datasets.lab.features", "absent.tsv", "absent.tsv"),
        ("datasets.lab.features", "results/cohort/table.tsv", "folder that eegspan replaces"),
        ("datasets.lab.exclude", "[sub-0O1]", "'sub-0O1' is neither"),
        ("datasets.my lab", "{features: table.tsv}", "part of file names"),
        ("preprocessing", "standart", "Did you mean 'standard'"),
        (
            "preprocessing",
            "{recipe: standard, hihgpass: 1}",
            "preprocessing: unknown key 'hihgpass'. Did you mean 'highpass'",
        ),
        ("analyses.a.target", "grup", "column 'grup'.*Did you mean 'group'"),
        ("analyses.a.target", "dataset", "takes 1 value"),
        ("analyses.a.problem", "regression", "holds text"),
        ("analyses.a.train_on", "{site: [nort]}", "nobody has site 'nort'. Did you mean 'north'"),
        ("analyses.a.datasets", "[lap]", "Did you mean 'lab'"),
        ("analyses.a.cv", "{folds: 41}", "41 folds need.*there are 40"),
        ("analyses.a.cv", "{folds: 1}", "analyses.a.cv.folds"),
        ("analyses.a.cv", "{folds: 3, by: site}", "only one of"),
        ("analyses.a.cv", "{within: group}", "is the target"),
        ("analyses.a.cv", "{by: group}", "is the target"),
        ("analyses.a.cv", "{by: dataset}", "everyone in one fold"),
        ("analyses.a.models", "{rigde: {}}", "Did you mean 'ridge'"),
        (
            "analyses.a.models",
            "{ridge: {harmonise: true}}",
            "models.ridge: unknown key 'harmonise'. Did you mean 'harmonize'",
        ),
        ("analyses.a.models", "{ridge: {norm: none}}", "has no 'none'"),
        ("analyses.a.models", "{ridge: {input: mimf3}}", "'mimf3' cannot be used here"),
        ("analyses.a.models", "{kmer: {}}", "needs the input spectra.*lab has features"),
        ("analyses.a.models", "{dummy: {model: ridge}}", "baseline"),
        ("analyses.a.models", "{ridge: {}, Ridge: {model: krr}}", "letter case"),
        ("analyses.a", "{target: age, models: {ridge: {norm: true}}}", "would leak"),
        ("analyses.a", "{target: site, models: {ridge: {harmonize: true}}}", "would leak"),
        ("norms", "{n: {family: gamm}}", "Did you mean 'gam'"),
        ("norms", "{n: {reference: {group: ill}}}", "nobody has group 'ill'"),
    ],
)
def test_refused(tmp_path, monkeypatch, place, value, message):
    monkeypatch.chdir(tmp_path)
    write_feature_table(tmp_path / "table.tsv")
    block = config = copy.deepcopy(STUDY)
    *parents, key = place.split(".")
    for parent in parents:
        block = block[parent]
    block[key] = yaml.safe_load(value)
    with pytest.raises(InputError, match=message):
        _ = Plan(config).enrolments


@pytest.mark.parametrize("path", sorted((CHECKOUT / "config").rglob("*.yaml")), ids=lambda path: path.name)
def test_the_shipped_studies_are_valid_and_get_both_floors(path):
    plan = Plan(read_study_yaml(path))
    assert plan.models or plan.norm_specs
    assert all(list(models)[:2] == ["dummy", "confounds"] for models in plan.models.values())


def test_the_confounds_leave_out_the_target():
    for target, expected in {
        "age": ("sex", "site"),
        "Sex": ("age", "site"),
        "group": ("age", "sex", "site"),
    }.items():
        assert (
            Plan({**STUDY, "analyses": {"a": {"target": target}}}).models["a"]["confounds"].covariates
            == expected
        )


def test_later_files_and_flags_override_key_by_key(tmp_path):
    (tmp_path / "a.yaml").write_text("seed: 1\ndatasets: {lab: {bids: here, task: rest}}")
    (tmp_path / "b.yaml").write_text("datasets: {lab: {bids: there}}")
    merged = read_config([tmp_path / "a.yaml", tmp_path / "b.yaml"], {"seed": 2}, [])
    assert merged == {"seed": 2, "datasets": {"lab": {"bids": "there", "task": "rest"}}}
