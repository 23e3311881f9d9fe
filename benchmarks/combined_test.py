"""How often the combined test of Dong et al. (2025, Figure 6e-f) and ours find a false difference.

The cohorts are SIMULATED, with the paper's design: 189 people, four scales, two models and 20 × 5 folds. Two
sets of features are equally noisy views of the same signal, so neither is better. The scales are independent,
which favours the paper's test. Run it as `python benchmarks/combined_test.py`.
"""

import numpy as np
import pandas as pd
from scipy.spatial.distance import cdist
from scipy.stats import ttest_rel

from eegspan.topics.ranks_against_raw.comparison import compare_fits

COHORTS, PEOPLE, FEATURES, SCALES, REPEATS, FOLDS = 400, 189, 40, 4, 20, 5


def cross_validate(kernel: np.ndarray, true: np.ndarray, folds: np.ndarray) -> np.ndarray:
    """Kernel ridge's held-out predictions (repeats, people, scales), in closed form."""
    inverse = np.linalg.inv(kernel + 1 + np.eye(PEOPLE))
    weights, predicted = inverse @ true, np.empty((REPEATS, *true.shape))
    for repeat, fold in np.ndindex(REPEATS, FOLDS):
        own = np.flatnonzero(folds[repeat] == fold)
        predicted[repeat, own] = true[own] - np.linalg.solve(inverse[own][:, own], weights[own])
    return predicted


def p_values(rng: np.random.Generator) -> dict[str, float]:
    """Of each test, for the correlation."""
    signal = rng.normal(size=(PEOPLE, FEATURES))
    true = signal @ rng.normal(0, FEATURES**-0.5, (FEATURES, SCALES)) + rng.normal(size=(PEOPLE, SCALES))
    folds = np.array([rng.permutation(PEOPLE) % FOLDS for _ in range(REPEATS)])
    views = signal + rng.normal(0, 0.5, (2, *signal.shape))
    linear = [x @ x.T / FEATURES / 2 for x in views]
    gaussian = [2 * np.exp(-cdist(x, x, "sqeuclidean") / (4 * FEATURES)) for x in views]
    # (models, views, repeats, people, scales)
    predicted = np.array([[cross_validate(own, true, folds) for own in pair] for pair in (linear, gaussian)])
    centred = predicted - predicted.mean(axis=3, keepdims=True)
    r = (centred * true).mean(axis=3) / centred.std(axis=3) / true.std(axis=0)
    repeat, person = np.indices(folds.shape).reshape(2, -1)
    rows = pd.DataFrame({"repeat": repeat, "fold": folds.ravel(), "person": person, "weight": 1.0})
    rows["true"] = true[person, 0]
    pairs = [[rows.assign(predicted=own[..., 0].ravel()) for own in pair] for pair in predicted]
    first, second = r[:, 0], r[:, 1]
    return {
        "4 scales, one model": ttest_rel(first[0].mean(axis=0), second[0].mean(axis=0)).pvalue,
        "4 scales × 2 models": ttest_rel(first.mean(axis=1), second.mean(axis=1), axis=None).pvalue,
        "20 repeats × 2 models": ttest_rel(first[..., 0], second[..., 0], axis=None).pvalue,
        "ranks_combined": compare_fits(pairs, PEOPLE)[0]["p"],
    }


if __name__ == "__main__":
    generator = np.random.default_rng(0)
    found = pd.DataFrame([p_values(generator) for _ in range(COHORTS)])
    print(f"Share of {COHORTS} cohorts with p < 0.05:\n{(found < 0.05).mean().to_string()}")
