"""Every model again, on nested shares of each fold's training participants."""

import logging
from collections import defaultdict
from dataclasses import replace
from functools import partial

import numpy as np
import pandas as pd

from eegspan.digest import derive_seed
from eegspan.errors import InputError
from eegspan.evaluation.comparisons import PairedTest, row_scores
from eegspan.evaluation.metrics import best_scores, pooled_scores
from eegspan.evaluation.predictions import held_out, main_metric
from eegspan.folds import Person, shuffled
from eegspan.io.store import State
from eegspan.models.balancing import balanced_columns
from eegspan.models.fitting import as_output
from eegspan.plan.analysis import AnalysisPlan, Split
from eegspan.plan.study_plan import Plan
from eegspan.results.fits import read_predictions
from eegspan.results.fitting import fit_as_planned, predictor
from eegspan.results.floors import floor_predictions
from eegspan.results.predictions import table_of
from eegspan.study.splits import FEWEST_TO_TRAIN
from eegspan.topics.learning_curve.figures import draw_curve
from eegspan.topics.output import TopicOutput

log = logging.getLogger(__name__)
SHARES = (0.125, 0.25, 0.5, 0.75)
_FEWEST_PEOPLE, _FEWEST_OF_CLASS = 10, 2

Subsets = dict[Split, list[int]]
"""The rows that each fold's fit learns from."""


def run(plan: Plan, name: str, output: TopicOutput) -> None:
    analysis, seed = plan.analysis(name), derive_seed(plan.study.seed, "learning curve")
    splits = analysis.splits.all()
    subsets = {share: {own: subset(analysis, own, share, seed) for own in splits} for share in (*SHARES, 1.0)}
    sizes = {share: [_count(analysis, rows) for rows in own.values()] for share, own in subsets.items()}
    smaller = [subsets[share] for share in SHARES if min(sizes[share]) >= _FEWEST_PEOPLE]
    floors = floor_predictions(plan, analysis)
    metric, table = main_metric(floors), []
    found: dict[str, State] = {}
    for model, spec in analysis.models.items():
        depends_on = [analysis.prediction_key(model), [list(own.values()) for own in smaller]]
        compute = partial(_refitted, analysis, model, smaller, [found[member] for member in spec.members])
        found[model] = output.cached(depends_on, compute, model)
        whole = [{"columns": columns} for columns in map(read_predictions(plan, name, model).get, splits)]
        shares = list(subsets)[-1 - len(smaller) :]
        by_share = {
            share: _held_out(analysis, subsets[share], fits)
            for share, fits in zip(shares, [*found[model]["shares"], whole], strict=True)
            if fits and model != "dummy"
        }
        for share, rows in by_share.items():
            about = {"model": spec.label, "share": share, "n": round(np.mean(sizes[share]))}
            table.append(
                about | _scores(analysis, rows, by_share[1.0], derive_seed(plan.study.seed, "bootstrap"))
            )
    curve = pd.DataFrame(table).assign(**{f"floor_{metric}": best_scores(floors)[metric]})
    output.table("learning_curve", curve)
    draw_curve(output.figure("learning_curve"), curve, metric, output.simulated)


def subset(analysis: AnalysisPlan, split: Split, share: float, seed: int) -> list[int]:
    """The rows of that share of each class's training participants. A larger share holds a smaller one."""
    visits, rows = analysis.cohort.visits, analysis.fit("dummy", *split).train
    class_of = {visits[row].person: analysis.targets[row] if analysis.classes else "" for row in rows}
    members: dict[object, list[Person]] = defaultdict(list)
    # Another order in each fold, so that the curve does not rest on one lucky subset.
    for person in shuffled(class_of, derive_seed(seed, *split)):
        members[class_of[person]].append(person)
    kept = {one for own in members.values() for one in own[: max(round(share * len(own)), _FEWEST_OF_CLASS)]}
    return [row for row in rows if visits[row].person in kept]


def _count(analysis: AnalysisPlan, rows: list[int]) -> int:
    return len({analysis.cohort.visits[row].person for row in rows})


def _refitted(analysis: AnalysisPlan, model: str, subsets: list[Subsets], members: list[State]) -> State:
    """``shares`` has a list of fits for each of ``subsets``, which is empty if one could not be made."""
    shares: list[list[State]] = []
    for at, own in enumerate(subsets):
        lent = [member["shares"][at] for member in members]
        try:
            folds = zip(own, *lent, strict=True) if all(lent) else ()
            shares.append([_refit(analysis, model, split, own[split], fits) for split, *fits in folds])
        except ValueError as error:  # ours, or that of a user's estimator
            log.info(f"{analysis.models[model].label} cannot be fitted on so few participants: {error}")
            shares.append([])
    return {"shares": shares}


def _refit(analysis: AnalysisPlan, model: str, split: Split, train: list[int], members: list[State]) -> State:
    fit = analysis.fit(model, *split)
    left_out = set(fit.train) - set(train)
    reference = [row for row in fit.reference if row not in left_out]
    if fit.reference and len(reference) < FEWEST_TO_TRAIN:
        raise InputError(f"its norm has {len(reference)} reference participants.")
    fit = replace(fit, train=train, reference=reference, sites=fit.sites and analysis.sites(train))
    state, _, validation, _ = fit_as_planned(analysis, model, fit, [own["validation"] for own in members])
    outputs = [as_output(own["columns"], state["classes"]) for own in members]
    return {"validation": validation, "columns": predictor(analysis, model, split, outputs)(state)}


def _held_out(analysis: AnalysisPlan, subsets: Subsets, fits: list[State]) -> pd.DataFrame:
    outputs = {
        split: balanced_columns(fit["columns"], analysis.class_counts(rows) if analysis.balances else {})
        for (split, rows), fit in zip(subsets.items(), fits, strict=True)
    }
    return held_out(table_of(analysis, {"": outputs}))[""]


def _scores(analysis: AnalysisPlan, rows: pd.DataFrame, whole: pd.DataFrame, seed: int) -> dict[str, float]:
    metric = main_metric(rows)
    scores = dict(
        zip([metric, "ci_low", "ci_high"], pooled_scores(rows, seed, analysis.by_site)[metric], strict=True)
    )
    first, second = (whole, rows) if analysis.classes else (rows, whole)
    test = PairedTest(rows, analysis.n_people, analysis.by_site)
    gain = {} if rows is whole else test(row_scores(first), row_scores(second))
    names = {"gain": "difference", "gain_low": "ci_low", "gain_high": "ci_high"}
    return scores | {name: gain.get(key, np.nan) for name, key in names.items()}
