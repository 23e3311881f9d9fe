"""How precisely each cell of a table is known."""

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]

# A value that has been through single precision keeps about this many digits.
_MOST_DIGITS = 7
_DISCRETE = 0.9


def rounding_steps(values: Floats) -> Floats:
    """The step to which each cell of ``values`` (rows, columns) seems to have been rounded.

    One cell may end in zeros by chance, so the step is that of its row or its column, whichever is coarser.
    Either may be rounded to a number of decimals or to a number of significant digits.
    """
    written = np.isfinite(values) & (np.abs(values) > 1e-290)
    size = np.where(written, np.abs(values), 1)
    first = np.floor(np.log10(size))
    mantissa, digits = size / 10**first, np.full(values.shape, _MOST_DIGITS)
    for count in range(_MOST_DIGITS - 1, 0, -1):
        shifted = mantissa * 10 ** (count - 1)
        digits[np.abs(shifted - np.rint(shifted)) < 1e-8] = count
    last = first - digits + 1
    places = np.full(values.shape, -np.inf)
    for axis in (0, 1):
        decimals = np.where(written, last, np.inf).min(axis, keepdims=True)
        significant = np.where(written, digits, 0).max(axis, keepdims=True)
        places = np.maximum(places, np.where(np.isfinite(decimals), decimals, -290))
        places = np.maximum(places, np.where(written, first - significant + 1, -np.inf))
    return 10**places


def level_steps(values: Floats) -> Floats:
    """For cells that repeat a value of a discrete column, the step between its levels; else 0.

    A rating that was standardised has many digits, and still takes only a few values.
    """
    steps, distinct_rows = np.zeros(values.shape), len({row.tobytes() for row in values})
    for column, own in zip(values.T, steps.T, strict=True):
        known = np.isfinite(column)
        levels, level_of, counts = np.unique(column[known], return_inverse=True, return_counts=True)
        if 1 < len(levels) < _DISCRETE * distinct_rows * known.mean():
            own[known] = np.where(counts[level_of] > 1, np.sort(np.diff(levels))[len(levels) // 4], 0)
    return steps
