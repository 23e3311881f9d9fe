"""Dead channels, dropouts and saturation, which can be seen only before filtering."""

from dataclasses import replace

import numpy as np
from numpy.typing import NDArray

from eegspan.errors import UnusableRecording
from eegspan.preprocess.channels import good_rows
from eegspan.preprocess.quality import Quality
from eegspan.preprocess.stretches import mark_unusable
from eegspan.recording import Recording, runs_of

_SHORTEST_SECONDS = 0.5
_LARGEST_STEP = 1e-4  # µV from one sample to the next
_BAD_SHARE = 0.1


def set_aside_flat(recording: Recording, quality: Quality) -> Recording:
    """Add the channels that are often flat to ``bads``, and mark where any other is flat as unusable."""
    marked, bads = recording, list(recording.bads)
    for row in rows_to_judge(recording):
        name, stretches = recording.channels[row], _flat_stretches(recording.data[row], recording.sfreq)
        n_flat = sum(recording.usable[start:stop].sum() for start, stop in stretches)
        if n_flat > _BAD_SHARE * recording.usable.sum():
            bads.append(name)
            if recording.reference is None and not recording.data[row].any():
                quality.notes.append(
                    f"{name} is zero throughout and counts as dead. If it is the reference, name it as "
                    "EEGReference in the sidecar."
                )
        elif n_flat:
            marked = mark_unusable(marked, stretches)
    if not set(recording.channels) - {*bads, recording.reference}:
        raise UnusableRecording("flat recording", "every channel is flat or marked as bad.")
    quality.lose(recording.usable_seconds - marked.usable_seconds, "a flat channel")
    return replace(marked, bads=tuple(bads))


def rows_to_judge(recording: Recording) -> NDArray[np.int64]:
    """The channels not yet known to be bad, less the reference electrode, which has no signal to judge."""
    rows = [row for row in good_rows(recording) if recording.channels[row] != recording.reference]
    return np.array(rows, dtype=np.int64)


def _flat_stretches(signal: NDArray[np.floating], sfreq: float) -> NDArray[np.int64]:
    runs = runs_of(np.abs(np.diff(signal)) < _LARGEST_STEP)
    runs[:, 1] += 1  # n steps join n + 1 samples
    return runs[runs[:, 1] - runs[:, 0] >= _SHORTEST_SECONDS * sfreq]
