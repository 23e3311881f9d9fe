"""How far participants lie from a stored EVA-Net's prototypes. Only here does a held-out age meet it."""

from typing import NamedTuple

import numpy as np
import torch
from numpy.typing import NDArray

from eegspan.io.store import State
from eegspan.models.evanet.network import EvaNetwork
from eegspan.models.training.batches import Rows
from eegspan.models.training.network_model import NetworkModel
from eegspan.models.training.trainer import restore


class Alignment(NamedTuple):
    """``errors`` is (rows,) and ``codes`` is (rows, latent), both as means over each row's windows."""

    errors: NDArray[np.float64]
    codes: NDArray[np.float64]


class LatentSpace:
    """``state`` is a whole fit's. Targets are given in their own unit."""

    def __init__(self, model: NetworkModel, state: State) -> None:
        self._learner = restore(model.build, state["learned"], model.options).eval()
        assert isinstance(self._learner.network, EvaNetwork)
        self._network, self._log_target = self._learner.network, state["log_target"]

    @torch.no_grad()
    def prototypes(self, targets: NDArray[np.float64]) -> NDArray[np.float64]:
        """(targets, latent), with NaN for an unknown target or one that has no logarithm."""
        if self._log_target:
            targets = np.log(np.where(targets > 0, targets, np.nan))
        learner = self._learner
        # One at a time, since rounding depends on the size of a batch.
        found = [
            self._network.prototypes(learner.targets(learner.on_device(one))) for one in targets[:, None]
        ]
        return torch.cat(found).cpu().numpy().astype(np.float64)

    def align(self, rows: Rows, targets: NDArray[np.float64]) -> Alignment:
        """Distances are averaged, not codes: the distance of a mean would fall as a recording lengthens."""
        errors, means = [], []
        for files, prototype in zip(rows, self.prototypes(targets), strict=True):
            codes = self._learner.of_windows(self._network.latent, files).cpu().numpy().astype(np.float64)
            errors.append(np.linalg.norm(codes - prototype, axis=1).mean())
            means.append(codes.mean(axis=0))
        return Alignment(np.array(errors), np.array(means))
