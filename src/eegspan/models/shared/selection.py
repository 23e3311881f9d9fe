"""Selecting stable features, and averaging the collinear ones."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from eegspan.folds import Person
from eegspan.io.store import State
from eegspan.models.shared.scaling import fit_scaling, scale
from eegspan.models.shared.selection_stability import Floats, collinear_clusters, stability

NOTHING_STABLE = "No feature was selected in over 90% of the resamples, so only the most stable one is used."


def fit_selection(x: Floats, y: NDArray[Any], n_classes: int, people: Sequence[Person], seed: int) -> State:
    """Which of (rows, features) to keep and average, with the evidence for it. ``stable`` may be false."""
    z = scale(fit_scaling(x), x)
    # Each class is set against the rest. Of two, the second says it all.
    targets = np.eye(n_classes)[y][:, int(n_classes == 2) :] if n_classes else y[:, None]
    number = {person: index for index, person in enumerate(sorted(set(people)))}
    found = stability(z, targets, np.array([number[person] for person in people]), seed)
    kept = np.argsort(-found.level, kind="stable")[: max(len(found.kept), 1)]
    cluster, sign = collinear_clusters(z[:, kept])
    return {
        "features": kept,
        "stable": bool(len(found.kept)),
        "scaling": fit_scaling(x[:, kept]),
        "cluster": cluster,
        "sign": sign,
        "evidence": vars(found),
    }


def apply_selection(state: State, x: Floats) -> Floats:
    """(rows, features) to (rows, clusters): the mean of each cluster's standardised features."""
    aligned = scale(state["scaling"], x[:, state["features"]]) * state["sign"]
    sizes = np.bincount(state["cluster"])
    sums = np.zeros((len(sizes), len(x)))
    np.add.at(sums, state["cluster"], aligned.T)
    return sums.T / sizes
