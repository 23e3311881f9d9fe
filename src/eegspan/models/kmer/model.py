"""KMER in the workflow."""

from typing import Self

from pydantic import Field, model_validator

from eegspan.io.store import State
from eegspan.models.base import Fitted, Training
from eegspan.models.kmer.embedding import InnerKernel, candidate_bases, fit_embedded, predict_embedded
from eegspan.models.sample import Sample
from eegspan.models.shared.channel_model import PAPER_GRID, ChannelModel, ChannelOptions, Floats
from eegspan.models.shared.kernel import Grid

# The authors' inner kernels take bin numbers: exp(−(i − j)²), ij and (ij)².
_PAPER_BIN = 0.390625  # Hz
_PAPER_BANDWIDTH = _PAPER_BIN / 2**0.5
_PAPER_DEGREES = {"linear": 1, "polynomial": 2}


class KmerOptions(ChannelOptions):
    kernel: InnerKernel = Field(
        "rbf",
        description="The inner kernel, between frequencies. `linear` sees only a spectrum's centroid, and "
        "`polynomial` only its first two moments.",
    )
    bandwidth: float | None = Field(
        None,
        gt=0,
        description="SD in Hz of the `rbf` inner kernel. Default: inner folds choose among 0.25, 1 and 4; "
        "0.276 in the paper's preset.",
    )

    @model_validator(mode="after")
    def _has_a_bandwidth(self) -> Self:
        if self.bandwidth is not None and self.kernel != "rbf":
            raise ValueError(f"the {self.kernel} kernel has no `bandwidth`; leave it out")
        return self


class KmerModel(ChannelModel):
    """Kernel ridge regression on the maximum mean discrepancy between spectra, summed over channels."""

    options_class = KmerOptions
    cites = ("jarne2024",)
    inputs = ("spectra",)
    pairwise = low_rank = True

    def fit_part(self, x: Floats, sample: Sample, training: Training) -> Fitted:
        grid = PAPER_GRID if self.as_published else Grid()
        return fit_embedded(self.shares(x, sample), self._bases(self.frequencies(sample)), training, grid)

    def predict_part(self, part: State, x: Floats, sample: Sample) -> Floats:
        return predict_embedded(part, self.shares(x, sample))

    def _bases(self, hertz: Floats) -> dict[float | None, Floats]:
        kernel, bandwidth = self.options.kernel, self.options.bandwidth
        if not self.as_published:
            return candidate_bases(hertz, kernel, bandwidth)
        if kernel == "rbf":
            return candidate_bases(hertz, kernel, bandwidth or _PAPER_BANDWIDTH)
        return {None: ((hertz[:, None] - hertz.min()) / _PAPER_BIN) ** _PAPER_DEGREES[kernel]}
