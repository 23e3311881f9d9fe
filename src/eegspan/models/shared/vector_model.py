"""Models on one feature vector per participant: encode, ComBat, norms and selection if asked, a head."""

from collections.abc import Sequence
from dataclasses import replace
from typing import ClassVar

import numpy as np
from numpy.typing import NDArray
from pydantic import Field

from eegspan.features.registry import ARRAY_INPUTS, array_inputs
from eegspan.io.store import State
from eegspan.models.base import Fitted, Model, Training
from eegspan.models.sample import Sample
from eegspan.models.shared.linear import fit_linear, predict_linear
from eegspan.options import Options


class VectorOptions(Options):
    input: str | None = Field(None, description="What the model reads. Default: its first that the data has.")
    harmonize: bool | None = Field(
        None,
        description="Remove site effects with ComBat, fitted in each fold. Default: as its `norm`, else no.",
    )
    norm: bool | str = Field(
        False,
        description="Replace features by their quantile ranks for age, from norms fitted in each fold: "
        "`true`, or the name of one of the study's `norms` for its family, reference group and input.",
    )


class SelectingOptions(VectorOptions):
    """For a head that takes any columns, unlike one that needs whole spectra."""

    select: bool = Field(
        False,
        description="Keep the features whose rank correlation with the target is stable over bootstrap "
        "resamples, and average collinear ones. Done in each fold, and again in each inner fold.",
    )


class VectorModel(Model):
    """The head is linear unless a subclass replaces it."""

    options_class: ClassVar[type[VectorOptions]] = SelectingOptions
    inputs = array_inputs()

    @property
    def selects(self) -> bool:
        return isinstance(self.options, SelectingOptions) and self.options.select

    def fit_encoder(self, sample: Sample) -> State:
        return {}

    def encode(self, encoder: State, sample: Sample) -> NDArray[np.float64]:
        return ARRAY_INPUTS[sample.input].to_vectors(sample.values)

    def fit_head(self, x: NDArray[np.float64], sample: Sample, training: Training) -> Fitted:
        return fit_linear(x, training)

    def predict_head(self, head: State, x: NDArray[np.float64], sample: Sample) -> NDArray[np.float64]:
        return predict_linear(head, x)

    def fit_head_on_views(
        self, x: NDArray[np.float64], views: Sequence[NDArray[np.float64]], sample: Sample, training: Training
    ) -> Fitted:
        """The head on selected features. ``views`` has all rows as selected without each inner fold.

        Each inner fold is predicted by a head that was fitted and tuned on the others, in that fold's view.
        """
        validation = np.empty((len(sample), training.n_classes) if training.n_classes else len(sample))
        for fold, (view, (train, held_out)) in enumerate(zip(views, training.splits, strict=True)):
            others = [np.isin(train, rows) for at, (_, rows) in enumerate(training.splits) if at != fold]
            splits = [(np.flatnonzero(~inside), np.flatnonzero(inside)) for inside in others]
            inner = replace(training, y=training.y[train], splits=splits)
            head = self.fit_head(view[train], sample.take(train), inner)
            validation[held_out] = self.predict_head(head.state, view[held_out], sample.take(held_out))
        return replace(self.fit_head(x, sample, training), validation=validation)

    def fit(self, sample: Sample, training: Training) -> Fitted:
        state: State = {"encoder": self.fit_encoder(sample)}
        x = self.encode(state["encoder"], sample)
        notices = []
        if training.adjustment is not None and (reference := training.reference) is not None:
            from eegspan.norms.adjust import Adjustment

            encoded, names = (
                self.encode(state["encoder"], reference),
                ARRAY_INPUTS[sample.input].feature_names(sample.axes),
            )
            fitted = Adjustment.fit(training.adjustment, encoded, reference.covariates, names)
            state["adjustment"], notices = fitted.to_state(), fitted.notices
            x = fitted.features(x, sample.covariates)
        if self.selects:
            state["selection"], head = self._fit_with_selection(x, sample, training)
        else:
            head = self.fit_head(x, sample, training)
        return replace(head, state={**state, "head": head.state}, notices=notices + head.notices)

    def predict(self, state: State, sample: Sample) -> NDArray[np.float64]:
        x = self.encode(state["encoder"], sample)
        if "adjustment" in state:
            from eegspan.norms.adjust import Adjustment

            x = Adjustment.from_state(state["adjustment"]).features(x, sample.covariates)
        if "selection" in state:
            from eegspan.models.shared.selection import apply_selection

            x = apply_selection(state["selection"], x)
        return self.predict_head(state["head"], x, sample)

    def _fit_with_selection(
        self, x: NDArray[np.float64], sample: Sample, training: Training
    ) -> tuple[State, Fitted]:
        """Selects once on all training rows, and again without each inner fold."""
        from eegspan.models.shared.selection import NOTHING_STABLE, apply_selection, fit_selection

        def select(rows: NDArray[np.int64]) -> State:
            people = [sample.people[row] for row in rows]
            return fit_selection(x[rows], training.y[rows], training.n_classes, people, training.seed)

        selection = select(np.arange(len(x)))
        views = [apply_selection(select(train), x) for train, _ in training.splits]
        head = self.fit_head_on_views(apply_selection(selection, x), views, sample, training)
        return selection, replace(head, notices=[NOTHING_STABLE] * (not selection["stable"]) + head.notices)
