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
_MEMORY = Path("/dev/shm")


def observe(scenario, number):
    """What happened in one cohort. Its seed follows from the scenario's name and its number."""
    rng = np.random.default_rng([zlib.crc32(scenario.name.encode()), number])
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
    given = events.dropna(subset="happened")
    about = {"cohorts": events["cohort"].nunique(), "withheld": 1 - len(given) / len(events)}
    if given.empty:
        return about | {"rate": np.nan, "holds": True}
    rate = np.average(given["happened"], weights=given["weight"])
    deviations = ((given["happened"] - rate) * given["weight"]).groupby(given["cohort"]).sum()
    variance = (deviations**2).sum() / given["weight"].sum() ** 2
    # Events of one cohort are not independent: this many independent ones would vary as much.
    trials = rate * (1 - rate) / variance if variance else len(deviations)
    least = beta.ppf(_FALSE_ALARM, rate * trials, (1 - rate) * trials + 1) if rate else 0.0
    return about | {"rate": rate, "holds": not least > nominal}
