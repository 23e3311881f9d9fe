"""How the methods text names each recipe, input, family and model, and whom it cites for it."""

from collections.abc import Sequence
from typing import Any, NamedTuple

from eegspan.features.specs import CANONICAL_BANDS, DEFAULT_FMAX, BandOptions, FeatureOptions, SpectraOptions
from eegspan.options import Options
from eegspan.preprocess.recipes import Recipe


class Sentence(NamedTuple):
    """Plain text without its full stop, and keys of references.bib."""

    text: str
    cites: Sequence[str] = ()


# Each is formatted with the recipe's options.
_RECIPES = {
    "standard": Sentence(
        "band-pass filtered at {highpass:g}–{lowpass:g} Hz where the rate allowed, notch filtered "
        "at any mains frequency, and "
        "resampled to at most 250 Hz. Bad channels were detected and interpolated by spherical splines, the "
        "average reference was taken, and stretches with artefacts were left out"
    ),
    "minimal": Sentence(
        "band-pass filtered at 0.5–55 Hz, notch filtered at any mains frequency, and resampled to at most "
        "128 Hz. Flat or declared bad channels were interpolated, the {reference} reference was used, and "
        "one random segment of {seconds:g} s was kept",
        ["paliwal2024"],
    ),
    "evanet": Sentence(
        "band-pass filtered at 0.5–45 Hz, notch filtered at any mains frequency, and resampled to at most "
        "250 Hz. Bad channels were detected and interpolated, the average reference was taken, ocular "
        "components were removed by FastICA, and 4 s epochs above {max_microvolts:g} µV peak to peak were "
        "rejected",
        ["zhang2025"],
    ),
    "normative": Sentence(
        "band-pass filtered at 1–60 Hz, notch filtered at any mains frequency, and resampled to at most "
        "250 Hz. Independent components that ICLabel gave a probability of at least 0.7 of being an artefact "
        "were removed, bad channels were interpolated, signals were referenced to infinity (REST) "
        "on a common montage, and stretches with artefacts were left out",
        ["dong2025", "piontonachini2019"],
    ),
    "none": Sentence(
        "not filtered. Flat or declared bad channels were interpolated, the {reference} reference was used, "
        "and flat stretches were left out"
    ),
}
_INPUTS = {
    "features": Sentence("the table's features"),
    "spectra": Sentence("power spectra"),
    "bandpower": Sentence("band power"),
    "covariance": Sentence("covariance matrices"),
    "psi": Sentence("the phase synchronization index (phase-locking value)"),
    "pli": Sentence("the phase lag index", ["stam2007"]),
    "cor": Sentence("correlations of the band-passed signals"),
    "coh": Sentence("the magnitude of coherency"),
    "scattering": Sentence("wavelet scattering coefficients"),
    "qeeg": Sentence("amplitude, range, spectral, connectivity and fractal measures"),
    "markers": Sentence("regional markers of dementia"),
    "broadband": Sentence("the broadband signal"),
}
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
    """What was done to the recordings, to follow 'were'."""
    text, cites = _RECIPES[recipe.recipe]
    return Sentence(text.format(**dict(recipe)), cites)


def input_words(name: str) -> Sentence:
    if name in CANONICAL_BANDS:
        return Sentence(f"the {name} band ({_span(*CANONICAL_BANDS[name])} Hz)")
    if name.startswith("mimf"):
        return Sentence(
            f"mode {name.removeprefix('mimf')} of multivariate iterative filtering", ["paliwal2024"]
        )
    return _INPUTS.get(name, Sentence(name))


def input_details(name: str, options: FeatureOptions, axes: dict[str, list[Any]]) -> str:
    """The frequencies or bands that were used, which may be fewer than those asked for."""
    own = getattr(options, name, None)
    if isinstance(own, SpectraOptions):
        hertz = axes.get("frequency") or [own.fmin, own.fmax or DEFAULT_FMAX]
        return f" at {_span(min(hertz), max(hertz))} Hz"
    if isinstance(own, BandOptions):
        used = [
            f"{band} {_span(*edges)}"
            for band, edges in own.edges.items()
            if band in axes.get("band", own.edges)
        ]
        return f" in the band{'s' * (len(used) > 1)} {listed(used)} Hz"
    return f" up to {own.fmax:g} Hz" if isinstance(own, Options) and hasattr(own, "fmax") else ""


def listed(words: Sequence[str]) -> str:
    return f"{', '.join(words[:-1])} and {words[-1]}" if len(words) > 1 else "".join(words)


def _span(low: float, high: float) -> str:
    return f"{low:g}–{high:g}"
