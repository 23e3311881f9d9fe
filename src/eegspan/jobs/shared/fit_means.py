"""What a fit predicts if it has learned nothing. It differs between folds, and would pass for a result."""

import numpy as np

from eegspan.jobs.shared.stored_fits import read_fit
from eegspan.models.registry import BASELINES
from eegspan.plan.study_plan import Plan


def fit_mean(plan: Plan, analysis: str, model: str, repeat: int, fold: int) -> float:
    """The mean training target: geometric under ``log_target``, a baseline's centre, or the members' mean."""
    own = plan.analysis(analysis)
    setup = own.models[model]
    if setup.members:
        weights = read_fit(plan, analysis, model, repeat, fold)["learned"]["weights"]
        return float(weights @ [fit_mean(plan, analysis, member, repeat, fold) for member in setup.members])
    if model in BASELINES:
        trained = own.sample(model, own.fit(model, repeat, fold).train)
        return float(
            setup.model.predict(read_fit(plan, analysis, model, repeat, fold)["learned"], trained).mean()
        )
    targets = np.array([own.targets[row] for row in own.fit(model, repeat, fold).train], dtype=float)
    return float(np.exp(np.log(targets).mean()) if setup.log_target else targets.mean())
