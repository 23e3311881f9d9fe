"""Vector models whose head is the best of a grid, judged on features that each inner fold selected itself."""

import warnings
from abc import abstractmethod
from collections.abc import Iterator, Sequence
from typing import Any, ClassVar, Literal

import numpy as np
from numpy.typing import NDArray
from pydantic import Field, model_validator

from eegspan.io.store import State
from eegspan.models.base import Fitted, Training
from eegspan.models.sample import Sample
from eegspan.models.shared.scaling import fit_scaling, scale
from eegspan.models.shared.scoring import best_candidate, softmax
from eegspan.models.shared.vector_model import SelectingOptions, VectorModel

Floats = NDArray[np.float64]
_SHARPNESS = np.logspace(-1, 1.5, 16)


class TunedOptions(SelectingOptions):
    preset: Literal["default", "paper"] = Field(
        "default",
        description="`paper` sets `select` and searches the grid of Dong et al. (2025), which is finer.",
    )

    @model_validator(mode="before")
    @classmethod
    def _paper_selects(cls, given: Any) -> Any:
        is_paper = isinstance(given, dict) and given.get("preset") == "paper"
        return {"select": True, **given} if is_paper else given


class TunedModel(VectorModel):
    """A subclass scores one output from standardised (rows, features).

    The output is the standardised target, or 1 for a class and -1 for the rest. Class scores become
    probabilities by a softmax whose sharpness is chosen on the inner folds.
    """

    options_class = TunedOptions
    most_searched_rows: ClassVar[int | None] = None
    """An inner fold with more training rows searches the grid on this many, and then fits the best on all."""

    @abstractmethod
    def score_grid(self, x: Floats, y: Floats, new: Floats, classify: bool) -> Floats:
        """(candidates, rows of ``new``), the simplest candidates first."""

    @abstractmethod
    def learn(self, x: Floats, y: Floats, candidate: int, classify: bool) -> State: ...

    @abstractmethod
    def score(self, learned: State, x: Floats) -> Floats: ...

    def fit_head(self, x: Floats, sample: Sample, training: Training) -> Fitted:
        return self.fit_head_on_views(x, [x] * len(training.splits), sample, training)

    def fit_head_on_views(
        self, x: Floats, views: Sequence[Floats], sample: Sample, training: Training
    ) -> Fitted:
        from sklearn.exceptions import ConvergenceWarning

        y, n_classes = training.y, training.n_classes
        state: State = {"scaling": fit_scaling(x), "n_classes": n_classes}
        if n_classes:
            outputs = 2 * np.eye(n_classes)[y].T[int(n_classes == 2) :] - 1
        else:
            state |= {"mean": y.mean(), "sd": y.std() or 1.0}
            outputs = (y[None] - state["mean"]) / state["sd"]
        with warnings.catch_warnings():
            # Only the weakest penalties stop early, and their validation loss judges them.
            warnings.simplefilter("ignore", ConvergenceWarning)
            best, scores = self._search(views, outputs, training)
            z = scale(state["scaling"], x)
            state["outputs"] = [self.learn(z, output, best, bool(n_classes)) for output in outputs]
        if n_classes:
            tried = [_predictions({**state, "sharpness": value}, scores) for value in _SHARPNESS]
            state["sharpness"] = _SHARPNESS[best_candidate(np.array(tried), y)]
        return Fitted(state, _predictions(state, scores))

    def predict_head(self, head: State, x: Floats, sample: Sample) -> Floats:
        z = scale(head["scaling"], x)
        return _predictions(head, np.column_stack([self.score(learned, z) for learned in head["outputs"]]))

    def _search(self, views: Sequence[Floats], outputs: Floats, training: Training) -> tuple[int, Floats]:
        """The best candidate, and its (rows, outputs) scores on the inner folds."""
        rng, classify = np.random.default_rng(training.seed), bool(training.n_classes)
        most = self.most_searched_rows or len(training.y)
        folds = []
        for x, own, new in _inner_folds(views, outputs, training):
            if len(x) > most:
                rows = np.sort(rng.choice(len(x), most, replace=False))
                x, own = x[rows], own[:, rows]
            folds.append(np.stack([self.score_grid(x, output, new, classify) for output in own], axis=-1))
        order = np.argsort(np.concatenate([held_out for _, held_out in training.splits]))
        scores = np.concatenate(folds, axis=1)[:, order]
        best = int(((scores - outputs.T) ** 2).mean(axis=(1, 2)).argmin())
        if all(len(train) <= most for train, _ in training.splits):
            return best, scores[best]
        folds = [
            np.column_stack([self.score(self.learn(x, output, best, classify), new) for output in own])
            for x, own, new in _inner_folds(views, outputs, training)
        ]
        return best, np.concatenate(folds)[order]


def _inner_folds(
    views: Sequence[Floats], outputs: Floats, training: Training
) -> Iterator[tuple[Floats, Floats, Floats]]:
    """Each fold's training rows, their outputs and its held-out rows, on the training rows' scale."""
    for view, (train, held_out) in zip(views, training.splits, strict=True):
        z = scale(fit_scaling(view[train]), view)
        yield z[train], outputs[:, train], z[held_out]


def _predictions(state: State, scores: Floats) -> Floats:
    if not state["n_classes"]:
        return scores[:, 0] * state["sd"] + state["mean"]
    return softmax(state["sharpness"] * (np.hstack([-scores, scores]) if state["n_classes"] == 2 else scores))
