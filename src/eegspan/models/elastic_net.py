"""The linear model of Dong et al. (2025)."""

import numpy as np

from eegspan.io.store import State
from eegspan.models.shared.tuned_model import Floats, TunedModel

# The share of the penalty that is L1, and the penalties along each path, strongest first.
_L1_RATIOS = {"default": np.array([1.0, 0.5, 0.1]), "paper": np.arange(10, 0, -1) / 10}
_PENALTIES = {"default": np.geomspace(0.9, 0.01, 25), "paper": np.arange(1000, 0, -1) / 1000}


class ElasticNet(TunedModel):
    """Least squares with L1 and L2 penalties on standardised features, along the path of penalties."""

    def score_grid(self, x: Floats, y: Floats, new: Floats, classify: bool) -> Floats:
        paths = [self._path(x, y, ratio)[1] for ratio in _L1_RATIOS[self.options.preset]]
        return np.vstack([(new @ weights).T for weights in paths]) + y.mean()

    def learn(self, x: Floats, y: Floats, candidate: int, classify: bool) -> State:
        path, step = divmod(candidate, len(_PENALTIES[self.options.preset]))
        ratio = _L1_RATIOS[self.options.preset][path]
        penalties, weights = self._path(x, y, ratio, step + 1)
        return {"l1_ratio": ratio, "penalty": penalties[-1], "weights": weights[:, -1], "intercept": y.mean()}

    def score(self, learned: State, x: Floats) -> Floats:
        return x @ learned["weights"] + learned["intercept"]

    def _path(self, x: Floats, y: Floats, ratio: float, steps: int | None = None) -> tuple[Floats, Floats]:
        """Penalties, and the (features, penalties) weights under them."""
        from sklearn.linear_model import enet_path

        y = y - y.mean()
        penalties = _PENALTIES[self.options.preset][:steps]
        if self.options.preset == "default":
            # As shares of the penalty that leaves no weight, so that the path suits any data.
            penalties = penalties * (np.abs(y @ x).max() / len(y) / ratio or 1.0)
        # Unchecked, since scikit-learn would check the Gram matrix again at every penalty.
        x = np.asfortranarray(x)
        shortcut = {"precompute": x.T @ x, "Xy": y @ x} if len(x) > x.shape[1] else {"precompute": False}
        return penalties, enet_path(x, y, l1_ratio=ratio, alphas=penalties, check_input=False, **shortcut)[1]
