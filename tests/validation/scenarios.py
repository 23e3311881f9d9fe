"""The cohorts and studies of the battery."""

from validation import importance, readouts
from validation.cohorts import Scenario
from validation.description import description, two_states

CONFOUNDS, BOTH = ("age", "sex", "site"), ("age", "site")
RIDGE, LOG = {"models": {"ridge": {}}}, {"models": {"ridge": {"log_target": True}}}
RANKS = {"models": {"ridge": {}, "ranks": {"model": "ridge", "norm": True}}}
TWO_PAIRS = {"models": RANKS["models"] | {"svr": {}, "svr_ranks": {"model": "svr", "norm": True}}}
CHANNELS = {"models": {"ridge": {"per_channel": True}}}
GAPS, BY_SITE = {"train_on": {"group": "control"}}, {"cv": {"by": "site"}}
AUTO = {"models": {"auto": {}}}
OLD_SITES = ("california", "finland", "iowa")


def cv(**options):
    return {"cv": options}


def external(name, people, n, target, clinic, analysis=RIDGE, **more):
    return Scenario(
        name, people, n, target, analysis | cv(folds=2), external=clinic, topics=("external",), **more
    )


def described(name, people, n, target, cohorts=400, **more):
    more = {"tied": BOTH, "sees": CONFOUNDS} | more
    return Scenario(name, people, n, target, readout=description, cohorts=cohorts, **more)


# fmt: off
SCENARIOS = [
    # Numbers, where EEG adds nothing.
    Scenario("skewed age", "harmnqeeg", 500, "age", LOG, without=("site", "sex")),
    Scenario("age tied to site", "harmnqeeg", 2000, "age", LOG | cv(folds=2), sees=("site",), cohorts=100),
    Scenario("visits of the young", "harmnqeeg", 150, "age", LOG | cv(folds=3),
             without=("site", "sex"), visits=4),
    Scenario("young and old", "young and old", 40, "age", RIDGE | cv(folds=10), without=("site",)),
    Scenario("young and old sites", "young and old", 80, "age", RIDGE | BY_SITE),
    Scenario("age by site", "multisite", 150, "age", BY_SITE, sees=("site",), topics=("subgroups",)),
    Scenario("age by 14 sites", "harmnqeeg", 150, "age", BY_SITE, sees=("site",), cohorts=100),
    Scenario("age within site", "simulated", 120, "age", CHANNELS | cv(within="site", folds=2),
             sees=("site",), topics=("channels",)),
    Scenario("trait, leave one out", "simulated", 30, "trait", RIDGE | cv(folds=30)),
    Scenario("trait, random splits", "simulated", 80, "trait", cv(test_share=0.3, repeats=8),
             tied=BOTH, sees=CONFOUNDS, visits=3, topics=("pairwise",)),
    Scenario("trait, ranks", "simulated", 60, "trait", RANKS | cv(folds=3),
             skewed=False, topics=("extremes", "ranks_against_raw")),
    # Classes, where EEG adds nothing.
    Scenario("two classes", "simulated", 49, "group", topics=("classes", "subgroups", "pairwise")),
    Scenario("copies", "simulated", 56, "group", {"models": {"krr": {}}} | cv(folds=3), copied=0.25),
    Scenario("classes, leave one out", "simulated", 30, "group", cv(folds=30)),
    Scenario("three classes", "simulated", 60, "group", cv(folds=3, repeats=3),
             shares=(0.6, 0.25, 0.15), topics=("pairwise",)),
    Scenario("older patients", "harmnqeeg", 300, "group", RIDGE | cv(assignments=True) | {"balance": False},
             tied=BOTH, sees=CONFOUNDS, shares=(0.8, 0.2)),
    Scenario("classes by site", "multisite", 120, "group", BY_SITE, tied=("site",), sees=("site",), visits=3),
    Scenario("permutations", "simulated", 30, "group", RIDGE | cv(folds=2) | {"permutations": 19},
             cohorts=100, topics=("permutations",)),
    # External data sets and calibrated sites, where EEG adds nothing.
    external("external, older", "multisite", 100, "age", (40, *OLD_SITES), LOG, sees=("site",)),
    external("external, trait", "simulated", 80, "trait", (200, "north", "south"),
             tied=BOTH, sees=CONFOUNDS, cohorts=100),
    external("external, classes", "multisite", 80, "group", (120, "oslo", *OLD_SITES),
             tied=BOTH, sees=CONFOUNDS, shares=(0.7, 0.3), cohorts=100),
    external("external, controls", "multisite", 80, "age", (40, "oslo"), LOG | {"calibrate": 5},
             sees=("site",), cohorts=100),
    Scenario("calibrated, mean", "multisite", 200, "age", LOG | BY_SITE | {"calibrate": "mean"},
             sees=("site",), cohorts=100),
    Scenario("calibrated, controls", "multisite", 200, "age", LOG | BY_SITE | {"calibrate": 3},
             sees=("site",), cohorts=50),
    Scenario("calibrated, 14 sites", "harmnqeeg", 450, "age", LOG | BY_SITE | {"calibrate": "mean"},
             sees=("site",), without=("sex",), cohorts=50),
    # `auto`, which reads the site, where EEG adds nothing.
    Scenario("auto, noise", "multisite", 150, "age", AUTO | cv(folds=3), cohorts=100),
    Scenario("auto, age tied to site", "harmnqeeg", 150, "age", AUTO | cv(folds=3),
             sees=("site",), cohorts=100),
    Scenario("auto, age by site", "multisite", 150, "age", AUTO | BY_SITE, sees=("site",), cohorts=100),
    Scenario("auto, older patients", "multisite", 100, "group", AUTO | cv(folds=3),
             tied=BOTH, sees=CONFOUNDS, shares=(0.7, 0.3), cohorts=100),
    Scenario("auto, classes by site", "multisite", 100, "group", AUTO | BY_SITE,
             tied=BOTH, sees=CONFOUNDS, cohorts=50),
    external("auto, external", "multisite", 150, "age", (60, "finland"), AUTO, sees=("site",), cohorts=50),
    # EEG predicts age, and the patients are healthy but older.
    Scenario("gaps, log age", "harmnqeeg", 400, "age", GAPS | LOG,
             tied=BOTH, sees=CONFOUNDS, shares=(0.85, 0.15), topics=("gaps", "intervals")),
    Scenario("auto, age at new sites", "multisite", 150, "age", AUTO | BY_SITE,
             sees=("age", "site"), cohorts=50),
    Scenario("gaps, visits", "simulated", 70, "age", GAPS | RIDGE,
             tied=("age",), sees=("age", "sex"), shares=(0.7, 0.3), visits=2, topics=("gaps", "intervals")),
    Scenario("norm, ComBat", "multisite", 300, None, norm={"harmonize": True},
             tied=BOTH, sees=CONFOUNDS, shares=(0.75, 0.25), topics=("norm_groups",)),
    Scenario("norm, alike sites", "harmnqeeg", 300, None,
             norm={"harmonize": True, "datasets": ["lab", "other"]},
             tied=("age",), sees=("age", "sex"), shares=(0.85, 0.15), topics=("norm_groups", "norm_sites")),
    # What needs recordings or a trained network is tested on simulated readouts.
    Scenario("network readouts", "simulated", 66, "group", readout=readouts.group_readouts,
             tied=("age",), sees=CONFOUNDS, shares=(0.4, 0.35, 0.25), cohorts=400),
    Scenario("retest", "simulated", 30, "trait", readout=readouts.agreement, cohorts=1000),
    Scenario("network epochs", "harmnqeeg", 200, "age", readout=readouts.chosen_epochs,
             sees=("age",), cohorts=400),
    *importance.SCENARIOS,
    # Planted effects.
    Scenario("planted classes", "simulated", 100, "group", RIDGE,
             effect=0.7, cohorts=50, topics=("classes",)),
    Scenario("planted trait", "multisite", 300, "trait", RIDGE,
             tied=BOTH, sees=CONFOUNDS, effect=0.4, skewed=False, cohorts=50),
    Scenario("planted age, by site", "harmnqeeg", 300, "age", LOG | BY_SITE, sees=("age",), cohorts=50),
    external("planted external", "simulated", 100, "group", (100, "south"), effect=0.7, cohorts=50),
    external("planted external trait", "simulated", 100, "trait", (60, "south"),
             effect=0.5, skewed=False, cohorts=100),
    Scenario("planted age, auto", "multisite", 150, "age", GAPS | AUTO | cv(folds=3),
             tied=("age",), sees=CONFOUNDS, shares=(0.8, 0.2), cohorts=50, topics=("gaps",)),
    Scenario("planted gap", "simulated", 150, "age", GAPS | LOG,
             tied=("age",), sees=("age",), effect=0.4, shares=(0.7, 0.3), cohorts=50, topics=("gaps",)),
    Scenario("planted site offset", "simulated", 120, None, norm={"datasets": ["lab", "other"]},
             lab_offset=1.5, cohorts=50),
    Scenario("planted deviation", "simulated", 150, None,
             tied=("age",), sees=("age",), effect=0.5, shares=(0.7, 0.3), cohorts=50,
             topics=("norm_groups",)),
    # The women are older, so their errors differ from the men's, but not at any one age.
    Scenario("sexes, channels", "simulated", 150, "age", CHANNELS | cv(folds=2),
             sees=BOTH, older_women=1.0, visits=2, topics=("channels", "sexes")),
    Scenario("sexes, by site", "multisite", 150, "age", LOG | BY_SITE,
             sees=("site",), older_women=1.0, topics=("sexes",)),
    Scenario("planted sexes", "simulated", 300, "age", LOG | cv(folds=2),
             sees=("age",), older_women=1.0, noisier_men=0.7, cohorts=50, topics=("sexes",)),
    # Several pairs of models on noise, and people who came different numbers of times.
    Scenario("trait, two pairs", "simulated", 60, "trait", TWO_PAIRS | cv(folds=3),
             skewed=False, topics=("ranks_combined",)),
    Scenario("uneven visits", "multisite", 40, "trait", readout=readouts.uneven_visits, cohorts=1000),
    # The description's contrasts and correlations, which need no fit.
    described("described, three classes", "simulated", 66, "group", shares=(0.4, 0.35, 0.25)),
    described("described, few noisy patients", "simulated", 80, "group",
              tied=(), shares=(0.87, 0.13), noisier_patients=3, skewed=False),
    described("described, few skewed patients", "simulated", 80, "group",
              tied=(), shares=(0.85, 0.15), noisier_patients=2),
    Scenario("described, two states", "simulated", 20, "group", readout=two_states, cohorts=400),
    described("described, older patients", "harmnqeeg", 300, "group", 200, shares=(0.8, 0.2)),
    described("described, young and old", "young and old", 60, "group", without=("site",)),
    described("described, small trait", "simulated", 30, "trait"),
    described("described, skewed trait", "multisite", 200, "trait", 200),
    described("described, age", "harmnqeeg", 150, "age", 200, sees=("sex", "site")),
    described("planted rhythm, described", "simulated", 100, "group", 50, tied=("age",), effect=1.3),
    described("planted trait, described", "multisite", 200, "trait", 50, effect=0.4, skewed=False),
]
# fmt: on
