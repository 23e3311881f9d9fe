"""The recipe `evanet`, after the EVA-Net paper."""

from dataclasses import replace

import numpy as np

from eegspan.preprocess.bad_channels import find_bad_channels
from eegspan.preprocess.channels import take_channels
from eegspan.preprocess.condition import condition
from eegspan.preprocess.ocular import remove_ocular
from eegspan.preprocess.quality import Quality
from eegspan.preprocess.recipes import Evanet
from eegspan.preprocess.stretches import window_starts
from eegspan.recording import Recording

_EPOCH_SECONDS = 4


def apply(recording: Recording, recipe: Evanet, seed: int, quality: Quality) -> Recording:
    recording = condition(recording, (0.5, 45), 250, quality)
    recording = find_bad_channels(recording)
    recording = take_channels(recording, recipe, quality, average=True)
    recording = remove_ocular(recording, quality)
    return _keep_quiet_epochs(recording, recipe.max_microvolts, quality)


def _keep_quiet_epochs(recording: Recording, limit: float, quality: Quality) -> Recording:
    length = round(_EPOCH_SECONDS * recording.sfreq)
    starts = window_starts(recording, length)
    quiet = [start for start in starts if np.ptp(recording.data[:, start : start + length], 1).max() <= limit]
    usable = np.zeros_like(recording.usable)
    for start in quiet:
        usable[start : start + length] = True
    seconds, loud = length / recording.sfreq, len(starts) - len(quiet)
    quality.lose(
        loud * seconds,
        f"{loud} of {len(starts)} epochs over {limit:g} µV peak to peak (preprocessing.max_microvolts)",
    )
    spare = int(recording.usable.sum()) - len(starts) * length
    quality.lose(spare / recording.sfreq, f"ends too short for an epoch of {_EPOCH_SECONDS} s")
    return replace(recording, usable=usable)
