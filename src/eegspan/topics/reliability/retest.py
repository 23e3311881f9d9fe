"""How far predictions from a participant's separate sessions agree."""

import re

import numpy as np
import pandas as pd

from eegspan.features.base import Axes
from eegspan.plan.study_plan import Plan
from eegspan.study.specs import InputSpec, recipe_label
from eegspan.topics.output import TopicOutput
from eegspan.topics.reliability import Sessions, repeat_visits
from eegspan.topics.reliability.icc import icc
from eegspan.topics.reliability.measurements import Measurement, holding_out, on_axes, predict_measurements


def run(plan: Plan, name: str, output: TopicOutput) -> None:
    analysis, table = plan.analysis(name), []
    held_out = holding_out(analysis)
    visitors = [
        each for each in repeat_visits(plan, name) if all(row in held_out for row, _ in each.values())
    ]
    for model, spec in analysis.vector_models.items():
        assert spec.input is not None
        axes = analysis.included.axes[spec.input.id]
        people = [found for each in visitors if len(found := _measurements(plan, spec.input, axes, each)) > 1]
        k = min(map(len, people), default=0)
        scores = predict_measurements(plan, name, model, [measurements[:k] for measurements in people])
        table.append({"model": spec.label, "n": len(people), "k": k, **icc(scores)})
    output.table("retest", pd.DataFrame(table))


def _measurements(plan: Plan, item: InputSpec, axes: Axes, sessions: Sessions) -> list[Measurement]:
    """Each usable session's features: the mean of its recordings', by usable time."""
    measurements = []
    for label in sorted(sessions, key=_numbers_in_order):
        (row, recordings), arrays, seconds = sessions[label], [], []
        for recording in recordings:
            job_output = plan.layout.features(
                recipe_label(item.recipe), plan.cohort.visits[row].dataset, recording
            )
            if entry := (record := job_output.record())["inputs"].get(item.stem):
                values = on_axes(np.load(job_output.folder / f"{item.stem}.npy"), entry["axes"], axes)
                if values is not None:
                    arrays.append(values)
                    seconds.append(record["cleaning"]["usable_seconds"])
        if arrays:
            measurements.append(Measurement(row, np.average(arrays, axis=0, weights=seconds)))
    return measurements


def _numbers_in_order(label: str) -> str:
    """So that session 2 comes before session 10."""
    return re.sub(r"\d+", lambda number: number[0].zfill(12), label)
