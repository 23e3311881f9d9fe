"""Cohorts with real or simulated ages, sexes and sites, and with simulated EEG features."""

import os
from collections.abc import Callable
from dataclasses import dataclass, field, replace
from functools import cache
from pathlib import Path

import numpy as np
import pandas as pd
from scipy.special import expit

DATA = Path(os.environ.get("EEGSPAN_DATA", Path(__file__).parents[3] / "shared" / "data"))
N_FEATURES = 12


@dataclass(frozen=True)
class Scenario:
    """One kind of cohort, and the study that is run on each.

    Attributes
    ----------
    people
        Whose ages, sexes and sites are drawn: `harmnqeeg`, `multisite`, `simulated` or `young and old`.
    target
        `age`, `trait` or `group`; None for a norm.
    tied
        What the trait or the group depends on, of `age` and `site`.
    sees
        What the EEG depends on, of `age`, `sex` and `site`.
    effect
        The SDs by which the trait or the group moves each feature. With 0 the null hypothesis holds.
    shares
        Of the classes, controls first.
    visits
        The most that a person has. The young come more often.
    without
        Columns that the study is not given.
    copied
        The share of people who are listed again under another id, rescaled.
    lab_offset
        The SDs by which one feature differs between two data sets that share their site labels.
    external
        How many people an external data set has, and the sites that they come from, which are not trained on.
    older_women
        The log odds of being a woman that an SD of log age adds. With 0 the sexes are as drawn.
    noisier_men
        The SD of a further noise that all of a man's features share.
    noisier_patients
        How many times the controls' spread the other classes have. Only the description's readout has it.
    readout
        Gives a cohort's events in place of a study.
    """

    name: str
    people: str
    n: int
    target: str | None
    analysis: dict = field(default_factory=dict)
    norm: dict = field(default_factory=dict)
    tied: tuple = ()
    sees: tuple = ()
    effect: float = 0.0
    shares: tuple = (0.5, 0.5)
    visits: int = 1
    skewed: bool = True
    copied: float = 0.0
    lab_offset: float = 0.0
    without: tuple = ()
    topics: tuple = ()
    cohorts: int = 200
    external: tuple = ()
    readout: Callable | None = None
    older_women: float = 0.0
    noisier_men: float = 0.0
    noisier_patients: float = 1.0

    @property
    def can_run(self):
        return self.people in ("simulated", "young and old") or (DATA / self.people).is_dir()

    @property
    def eeg_adds(self):
        return "age" in self.sees if self.target == "age" else self.effect > 0


@cache
def population(name):
    if name == "harmnqeeg":
        frame = pd.read_csv(DATA / name / "features.tsv", sep="\t")
    elif name == "multisite":
        frame = pd.read_csv(DATA / name / "features.csv").rename(columns={"gender": "sex", "center": "site"})
        frame["sex"] = frame["sex"].str.upper()
    elif name == "young and old":
        rng = np.random.default_rng(0)
        site = np.arange(5000) % 4
        age = (np.array([22, 25, 65, 68])[site] + rng.uniform(-4, 4, 5000)).round(1)
        frame = pd.DataFrame(
            {"age": age, "sex": rng.choice(["F", "M"], 5000), "site": np.array(list("abcd"))[site]}
        )
    else:
        rng = np.random.default_rng(0)
        site = rng.choice(3, 5000, p=[0.5, 0.3, 0.2])
        age = (np.array([14, 30, 55])[site] * rng.lognormal(0, 0.35, 5000)).round(1)
        frame = pd.DataFrame({"age": age, "sex": rng.choice(["F", "M"], 5000), "site": site})
        frame = frame[frame["age"] < 90].replace({"site": {0: "north", 1: "east", 2: "south"}})
    return frame[["age", "sex", "site"]].sort_values("site", kind="stable", ignore_index=True)


def draw_external(scenario, rng, offsets, n=None):
    """Its classes have the shares of the training cohort's in reverse."""
    own = replace(scenario, n=n or scenario.external[0], shares=scenario.shares[::-1])
    people, x = draw_cohort(own, rng, offsets, external=True)
    return people.assign(participant_id=people["participant_id"].str.replace("sub-", "sub-x")), x


def site_offsets(scenario, rng):
    """(sites, features): what each site's equipment adds."""
    return rng.normal(size=(population(scenario.people)["site"].nunique(), N_FEATURES))


def draw_cohort(scenario, rng, offsets, external=False):
    """A row for each visit, named `sub-<person>v<visit>`, and its features.

    Without ``offsets``, everyone has those of another new site. ``external`` draws from those sites.
    """
    everyone, n = population(scenario.people), scenario.n
    sites, sizes = np.unique(everyone["site"].to_numpy(object), return_counts=True)
    wanted = sizes * (np.isin(sites, scenario.external[1:]) == external)
    # Each site keeps its share, so that every fold by site or within one exists in every cohort.
    at = np.searchsorted(np.cumsum(wanted), (np.arange(n) + rng.random()) * wanted.sum() / n)
    drawn = (np.cumsum(sizes) - sizes)[at] + rng.integers(sizes[at])
    people = everyone.loc[rng.permutation(drawn)].reset_index(drop=True)
    site = np.searchsorted(sites, people["site"].to_numpy(object))
    log_age = np.log(everyone["age"])
    aging = ((np.log(people["age"]) - log_age.mean()) / log_age.std()).to_numpy()
    if scenario.older_women:
        people["sex"] = np.where(rng.random(n) < expit(scenario.older_women * aging), "F", "M")

    # The sites' pull on the target is the same in every cohort, as their ages are.
    pull = np.random.default_rng(1).permutation(np.linspace(-1, 1, len(sites)))[site]
    risk = aging * ("age" in scenario.tied) + pull * ("site" in scenario.tied)
    own = rng.normal(size=n)
    people["trait"] = (np.exp(0.6 * (own + risk)) if scenario.skewed else own + risk).round(4)
    rank = (1.5 * risk + rng.logistic(size=n)).argsort().argsort()
    group = np.searchsorted(np.cumsum(scenario.shares), (rank + 0.5) / n)
    people["group"] = np.array(["control", "patient", "other"])[group]

    x = scenario.effect * (own if scenario.target == "trait" else group > 0)[:, None] * np.ones(N_FEATURES)
    # As in real EEG, children change fastest and the old differ most from each other.
    spread = (0.6 + 0.8 * expit(aging))[:, None] if "age" in scenario.sees else 1.0
    x += spread * rng.normal(size=x.shape)
    x += aging[:, None] * ("age" in scenario.sees) * 0.7
    x += (people["sex"] == "F").to_numpy()[:, None] * ("sex" in scenario.sees) * 0.5
    x += (rng.normal(size=x.shape) if offsets is None else offsets[site]) * ("site" in scenario.sees)
    if scenario.noisier_men:
        x += ((people["sex"] == "M").to_numpy() * rng.normal(0, scenario.noisier_men, n))[:, None]

    person = np.repeat(np.arange(n), 1 + rng.binomial(scenario.visits - 1, expit(-3 * aging)))
    visit = np.arange(len(person)) - np.searchsorted(person, person)
    rows = people.iloc[person].reset_index(drop=True).drop(columns=list(scenario.without))
    rows["age"] += visit
    rows.insert(0, "participant_id", [f"sub-{who:04}v{at}" for who, at in zip(person, visit, strict=True)])
    x = x[person] + 0.3 * rng.normal(size=(len(person), N_FEATURES))
    # Mildly skewed, as log powers are.
    return rows, (np.exp(x / 5) * 5).round(5)
