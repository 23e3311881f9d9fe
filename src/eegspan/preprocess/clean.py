"""Clean one recording by a recipe."""

from dataclasses import dataclass
from importlib import import_module

import numpy as np
from numpy.typing import NDArray

from eegspan.errors import UnusableRecording
from eegspan.preprocess.acquisition import check_acquisition
from eegspan.preprocess.quality import Quality
from eegspan.preprocess.recipes import Recipe
from eegspan.preprocess.stretches import TOO_LITTLE, coarse_spectra
from eegspan.recording import Recording

_HIGHEST_DRAWN_HZ = 100


@dataclass(frozen=True)
class Cleaned:
    recording: Recording
    quality: Quality


def clean(recording: Recording, recipe: Recipe, seed: int) -> Cleaned:
    """The recording as the recipe leaves it, and what was found. The input is not changed.

    Raises UnusableRecording when too many channels are bad or too little signal is left. It names the rules
    that took the time, and carries the amplitude and the notes.
    """
    quality = Quality()
    declared = int(np.diff(recording.spans).sum() - recording.usable.sum())
    quality.lose(declared / recording.sfreq, "events that mark it as bad")
    try:
        _require_seconds(recording, recipe, "before cleaning")
        checked = check_acquisition(recording, quality)
        cleaned = import_module(recipe.module).apply(checked, recipe, seed, quality)
        _require_seconds(cleaned, recipe, f"after cleaning, of {recording.usable_seconds:.1f} s")
    except UnusableRecording as fault:
        why = quality.losses() if fault.cause == TOO_LITTLE else []
        raise UnusableRecording(
            fault.cause, " ".join([fault.detail, *why]), microvolts=quality.microvolts, notes=quality.notes
        ) from fault
    quality.notes += quality.losses()

    frequencies = np.arange(1.0, min(cleaned.sfreq // 2, _HIGHEST_DRAWN_HZ) + 1)
    quality.frequencies = frequencies.tolist()
    quality.spectrum_before = _median_spectrum(recording, frequencies)
    quality.spectrum_after = _median_spectrum(cleaned, frequencies)
    return Cleaned(cleaned, quality)


def _require_seconds(recording: Recording, recipe: Recipe, when: str) -> None:
    # One sample is allowed for lengths that the rate does not divide.
    if recording.usable_seconds + 1 / recording.sfreq <= recipe.min_seconds:
        raise UnusableRecording(
            TOO_LITTLE,
            f"{recording.usable_seconds:.1f} s are usable {when}, and preprocessing.min_seconds is "
            f"{recipe.min_seconds:g}.",
        )


def _median_spectrum(recording: Recording, frequencies: NDArray[np.floating]) -> list[float]:
    bins, power = coarse_spectra(recording)
    return np.interp(frequencies, bins, np.median(power, axis=0)).tolist()
