"""What a trained LERD infers of each participant's events."""

from typing import NamedTuple

import numpy as np
import torch
from numpy.typing import NDArray

from eegspan.io.store import State
from eegspan.models.lerd.graph import correlations, signed_lags
from eegspan.models.lerd.network import LerdNetwork
from eegspan.models.training.batches import Rows
from eegspan.models.training.network_model import NetworkModel
from eegspan.models.training.trainer import restore


class Readout(NamedTuple):
    """Means over each row's windows. ``rates`` is (rows, channels) in Hz, and the others (rows, i, j).

    ``lags`` are in seconds, and positive where j follows i.
    """

    rates: NDArray[np.float64]
    edges: NDArray[np.float64]
    lags: NDArray[np.float64]
    pearson: NDArray[np.float64]


def read_out(model: NetworkModel, learned: State, rows: Rows) -> Readout:
    learner = restore(model.build, learned, model.options)
    network = learner.network
    assert isinstance(network, LerdNetwork)

    def side_by_side(windows: torch.Tensor) -> torch.Tensor:
        _, latents = network.infer(windows)
        parts = [latents.rates[..., None], latents.edges, signed_lags(latents.lags), correlations(windows)]
        return torch.cat(parts, dim=-1)

    means = torch.stack([learner.of_windows(side_by_side, files).mean(dim=0) for files in rows])
    values = means.cpu().numpy().astype(np.float64)
    return Readout(values[..., 0], *np.split(values[..., 1:], 3, axis=-1))
