"""What a norm gets beyond its z-scores and centiles."""

from eegspan.plan.extras.extra import Extra
from eegspan.plan.study_plan import Plan

_FEWEST_TO_SUBSAMPLE = 100


def _harmonizes_sites(plan: Plan, name: str) -> bool:
    norm = plan.norm(name)
    return (
        norm.options.harmonize and len({norm.visits[at].values["site"] for at in norm.first_in_reference}) > 1
    )


def _can_subsample(plan: Plan, name: str) -> bool:
    norm = plan.norm(name)
    return norm.options.subsamples > 0 and len(norm.first_defining) >= _FEWEST_TO_SUBSAMPLE


EXTRAS = [
    Extra(
        "norm_calibration",
        "norm",
        "Calibration",
        lambda plan, name: True,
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
    Extra(
        "norm_sites",
        "norm",
        "Site effects",
        _harmonizes_sites,
        tables={
            "site_effects": "ANOVA of site in the reference, before and after ComBat. Only the first row is "
            "tested: each site against the rest, given the covariates, with Benjamini and Hochberg's q over "
            "features. ComBat was fitted to these people, so F falls below 1 by construction. Sites of "
            "different ages still differ in the one-way F.",
        },
        long_tables={"site_anova": "F of each feature, with p and q or the reason for having none."},
        figures={
            "site_effects": "The reference by site, before and after ComBat. Left: the feature that differed "
            "most, with the effect of age still in it. Boxes span the quartiles. Right: each feature's F, "
            "given the covariates, with a dashed line at F = 1.",
        },
    ),
    Extra(
        "norm_groups",
        "norm",
        "Deviations by group",
        lambda plan, name: len(set(plan.norm(name).groups)) > 1,
        tables={
            "groups": "Per group: the percentage of a participant's features with z below −1.96 and above "
            "1.96, and the number of features that are lower or higher than in the rest of the reference, "
            "given age, sex, site and the norm's covariates (q < 0.05 over features). Only those at ages and "
            "sites that both sides have are tested.",
        },
        long_tables={
            "group_deviations": "Per group and feature: mean z, the percentages beyond ±1.96, and the test."
        },
        figures={
            "group_maps": "Mean z of each group. Where features are edges, a channel shows the mean of its "
            "edges, and the lines are the strongest with q < 0.05: orange above the norm, blue below.",
        },
    ),
    Extra(
        "norm_sample_size",
        "norm",
        "Consistency against sample size",
        _can_subsample,
        tables={
            "sample_size": "One fold of the reference, scored by norms of subsamples of the rest, against "
            "the norm of all the rest (last row): the percentage of scores between the same two charted "
            "centiles, the mean difference in centiles, and the percentage beyond the 5th and 95th, which "
            "should be 10.",
        },
        figures={
            "sample_size": "Agreement of each subsample's norm (dots) with the norm of all, and their mean "
            "(line). A band lies between two charted centiles. The dashed line is the expected 10%.",
        },
    ),
]
