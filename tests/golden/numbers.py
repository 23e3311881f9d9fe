"""A few numbers that stand for an output, and whether they have moved by more than rounding."""

import json
from collections import Counter

import numpy as np

from eegspan.digest import digest

CONSTANTS = "constants"
DOUBLE, SINGLE = 1e-6, 2e-4
"""Tolerances for work in double and in single precision, as shares of the root mean square."""


def summary(values, tolerance=DOUBLE):
    """Of all numbers in ``values``, in which arrays may be nested."""
    flat = np.concatenate([np.empty(0), *_arrays(values)])
    finite = np.isfinite(flat)
    flat = np.where(finite, flat, 0)
    # Each number counts in both sums, with weights that tell it from its neighbours.
    waves = np.cos(np.outer([1, np.sqrt(2)], np.arange(len(flat)) ** 1.5))
    size = np.sqrt(len(flat) or 1)
    sums = [np.linalg.norm(flat) / size, *(waves @ flat / size)]
    return [len(flat), int(finite.sum()), tolerance, *(float(f"{value:.9g}") for value in sums)]


def _arrays(values):
    if isinstance(values, dict):
        values = list(values.values())
    if isinstance(values, list | tuple):
        for each in values:
            yield from _arrays(each)
    elif values is not None and not isinstance(values, str):
        yield np.asarray(values, dtype=float).ravel()


def exactly(values):
    """For names, words and counts, which no rounding moves."""
    return digest(json.loads(json.dumps(values, default=str)))


def defaults(options, **given):
    """A job's key holds only the options that were changed, so the defaults belong to the method."""
    values = options.model_validate(given).model_dump(mode="json")
    preset = f"{given['preset']} " if "preset" in given else ""
    return {f"{preset}default of {name}": json.dumps(value) for name, value in values.items()}


def moved(recorded, now):
    """The names of the values that differ. A new one is no difference."""
    shared = [name for name in recorded if name in now and name != CONSTANTS]
    return [name for name in shared if not _same(recorded[name], now[name])]


def gone(recorded, now):
    """Values and constants that are there no more, which may or may not have moved a number."""
    before, after = (Counter(each.get(CONSTANTS, "").split()) for each in (recorded, now))
    return [name for name in recorded if name not in now] + [
        f"the constant {each}" for each in before - after
    ]


def _same(recorded, now):
    if isinstance(recorded, str) or isinstance(now, str):
        return recorded == now
    limit = max(recorded[2], now[2]) * recorded[3]
    return recorded[:2] == now[:2] and np.allclose(recorded[3:], now[3:], rtol=0, atol=limit)
