"""A norm's out-of-fold calibration, and a row for each of its features and participants."""

import numpy as np
import pandas as pd

from eegspan.evaluation.scorers import defined_mean
from eegspan.norms.inputs import Floats, Indices
from eegspan.plan.norm import NormPlan
from eegspan.plan.study_plan import Plan
from eegspan.report.deviations import EXTREME
from eegspan.results.norms import read_norm, read_scores
from eegspan.results.participants import identities, with_sessions
from eegspan.topics.norm_calibration.figures import draw_coverage, draw_worms
from eegspan.topics.norm_calibration.statistics import STATISTICS, age_bands, calibration
from eegspan.topics.output import TopicOutput


def run(plan: Plan, name: str, output: TopicOutput) -> None:
    norm, scores, fitted = plan.norm(name), read_scores(plan, name), read_norm(plan, name)
    assert fitted.norm is not None
    z, person, subsets = fitted.informative(scores["z"]), np.array(norm.persons), _subsets(norm)
    found = {subset: calibration(z[rows], person[rows]) for subset, rows in subsets.items()}
    summary = []
    for subset, rows in subsets.items():
        table = pd.DataFrame(found[subset].T, columns=list(STATISTICS))
        # A site's offsets differ in sign between features, and cancel in the plain mean.
        table.insert(STATISTICS.index("sd"), "abs_mean", table["mean"].abs())
        who = {"by": subset[0], "level": subset[1], "participants": len(set(person[rows]))}
        summary.append({**who, **table.mean().round(2).to_dict()})
    output.table("calibration", pd.DataFrame(summary))

    reasons = [fitted.norm.fallbacks_.get(feature) for feature in range(z.shape[1])]
    features = {
        "feature": norm.features,
        "family": fitted.norm.families_,
        "fallback": [reason and reason.partition(": ")[2] for reason in reasons],
        **dict(zip(STATISTICS, found["all", "all"], strict=True)),
    }
    output.table("features", pd.DataFrame(features))
    output.table("participants", _participants(norm, z, scores["age_ranges"]))
    draw_coverage(output.figure("calibration"), found, output.simulated)
    charted = {norm.features[feature]: z[norm.first_in_reference, feature] for feature in norm.charted}
    draw_worms(output.figure("worms"), charted, output.simulated)


def _subsets(norm: NormPlan) -> dict[tuple[str, str], Indices]:
    """The reference's rows: all, those of each site if there are several, and those of each band of age."""
    rows = np.flatnonzero(norm.in_reference)
    sites, ages = np.array(norm.column("site"))[rows], np.array(norm.column("age"))[rows]
    by_site = {("site", site): rows[sites == site] for site in sorted(set(sites.tolist()))}
    by_age = {("age", label): rows[members] for label, members in age_bands(ages)}
    return {("all", "all"): rows, **(by_site if len(by_site) > 1 else {}), **by_age}


def _participants(norm: NormPlan, z: Floats, age_ranges: Floats) -> pd.DataFrame:
    ages = np.array(norm.column("age"))
    table = identities(norm.cohort, norm.included.rows).assign(
        role=norm.roles,
        group=[group for _, group in norm.groups],
        site=norm.column("site"),
        age=ages,
        age_range=np.select([ages < age_ranges[:, 0], ages > age_ranges[:, 1]], ["below", "above"], "inside"),
        features=np.sum(~np.isnan(z), axis=1),
        low=np.sum(z < -EXTREME, axis=1),
        high=np.sum(z > EXTREME, axis=1),
        mean_abs_z=defined_mean(abs(z).T),
    )
    return with_sessions(table, norm.cohort, norm.included.rows)
