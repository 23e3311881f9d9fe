"""Importance and the learning curve, on spectra that hold nothing, only the site, or one planted rhythm."""

import tempfile
from pathlib import Path

import pandas as pd
from support.planted_spectra import BAND, CHANNEL, CHANNELS, HERTZ, REGION, write_spectra

from eegspan.jobs import fit, predict, topic
from eegspan.jobs.cohort import gather
from eegspan.plan.study_plan import Plan
from eegspan.report.tables import read_tsv
from validation.cohorts import Scenario, draw_cohort
from validation.measures import LEVEL, Event
from validation.study import shortcuts

_PLANTED = (BAND, REGION, CHANNEL)


def importance(scenario, rng):
    rows = _table(scenario, rng)
    above, below = rows["ci_low"] > 0, rows["ci_high"] < 0
    if scenario.effect:
        best = rows.loc[rows.groupby("by")["importance"].idxmax()]
        found = set(best["name"][above]) == set(_PLANTED)
        yield Event("importance: the rhythm's band, region and channel", float(found), None)
        # The model may use the rest of the rhythm's band, or its neighbours, to cancel noise.
        others = rows["by"].eq("band") & rows["name"].ne(BAND)
        yield Event("importance: another band beside a rhythm", above[others].mean(), LEVEL / 2)
        return
    yield Event("importance: interval", (above | below).mean())
    yield Event("importance: any of a model's 17 rows above 0", float(above.any()))


def learning_curve(scenario, rng):
    rows = _table(scenario, rng).query("model == 'ridge' and share < 1")
    yield Event(
        "learning curve: interval of the gain", ((rows["gain_low"] > 0) | (rows["gain_high"] < 0)).mean()
    )
    yield Event("learning curve: interval", ((rows["ci_low"] > 0.5) | (rows["ci_high"] < 0.5)).mean())


def _table(scenario, rng):
    people, _ = draw_cohort(scenario, rng, None)
    site = pd.factorize(people["site"])[0]
    offsets = (
        0.1 * rng.normal(size=(site.max() + 1, len(CHANNELS), len(HERTZ)))[site] * ("site" in scenario.sees)
    )
    rhythm = scenario.effect * people["group"].eq("patient").to_numpy()
    [name] = scenario.topics
    with tempfile.TemporaryDirectory() as folder, shortcuts(scenario.topics):
        datasets = {"lab": write_spectra(Path(folder), people, rng, rhythm, offsets)}
        options = {"target": scenario.target, "cv": {"folds": 3}, "models": ["ridge"]} | scenario.analysis
        config = {"results": f"{folder}/results", "datasets": datasets, "analyses": {"it": options}}
        plan = Plan(config | {"seed": int(rng.integers(10**6))})
        gather.run(plan, plan.cohort_key)
        own = plan.analysis("it")
        for model in own.models if name == "learning_curve" else options["models"]:
            for split in own.splits.all():
                fit.run(plan, "it", model, *split, own.fit(model, *split).key)
            predict.run(plan, "it", model, own.prediction_key(model))
        topic.run(plan, name, "it")
        return read_tsv(plan.layout.table(f"it_{name}"))


def _scenario(name, people, n, target, analysis=None, readout=importance, cohorts=50, **more):
    topics = (readout.__name__,)
    return Scenario(
        name, people, n, target, analysis or {}, readout=readout, topics=topics, cohorts=cohorts, **more
    )


_SITE = {"tied": ("site",), "sees": ("site",)}
SCENARIOS = [
    _scenario("importance, classes", "simulated", 60, "group"),
    _scenario("importance, skewed trait", "simulated", 60, "trait", {"models": ["krr"]}),
    _scenario("importance, age tied to site", "simulated", 800, "age", cohorts=20, **_SITE),
    _scenario("importance, classes tied to site", "simulated", 120, "group", **_SITE),
    _scenario("importance, by site", "multisite", 120, "age", {"cv": {"by": "site"}}, cohorts=30, **_SITE),
    _scenario("planted rhythm", "simulated", 100, "group", cohorts=20, effect=0.25),
    _scenario("learning curve", "simulated", 60, "group", {"cv": {"folds": 2}}, learning_curve, cohorts=30),
]
