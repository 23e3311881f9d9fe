"""Site effects in a norm's reference, before and after ComBat."""

from eegspan.plan.study_plan import Plan
from eegspan.topics.topic import Topic


def _harmonizes_sites(plan: Plan, name: str) -> bool:
    norm = plan.norm(name)
    return (
        norm.options.harmonize and len({norm.visits[at].values["site"] for at in norm.first_in_reference}) > 1
    )


TOPICS = [
    Topic(
        "norm_sites",
        of="norm",
        title="Site effects",
        applies=_harmonizes_sites,
        job=f"{__name__}.job",
        tables={
            "site_effects": "ANOVA of site in the reference, before and after ComBat. Only the first row is "
            "tested: each site against the rest, given the covariates, with Benjamini and Hochberg's q over "
            "features. ComBat was fitted to these people, so F falls below 1 by construction. Sites of "
            "different ages still differ in the one-way F.",
        },
        anonymous=True,
        long_tables={"site_anova": "F of each feature, with p and q or the reason for having none."},
        figures={
            "site_effects": "The reference by site, before and after ComBat. Left: the feature that differed "
            "most, with the effect of age still in it. Boxes span the quartiles. Right: each feature's F, "
            "given the covariates, with a dashed line at F = 1.",
        },
    ),
]
