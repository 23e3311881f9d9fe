"""EEGNet in the workflow."""

from typing import TYPE_CHECKING

from eegspan.models.training.network_model import NetworkModel
from eegspan.models.training.options import BaselineOptions

if TYPE_CHECKING:
    from torch import nn


class EegNet(NetworkModel):
    """EEGNet-8,2: temporal filters, spatial filters and a separable convolution."""

    options_class = BaselineOptions
    cites = ("lawhern2018",)
    sfreq = 128.0
    standardize = False

    def build(self, n_chans: int, n_times: int, n_outputs: int) -> "nn.Module":
        from torch import nn

        from eegspan.models.backbones.eegnet import EegNetEncoder

        encoder = EegNetEncoder(n_chans, n_times, self.sfreq, paper=self.options.preset == "paper")
        return nn.Sequential(encoder, nn.Linear(encoder.width, n_outputs))
