"""A norm's out-of-fold calibration."""

from eegspan.topics.topic import Topic

TOPICS = [
    Topic(
        "norm_calibration",
        of="norm",
        title="Calibration",
        applies=lambda plan, name: True,
        job=f"{__name__}.job",
        tables={
            "calibration": "Out-of-fold z of the reference, averaged over features. A calibrated norm has 5, "
            "25, 50, 25 and 5% beyond its centiles, an SD of 1, and a mean, skew and excess kurtosis of 0. "
            "Abs. mean is the mean without its sign, so that features cannot cancel.",
        },
        long_tables={
            "features": "Each feature's family, the reason for any fallback, and its calibration.",
            "participants": "Each participant's number of features beyond ±1.96, and whether their age is "
            "outside the fitted range.",
        },
        figures={
            "calibration": "The reference beyond the outer centiles, out of fold: the mean over features, "
            "and the range of the middle half of them. The dashed line is the expected 5%.",
            "worms": "Worm plots of out-of-fold z. A calibrated worm is flat and mostly inside the pointwise "
            "95% band. An offset means a wrong centre, a slope a wrong spread, a U skew, and an S wrong "
            "tails.",
        },
    ),
]
