"""PSI against mne-connectivity's phase-locking value, on one thread: python benchmarks/connectivity.py"""

import sys
from time import process_time
from timeit import repeat

import numpy as np
from mne_connectivity import spectral_connectivity_time
from threadpoolctl import threadpool_limits

from eegspan import connectivity
from eegspan.features.connectivity import CONNECTIVITY_BANDS

CHANNELS, SECONDS, SFREQ = 32, 120, 250
TARGET = 10


def main() -> int:
    x = np.random.default_rng(0).standard_normal((CHANNELS, SECONDS * SFREQ))
    bands = list(CONNECTIVITY_BANDS.values())

    def peer() -> None:
        spectral_connectivity_time(x[None], np.mean(bands, axis=1), "plv", sfreq=SFREQ, verbose="error")

    print(
        f"{CHANNELS} channels × {SECONDS} s × {SFREQ} Hz × {len(bands)} bands; least CPU time of several runs"
    )
    theirs = min(repeat(peer, timer=process_time, number=1, repeat=3))
    print(f"mne-connectivity plv  {1000 * theirs:6.0f} ms")
    ours = {}
    for method in ("psi", "pli", "cor", "coh"):
        runs = repeat(
            lambda m=method: connectivity(x, SFREQ, bands, m), timer=process_time, number=1, repeat=7
        )
        ours[method] = min(runs)
        print(f"eegspan {method:13} {1000 * ours[method]:6.0f} ms")
    print(f"PSI is {theirs / ours['psi']:.0f}× as fast; the target is {TARGET}×")
    return int(theirs < TARGET * ours["psi"])


if __name__ == "__main__":
    with threadpool_limits(1):
        sys.exit(main())
