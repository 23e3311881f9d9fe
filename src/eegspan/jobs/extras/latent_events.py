"""Everyone's event rates and graph, by the LERD fits that did not learn from them."""

from typing import cast

import numpy as np
import pandas as pd

from eegspan.digest import digest
from eegspan.evaluation.event_groups import GroupEvents, edge_table, graph_table, rate_table
from eegspan.evaluation.groups import OVER_VISITS
from eegspan.io.store import State
from eegspan.jobs.shared.groups import groups_of, people_of
from eegspan.jobs.shared.identities import identities, with_sessions
from eegspan.jobs.shared.output import Output
from eegspan.jobs.shared.stored_fits import read_fit
from eegspan.models.training.network_model import NetworkModel
from eegspan.plan.code import code_digest
from eegspan.plan.extras.events import first_lerd
from eegspan.plan.study_plan import Plan
from eegspan.report.figures.event import draw_group_graphs, draw_rate_densities

_ANCHORS = 8


def run(plan: Plan, analysis: str, output: Output) -> None:
    own, model = plan.analysis(analysis), first_lerd(plan, analysis)
    assert model is not None
    rows = sorted({row for split in own.splits.all() for row in own.to_predict(*split)})
    code = code_digest(__name__, without=("eegspan.plan.", "eegspan.report.", "eegspan.evaluation."))
    key = digest(model, own.prediction_key(model), code)
    measured = output.cached(key, lambda: _measure(plan, analysis, model, rows))
    channels = list(own.sample(model, rows[:1]).axes["channel"])

    people = identities(own.cohort, rows)
    people["group"] = (
        [own.targets[row] or "unknown" for row in rows] if own.classes else groups_of(own, rows)["group"]
    )
    rates = pd.DataFrame(measured["rates"], columns=[f"rate_{channel}" for channel in channels])
    output.table("events", with_sessions(people.join(rates), own.cohort, rows))

    described = people_of(own, rows).assign(group=people["group"])
    # So that everyone counts once, they stay in the first group that they are known to be in.
    known = described["group"].where(described["group"] != "unknown")
    first = known.groupby(described["person"]).transform("first").fillna("unknown")
    groups, covariates = {}, {}
    for group, members in described[described["group"] == first].groupby("group"):
        visits = [each.index for _, each in members.groupby("person")]
        # Where the class is sex or site, that is what is compared.
        given = members.groupby("person").agg(OVER_VISITS)
        covariates[str(group)] = (
            given.drop(columns=own.analysis.target, errors="ignore") if own.classes else given
        )
        means = {
            name: np.array([part[one].mean(axis=0) for one in visits]) for name, part in measured.items()
        }
        groups[str(group)] = GroupEvents(**means)
    edges = edge_table(groups, channels)
    output.table("event_rates", rate_table(groups, channels, covariates, learned=bool(own.classes)))
    output.table("event_edges", edges)
    output.table("event_graphs", graph_table(groups, edges))
    by_group = {group: events.rates for group, events in groups.items()}
    draw_rate_densities(output.figure("event_rates"), by_group, channels, output.simulated)
    draw_group_graphs(output.figure("event_graphs"), edges, channels, output.simulated)


def _measure(plan: Plan, analysis: str, model: str, rows: list[int]) -> State:
    """The readout of ``rows``, averaged over the fits that predict each.

    Fits differ in level by more than people do. All read the same anchors, and are shifted to agree there.
    """
    # Here, so that a cached result needs no torch.
    from eegspan.models.lerd.readout import read_out

    own = plan.analysis(analysis)
    network, splits = cast(NetworkModel, own.models[model].model), own.splits.all()
    anchors = rows[:: -(-len(rows) // _ANCHORS)]
    totals: State = {}
    levels: State = {}
    counts = np.zeros(len(rows))
    for split in splits:
        places = np.searchsorted(rows, wanted := own.to_predict(*split))
        learned = read_fit(plan, analysis, model, *split)["learned"]
        found = read_out(network, learned, own.sample(model, [*wanted, *anchors]).windows)
        for name, part in found._asdict().items():
            level = part[len(wanted) :].mean(axis=0)
            totals.setdefault(name, np.zeros((len(rows), *level.shape)))[places] += (
                part[: len(wanted)] - level
            )
            levels[name] = levels.get(name, 0) + level / len(splits)
        counts[places] += 1
    return {name: (total.T / counts).T + levels[name] for name, total in totals.items()}
