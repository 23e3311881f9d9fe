"""EVA-Net in the workflow."""

from typing import TYPE_CHECKING

from eegspan.models.evanet.options import EvaNetOptions
from eegspan.models.training.network_model import NetworkModel

if TYPE_CHECKING:
    from torch import nn


class EvaNet(NetworkModel):
    """An encoder whose latent code is pulled towards a prototype of the participant's age."""

    options_class = EvaNetOptions
    cites = ("zhang2025",)
    sfreq = 250.0
    standardize = False

    def build(self, n_chans: int, n_times: int, n_outputs: int) -> "nn.Module":
        from eegspan.models.evanet.network import EvaNetwork

        return EvaNetwork(n_chans, n_times, n_outputs, self.sfreq, self.options)
