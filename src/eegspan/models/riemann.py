"""The filter-bank tangent-space model (Sabbagh et al. 2020)."""

import numpy as np
from numpy.typing import NDArray

from eegspan.features.covariance import positive_definite
from eegspan.io.store import State
from eegspan.models.sample import Sample
from eegspan.models.shared.vector_model import VectorModel


class Riemann(VectorModel):
    """Ridge or logistic regression on each band's covariance, in the tangent space at the training mean."""

    inputs = ("covariance",)
    cites = ("sabbagh2019",)

    def fit_encoder(self, sample: Sample) -> State:
        from pyriemann.geometry.mean import mean_riemann

        return {"means": np.stack([mean_riemann(band, tol=1e-6) for band in _by_band(sample)])}

    def encode(self, encoder: State, sample: Sample) -> NDArray[np.float64]:
        from pyriemann.geometry.tangentspace import tangent_space

        return np.hstack(
            [tangent_space(band, mean) for band, mean in zip(_by_band(sample), encoder["means"], strict=True)]
        )


def _by_band(sample: Sample) -> NDArray[np.float64]:
    return positive_definite(sample.values).swapaxes(0, 1)
