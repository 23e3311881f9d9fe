"""The model ``auto``."""

from collections import Counter
from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from eegspan.features.base import Floats
from eegspan.folds import stratified_folds
from eegspan.io.store import State
from eegspan.models.auto.calibration import (
    Floor,
    about_final_floor,
    calibrate_classes,
    calibrate_numbers,
    floors_of,
    numbers,
    probabilities,
)
from eegspan.models.auto.candidates import Candidates, departures, fit_candidates
from eegspan.models.auto.views import fit_views, views_of
from eegspan.models.auto.weights import combine
from eegspan.models.base import Fitted, Model, Splits, Training
from eegspan.models.sample import Sample
from eegspan.models.shared.kernel import approximation_notices, choose_landmarks

# Without a site that has more of the rows, too few are left to show how a fit carries over.
_LARGEST_SITE = 0.8


class Auto(Model):
    """Kernel ridge regressions on several views of the data, averaged with weights shrunk towards equal
    ones, and calibrated on inner folds.

    The participant's site is no predictor. It only tells whether the fit has seen that site.
    """

    inputs = ("narrowband_cross", "narrowband", "features")
    covariates = ("site",)
    pairwise = low_rank = knows_new_sites = True

    def fit(self, sample: Sample, training: Training) -> Fitted:
        y, notices = _outputs(training), approximation_notices(len(sample))
        landmarks = choose_landmarks(len(sample), training.seed)
        sites = sample.covariates.get("site", [])
        splittings = [training.splits, *_by_site(sites, training)]
        encoder, views = fit_views(sample)
        fits = {name: fit_candidates(views.pop(name), y, splittings, landmarks) for name in list(views)}
        floors = [] if training.n_classes else floors_of(y[:, 0], splittings, sample.weights)
        heads = [
            _fit_head(fits, at, own, y, sample, floors[at] if floors else None)
            for at, own in enumerate(splittings)
        ]
        state = {
            "encoder": encoder,
            "kernels": {name: fit.kernel for name, fit in fits.items()},
            "mean": y.mean(axis=0),
            "sites": sorted(set(sites)),
            "heads": [head.state for head in heads],
        }
        if heads[0].state.get("trust") == 0:
            notices.append("Inner folds showed no clear gain over a constant, so it predicts that constant.")
        elif heads[-1].state.get("trust") == 0:
            notices.append(
                "Its gain did not carry over between sites, so at a new site it predicts a constant."
            )
        at_new_site = None
        if floors and _keep_whole(splittings[-1], sites):
            at_new_site = about_final_floor(heads[-1].state, heads[-1].validation, floors[-1])
        return Fitted(state, heads[0].validation, notices, at_new_site)

    def predict(self, state: State, sample: Sample) -> Floats:
        views, outputs = views_of(state["encoder"], sample), []
        for head in state["heads"]:
            moves = [
                departures(own, head["duals"][name], views[name]) for name, own in state["kernels"].items()
            ]
            outputs.append((probabilities if "prior" in head else numbers)(head, state["mean"] + sum(moves)))
        if len(outputs) > 1:
            new = ~np.isin(sample.covariates["site"], state["sites"])
            outputs[0][new] = outputs[1][new]
        return outputs[0]

    def ignores_eeg(self, state: State, sites: Sequence[str]) -> NDArray[np.bool_]:
        known, new = (state["heads"][at].get("trust") == 0 for at in (0, -1))
        return np.where(np.isin(sites, state["sites"]), known, new)


def _outputs(training: Training) -> Floats:
    """(rows, outputs): an indicator for each class, or the target and, if it is positive, its logarithm."""
    y = training.y
    if training.n_classes:
        return np.eye(training.n_classes)[y]
    return np.column_stack([y, np.log(y)] if y.min() > 0 else [y]).astype(float)


def _by_site(sites: list[str], training: Training) -> list[Splits]:
    """Inner folds that keep sites whole, if the fit's own do not: for a new site that is not calibrated."""
    sizes = Counter(sites)
    if not sites or max(sizes.values()) > _LARGEST_SITE * len(sites):
        return []
    if training.within_sites or _keep_whole(training.splits, sites):
        return []
    fold_of = stratified_folds({("", site): "" for site in sizes}, len(training.splits), training.seed)
    folds = np.array([fold_of["", site] for site in sites])
    return [[(np.flatnonzero(folds != fold), np.flatnonzero(folds == fold)) for fold in np.unique(folds)]]


def _keep_whole(splits: Splits, sites: list[str]) -> bool:
    labels = np.array(sites)
    return bool(sites) and not any(
        np.isin(labels[held_out], labels[train]).any() for train, held_out in splits
    )


def _fit_head(
    fits: dict[str, Candidates], at: int, splits: Splits, y: Floats, sample: Sample, floor: Floor | None
) -> Fitted:
    """The candidates as one model, judged on ``splits``, which are the ``at``-th that they were given.

    Classes have no ``floor``.
    """
    inner, counts = np.array([fit.inner[at] for fit in fits.values()]), sample.weights
    # (views, widths, penalties, outputs)
    weights, scores = np.empty((*inner.shape[:3], y.shape[1])), np.empty(y.shape)
    flat = inner.reshape(len(fits), -1, *y.shape)
    # Classes share their weights, and each scale of a number has its own.
    for columns in [list(range(y.shape[1]))] if floor is None else [[own] for own in range(y.shape[1])]:
        found, scores[:, columns] = combine(flat[..., columns], y[:, columns], splits, counts)
        weights[..., columns] = found.reshape(*inner.shape[:3], 1)
    if floor is None:
        state, validation = calibrate_classes(scores, y, splits, counts)
    else:
        by_site = _keep_whole(splits, sample.covariates.get("site", []))
        state, validation = calibrate_numbers(scores, y, splits, counts, floor, by_site)
    by_view = dict(zip(fits, weights, strict=True))
    state["duals"] = {
        name: np.einsum("wpo,wpro->wro", own, fits[name].duals) for name, own in by_view.items()
    }
    state["weights"] = {name: own.sum(axis=(0, 1)) for name, own in by_view.items()}
    return Fitted(state, validation)
