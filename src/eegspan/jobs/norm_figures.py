"""The figures of one standalone norm."""

import pandas as pd

from eegspan.features.registry import ARRAY_INPUTS
from eegspan.jobs.norm_tables import centile_table, z_table
from eegspan.plan.descriptions import is_simulated
from eegspan.plan.study_plan import Plan
from eegspan.report.figures.norm import draw_centiles, draw_deviations
from eegspan.results.norms import read_scores


def run(plan: Plan, name: str) -> None:
    norm, simulated = plan.norm(name), is_simulated(plan)
    scores = read_scores(plan, name)
    points = pd.DataFrame(
        scores["values"][:, norm.charted], columns=[norm.features[at] for at in norm.charted]
    )
    points = points.assign(age=norm.column("age"), role=norm.roles)
    as_powers = norm.spec.adjustment.shows_powers
    recorded = set(norm.spec.datasets) <= set(plan.recordings)
    declared = ARRAY_INPUTS[norm.spec.input.name]
    labels = [declared.axis_label(norm.features[at], as_powers, recorded) for at in norm.charted]
    draw_centiles(plan.layout.figure(f"{name}_centiles"), centile_table(scores), points, simulated, labels)
    draw_deviations(plan.layout.figure(f"{name}_deviations"), z_table(norm, scores), simulated)
