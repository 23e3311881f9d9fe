"""Everyone's distance from EVA-Net's prototype of their age, by the fits that did not learn from them."""

from typing import cast

import numpy as np
import pandas as pd

from eegspan.evaluation.groups import group_tests
from eegspan.io.store import State
from eegspan.models.training.network_model import NetworkModel
from eegspan.plan.analysis import Split
from eegspan.plan.study_plan import Plan
from eegspan.report.figures.group import draw_violins
from eegspan.results.fits import read_fit
from eegspan.results.groups import groups_of, scores_by_person
from eegspan.results.participants import identities, with_sessions
from eegspan.topics.output import TopicOutput
from eegspan.topics.prototypes import with_prototypes
from eegspan.topics.prototypes.figures import Trajectory, draw_trajectories
from eegspan.topics.prototypes.matched_fits import matched_fits

_TRAJECTORY_POINTS = 100


def run(plan: Plan, name: str, output: TopicOutput) -> None:
    analysis, models = plan.analysis(name), with_prototypes(plan, name)
    fits = matched_fits(analysis, plan.study.seed)
    depends_on = [
        [(model, analysis.prediction_key(model)) for model in models],
        list(analysis.targets.values()),
        [sorted(fits.get(row, ())) for row in analysis.included.rows],
    ]
    measured = output.cached(
        depends_on, lambda: {model: _measure(plan, name, model, fits) for model in models}
    )

    rows, first_rows = analysis.included.rows, analysis.to_predict(*analysis.splits.all()[0])
    people = pd.concat([identities(analysis.cohort, rows), groups_of(analysis, rows)], axis=1)
    people["true"] = np.array(analysis.targets_at(rows), dtype=float)
    shown = people.iloc[np.searchsorted(rows, first_rows)]
    tables, trajectories = [], {}
    for model in models:
        label, result = analysis.models[model].label, measured[model]
        table = with_sessions(people.assign(pae=result["errors"]), analysis.cohort, rows)
        table.insert(0, "model", label)
        tables.append(table)
        trajectories[label] = Trajectory(result["along"], result["prototypes"], result["codes"])
    everyone = pd.concat(tables, ignore_index=True)
    output.table("alignment", everyone.drop(columns="reference"))

    scores = scores_by_person(analysis, everyone, ["pae"]).assign(score="PAE")
    output.table("alignment_tests", group_tests(scores))
    draw_violins(output.figure("alignment_groups"), scores, output.simulated)
    draw_trajectories(
        output.figure("prototypes"), trajectories, shown, analysis.options.target, output.simulated
    )


def _measure(plan: Plan, name: str, model: str, fits: dict[int, frozenset[Split]]) -> State:
    """``errors`` for the included rows, and the first fit's picture."""
    # Here, so that a cached result needs no torch.
    from eegspan.topics.prototypes.latent_space import LatentSpace

    analysis = plan.analysis(name)
    network, rows = cast(NetworkModel, analysis.models[model].model), analysis.included.rows
    targets = np.array(analysis.targets_at(rows), dtype=float)
    totals, counts = np.zeros(len(rows)), np.zeros(len(rows))
    picture: State = {}
    for split in analysis.splits.all():
        space = LatentSpace(network, read_fit(plan, name, model, *split))
        # The picture shows everyone whom its fit did not learn from.
        wanted = [row for row in analysis.to_predict(*split) if not picture or split in fits[row]]
        places, counted = np.searchsorted(rows, wanted), np.array([split in fits[row] for row in wanted])
        errors, codes = space.align(analysis.sample(model, wanted).windows, targets[places])
        totals[places] += errors * counted
        counts[places] += counted
        if not picture:
            trained = targets[np.searchsorted(rows, analysis.fit(model, *split).train)]
            along = np.linspace(trained.min(), trained.max(), _TRAJECTORY_POINTS)
            picture = {"along": along, "prototypes": space.prototypes(along), "codes": codes}
    return {"errors": totals / np.where(counts > 0, counts, np.nan), **picture}
