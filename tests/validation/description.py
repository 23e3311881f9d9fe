"""The description's tests and intervals, on simulated maps."""

from dataclasses import replace
from functools import partial
from itertools import combinations

import numpy as np
import pandas as pd

from eegspan.evaluation.groups import COVARIATES
from eegspan.topics.describe.effects import Change, Correlation, Difference, background_of
from eegspan.topics.describe.people import attempt
from eegspan.topics.describe.tables import contrast_tests, group_means
from validation.cohorts import N_FEATURES, draw_cohort, site_offsets
from validation.measures import Event, below

_CHANNELS = 3
_UNKNOWN = 0.05


def description(scenario, rng):
    """Each of the cohort's features is a band with correlated channels. An effect is in the first only."""
    people, x = draw_cohort(replace(scenario, effect=0.0, visits=1), rng, site_offsets(scenario, rng))
    n, age, target = len(people), people["age"].to_numpy(), scenario.target
    maps = np.repeat(x, _CHANNELS, axis=1) + rng.normal(0, 0.5, (n, N_FEATURES * _CHANNELS))
    if "age" in scenario.sees:
        # Like the alpha rhythm, which grows in childhood and fades in old age.
        maps += (2 * np.tanh(age / 10) - (age / 70) ** 2)[:, None]
    patient = (people["group"] != "control").to_numpy()
    size = maps[patient].shape
    noise = _skewed(rng, 1, size) if scenario.skewed else rng.normal(size=size)
    maps[patient] += np.sqrt(scenario.noisier_patients**2 - 1) * noise
    if scenario.effect:
        maps[:, :_CHANNELS] += (
            scenario.effect * (patient if target == "group" else people["trait"].to_numpy())[:, None]
        )

    known = {name: people[name].to_numpy(object) for name in COVARIATES if name in people and name != target}
    for name in {"age", "sex"} & known.keys():
        known[name] = np.where(np.arange(n) % round(1 / _UNKNOWN) == (name == "sex"), None, known[name])
    features = pd.DataFrame({"planted": np.arange(maps.shape[1]) < _CHANNELS * bool(scenario.effect)}).assign(
        unit="dB"
    )
    comparisons = list(_comparisons(people, target, background_of(known, n)))
    tests = contrast_tests(features, maps, comparisons, int(rng.integers(2**32)))
    null, kind = tests[~tests["planted"].astype(bool)], "difference" if target == "group" else "correlation"
    yield below(f"power_tests: any p of a {kind}", null["p"])
    yield Event(f"power_tests: interval of a {kind}", _missed(null))
    if scenario.effect:
        yield below(f"power_tests: any p of a {kind}", tests["p"].drop(null.index), planted=True)
    else:
        yield from _known_truths(rng, n)


def two_states(scenario, rng):
    """Everyone is seen twice. People differ in how much they vary, and all vary more the second time."""
    n = scenario.n
    spread = np.tile(rng.lognormal(0, 0.4, n), 2) * np.repeat([1, 1.5], n)
    maps = np.tile(rng.normal(0, 2, (n, N_FEATURES)), (2, 1))
    maps += spread[:, None] * _skewed(rng, 8, maps.shape)
    change = partial(Change, np.tile(np.arange(n), 2), np.arange(n, 2 * n), np.arange(n))
    features = pd.DataFrame({"unit": ["dB"] * N_FEATURES})
    tests = contrast_tests(features, maps, [attempt("state", False, change)], int(rng.integers(2**32)))
    yield below("power_tests: any p within people", tests["p"])
    yield Event("power_tests: interval within people", _missed(tests))


def _skewed(rng, shape, size):
    """With a mean of 0, an SD of 1 and a skewness of 2 / √shape."""
    return (rng.gamma(shape, size=size) - shape) / np.sqrt(shape)


def _missed(rows):
    return ((rows["ci_low"] > 0) | (rows["ci_high"] < 0)).mean()


def _comparisons(people, target, background):
    if target != "group":
        number, everyone = people[target].to_numpy(float), np.arange(len(people))
        yield attempt(target, True, partial(Correlation, background, number, everyone))
        return
    for pair in combinations(sorted(set(people["group"])), 2):
        member, rows = (people["group"] == pair[1]).to_numpy(), np.flatnonzero(people["group"].isin(pair))
        yield attempt(str(pair), False, partial(Difference, background, member, rows))


def _known_truths(rng, n):
    """Mildly skewed values with a mean of 0, whose correlation with a skewed number is a half."""
    number, noise = _skewed(rng, 8, (2, n, N_FEATURES))
    values = 0.5 * number[:, :1] + np.sqrt(0.75) * noise
    means = group_means(pd.DataFrame(index=range(N_FEATURES)), values, {"third": np.arange(n // 3)})
    yield Event("power_means: interval", _missed(means))
    background = background_of({"age": rng.uniform(5, 80, n), "site": rng.choice(list("ab"), n)}, n)
    found = Correlation(background, number[:, 0], np.arange(n)).estimate(values)
    yield Event(
        "power_tests: interval of a true r of 0.5", np.mean((found.ci_low > 0.5) | (found.ci_high < 0.5))
    )
