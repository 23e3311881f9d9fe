"""Where the seconds of events lie among the samples."""

from bisect import bisect_right
from dataclasses import dataclass
from math import floor

import numpy as np
from numpy.typing import NDArray

Stretch = tuple[float, float]


@dataclass(frozen=True)
class Timeline:
    """Turns the seconds of events into samples, across the pauses of the recording."""

    sfreq: float
    n_times: int
    resumptions: list[tuple[float, float]]

    def sample(self, seconds: float) -> int:
        after = bisect_right(self.resumptions, seconds, key=lambda each: each[1])
        stored, clock = self.resumptions[after - 1] if after else (0.0, 0.0)
        end = self.resumptions[after][0] if after < len(self.resumptions) else self.n_times / self.sfreq
        # EEGLAB puts a boundary half-way between two samples; it belongs before the later one.
        return floor(min(max(0, stored + seconds - clock), end) * self.sfreq + 0.75)

    def clock(self, seconds: float) -> float:
        """The time that events go by, for seconds of stored samples."""
        after = bisect_right(self.resumptions, seconds + 1e-9, key=lambda each: each[0])
        stored, clock = self.resumptions[after - 1] if after else (0.0, 0.0)
        return clock + seconds - stored

    def mask(self, stretches: list[Stretch]) -> NDArray[np.bool_]:
        mask = np.zeros(self.n_times, dtype=bool)
        for start, stop in stretches:
            mask[self.sample(start) : self.sample(stop)] = True
        return mask
