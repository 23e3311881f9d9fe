"""Whether z-scores that no fit has seen are standard normal."""

import numpy as np
from scipy.special import ndtr, ndtri

from eegspan.norms.inputs import Floats, Indices
from eegspan.norms.standalone import CENTILES

STATISTICS = (
    *(f"below_c{c}" if c <= 50 else f"above_c{c}" for c in CENTILES),
    "mean",
    "sd",
    "skew",
    "kurtosis",
)
_MOST_AGE_BANDS = 6
_FEWEST_IN_AGE_BAND = 20


def calibration(z: Floats, person: Indices) -> Floats:
    """``STATISTICS`` (statistics, features) of ``z`` (visits, features), with each ``person`` counted once.

    Shares are percentages, and kurtosis is the excess over the normal's. NaN is left out.
    """
    known = ~np.isnan(z)
    visits = np.zeros((person.max() + 1, z.shape[1]))
    np.add.at(visits, person, known)
    weights, z = known / np.maximum(visits[person], 1), np.nan_to_num(z)

    def average(values: Floats) -> Floats:
        return np.asarray((weights * values).sum(axis=0) / weights.sum(axis=0))

    with np.errstate(invalid="ignore", divide="ignore"):
        beyond = [z < ndtri(c / 100) if c <= 50 else z > ndtri(c / 100) for c in CENTILES]
        mean, people = average(z), (visits > 0).sum(axis=0)
        centred = z - mean
        squares = centred**2
        variance = np.where(people > 1, average(squares), np.nan)
        shape = average(squares * centred) / variance**1.5, average(squares**2) / variance**2 - 3
        sd = np.sqrt(variance * people / (people - 1))
        return np.array([*(average(100.0 * side) for side in beyond), mean, sd, *shape])


def age_bands(age: Floats) -> list[tuple[str, Indices]]:
    """Labels and rows of bands of about equal size; none in a small sample. Equal ages stay together."""
    count = min(_MOST_AGE_BANDS, len(age) // _FEWEST_IN_AGE_BAND)
    band = np.searchsorted(np.quantile(age, np.arange(1, count) / max(count, 1)), age)
    members = [np.flatnonzero(band == number) for number in np.unique(band)]
    bands = [(f"{age[rows].min():.4g} to {age[rows].max():.4g}", rows) for rows in members]
    return bands if len(bands) > 1 else []


def worm(z: Floats) -> tuple[Floats, Floats, Floats]:
    """A detrended normal quantile plot (van Buuren and Fredriks 2001) of one feature's ``z``.

    Returns the expected quantiles, the departures from them, and the half width of their pointwise 95% band.
    """
    ordered = np.sort(z[~np.isnan(z)])
    expected = ndtri((np.arange(len(ordered)) + 0.5) / max(len(ordered), 1))
    share, density = ndtr(expected), np.exp(-(expected**2) / 2) / np.sqrt(2 * np.pi)
    return expected, ordered - expected, 1.96 * np.sqrt(share * (1 - share) / len(ordered)) / density
