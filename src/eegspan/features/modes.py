"""The inputs ``mimf1`` to ``mimf6``: windows of MIF modes."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from math import ceil

import numpy as np
from numpy.typing import NDArray

from eegspan.features.mif import mif
from eegspan.features.windows import WindowInput, Windows, WindowSpec, cut_windows, windows_per_stretch
from eegspan.recording import Recording

_BLOCK_SECONDS = 32  # the paper's segment
MODE_INPUTS = ("mimf1", "mimf2", "mimf3", "mimf4", "mimf5", "mimf6")


def _mode_windows(
    recording: Recording, source: WindowSpec, indices: list[int]
) -> dict[int, NDArray[np.float32]]:
    """(windows, channels, times) of each mode in ``indices``, counted from 0."""
    broadband = cut_windows(recording, source)
    n_channels = broadband.shape[1]
    # A block is read before it is written, so one mode can take the broadband windows' place.
    windows = {indices[0]: broadband} | {index: np.empty_like(broadband) for index in indices[1:]}
    for block in _blocks(
        windows_per_stretch(recording, source), max(1, int(_BLOCK_SECONDS / source.seconds))
    ):
        modes = mif(broadband[block].swapaxes(0, 1).reshape(n_channels, -1), max(indices) + 1)
        for index in indices:
            windows[index][block] = modes[index].reshape(n_channels, -1, source.n_times).swapaxes(0, 1)
    return windows


def _blocks(counts: list[int], most: int) -> Iterator[slice]:
    """Runs of up to ``most`` windows within a stretch, evenly sized so that none is a short remainder."""
    first = 0
    for count in counts:
        n_blocks = ceil(count / most)
        for block in range(n_blocks):
            yield slice(first + count * block // n_blocks, first + count * (block + 1) // n_blocks)
        first += count


@dataclass
class Mode(WindowInput):
    name: str
    words: str

    cites = ("paliwal2024",)

    @classmethod
    def compute(cls, recording: Recording, specs: Sequence[WindowSpec]) -> Windows:
        by_source: dict[WindowSpec, dict[int, WindowSpec]] = defaultdict(dict)
        for spec in specs:
            by_source[spec.model_copy(update={"signal": "broadband"})][MODE_INPUTS.index(spec.signal)] = spec
        for source, wanted in by_source.items():
            modes = _mode_windows(recording, source, list(wanted))
            for index, spec in wanted.items():
                yield spec, modes.pop(index)


INPUTS = [
    Mode(name, f"mode {at} of multivariate iterative filtering") for at, name in enumerate(MODE_INPUTS, 1)
]
