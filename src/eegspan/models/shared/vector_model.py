"""Models on one feature vector per participant: encode, ComBat, norms and selection if asked, a head."""

from collections.abc import Sequence
from dataclasses import replace
from typing import ClassVar

import numpy as np
from numpy.typing import NDArray
from pydantic import Field

from eegspan.features.vectors import to_vectors, vector_names
from eegspan.io.store import State
from eegspan.models.base import Fitted, Model, Training
from eegspan.models.sample import Sample
from eegspan.models.shared.linear import fit_linear, predict_linear
from eegspan.options import Options

ANY_VECTOR = ("features", "spectra", "bandpower", "covariance", "psi", "pli", "cor", "coh", "markers")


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

    @property
    def selects(self) -> bool:
        return isinstance(self.options, SelectingOptions) and self.options.select

    def fit_encoder(self, sample: Sample) -> State:
        return {}

    def encode(self, encoder: State, sample: Sample) -> NDArray[np.float64]:
        return to_vectors(sample.input, sample.values)

    def fit_head(self, x: NDArray[np.float64], sample: Sample, training: Training) -> Fitted:
        return fit_linear(x, training)

    def predict_head(self, head: State, x: NDArray[np.float64], sample: Sample) -> NDArray[np.float64]:
        return predict_linear(head, x)

    def fit_head_on_views(
        self, x: NDArray[np.float64], views: Sequence[NDArray[np.float64]], sample: Sample, training: Training
    ) -> Fitted:
        """The head on selected features. ``views`` has all rows as selected without each inner fold."""
        from eegspan.models.shared.selection import validate_by_refitting

        validation = validate_by_refitting(self, views, sample, training)
        return replace(self.fit_head(x, sample, training), validation=validation)

    def fit(self, sample: Sample, training: Training) -> Fitted:
        state: State = {"encoder": self.fit_encoder(sample)}
        x = self.encode(state["encoder"], sample)
        notices = []
        if training.adjustment is not None and (reference := training.reference) is not None:
            from eegspan.norms.adjust import Adjustment

            encoded, names = self.encode(state["encoder"], reference), vector_names(sample.input, sample.axes)
            fitted = Adjustment.fit(training.adjustment, encoded, reference.covariates, names)
            state["adjustment"], notices = fitted.to_state(), fitted.notices
            x = fitted.features(x, sample.covariates)
        if self.selects:
            from eegspan.models.shared.selection import fit_with_selection

            state["selection"], head = fit_with_selection(self, x, sample, training)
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
