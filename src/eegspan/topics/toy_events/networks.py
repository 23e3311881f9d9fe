"""The models of the toy benchmark. Each predicts the next observation, and none is shown an event time."""

from typing import NamedTuple

import torch
from torch import nn

from eegspan.models.lerd import dlif
from eegspan.models.lerd.flow import Flow
from eegspan.models.lerd.mixture import COMPONENTS, RATES, Mixture, Range
from eegspan.models.lerd.options import LerdOptions

_WIDTH, _EULER_STEPS = 16, 10
# The error is near 0.005, and a KL near 1.
_KL_WEIGHT = 1e-4


class Inferred(NamedTuple):
    """``intervals`` and ``predicted`` are (batch, observations), and ``penalty`` is a scalar."""

    intervals: torch.Tensor
    predicted: torch.Tensor
    penalty: torch.Tensor | float = 0.0


class Node(nn.Module):
    """Each observation's state flows for one unit of time: the model has no other notion of when."""

    def __init__(self) -> None:
        super().__init__()
        self.project, self.decode = nn.Linear(1, _WIDTH), nn.Linear(_WIDTH, 1)
        self.flow = Flow(_WIDTH, _EULER_STEPS)

    def forward(self, values: torch.Tensor) -> Inferred:
        return self.evolve(self.project(_previous(values)), torch.ones_like(values))

    def evolve(self, states: torch.Tensor, intervals: torch.Tensor) -> Inferred:
        return Inferred(intervals, self.decode(self.flow(states, intervals))[..., 0])


class OdeRnn(Node):
    """One state, which flows for one unit of time and is then updated by the observation."""

    def __init__(self) -> None:
        super().__init__()
        self.update = nn.GRUCell(_WIDTH, _WIDTH)

    def forward(self, values: torch.Tensor) -> Inferred:
        state, states, intervals = values.new_zeros(len(values), _WIDTH), [], torch.ones_like(values)
        for seen in self.project(_previous(values)).unbind(dim=1):
            states.append(state := self.flow(self.update(seen, state), intervals[:, 0]))
        return Inferred(intervals, self.decode(torch.stack(states, dim=1))[..., 0])


class _Timed(Node):
    """The state knows the past. The posterior of an interval also sees the observation that ends it."""

    def __init__(self) -> None:
        super().__init__()
        self.memory = nn.GRU(_WIDTH, _WIDTH, batch_first=True)
        self.evidence = nn.Linear(_WIDTH + 2, _WIDTH)

    def encode(self, values: torch.Tensor) -> tuple[torch.Tensor, torch.Tensor]:
        states = self.memory(self.project(_previous(values)))[0]
        # A step of the sine is about a tenth of its height.
        change = 10 * (values[..., None] - _previous(values))
        return states, self.evidence(torch.cat([states, values[..., None], change], dim=-1))


class Strode(_Timed):
    """The next time is the last plus a softplus. Its KL is between exponentials, with a learned prior."""

    def __init__(self) -> None:
        super().__init__()
        self.last_time, self.posterior, self.prior = (
            nn.Linear(1, _WIDTH),
            nn.Linear(_WIDTH, 1),
            nn.Linear(_WIDTH, 1),
        )

    def forward(self, values: torch.Tensor) -> Inferred:
        (states, evidence), time, steps = self.encode(values), values.new_zeros(len(values), 1), []
        for seen in evidence.unbind(dim=1):
            steps.append(nn.functional.softplus(self.posterior((seen + self.last_time(time)).tanh())))
            time = time + steps[-1]
        intervals = torch.cat(steps, dim=1)
        ratio = intervals / nn.functional.softplus(self.prior(states))[..., 0]
        return self.evolve(states, intervals)._replace(penalty=_KL_WEIGHT * (ratio - ratio.log() - 1).mean())


class ToyLerd(_Timed):
    """LERD's mixture, flow and dLIF prior on one channel, which has no graph. ``rates`` bounds its priors."""

    def __init__(self, rates: Range = RATES) -> None:
        super().__init__()
        self.rates, self.options = rates, LerdOptions.model_validate({})
        self.posterior, self.drive = nn.Linear(_WIDTH, 3 * COMPONENTS), nn.Linear(_WIDTH, 1)

    def forward(self, values: torch.Tensor) -> Inferred:
        states, evidence = self.encode(values)
        raw = self.posterior(nn.functional.elu(evidence)).movedim(-1, 0).unflatten(0, (3, COMPONENTS))
        mixture = Mixture.bounded(raw.contiguous(), self.rates)
        mean, rate = mixture.mean(), dlif.bounded_rate(self.drive(states)[..., 0], self.rates)
        spans = mean.detach()
        consistency = dlif.rate_consistency(1 / mean, rate, dlif.refractory_gate(spans), spans)
        divergence = dlif.event_divergence(mixture.first(), rate[:, :1], horizon=1 / self.rates[0])
        penalty = (
            _KL_WEIGHT * mixture.divergence(self.rates).mean()
            + self.options.dlif_weight * consistency.mean()
            + self.options.kl_weight * divergence.mean()
        )
        return self.evolve(states, mixture.sample() if self.training else mean)._replace(penalty=penalty)


def _previous(values: torch.Tensor) -> torch.Tensor:
    """(batch, observations, 1). The sine starts from 0."""
    return nn.functional.pad(values, (1, -1))[..., None]
