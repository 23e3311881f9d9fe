"""The features that an analysis's fits selected, and how stable they were."""

import numpy as np
import pandas as pd

from eegspan.features.connectivity import Connectivity
from eegspan.features.registry import ARRAY_INPUTS
from eegspan.io.store import State
from eegspan.models.shared.selection_stability import STEPS
from eegspan.plan.study_plan import Plan
from eegspan.results.fits import read_fit
from eegspan.topics.output import TopicOutput
from eegspan.topics.selection.figures import Selected, draw_selected, draw_stability

_MOST_LISTED = 10


def run(plan: Plan, name: str, output: TopicOutput) -> None:
    curves, models = [], []
    for model, spec in plan.analysis(name).selecting_models.items():
        selections = []
        for split in plan.analysis(name).splits.all():
            state = read_fit(plan, name, model, *split)
            selections.append(state["learned"]["selection"])
        names, width = (
            ARRAY_INPUTS[state["input"]].feature_names(state["axes"]),
            len(selections[0]["evidence"]["rho"]),
        )
        edges = state["axes"] if isinstance(ARRAY_INPUTS[state["input"]], Connectivity) else None
        if len(names) != width:  # a model with features of its own making
            names, edges = [f"feature_{index}" for index in range(width)], None
        curves.append(_curve(spec.label, selections))
        models.append(Selected(spec.label, _features(spec.label, names, selections), edges))
    output.table("stability", stability := pd.concat(curves))
    output.table("selected", pd.concat(own.features for own in models))
    output.table("most_selected", pd.concat(own.features.head(_MOST_LISTED) for own in models))
    draw_stability(output.figure("stability"), stability, output.simulated)
    draw_selected(output.figure("selected"), models, output.simulated)


def _mean(selections: list[State], evidence: str) -> np.ndarray:
    return np.mean([selection["evidence"][evidence] for selection in selections], axis=0)


def _curve(label: str, selections: list[State]) -> pd.DataFrame:
    chosen = [selection["evidence"]["chosen"] for selection in selections]
    columns = {
        "model": label,
        "sd": STEPS,
        "threshold": _mean(selections, "thresholds"),
        "features": _mean(selections, "counts"),
        "npog": _mean(selections, "npog"),
        "chosen": np.bincount(chosen, minlength=len(STEPS)) / len(selections),
    }
    return pd.DataFrame(columns)


def _features(label: str, names: list[str], selections: list[State]) -> pd.DataFrame:
    """Indexed by column, the most often selected first. What a fit used for want of any does not count."""
    kept = np.zeros(len(names))
    for selection in selections:
        kept[selection["features"]] += selection["stable"]
    rho = _mean(selections, "rho")
    table = pd.DataFrame({"model": label, "feature": names, "fits": kept / len(selections)})
    table = table.assign(resamples=_mean(selections, "share"), rho=rho).iloc[
        np.lexsort((-np.abs(rho), -kept))
    ]
    return table[table["fits"] > 0]
