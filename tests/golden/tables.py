"""Golden cases of the last steps, from one small study that gets every table and figure."""

import json
import re
from base64 import b64decode
from contextlib import chdir
from dataclasses import replace
from functools import cache, partial
from io import BytesIO
from pathlib import Path
from tempfile import TemporaryDirectory
from unittest.mock import patch

import numpy as np
import pandas as pd
from PIL import Image
from support.cross_spectra import write_cohort
from support.described import run_described, run_inputs_only
from support.every_topic import write_every_topic
from support.new_sites import write_sites
from support.scalp import recording_of
from support.studies import run_jobs
from support.sweeps import run_sweep
from support.traits import run_two_pairs, run_visits

from eegspan.features.cross_spectra import FROM_CROSS_SPECTRA
from eegspan.identity.methods import COHORT, NORM_SCORES, PAGES, TABLES
from eegspan.io.store import read_json, read_state
from eegspan.jobs import topic as topic_job
from eegspan.jobs import versions
from eegspan.jobs.cohort import gather
from eegspan.plan.study_plan import Plan
from eegspan.report.inspection import excerpts
from eegspan.report.inspection.page import write_page
from eegspan.report.inspection.subject import Subject, pair_up
from eegspan.topics import toy_events
from eegspan.topics.registry import TOPICS, topics_of
from eegspan.topics.toy_events import fit, scores, sequences, training
from golden.numbers import SINGLE, exactly, summary

# The others have networks, or selection, whose own changes must not count as the tables'.
_MAIN = ("age", "diagnosis", "charts", "qc")
_OF_TOPICS = {suffix for topic in TOPICS.values() for suffix in (*topic.tables, *topic.long_tables)}
_OWN_STUDIES = {
    **dict.fromkeys(["describe", "describe_connectivity"], (run_described, "age")),
    **dict.fromkeys(["describe_dataset", "describe_dataset_connectivity"], (run_inputs_only, "x")),
    "norm_retest": (run_visits, "n"),
    "ranks_combined": (run_two_pairs, "a"),
    "sweeps": (run_sweep, "a"),
}


def cases():
    yield COHORT, _cohort
    yield NORM_SCORES, _norm_scores
    yield TABLES, _tables
    yield PAGES, _page
    for topic in TOPICS.values():
        if topic.name in _OWN_STUDIES:
            yield topic.method, partial(_own_study, topic)
            continue
        yield topic.method, partial(_new_sites if topic.name in ("external", "told") else _topic, topic)
    yield toy_events.TRAINING, _toy_training
    yield toy_events.SCORES, _toy_scores


@cache
def every_topic():
    """The results folder, the first analysis or norm of each topic, and what keeps the folder alive."""
    scratch = TemporaryDirectory(prefix="eegspan-")
    study = write_every_topic(folder := Path(scratch.name))
    # The report names the libraries that this process happens to have loaded.
    with patch.dict(versions._LIBRARIES, clear=True):
        results = run_jobs(folder, study, report=True)
    with chdir(folder):
        return results, {topic.name: name for topic, name in reversed(topics_of(Plan(study)))}, scratch


def _numbers(path):
    values = pd.read_csv(path, sep="\t", na_values="n/a").select_dtypes("number").to_numpy(float)
    return summary(np.arcsinh(values), SINGLE)


def _words(text):
    """Numbers are left out, as are the images within a page."""
    text = re.sub(r'"data:[^"]*"|\w*\d\w*', " ", text)
    return exactly(sorted(set(re.findall(r"[^\W_]+", text))))


def _cohort(folder):
    root = every_topic()[0] / "cohort"
    index = read_json(root / "index.json")
    stacks = {path.name: summary(np.fromfile(path), SINGLE) for path in sorted(root.glob("*.f8"))}
    return stacks | {part: exactly(index[part]) for part in ("visits", "copies", "axes")} | _crossed(folder)


def _crossed(folder):
    """Each input that cross-spectra give."""
    datasets = {"x": {"cross_spectra": str(write_cohort(folder / "x", 12, seconds=16))}}
    models = {name: {"model": "ridge", "input": name} for name in FROM_CROSS_SPECTRA}
    analyses = {"age": {"target": "age", "cv": {"folds": 2}, "models": models}}
    plan = Plan({"results": str(folder / "results"), "datasets": datasets, "analyses": analyses})
    gather.run(plan, plan.cohort_key)
    stacks = sorted(plan.layout.cohort().folder.glob("*.f8"))
    return {f"cross-spectra: {path.name}": summary(np.fromfile(path), SINGLE) for path in stacks}


def _norm_scores(folder):
    stored = read_state(every_topic()[0] / "norms" / "charts" / "scores.json")
    return {name: summary(values, SINGLE) for name, values in stored.items()}


def _tables(folder):
    results, found = every_topic()[0], {}
    for path in sorted((results / "tables").iterdir()):
        owner, _, suffix = path.stem.partition("_")
        if path.suffix == ".tsv" and owner in _MAIN and suffix not in _OF_TOPICS:
            found[path.name] = _numbers(path)
        found[f"words of {path.name}"] = _words(path.read_text())
    for path in sorted((results / "figures").glob("*.svg")):
        labels = re.findall(r"<(?:text|tspan)[^>]*>([^<]*)|<!--(.*?)-->", path.read_text())
        found[f"words of {path.name}"] = _words(" ".join(map(" ".join, labels)))
    methods = json.dumps(read_json(results / "publication.json")["methods"])
    found["words of the methods"] = _words(methods)
    return found | {"words of the report": _words((results / "report.html").read_text())}


def _page(folder):
    """Its words, its choice of stretches, and the ink in each column of a trace."""
    before = recording_of(np.random.default_rng(0).normal(0, 20, (3, 3000)), 100, ("Fz", "Cz", "Pz"))
    after = replace(before, data=before.data / 2, usable=np.arange(3000) < 2500)
    record = {"notes": [], "bad_channels": ["Cz"], "removed_components": ["eye"]}
    maps = {"directions": np.eye(3), "maps": [[1, 0, -1]], "shares": [0.2]}
    write_page(folder / "page.html", Subject("a", "b", "c", record, True, before, after, components=maps))
    pair = pair_up(before, after, record)
    image = excerpts.draw_panel(pair.after, 0, [0, 1], pair.bad, 50).image.partition(",")[2]
    return {
        "words": _words((folder / "page.html").read_text()),
        "stretches": exactly([own.start for own in excerpts.choose_excerpts(pair)]),
        "ink": summary((np.array(Image.open(BytesIO(b64decode(image)))) > 0).sum(axis=0)),
    }


def _topic(topic, folder):
    results, owners, _ = every_topic()
    assert topic.name in owners, f"Give {topic.name} something to apply to in tests/support/every_topic.py"
    suffixes = [*topic.tables, *topic.long_tables]
    return {own: _numbers(results / "tables" / f"{owners[topic.name]}_{own}.tsv") for own in suffixes}


def _new_sites(topic, folder):
    """Apart from the study of every topic, whose other analyses would train on a further data set."""
    write_sites(folder / "lab.tsv", "ab")
    write_sites(folder / "clinic.tsv", "cd", seed=1)
    shared = {"cv": {"folds": 2}, "test_on": "clinic", "models": ["ridge"]}
    study = {
        "results": "results",
        "datasets": {name: {"features": f"{name}.tsv"} for name in ("lab", "clinic")},
        "analyses": {"age": {"target": "age", "calibrate": 4, **shared}, "sex": {"target": "sex", **shared}},
    }
    tables, found = run_jobs(folder, study) / "tables", {}
    with chdir(folder):
        plan = Plan(study)
        for name in (name for name in plan.models if topic.applies(plan, name)):
            topic_job.run(plan, topic.name, name)
            names = [f"{name}_{suffix}" for suffix in topic.tables]
            found |= {own: _numbers(tables / f"{own}.tsv") for own in names}
    return found


def _own_study(topic, folder):
    run, owner = _OWN_STUDIES[topic.name]
    tables = run(folder)[0] / "tables"
    return {own: _numbers(tables / f"{owner}_{own}.tsv") for own in (*topic.tables, *topic.long_tables)}


def _toy_training(folder):
    plan = Plan({"results": str(folder), "datasets": {"it": {"simulate": {}}}, "norms": {"any": {}}})
    full = exactly([sequences.RATES_PER_SPLIT, sequences.NOISES, training.EPOCHS, training.BASELINE_EPOCHS])
    with (
        patch.object(sequences, "RATES_PER_SPLIT", (3, 1, 1)),
        patch.multiple(fit, EPOCHS=1, BASELINE_EPOCHS=1, NOISES=[sequences.NOISE]),
    ):
        fit.run(plan, "5-10", toy_events.band_key(plan, "5-10"))
    (stored,) = read_state(toy_events.band_output(plan, "5-10").folder / "times.json")["levels"]
    found = stored["times"] | {toy_events.CEILING: stored["best_intervals"]}
    return {"size": full} | {name: summary(times, SINGLE) for name, times in found.items()}


def _toy_scores(folder):
    inferred, true = np.random.default_rng(0).exponential(0.1, (2, 30, 20)).cumsum(axis=-1)
    error = scores.standard_error(inferred, 5)
    return {"scores": summary(scores.score_times(inferred, true)), "standard error": summary([error])}
