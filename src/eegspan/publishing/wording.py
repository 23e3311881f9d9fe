"""How the methods text names each recipe and family, and whom it cites for it."""

from collections.abc import Sequence
from typing import NamedTuple

from eegspan.preprocess.bad_stretches import CEILING, FAST_FLOOR, SLOW_FLOOR, TIMES_USUAL
from eegspan.preprocess.recipes import Recipe


class Sentence(NamedTuple):
    """Plain text without its full stop, and keys of references.bib."""

    text: str
    cites: Sequence[str] = ()


_ARTEFACTS = (
    f"each second was left out in which a channel exceeded {CEILING:,} µV peak to peak, or exceeded both "
    f"{TIMES_USUAL} times its median and either {SLOW_FLOOR} µV peak to peak below 4 Hz or {FAST_FLOOR} µV "
    "RMS at 20–45 Hz"
)
# What follows the filters. Each is formatted with the recipe's options.
_RECIPES = {
    "standard": Sentence(
        "Bad channels were detected and interpolated by spherical splines, the average reference was taken, "
        f"and {_ARTEFACTS}. Ordinary blinks were not removed"
    ),
    "minimal": Sentence(
        "Flat or declared bad channels were interpolated, the {reference} reference was used, and one random "
        "segment of {seconds:g} s was kept",
        ["paliwal2024"],
    ),
    "evanet": Sentence(
        "Bad channels were detected and interpolated, the average reference was taken, ocular components "
        "were removed by FastICA, and 4 s epochs above {max_microvolts:g} µV peak to peak were rejected",
        ["zhang2025"],
    ),
    "normative": Sentence(
        "Independent components that ICLabel gave a probability of at least 0.7 of being an artefact were "
        "removed, bad channels were interpolated, signals were referenced to infinity (REST) on a common "
        f"montage, and {_ARTEFACTS}",
        ["dong2025", "piontonachini2019"],
    ),
    "none": Sentence(
        "Flat or declared bad channels were interpolated, the {reference} reference was used, and flat "
        "stretches were left out"
    ),
}
# Words of a model's description, and what they mean for a number and for classes.
_BY_PROBLEM = {
    "Ridge or logistic regression": ("Ridge regression", "Logistic regression with an L2 penalty"),
    "Support vector regression, or classification,": (
        "Support vector regression",
        "A support vector classifier",
    ),
}
_OF_SPECTRA = "log power, spectral shape, and the 1/f line with the peaks above it"
VIEWS = {
    "narrowband_cross": f"coherence, the tangent space, {_OF_SPECTRA}",
    "narrowband": _OF_SPECTRA,
    "features": "the features' normal scores, as they are and whitened",
}
"""Of `auto`, by its input."""
FAMILIES = {
    "gam": Sentence("a normal distribution whose mean and variance are smooth functions of age"),
    "bct": Sentence("a Box-Cox t distribution that changes smoothly with age (GAMLSS)", ["rigby2005"]),
    "shash": Sentence("a sinh-arcsinh distribution that changes smoothly with age (GAMLSS)", ["rigby2005"]),
    "logit_shash": Sentence(
        "a sinh-arcsinh distribution of its logit that changes smoothly with age (GAMLSS)", ["rigby2005"]
    ),
    "auto": Sentence(
        "the distribution with the least AIC, changing smoothly with age (GAMLSS)", ["rigby2005"]
    ),
}
LIBRARY_SOURCES = {"mne": "gramfort2013", "scikit-learn": "pedregosa2011", "snakemake": "molder2021"}


def recipe_words(recipe: Recipe) -> Sentence:
    text, cites = _RECIPES[recipe.recipe]
    return Sentence(text.format(**dict(recipe)), cites)


def for_problem(description: str, classifies: bool) -> str:
    for either, one in _BY_PROBLEM.items():
        description = description.replace(either, one[classifies])
    return description
