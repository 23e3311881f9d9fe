"""Remove the extended-infomax components that ICLabel takes for artefacts."""

import mne
import numpy as np
from mne_icalabel.iclabel import get_iclabel_features, run_iclabel
from numpy.typing import NDArray

from eegspan.preprocess.channels import good_rows
from eegspan.preprocess.ica import describe_components, fit_ica, projection, training_epochs
from eegspan.preprocess.quality import Quality
from eegspan.preprocess.sphere import cap_directions
from eegspan.recording import Recording

# The network's outputs 1 to 5. The first is "brain" and the last "other", which both stay.
_ARTEFACTS = ("muscle", "eye", "heart", "line noise", "channel noise")
_CERTAINTY = 0.7
_HIGHEST_HZ = _N_LAGS = 100  # the lengths of its spectrum and of its autocorrelation


def artefact_projection(recording: Recording, quality: Quality) -> NDArray[np.float64]:
    """(good channels, good channels) weights that average-reference a 1-100 Hz recording and clean it."""
    rows = good_rows(recording)
    average = np.eye(len(rows)) - 1 / len(rows)
    directions = cap_directions(recording)[rows]
    epochs = training_epochs(recording, rows, directions)
    ica = fit_ica(epochs, "picard", {"ortho": False, "extended": True, "tol": 1e-3}, quality)
    if ica is None:
        return average
    if recording.sfreq / 2 < _HIGHEST_HZ:
        quality.notes.append(
            f"ICLabel learnt from spectra up to {_HIGHEST_HZ} Hz and lacks those above "
            f"{recording.sfreq / 2:g} Hz here, so it may miss muscle and line noise."
        )
    with mne.use_log_level("error"):
        maps, spectra, lags = get_iclabel_features(epochs, ica)
    # Below 100 Hz the library's resampling leaves the autocorrelation one lag too short for its network.
    lags = np.pad(lags, [(0, 0), (0, _N_LAGS - lags.shape[1]), (0, 0), (0, 0)], mode="edge")
    chances = run_iclabel(maps, spectra, lags, backend="torch")[:, 1:-1]
    removed = np.flatnonzero(chances.max(axis=1) >= _CERTAINTY).tolist()
    quality.removed_components = [
        f"{_ARTEFACTS[chances[index].argmax()]} (p = {chances[index].max():.2f})" for index in removed
    ]
    quality.components = describe_components(ica, removed, epochs, directions)
    return projection(ica, removed) @ average
