"""Training the models of the toy benchmark."""

from collections.abc import Callable
from copy import deepcopy

import numpy as np
import torch
from numpy.typing import NDArray
from torch import nn

EPOCHS, _BATCH, _LEARNING_RATE = 6, 128, 5e-3


def infer_times(
    build: Callable[[], nn.Module], splits: list[NDArray[np.float64]], seed: int
) -> tuple[NDArray[np.float64], float]:
    """The test sequences' event times and next-observation error, from the epoch best in validation.

    ``splits`` are the (sequences, observations) values for training, validation and test.
    """
    torch.set_num_threads(1)
    torch.manual_seed(seed)
    training, validation, test = (torch.from_numpy(values).float() for values in splits)
    network, candidates = build(), []
    optimizer = torch.optim.Adam(network.parameters(), _LEARNING_RATE, foreach=True)
    for _ in range(EPOCHS):
        for values in training[torch.randperm(len(training))].split(_BATCH):
            inferred = network.train()(values)
            optimizer.zero_grad()
            (nn.functional.mse_loss(inferred.predicted, values) + inferred.penalty).backward()
            nn.utils.clip_grad_norm_(network.parameters(), 1.0)
            optimizer.step()
        candidates.append((_apply(network, validation)[1], deepcopy(network)))
    return _apply(min(candidates, key=lambda candidate: candidate[0])[1], test)


@torch.no_grad()
def _apply(network: nn.Module, values: torch.Tensor) -> tuple[NDArray[np.float64], float]:
    inferred = network.eval()(values)
    error = nn.functional.mse_loss(inferred.predicted, values).item()
    return inferred.intervals.double().cumsum(dim=1).numpy(), error
