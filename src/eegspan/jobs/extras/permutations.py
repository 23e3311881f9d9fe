"""The whole protocol again, on cohorts whose classes are shuffled between participants."""

import logging
from collections.abc import Sequence
from copy import copy
from dataclasses import replace

import numpy as np
import pandas as pd

from eegspan.digest import derive_seed, digest
from eegspan.evaluation.curves import pooled_score
from eegspan.evaluation.permutation import against_chance, exchange
from eegspan.evaluation.predictions import held_out
from eegspan.io.store import State
from eegspan.jobs.shared.output import Output
from eegspan.jobs.shared.prediction_table import balanced_outputs, table_of
from eegspan.jobs.shared.stored_fits import Columns, as_output
from eegspan.models.fitting import fit_model, predict_columns
from eegspan.plan.analysis import AnalysisPlan
from eegspan.plan.code import code_digest
from eegspan.plan.extras.classification import permuted_models
from eegspan.plan.study_plan import Plan
from eegspan.report.tables import read_predictions

log = logging.getLogger(__name__)
_METRIC = "balanced_accuracy"


def run(plan: Plan, name: str, output: Output) -> None:
    own, models = plan.analysis(name), permuted_models(plan, name)
    analysis, visits = own.analysis, own.cohort.visits
    key = digest(
        [[model, own.prediction_key(model), own.models[model].reference] for model in models],
        [(visits[row].values, visits[row].person) for row in own.roster.rows],
        analysis.model_dump(mode="json", include={"target", "balance", "permutations", "cv"}),
        plan.study.seed,
        code_digest(__name__, without=("eegspan.plan.", "eegspan.report.", "eegspan.preprocess.")),
    )
    null = output.cached(key, lambda: _null_scores(plan, own, models))["scores"]
    by_model = held_out(read_predictions(plan.layout.table(f"{name}_predictions")))
    table = []
    for model, scores in zip(models, null.T, strict=True):
        label = own.models[model].label
        observed = pooled_score(by_model[label], own.classes, _METRIC)
        table.append({"model": label, _METRIC: observed, **against_chance(observed, scores)})
    output.table("permutations", pd.DataFrame(table))


def refitted_scores(own: AnalysisPlan, models: Sequence[str]) -> list[float]:
    """Each model's pooled balanced accuracy, from fits that are not stored. Members come first."""
    folds = {split: _predict_fold(own, models, *split) for split in own.splits.all()}
    outputs = {model: {split: fold[model] for split, fold in folds.items()} for model in models}
    if own.balances:
        outputs = {model: balanced_outputs(own, model, fits) for model, fits in outputs.items()}
    by_model = held_out(table_of(own, outputs))
    return [pooled_score(by_model[model], own.classes, _METRIC) for model in models]


def _null_scores(plan: Plan, own: AnalysisPlan, models: Sequence[str]) -> State:
    scores = []
    for draw in range(own.analysis.permutations):
        seed = derive_seed(plan.study.seed, "permutation", draw)
        scores.append(refitted_scores(_shuffled(plan, own, seed), models))
        log.info(f"Permutation {draw + 1}/{own.analysis.permutations}")
    return {"scores": np.array(scores)}


def _shuffled(plan: Plan, own: AnalysisPlan, seed: int) -> AnalysisPlan:
    """The column itself is shuffled, so that the folds' strata and a norm's reference group follow it."""
    rows, target, cv = own.roster.learners, own.analysis.target, own.analysis.cv
    visits, block = [own.cohort.visits[row] for row in rows], cv.by or cv.within
    classes = exchange(
        [visit.person for visit in visits],
        [str(own.targets[row]) for row in rows],
        [visit.values[block] if block else None for visit in visits],
        seed,
    )
    as_written = {own.targets[row]: visit.values[target] for row, visit in zip(rows, visits, strict=True)}
    cohort = copy(own.cohort)
    cohort.visits = list(cohort.visits)
    for row, visit, label in zip(rows, visits, classes, strict=True):
        cohort.visits[row] = replace(visit, values={**visit.values, target: as_written[label]})
    return AnalysisPlan(plan.study, own.name, own.models, cohort)


def _predict_fold(own: AnalysisPlan, models: Sequence[str], repeat: int, fold: int) -> dict[str, Columns]:
    rows = own.to_predict(repeat, fold)
    validation: dict[str, np.ndarray] = {}
    outputs: dict[str, np.ndarray] = {}
    columns: dict[str, Columns] = {}
    for model in models:
        setup, fit = own.models[model], own.fit(model, repeat, fold)
        train, new = own.sample(model, fit.train), own.sample(model, rows)
        if setup.members:
            train = replace(train, values=np.stack([validation[member] for member in setup.members], axis=1))
            new = replace(new, values=np.stack([outputs[member] for member in setup.members], axis=1))
        adjusting = setup.adjusting
        state, _, validation[model] = fit_model(
            setup.model,
            train,
            [own.targets[row] for row in fit.train],
            fit.seed,
            split_seed=fit.split_seed,
            blocks=own.blocks(fit.train),
            adjusting=adjusting,
            reference=own.sample(model, fit.reference, adjusting.fit_covariates) if adjusting else None,
        )
        columns[model] = predict_columns(setup.model, state, new)
        outputs[model] = as_output(columns[model], state["classes"])
    return columns
