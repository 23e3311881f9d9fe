"""Reading what the fit of a standalone norm wrote."""

from collections.abc import Sequence

import numpy as np

from eegspan.features.registry import ARRAY_INPUTS
from eegspan.io.store import State, read_state
from eegspan.norms.adjust import Adjustment, Columns, take
from eegspan.norms.inputs import Floats
from eegspan.plan.norm import NormPlan
from eegspan.plan.study_plan import Plan


def read_norm(plan: Plan, norm: str) -> Adjustment:
    """The fit on the whole reference group."""
    return Adjustment.from_state(read_state(plan.layout.norm(norm).folder / "model.json"))


def read_scores(plan: Plan, norm: str) -> State:
    return read_state(plan.layout.norm(norm).folder / "scores.json")


def vectors_of(norm: NormPlan, positions: Sequence[int]) -> tuple[Floats, Columns]:
    """The features (positions, features) of some of the norm's visits, before ComBat, and their columns."""
    sample, rows = norm.sample(), np.array(positions)
    return ARRAY_INPUTS[sample.input].to_vectors(sample.values[rows]), take(sample.covariates, rows)
