"""Remove the FastICA components that follow the channels above the eyes."""

from dataclasses import replace

import numpy as np

from eegspan.preprocess.bad_channels import correlations
from eegspan.preprocess.ica import describe_components, fit_ica, projection, training_epochs
from eegspan.preprocess.quality import Quality
from eegspan.preprocess.sphere import cap_directions, degrees_between, site_directions
from eegspan.recording import Recording

_CORRELATION = 0.3
_ABOVE_EYE_DEGREES = 25  # from Fp1 or Fp2
_NEAR_EYE_DEGREES = 42  # takes in F7 and F8, where sideways glances peak
_ALPHA_SHARE = 0.3  # of a component's power


def remove_ocular(recording: Recording, quality: Quality) -> Recording:
    """The average-referenced recording without its components from around the eyes.

    That reference puts inverted alpha into Fp1 and Fp2, so correlation alone would remove alpha. A component
    must also be strongest near the eyes, and hold little alpha.
    """
    directions = cap_directions(recording)
    from_eyes = degrees_between(site_directions(["Fp1", "Fp2"]), directions)
    frontal = from_eyes.argmin(axis=1)[from_eyes.min(axis=1) <= _ABOVE_EYE_DEGREES]
    if not len(frontal):
        quality.notes.append("ICA was left out: no channel lies near Fp1 or Fp2.")
        return recording
    epochs = training_epochs(recording, range(len(directions)), directions)
    ica = fit_ica(epochs, "fastica", {"tol": 1e-3}, quality)
    if ica is None:
        return recording

    sources = ica.get_sources(epochs).get_data(copy=False)  # (windows, components, times)
    both = np.vstack([np.hstack(epochs.get_data(frontal)), np.hstack(sources)])
    following = np.abs(correlations(both)[: len(frontal), len(frontal) :]).max(axis=0)
    peak = np.abs(ica.get_components()).argmax(axis=0)
    near_eyes = from_eyes.min(axis=0)[peak] <= _NEAR_EYE_DEGREES
    power = (np.abs(np.fft.rfft(sources)) ** 2).sum(axis=0)
    frequencies = np.fft.rfftfreq(sources.shape[-1], 1 / recording.sfreq)
    alpha = power[:, (frequencies >= 7) & (frequencies <= 14)].sum(axis=1) > _ALPHA_SHARE * power.sum(axis=1)

    removed = np.flatnonzero((following > _CORRELATION) & near_eyes & ~alpha).tolist()
    quality.removed_components = [f"frontal (r = {following[index]:.2f})" for index in removed]
    quality.components = describe_components(ica, removed, epochs, directions)
    return replace(recording, data=projection(ica, removed).astype(recording.data.dtype) @ recording.data)
