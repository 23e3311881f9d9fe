"""Error rates over many cohorts, and whether each is within sampling error of its nominal one."""

import tempfile
import zlib
from pathlib import Path

import numpy as np
import pandas as pd
from scipy.stats import beta

from validation.cohorts import draw_cohort, site_offsets
from validation.measures import Event, Measures
from validation.study import run_study, shortcuts

# For one rate, the chance of failing though it is nominal. There are some 300 rates.
_FALSE_ALARM = 0.001
LEAST_POWER = 0.5
_MEMORY = Path("/dev/shm")


def observe(scenario, number):
    """What happened in one cohort. Its seed follows from the scenario's name and its number."""
    rng = np.random.default_rng([zlib.crc32(scenario.name.encode()), number])
    if scenario.readout:
        return list(scenario.readout(scenario, rng))
    offsets = site_offsets(scenario, rng)
    with (
        tempfile.TemporaryDirectory(dir=_MEMORY if _MEMORY.is_dir() else None) as folder,
        shortcuts(scenario.extras),
    ):
        plan = run_study(scenario, *draw_cohort(scenario, rng, offsets), number, Path(folder))
        return list(Measures(scenario, plan, rng, offsets))


def rates(name, cohorts):
    """A row for each output, from what ``observe`` gave for each of a scenario's cohorts."""
    events = pd.DataFrame(
        [(number, *each) for number, found in enumerate(cohorts) for each in found],
        columns=["cohort", *Event._fields],
    )
    groups = events.groupby(["output", events["nominal"].astype(float)], dropna=False, sort=False)
    return pd.DataFrame(
        {"scenario": name, "output": output, "nominal": nominal, **_rate(own, nominal)}
        for (output, nominal), own in groups
    )


def _rate(events, nominal):
    """An output that was withheld made no false statement, so it counts as no error."""
    happened, weight = events["happened"].fillna(0), events["weight"]
    rate = np.average(happened, weights=weight)
    deviations = ((happened - rate) * weight).groupby(events["cohort"]).sum()
    variance = (deviations**2).sum() / weight.sum() ** 2
    # Events of one cohort are not independent: this many independent ones would vary as much.
    trials = rate * (1 - rate) / variance if variance > 1e-20 else len(deviations)
    return {
        "cohorts": len(deviations),
        "withheld": events["happened"].isna().mean(),
        "rate": rate,
        "holds": _holds(rate, trials, nominal),
    }


def _holds(rate, trials, nominal):
    if np.isnan(nominal):
        return rate >= LEAST_POWER
    return not rate or beta.ppf(_FALSE_ALARM, rate * trials, (1 - rate) * trials + 1) <= nominal
