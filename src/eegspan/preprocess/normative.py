"""The recipe `normative`, after the WeBrain pipeline of Dong et al. (2025)."""

import numpy as np

from eegspan.errors import UnusableRecording, some
from eegspan.montage import TEN_TWENTY
from eegspan.preprocess.bad_stretches import mark_bad_stretches
from eegspan.preprocess.channels import Sites, choose_sites, good_rows, limit_bad_share, mix
from eegspan.preprocess.condition import condition
from eegspan.preprocess.filters import filter_and_resample, fir_kernel, lowpass_at
from eegspan.preprocess.iclabel import artefact_projection
from eegspan.preprocess.quality import Quality
from eegspan.preprocess.recipes import Normative
from eegspan.preprocess.rest import rest_weights
from eegspan.preprocess.sphere import cap_directions, degrees_between
from eegspan.preprocess.window_check import check_windows
from eegspan.recording import Recording

# BioSemi's 32 sites. None lies below the 10-20 system's lowest ring, so 19 channels need no extrapolation.
COMMON_MONTAGE = (
    *TEN_TWENTY,
    *("AF3", "AF4", "FC5", "FC1", "FC2", "FC6", "CP5", "CP1", "CP2", "CP6", "PO3", "PO4", "Oz"),
)
_FEWEST_CHANNELS = 15
_FARTHEST_DEGREES = 50  # just over the step between neighbouring 10-20 sites


def apply(recording: Recording, recipe: Normative, seed: int, quality: Quality) -> Recording:
    sites = choose_sites(recording, COMMON_MONTAGE if recipe.channels == "auto" else recipe.channels)
    _require_coverage(recording, sites)
    # ICLabel reads up to 100 Hz, so the low-pass at 60 Hz comes after it.
    recording = condition(recording, (1, 100), 250, quality)
    limit_bad_share(recording.bads, len(recording.channels), recipe)
    recording = check_windows(recording, quality)
    limit_bad_share(recording.bads, len(recording.channels), recipe)
    quality.bad_channels = [name for name in recording.channels if name in recording.bads]

    good = good_rows(recording)
    weights = np.zeros((len(sites.names), len(recording.channels)))
    transfer = rest_weights(cap_directions(recording)[good], sites.directions)
    weights[:, good] = transfer @ artefact_projection(recording, quality)
    if len(good) < len(sites.names):
        quality.notes.append(f"The {len(sites.names)} channels were estimated from {len(good)}.")
    recording = mix(recording, weights, sites)
    recording = filter_and_resample(recording, fir_kernel(recording.sfreq, None, 60), recording.sfreq)
    quality.filtering["lowpass"] = lowpass_at(recording.sfreq, 60)
    return mark_bad_stretches(recording, quality)


def _require_coverage(recording: Recording, sites: Sites) -> None:
    gaps = degrees_between(sites.directions, cap_directions(recording)).min(axis=1)
    far = [name for name, gap in zip(sites.names, gaps, strict=True) if gap > _FARTHEST_DEGREES]
    if far or len(recording.channels) < _FEWEST_CHANNELS:
        raise UnusableRecording(
            "too few channels",
            f"REST needs at least {_FEWEST_CHANNELS} electrodes all over the head, and this cap has "
            f"{len(recording.channels)}{f', none near {some(far)}' if far else ''}. Use another recipe.",
        )
