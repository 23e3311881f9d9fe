"""The recipe `minimal`, after the MIF paper."""

from dataclasses import replace

import numpy as np

from eegspan.errors import UnusableRecording
from eegspan.preprocess.channels import take_channels
from eegspan.preprocess.condition import condition
from eegspan.preprocess.quality import Quality
from eegspan.preprocess.recipes import Minimal
from eegspan.preprocess.stretches import TOO_LITTLE
from eegspan.recording import Recording


def apply(recording: Recording, recipe: Minimal, seed: int, quality: Quality) -> Recording:
    recording = condition(recording, (0.5, 55), 128, quality)
    recording = _draw_segment(recording, recipe.seconds, seed, quality)
    return take_channels(recording, recipe, quality, average=recipe.reference == "average")


def _draw_segment(recording: Recording, seconds: float, seed: int, quality: Quality) -> Recording:
    """One unbroken usable segment. Every possible start is as likely as any other."""
    length = round(seconds * recording.sfreq)
    stretches = recording.usable_spans()
    longest = max((stop - start for start, stop in stretches), default=0)
    if longest < length:
        raise UnusableRecording(
            TOO_LITTLE,
            f"the longest usable stretch without a cut lasts {longest / recording.sfreq:.1f} s, and "
            f"preprocessing.seconds is {seconds:g}.",
        )
    starts = np.concatenate([np.arange(start, stop - length + 1) for start, stop in stretches])
    first = int(np.random.default_rng(seed).choice(starts))
    quality.start_seconds = first / recording.sfreq
    quality.notes.append(f"The segment starts at {quality.start_seconds:.2f} s.")
    return replace(
        recording,
        data=recording.data[:, first : first + length],
        spans=np.array([[0, length]], dtype=np.int64),
        usable=np.ones(length, dtype=bool),
    )
