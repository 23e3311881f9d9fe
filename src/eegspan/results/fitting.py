"""Fitting one planned fold: for the job that stores it, and for the permutations that do not."""

from collections.abc import Sequence
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from eegspan.models.fitting import Result, fit_model, with_members
from eegspan.plan.analysis import AnalysisPlan, Fit


def fit_as_planned(
    analysis: AnalysisPlan,
    model: str,
    fit: Fit,
    members: Sequence[NDArray[np.float64]],
    checkpoint: Path | None = None,
) -> Result:
    """``members`` are the inner predictions of the models that an ensemble combines."""
    spec = analysis.models[model]
    columns = spec.adjustment.fit_covariates if spec.adjustment else None
    return fit_model(
        spec.model,
        with_members(analysis.sample(model, fit.train), members),
        analysis.targets_at(fit.train),
        fit.seed,
        split_seed=fit.split_seed,
        blocks=analysis.blocks(fit.train),
        log_target=spec.log_target,
        adjustment=spec.adjustment,
        reference=analysis.sample(model, fit.reference, columns) if spec.adjustment else None,
        checkpoint=checkpoint,
    )
