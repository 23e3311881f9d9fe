"""What a fit predicts if it has learned nothing. It differs between folds, and would pass for a result."""

import numpy as np

from eegspan.jobs.shared.stored_fits import read_fit
from eegspan.models.registry import BASELINES
from eegspan.plan.study_plan import Plan


def fit_mean(plan: Plan, name: str, model: str, repeat: int, fold: int) -> float:
    """The mean training target: geometric under ``log_target``, a baseline's centre, or the members' mean."""
    analysis = plan.analysis(name)
    spec = analysis.models[model]
    if spec.members:
        weights = read_fit(plan, name, model, repeat, fold)["learned"]["weights"]
        return float(weights @ [fit_mean(plan, name, member, repeat, fold) for member in spec.members])
    if model in BASELINES:
        trained = analysis.sample(model, analysis.fit(model, repeat, fold).train)
        return float(spec.model.predict(read_fit(plan, name, model, repeat, fold)["learned"], trained).mean())
    targets = np.array(analysis.targets_at(analysis.fit(model, repeat, fold).train), dtype=float)
    return float(np.exp(np.log(targets).mean()) if spec.log_target else targets.mean())
