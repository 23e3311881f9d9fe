"""The part of a brain-age gap that follows from age alone."""

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]

_FEWEST_FOR_CURVE = 20
_KNOT_SHARES = np.linspace(0, 1, 14)[1:-1]
_PENALTIES = np.logspace(-7, 3, 41)


def expected_gap(train_age: Floats, train_predicted: Floats, age: Floats, smooth: bool) -> Floats:
    """The gap that someone of each ``age`` has on average, since every model regresses to the mean.

    ``train_predicted`` are out-of-fold predictions of training participants, NaN where there is none.
    The ``smooth`` curve is a penalised linear spline, which goes on straight beyond the training ages.
    """
    known = np.isfinite(train_predicted)
    x, gap = train_age[known], (train_predicted - train_age)[known]
    slope = np.polyfit(x, gap, 1)[0] if np.ptp(x) else 0.0
    line = gap.mean() + slope * (age - x.mean())
    rest = gap - gap.mean() - slope * (x - x.mean())
    if not smooth or len(x) < _FEWEST_FOR_CURVE or len(np.unique(x)) < 3 or rest.std() <= 1e-9 * x.std():
        return line
    # Quantiles follow a crowd of children, and even steps reach the few who are old.
    knots = np.r_[np.quantile(x, _KNOT_SHARES), x.min() + np.ptp(x) * _KNOT_SHARES]
    knots = np.unique(knots[(knots > x.min()) & (knots < x.max())])

    def basis(ages: Floats) -> Floats:
        bends = np.column_stack([ages - x.mean(), np.maximum(ages[:, None] - knots, 0)])
        return np.column_stack([np.ones(len(ages)), bends / x.std()])

    design = basis(x)
    # Errors grow with age, most of all for a model of log age. Unweighted, they would flatten the young end.
    errors = np.abs(rest - design @ _penalised_fit(design, rest))
    spread = np.maximum(np.polyval(np.polyfit(x, errors, 1), x) / errors.mean(), 1 / 3)
    return line + basis(age) @ _penalised_fit(design / spread[:, None], rest / spread)


def _penalised_fit(design: Floats, y: Floats) -> Floats:
    """Coefficients, with a ridge chosen by REML on all but the first two columns."""
    line, bends = design[:, :2], design[:, 2:]
    to_line = np.linalg.pinv(line)
    left, sizes, right = np.linalg.svd(bends - line @ (to_line @ bends), full_matrices=False)
    rest = y - line @ (to_line @ y)
    along, penalties = left.T @ rest, len(y) * _PENALTIES[:, None]
    kept = sizes**2 / (sizes**2 + penalties)
    deviance = (len(y) - 2) * np.log(rest @ rest - kept @ along**2) - np.log1p(-kept).sum(axis=1)
    slopes = right.T @ (along * sizes / (sizes**2 + penalties[deviance.argmin()]))
    return np.r_[to_line @ (y - bends @ slopes), slopes]
