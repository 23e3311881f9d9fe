"""Fit one model on the training participants of one fold, or finally on all of them."""

import logging
import shutil
from contextlib import nullcontext
from dataclasses import replace

import numpy as np

from eegspan.io.atomic import whole_folder
from eegspan.io.store import write_state
from eegspan.jobs.shared.gpus import own_gpu
from eegspan.jobs.shared.harness import require_key
from eegspan.jobs.shared.stored_fits import validation_in
from eegspan.jobs.shared.versions import loaded_versions
from eegspan.models.fitting import fit_model
from eegspan.plan.study_plan import Plan

log = logging.getLogger(__name__)


def run(plan: Plan, analysis: str, model: str, repeat: int, fold: int, key: str) -> None:
    _fit(plan, analysis, model, (repeat, fold), key)


def run_final(plan: Plan, analysis: str, model: str, key: str) -> None:
    _fit(plan, analysis, model, None, key)


def _fit(plan: Plan, analysis: str, model: str, split: tuple[int, int] | None, key: str) -> None:
    """``split`` is the repeat and fold, or None for the final fit."""
    own, layout = plan.analysis(analysis), plan.layout
    setup, fit = own.models[model], own.fit(model, *split) if split else own.final_fit(model)
    require_key(fit.key, key)
    slot, *members = (
        layout.fit(analysis, name, *split) if split else layout.final_fit(analysis, name)
        for name in (model, *setup.members)
    )
    why = plan.why_fit(analysis, model, *split) if split else plan.why_final(analysis, model)
    log.info(f"Fitting {setup.label} on {len(fit.train)} rows because {why}")

    progress = layout.state("training", analysis, model, slot.folder.name if split else "final")
    for abandoned in progress.glob("*.npz"):
        if abandoned.stem != key:
            abandoned.unlink()
    sample = own.sample(model, fit.train)
    if members:
        outputs = [validation_in(member.folder) for member in members]
        sample = replace(sample, values=np.stack(outputs, axis=1))
    reference = own.sample(model, fit.reference, setup.adjusting.fit_covariates) if setup.adjusting else None
    with own_gpu(plan.layout.state("locks")) if setup.is_network else nullcontext():
        result = fit_model(
            setup.model,
            sample,
            [own.targets[row] for row in fit.train],
            fit.seed,
            split_seed=fit.split_seed,
            blocks=own.blocks(fit.train),
            log_target=setup.log_target,
            adjusting=setup.adjusting,
            reference=reference,
            checkpoint=progress / f"{key}.npz",
        )
    for notice in result.notices:
        log.info(notice)

    about = {"model": setup.name, "options": setup.model.options.model_dump(mode="json")}
    if setup.members:
        about["members"] = setup.members
    with whole_folder(slot.folder) as folder:
        write_state(folder / "model.json", about | result.state)
        visits = [own.cohort.visits[row].id for row in fit.train]
        write_state(folder / "validation.json", {"visits": visits, "predicted": result.validation})
    record = {"why": why, "parts": fit.parts, "seed": fit.seed, "n_train": len(fit.train)}
    slot.finish(key, {**record, "notices": result.notices, "versions": loaded_versions()})
    shutil.rmtree(progress, ignore_errors=True)
