"""Small cohorts with a known truth."""

import edfio
import numpy as np
import pandas as pd

from eegspan.simulate.cohort import write_cohort
from eegspan.simulate.options import Simulation


def simulate_bids(root, seed=0, **options):
    root.mkdir(parents=True)
    write_cohort(root, Simulation(**options), seed)
    return root


def recording_of(root, participant):
    return next((root / participant / "eeg").glob("*_eeg.edf"))


def reverse_in_time(path):
    """Make a copied EDF file someone else's recording, with the same spectra."""
    edf = edfio.read_edf(path.read_bytes())
    for signal in edf.signals:
        signal.digital[:] = signal.digital[::-1].copy()
    edf.write(path)


def write_feature_table(path, n=40, seed=0):
    """`aging` follows age, `marker` is raised in patients, and `shifted` differs between sites."""
    rng = np.random.default_rng(seed)
    age, patient, site = rng.uniform(20, 80, n).round(1), np.arange(n) % 2, np.arange(n) // 2 % 2
    frame = pd.DataFrame(
        {
            "participant_id": [f"sub-{index:03}" for index in range(n)],
            "age": age,
            "sex": rng.choice(["F", "M"], n),
            "site": np.array(["north", "south"])[site],
            "group": np.array(["control", "patient"])[patient],
            "aging": age / 10 + rng.normal(0, 0.5, n),
            "marker": 3 * patient + rng.normal(0, 1, n),
            "shifted": 5 * site + rng.normal(0, 1, n),
            "noise": rng.normal(0, 1, n),
        }
    )
    frame.to_csv(path, sep="\t", index=False)
    return frame
