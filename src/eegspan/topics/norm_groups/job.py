"""How each group deviates from a norm, feature by feature."""

from dataclasses import asdict

import numpy as np
import pandas as pd

from eegspan.evaluation.comparisons import q_values
from eegspan.evaluation.groups import COVARIATES
from eegspan.norms.group_difference import group_difference
from eegspan.norms.inputs import Floats, Mask
from eegspan.plan.norm import NormPlan
from eegspan.plan.study_plan import Plan
from eegspan.report.deviations import EXTREME
from eegspan.report.layouts import FALSE_DISCOVERY_RATE
from eegspan.results.norms import read_norm, read_scores, vectors_of
from eegspan.topics.norm_groups.figures import GroupMap, draw_group_maps
from eegspan.topics.output import TopicOutput

_SIZES = ["n_tested", "n_reference"]


def run(plan: Plan, name: str, output: TopicOutput) -> None:
    norm = plan.norm(name)
    z, person = read_norm(plan, name).informative(read_scores(plan, name)["z"]), np.array(norm.persons)
    measures = {"mean_z": z} | {
        side: np.where(np.isnan(z), np.nan, 100.0 * beyond)
        for side, beyond in {"low": z < -EXTREME, "high": z > EXTREME}.items()
    }
    tables, summary, maps = [], [], []
    for role, group in sorted(set(norm.groups), key=lambda pair: (pair[0], pair[1] is None, pair[1] or "")):
        rows = np.array([pair == (role, group) for pair in norm.groups])
        # Without the members' own visits in the reference, so that the two sides are independent.
        others = np.array(norm.in_reference) & ~np.isin(person, person[rows])
        means = pd.DataFrame(
            {
                key: pd.DataFrame(values[rows]).groupby(person[rows]).mean().mean()
                for key, values in measures.items()
            }
        )
        test, size = _compare(norm, z, rows, others), len(set(person[rows]))
        who = {"role": role, "group": group}
        tables.append(pd.DataFrame({**who, "feature": norm.features}).join([means, test]))
        differs = test["q"] < FALSE_DISCOVERY_RATE
        counts = {
            f"features_{side}": (differs & (sign * test["difference"] > 0)).sum()
            if test["p"].count()
            else None
            for side, sign in {"lower": -1, "higher": 1}.items()
        }
        fullest = test.loc[test["n_tested"].fillna(0).idxmax(), [*_SIZES, "note"]].to_dict()
        summary.append({**who, "participants": size, **means.mean().round(2).to_dict(), **counts, **fullest})
        # The whole reference has a mean z of 0 by construction.
        if role == "scored" or others.any():
            label = f"{group} ({role})" if group else role.capitalize()
            maps.append(GroupMap(label, size, means["mean_z"].to_numpy(), differs.to_numpy()))
    output.table("groups", pd.DataFrame(summary).astype(dict.fromkeys([*counts, *_SIZES], "Int64")))
    output.table("group_deviations", pd.concat(tables))
    item = norm.spec.input
    draw_group_maps(
        output.figure("group_maps"), maps, item.name, norm.included.axes[item.id], output.simulated
    )


def _compare(norm: NormPlan, z: Floats, members: Mask, others: Mask) -> pd.DataFrame:
    """A row per feature, from each person's first visit on either side."""
    rows = np.flatnonzero(members | others)
    rows = rows[np.unique(np.array(norm.persons)[rows], return_index=True)[1]]
    names = (*COVARIATES, *norm.options.covariates)
    covariates = {name: [norm.visits[row].values.get(name) for row in rows] for name in names}
    test = group_difference(z[rows], members[rows], covariates, measured=vectors_of(norm, rows.tolist())[0])
    table = pd.DataFrame(asdict(test))
    table.insert(2, "q", q_values(table["p"].dropna()))
    table[_SIZES] = table[_SIZES].astype("Int64").where(table["p"].notna())
    return table if others.any() else table.assign(note="Not tested: nobody else is in the reference.")
