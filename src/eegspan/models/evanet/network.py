"""EVA-Net's bottleneck, prototypes, head and loss."""

import torch
from torch import nn

from eegspan.models.evanet.encoders import make_encoder, sinusoids
from eegspan.models.evanet.options import EvaNetOptions
from eegspan.models.training.objective import CompositeNetwork, Targets

_AGE_CODE = 128
# Far above the prior's 0. Beyond it, one window with a huge artefact would overflow the loss.
_MOST_LOG_VARIANCE = 10


class EvaNetwork(CompositeNetwork):
    """``forward`` takes windows alone. Age enters only ``loss`` and ``prototypes``.

    The paper measures age in years, in its loss and in the prototypes' code. The default measures it in
    training SDs: the weights then mean the same for any target, and the prototypes of a small cohort cannot
    wind from one participant's age to the next.
    """

    max_gradient_norm = 1.0

    def __init__(
        self, n_chans: int, n_times: int, n_outputs: int, sfreq: float, options: EvaNetOptions
    ) -> None:
        super().__init__()
        self.paper, self.beta, self.gamma = options.preset == "paper", options.beta, options.gamma
        self.encoder = make_encoder(options.backbone, n_chans, n_times, sfreq, self.paper)
        width, hidden = self.encoder.width, 256 if self.paper else 64
        latent = (64 if self.paper else 16) if options.bottleneck else width
        self.mean = nn.Linear(width, latent) if options.bottleneck else nn.Identity()
        self.log_variance = nn.Linear(width, latent) if options.bottleneck else None
        self.prototype = _perceptron(_AGE_CODE, hidden, latent) if options.alignment else None
        self.head = _perceptron(latent, hidden, n_outputs)

    def latent(self, windows: torch.Tensor) -> torch.Tensor:
        """(batch, latent): the posterior's mean, which stands for the code outside training."""
        return self.mean(self.encoder(windows))

    def forward(self, windows: torch.Tensor) -> torch.Tensor:
        return self.head(self.latent(windows))

    def prototypes(self, targets: Targets) -> torch.Tensor:
        """(batch, latent). With classes, each has one prototype."""
        assert self.prototype is not None
        return self.prototype(sinusoids(targets.values if self.paper else targets.standardized, _AGE_CODE))

    def loss(self, windows: torch.Tensor, targets: Targets) -> torch.Tensor:
        hidden = self.encoder(windows)
        code = self.mean(hidden).float()
        penalty = code.new_zeros(())
        if self.log_variance is not None:
            log_variance = self.log_variance(hidden).float().clamp(max=_MOST_LOG_VARIANCE)
            divergence = (log_variance.exp() + code.square() - log_variance - 1).sum(dim=1).mean() / 2
            penalty = penalty + self.beta * divergence
            code = code + (log_variance / 2).exp() * torch.randn_like(code)
        if self.prototype is not None:
            penalty = penalty + self.gamma * (code - self.prototypes(targets)).square().mean()
        error = targets.loss(self.head(code))
        return (error * targets.sd**2 if self.paper else error) + penalty


def _perceptron(inputs: int, hidden: int, outputs: int) -> nn.Sequential:
    return nn.Sequential(
        nn.Linear(inputs, hidden), nn.ReLU(), nn.Linear(hidden, hidden), nn.ReLU(), nn.Linear(hidden, outputs)
    )
