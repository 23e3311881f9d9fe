"""A temporal convolutional network in the workflow."""

from typing import TYPE_CHECKING

from eegspan.models.training.network_model import NetworkModel
from eegspan.models.training.options import BaselineOptions

if TYPE_CHECKING:
    from torch import nn


class Tcn(NetworkModel):
    """Dilated causal convolutions that see about a second, averaged over time."""

    options_class = BaselineOptions
    sfreq = 128.0
    standardize = False

    def build(self, n_chans: int, n_times: int, n_outputs: int) -> "nn.Module":
        from torch import nn

        from eegspan.models.backbones.tcn import TcnEncoder

        encoder = TcnEncoder(
            n_chans, stride=1 if self.options.preset == "paper" else 4, reach=0.9 * self.sfreq
        )
        return nn.Sequential(encoder, nn.Linear(encoder.width, n_outputs))
