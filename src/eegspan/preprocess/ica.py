"""Fit independent components on a sample of the usable signal, and project some of them out."""

import warnings
from collections.abc import Sequence
from typing import Any

import mne
import numpy as np
from numpy.typing import NDArray

from eegspan.preprocess.filters import SHORTEST_SPAN_SECONDS
from eegspan.preprocess.quality import Quality
from eegspan.preprocess.stretches import sample_windows
from eegspan.recording import Recording

_MOST_WINDOWS = 150
_MOST_COMPONENTS = 32
_SAMPLES_PER_WEIGHT = 10
_RANK_TOLERANCE = 1e-6  # of the largest variance: above the rounding of a 16-bit file
_MOST_ITERATIONS = 200
_WILD = 10  # times the median window's peak-to-peak amplitude, and at least
_WILD_MICROVOLTS = 500


def training_epochs(recording: Recording, rows: Sequence[int], directions: NDArray[np.float64]) -> mne.Epochs:
    """Average-referenced windows of these rows, without the wild ones that would take up the components."""
    windows = sample_windows(recording, SHORTEST_SPAN_SECONDS, _MOST_WINDOWS)[:, rows]
    windows -= windows.mean(axis=1, keepdims=True)
    size = np.ptp(windows, axis=-1).max(axis=1)
    tame = size <= max(_WILD * np.median(size), _WILD_MICROVOLTS)
    names = [recording.channels[row] for row in rows]
    info = mne.create_info(names, recording.sfreq, "eeg")
    # Around the sphere's centre, as in the maps that ICLabel learnt from.
    places = dict(zip(names, 0.095 * directions, strict=True))
    info.set_montage(mne.channels.make_dig_montage(places, coord_frame="head"), verbose="error")
    return mne.EpochsArray(windows[tame] * 1e-6, info, verbose="error")


def count_components(samples: NDArray[np.float64]) -> int:
    """The rank of (channels, times), or fewer where the signal is too short to support that many."""
    variances = np.linalg.eigvalsh(samples @ samples.T)
    rank = int((variances > _RANK_TOLERANCE * variances[-1]).sum())
    return min(rank, int(np.sqrt(samples.shape[1] / _SAMPLES_PER_WEIGHT)), _MOST_COMPONENTS)


def fit_ica(
    epochs: mne.Epochs, method: str, settings: dict[str, Any], quality: Quality
) -> mne.preprocessing.ICA | None:
    """MNE's ICA from a fixed start, or None where there is nothing to separate."""
    n_components = count_components(np.hstack(epochs.get_data(copy=False)))
    if n_components < 2:
        quality.notes.append("ICA was left out: the channels hold fewer than two independent signals.")
        return None
    with warnings.catch_warnings(), mne.use_log_level("error"):
        warnings.filterwarnings("ignore", message=".*did not converge")
        ica = mne.preprocessing.ICA(
            n_components, method=method, fit_params=settings, max_iter=_MOST_ITERATIONS, random_state=0
        ).fit(epochs)
    # Near-Gaussian components keep turning among themselves long after the artefacts have settled.
    ending = f", stopped after {_MOST_ITERATIONS} iterations" if ica.n_iter_ >= _MOST_ITERATIONS - 1 else ""
    quality.notes.append(f"ICA of {n_components} components{ending}.")
    return ica


def projection(ica: mne.preprocessing.ICA, removed: Sequence[int]) -> NDArray[np.float64]:
    """(channels, channels) weights that subtract these components and leave all else, fitted or not."""
    unmixing = _unmixing(ica)
    return np.eye(unmixing.shape[1]) - ica.get_components()[:, removed] @ unmixing[removed]


def describe_components(
    ica: mne.preprocessing.ICA, removed: Sequence[int], epochs: mne.Epochs, directions: NDArray[np.float64]
) -> dict[str, Any]:
    """For ``Quality.components``. Each map peaks at 1, and the variance is that of ``epochs``."""
    samples = np.hstack(epochs.get_data(copy=False))
    maps, sources = ica.get_components()[:, removed].T, _unmixing(ica)[removed] @ samples
    shares = (maps**2).sum(axis=1) * sources.var(axis=1) / samples.var(axis=1).sum()
    peaks = np.take_along_axis(maps, np.abs(maps).argmax(axis=1, keepdims=True), axis=1)
    found = {"directions": directions, "maps": maps / peaks, "shares": shares}
    return {name: values.round(4).tolist() for name, values in found.items()}


def _unmixing(ica: mne.preprocessing.ICA) -> NDArray[np.float64]:
    return ica.unmixing_matrix_ @ ica.pca_components_[: ica.n_components_]
