"""Tables of SIMULATED spectra that are as redundant as real ones, with a rhythm planted at one channel."""

import numpy as np
import pandas as pd

CHANNELS = ("Fz", "F3", "C3", "C4", "T7", "Pz", "O1", "O2")
HERTZ = np.array([1, 2.5, 4, 6, 7.5, 8, 10, 12, 13, 20, 29, 30, 38, 45])
BAND, REGION, CHANNEL = "alpha", "back", "O1"


def write_spectra(folder, people, rng, rhythm=0.0, offsets=0.0):
    """Returns the data set. ``rhythm`` is each row's extra log10 power at 10 Hz, and ``offsets`` its site's.

    Each person has their own gain, their own shape of spectrum and their own topography.
    """
    n, shape = len(people), (len(CHANNELS), len(HERTZ))
    logs = 0.05 * rng.normal(size=(n, *shape)) - np.log10(HERTZ) + offsets
    for spread, own in ((0.3, (1, 1)), (0.1, (1, shape[1])), (0.05, (shape[0], 1))):
        logs += spread * rng.normal(size=(n, *own))
    logs[:, CHANNELS.index(CHANNEL), HERTZ == 10] += np.reshape(rhythm, (-1, 1))
    spectra = pd.DataFrame(10 ** logs.reshape(-1, len(HERTZ)), columns=HERTZ)
    spectra.insert(0, "channel", np.tile(CHANNELS, n))
    spectra.insert(0, "participant_id", np.repeat(people["participant_id"].to_numpy(), len(CHANNELS)))
    spectra.to_csv(folder / "spectra.csv", index=False, float_format="%.5g")
    people.to_csv(folder / "people.csv", index=False)
    return {"spectra": str(folder / "spectra.csv"), "participants": str(folder / "people.csv")}
