"""The held-out score that each model loses when a part of its input is shuffled. Nothing is refitted."""

from functools import partial

import numpy as np
import pandas as pd

from eegspan.evaluation.classes import positive_class
from eegspan.io.store import State
from eegspan.models.balancing import balanced
from eegspan.plan.analysis import AnalysisPlan
from eegspan.plan.study_plan import Plan
from eegspan.topics.importance import explained_models
from eegspan.topics.importance.donors import block_numbers, block_of, in_turn
from eegspan.topics.importance.figures import draw_importance, draw_patterns
from eegspan.topics.importance.losses import losses
from eegspan.topics.importance.parts import KINDS, Part
from eegspan.topics.importance.patterns import Pattern, mean_patterns
from eegspan.topics.importance.shuffled import by_split, combined_outputs, shuffled_outputs
from eegspan.topics.output import TopicOutput

_COLUMNS = ["model", "by", "name", "importance", "ci_low", "ci_high", "metric", "score", "n"]


def run(plan: Plan, name: str, output: TopicOutput) -> None:
    analysis, rows = plan.analysis(name), plan.analysis(name).included.training_rows
    people = [(row, analysis.cohort.visits[row].person, block_of(analysis, row)) for row in rows]
    shared = [people, analysis.targets_at(rows), analysis.options.importance, plan.study.seed]
    found: dict[str, State] = {}
    tables, patterns = [], []
    can_swap = in_turn(analysis, analysis.splits.repeats[0], plan.study.seed)
    for model in explained_models(plan, name) if can_swap else ():
        compute = partial(_explain, plan, name, model, found)
        found[model] = output.cached([analysis.prediction_key(model), shared], compute, model)
        parts = pd.DataFrame(found[model]["parts"], columns=Part._fields)
        tables.append(
            parts.assign(model=analysis.models[model].label).join(_losses(analysis, model, found[model]))
        )
        patterns += _patterns(analysis, model, found[model])
    table = pd.concat(tables, ignore_index=True) if tables else pd.DataFrame(columns=[*_COLUMNS, "members"])
    # The report shows only the first rows, and one model's channels must not crowd out another's bands.
    listed = table.sort_values("by", key=lambda by: by.map(KINDS.index), kind="stable")
    output.table("importance", listed[_COLUMNS])
    output.table("importance_parts", listed[["model", "by", "name", "members"]])
    output.table("patterns", _pattern_table(patterns))
    best_first = list(
        table.sort_values("score", ascending=not analysis.classes, kind="stable")["model"].unique()
    )
    draw_importance(output.figure("importance"), table, best_first, output.simulated)
    patterns.sort(key=lambda pattern: best_first.index(pattern.model))
    draw_patterns(output.figure("patterns"), patterns, output.simulated)


def _explain(plan: Plan, name: str, model: str, found: dict[str, State]) -> State:
    """``found`` holds an ensemble's members."""
    spec = plan.models[name][model]
    if spec.members:
        return combined_outputs(plan, name, model, {own: found[own] for own in spec.members if own in found})
    patterns = {} if spec.is_network else {"patterns": mean_patterns(plan, name, model)}
    return shuffled_outputs(plan, name, model) | patterns


def _patterns(analysis: AnalysisPlan, model: str, found: State) -> list[Pattern]:
    spec = analysis.models[model]
    if not spec.input or "patterns" not in found:
        return []
    axes, labels = analysis.included.axes[spec.input.id], analysis.classes or [""]
    patterns = [
        Pattern(spec.label, label, spec.input.name, axes, values)
        for label, values in zip(labels, found["patterns"], strict=True)
    ]
    # Of two classes, one's pattern is the other's reversed.
    return [own for own in patterns if len(labels) != 2 or own.label == positive_class(labels)]


def _pattern_table(patterns: list[Pattern]) -> pd.DataFrame:
    rows = [
        (own.model, own.label or None, feature, value)
        for own in patterns
        for feature, value in zip(own.features, own.values.tolist(), strict=True)
    ]
    return pd.DataFrame(rows, columns=["model", "class", "feature", "pattern"])


def _losses(analysis: AnalysisPlan, model: str, found: State) -> pd.DataFrame:
    cases, outputs, classes = found["cases"], found["outputs"].copy(), analysis.classes
    _, fold, shuffle, own = cases.T
    true = analysis.targets_at(own)
    person = pd.factorize(pd.Series([analysis.cohort.visits[row].person for row in own]))[0]
    rows = pd.DataFrame(
        {"repeat": shuffle, "fold": fold, "block": block_numbers(analysis, own), "person": person}
    )
    rows["weight"] = 1 / rows.groupby(["repeat", "person"])["fold"].transform("size")
    rows["true"] = np.searchsorted(classes, true) if classes else np.array(true, float)
    for split, inside in by_split(cases) if analysis.balances else ():
        counts = analysis.class_counts(analysis.fit(model, *split).train)
        outputs[:, inside] = balanced(outputs[:, inside], [counts.get(f"p_{name}", 1) for name in classes])
    return losses(rows, outputs, analysis.n_people, analysis.by_site)
