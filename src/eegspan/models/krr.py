"""The nonlinear model on any array input."""

from dataclasses import replace
from typing import Literal, Self

from pydantic import Field, model_validator

from eegspan.io.store import State
from eegspan.models.base import Fitted, Training
from eegspan.models.sample import Sample
from eegspan.models.shared.channel_model import PAPER_GRID, ChannelModel, ChannelOptions, Floats
from eegspan.models.shared.kernel import Grid, fit_best_view, predict_kernel
from eegspan.models.shared.scaling import fit_ranks, fit_scaling, fit_whitening, scale
from eegspan.models.shared.vector_model import SelectingOptions

# The small differences between near copies may be noise or signal, so inner folds decide.
_WHITENING_FLOORS = (0.1, 1e-4)


class KernelRidgeOptions(ChannelOptions, SelectingOptions):
    scaling: Literal["standard", "ranks", "whiten"] = Field(
        "standard",
        description="`standard` gives each feature mean 0 and SD 1. `ranks` takes normal scores, for skewed "
        "features. `whiten` also decorrelates those, so that near copies count once.",
    )

    @model_validator(mode="after")
    def _paper_does_not_scale(self) -> Self:
        if self.preset == "paper" and self.scaling != "standard":
            raise ValueError("`preset: paper` does not scale its features, so leave `scaling` out")
        return self


class KernelRidge(ChannelModel):
    """Kernel ridge regression with a Gaussian kernel."""

    options_class = KernelRidgeOptions
    pairwise = low_rank = True

    def fit_part(self, x: Floats, sample: Sample, training: Training) -> Fitted:
        if self.as_published:
            return fit_best_view([self.features(x, sample)], training, PAPER_GRID)[1]
        if self.options.scaling == "whiten":
            scalings = [fit_whitening(x, floor) for floor in _WHITENING_FLOORS]
        else:
            scalings = [fit_ranks(x) if self.options.scaling == "ranks" else fit_scaling(x)]
        best, kernel = fit_best_view((scale(scaling, x) for scaling in scalings), training, Grid())
        return replace(kernel, state={"scaling": scalings[best], "kernel": kernel.state})

    def predict_part(self, part: State, x: Floats, sample: Sample) -> Floats:
        if self.as_published:
            return predict_kernel(part, self.features(x, sample))
        return predict_kernel(part["kernel"], scale(part["scaling"], x))
