"""LERD's parts put together, and its loss (Algorithm 4)."""

from typing import NamedTuple

import torch
from torch import nn

from eegspan.models.lerd import dlif, graph
from eegspan.models.lerd.encoder import Encoder
from eegspan.models.lerd.events import (
    LONGEST,
    EventPosterior,
    Train,
    around_steps,
    event_times,
    waits_for_cycles,
)
from eegspan.models.lerd.flow import Flow
from eegspan.models.lerd.mixture import Mixture
from eegspan.models.lerd.options import LerdOptions
from eegspan.models.training.objective import CompositeNetwork, Targets

# The paper calls these weights modest, and does not give them.
RECONSTRUCTION_WEIGHT, INTERVAL_PRIOR_WEIGHT = 0.1, 0.01
_EULER_STEPS = 4
_GRAPH_SECONDS = 1 / 16


class Latents(NamedTuple):
    """``features`` and ``trajectory`` are (batch, channels, steps), ``summary`` (batch, channels, width)."""

    features: torch.Tensor
    mixture: Mixture
    summary: torch.Tensor
    train: Train
    trajectory: torch.Tensor
    lags: torch.Tensor
    edges: torch.Tensor

    @property
    def rates(self) -> torch.Tensor:
        """(batch, channels): events per second."""
        return self.train.interval.reciprocal().mean(dim=-1)


class LerdNetwork(CompositeNetwork):
    """Intervals are sampled in training, and are their expectations otherwise."""

    max_gradient_norm = 1.0
    clock: torch.Tensor

    def __init__(self, n_chans: int, n_times: int, n_outputs: int, options: LerdOptions) -> None:
        super().__init__()
        self.options, self.paper = options, options.preset == "paper"
        hidden, state, node, first, second = (16, 96, 64, 1024, 512) if self.paper else (16, 32, 4, 64, 32)
        self.encoder = Encoder(n_chans, n_times, options.sfreq, self.paper)
        steps, step = self.encoder.steps, self.encoder.step
        centres = (torch.arange(steps) * step) + (step - 1 / options.sfreq) / 2
        self.register_buffer("clock", centres, persistent=False)
        self.posterior = EventPosterior(step, hidden, n_chans if self.paper else 1)
        self.project, self.decode = nn.Linear(steps, state), nn.Linear(state, steps)
        self.flow = Flow(state, _EULER_STEPS)
        self.drive = nn.Linear(hidden, 2)
        self.log_sd = nn.Parameter(torch.zeros(()))
        self.node = nn.Linear(steps if self.paper else steps // 2 + 1 + hidden, node)
        self.classifier = nn.Sequential(
            nn.Linear(self.encoder.width + n_chans * node, first),
            nn.ReLU(),
            nn.Linear(first, second),
            nn.ReLU(),
            nn.Linear(second, n_outputs),
        )

    def forward(self, windows: torch.Tensor) -> torch.Tensor:
        return self.infer(windows)[0]

    def infer(self, windows: torch.Tensor) -> tuple[torch.Tensor, Latents]:
        if self.options.zscore == "window":
            windows = nn.functional.layer_norm(windows, windows.shape[-1:])
        main, features = self.encoder(windows)
        with _full_precision(windows):
            latents = self._latents(features.float())
            nodes = graph.spread(latents.edges, self.node(self._descriptors(latents))).relu()
        return self.classifier(torch.cat([main.float(), nodes.flatten(1)], dim=1)), latents

    def loss(self, windows: torch.Tensor, targets: Targets) -> torch.Tensor:
        return torch.stack(list(self.terms(windows, targets).values())).sum()

    def terms(self, windows: torch.Tensor, targets: Targets) -> dict[str, torch.Tensor]:
        """Each term of the loss times its weight. Those of weight 0 are not computed."""
        outputs, latents = self.infer(windows)
        options, mixture, step = self.options, latents.mixture, self.encoder.step
        with _full_precision(windows):
            error = nn.functional.mse_loss(latents.trajectory, latents.features.detach())
            terms = {
                "target": targets.loss(outputs),
                "reconstruction": RECONSTRUCTION_WEIGHT * error,
                "interval_prior": INTERVAL_PRIOR_WEIGHT * mixture.divergence().mean(),
            }
            level, gain = self.drive(latents.summary)[..., None].unbind(dim=-2)
            rate = dlif.bounded_rate(level + gain * latents.trajectory)
            if weight := options.weight("dlif_weight"):
                next_event, interval = latents.train
                gate = dlif.refractory_gate((self.clock - next_event + interval).detach())
                terms["dlif"] = weight * dlif.rate_consistency(1 / interval, rate, gate, step).sum(1).mean()
            if weight := options.weight("kl_weight"):
                divergence = dlif.event_divergence(mixture.first(), rate, step * self.encoder.steps)
                terms["kl"] = weight * divergence.sum(dim=1).mean()
            if weight := options.weight("erg_weight"):
                observed = graph.correlations(windows)
                terms["erg"] = weight * graph.fisher_alignment(latents.edges, observed, self.log_sd).mean()
            if options.timing_weight:
                waits = waits_for_cycles(windows, options.sfreq, self.clock)
                surprise = -mixture.log_density(waits.clamp(max=LONGEST))
                terms["timing"] = options.timing_weight * (surprise * waits.isfinite()).mean()
        return terms

    def _latents(self, features: torch.Tensor) -> Latents:
        step = self.encoder.step
        mixture, summary = self.posterior(features)
        events = event_times(mixture.sample() if self.training else mixture.mean(), step)
        train = around_steps(events, self.clock)
        trajectory = self.decode(self.flow(self.project(features), train.interval.mean(dim=-1)))
        lags = graph.event_lags(train.next_event[..., :: max(round(_GRAPH_SECONDS / step), 1)].contiguous())
        return Latents(features, mixture, summary, train, trajectory, lags, graph.adjacency(lags))

    def _descriptors(self, latents: Latents) -> torch.Tensor:
        """Resting EEG has no onset, so the default keeps what does not depend on where a window starts."""
        if self.paper:
            return latents.trajectory
        return torch.cat([torch.fft.rfft(latents.trajectory, norm="ortho").abs(), latents.summary], dim=-1)


def _full_precision(windows: torch.Tensor) -> torch.autocast:
    """16 bits cannot tell milliseconds apart at the end of a window."""
    return torch.autocast("cuda" if windows.is_cuda else "cpu", enabled=False)
