"""Studies that are only described, which needs no fit."""

from contextlib import chdir
from unittest.mock import patch

from support.cross_spectra import write_cohort

from eegspan.jobs import topic
from eegspan.jobs.cohort import gather
from eegspan.plan.study_plan import Plan
from eegspan.topics.describe import maps, power
from eegspan.topics.registry import descriptive_topics


def describe(folder, study, draw=False):
    """Returns the results folder and the plan. Any recordings must have their features already."""
    study = {"results": "results", **study}
    sheets, curves = ({} if draw else {own: lambda *_: None} for own in ("draw_sheet", "draw_spectra"))
    with chdir(folder), patch.dict(vars(maps), sheets), patch.dict(vars(power), curves):
        plan = Plan(study)
        gather.run(plan, plan.cohort_key)
        for own, name in descriptive_topics(plan):
            topic.run(plan, own.name, name)
    return folder / "results", plan


def run_inputs_only(folder, **more):
    write_cohort(folder / "x", 16, seconds=8)
    study = {
        "datasets": {"x": {"cross_spectra": "x"}},
        "inputs": ["coh"],
        "features": {"coh": {"bands": ["alpha"]}},
    }
    return describe(folder, study | more)


def run_described(folder):
    return run_inputs_only(
        folder, analyses={"age": {"target": "age", "cv": {"folds": 2}, "models": ["bandpower"]}}
    )
