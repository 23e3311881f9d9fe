"""The held-out score that each model loses when a part of its input is shuffled. Nothing is refitted."""

from functools import partial

import numpy as np
import pandas as pd

from eegspan.io.store import State
from eegspan.models.balancing import balanced
from eegspan.plan.analysis import AnalysisPlan
from eegspan.plan.study_plan import Plan
from eegspan.topics.importance import explained_models
from eegspan.topics.importance.donors import block_of
from eegspan.topics.importance.figures import draw_importance
from eegspan.topics.importance.losses import losses
from eegspan.topics.importance.parts import Part
from eegspan.topics.importance.shuffled import by_split, combined_outputs, shuffled_outputs
from eegspan.topics.output import TopicOutput

_COLUMNS = ["model", "by", "name", "importance", "ci_low", "ci_high", "metric", "score", "n"]


def run(plan: Plan, name: str, output: TopicOutput) -> None:
    analysis, rows = plan.analysis(name), plan.analysis(name).included.training_rows
    people = [(row, analysis.cohort.visits[row].person, block_of(analysis, row)) for row in rows]
    shared = [people, analysis.targets_at(rows), analysis.options.importance, plan.study.seed]
    found: dict[str, State] = {}
    tables = []
    for model in explained_models(plan, name):
        spec = analysis.models[model]
        if spec.members:
            members = {member: found[member] for member in spec.members if member in found}
            compute = partial(combined_outputs, plan, name, model, members)
        else:
            compute = partial(shuffled_outputs, plan, name, model)
        found[model] = output.cached([analysis.prediction_key(model), shared], compute, model)
        parts = pd.DataFrame(found[model]["parts"], columns=Part._fields).assign(model=spec.label)
        tables.append(parts.join(_losses(analysis, model, found[model])))
    table = pd.concat(tables, ignore_index=True) if tables else pd.DataFrame(columns=[*_COLUMNS, "members"])
    output.table("importance", table[_COLUMNS])
    output.table("importance_parts", table[["model", "by", "name", "members"]])
    draw_importance(output.figure("importance"), table, output.simulated)


def _losses(analysis: AnalysisPlan, model: str, found: State) -> pd.DataFrame:
    cases, outputs, classes = found["cases"], found["outputs"].copy(), analysis.classes
    _, fold, shuffle, own = cases.T
    true = analysis.targets_at(own)
    person = pd.factorize(pd.Series([analysis.cohort.visits[row].person for row in own]))[0]
    rows = pd.DataFrame({"repeat": shuffle, "fold": fold, "person": person})
    rows["weight"] = 1 / rows.groupby(["repeat", "person"])["fold"].transform("size")
    rows["true"] = np.searchsorted(classes, true) if classes else np.array(true, float)
    for split, inside in by_split(cases) if analysis.balances else ():
        counts = analysis.class_counts(analysis.fit(model, *split).train)
        outputs[:, inside] = balanced(outputs[:, inside], [counts.get(f"p_{name}", 1) for name in classes])
    # Rounded, so that a model which ignores a part ties with itself.
    return losses(rows, outputs.round(12) if classes else outputs, analysis.n_people, analysis.by_site)
