"""Fit one standalone norm and score everyone against it."""

import numpy as np

from eegspan.errors import some
from eegspan.features.registry import ARRAY_INPUTS
from eegspan.io.store import write_state
from eegspan.jobs.versions import loaded_versions
from eegspan.norms.adjust import take
from eegspan.norms.standalone import chart, fit_and_score
from eegspan.plan.keys import require_key
from eegspan.plan.study_plan import Plan


def run(plan: Plan, name: str, key: str) -> None:
    norm, job_output = plan.norm(name), plan.layout.norm(name)
    key = require_key(norm.key, key)
    job_output.reopen()
    sample, names = norm.sample(), norm.features
    x, columns = ARRAY_INPUTS[sample.input].to_vectors(sample.values), sample.covariates
    scored = fit_and_score(
        norm.spec.adjustment, x, columns, np.array(norm.in_reference), np.array(norm.folds), names
    )
    full, notices = scored.full, list(scored.notices)
    model = {"input": sample.input, "axes": sample.axes, "features": names, **full.to_state()}
    write_state(job_output.folder / "model.json", model)
    defining = take(columns, np.searchsorted(norm.included.rows, norm.included.training_rows))
    ages, strata, centiles = chart(full, defining)
    scores = {
        "features": names,
        "values": full.values(x, columns),
        "z": scored.z,
        "age_ranges": scored.age_ranges,
        "ages": ages,
        "strata": strata,
        "centiles": centiles,
    }
    write_state(job_output.folder / "scores.json", scores)

    if full.combat and (unseen := set(columns["site"]) - set(full.combat.sites_)):
        notices.append(f"Not harmonised, for want of reference participants: site {some(sorted(unseen))}.")
    youngest, oldest = ages[[0, -1]]
    if outside := [
        visit.participant_id
        for visit, age in zip(norm.visits, columns["age"], strict=True)
        if not youngest <= age <= oldest
    ]:
        notices.append(
            f"Outside the reference's ages ({youngest:g} to {oldest:g}), and scored as if at the "
            f"nearer end: {some(outside)}."
        )
    job_output.finish(key, {"notices": notices, "versions": loaded_versions()})
