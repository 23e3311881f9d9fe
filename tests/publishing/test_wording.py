import re
import tomllib
from dataclasses import asdict

import mne
import numpy as np
import pytest
import yaml
from support.studies import CHECKOUT

from eegspan import notebook
from eegspan.features.registry import INPUTS
from eegspan.io.bids import Selection
from eegspan.models.registry import MODELS, model_class
from eegspan.norms.options import FAMILIES
from eegspan.preprocess.clean import clean
from eegspan.preprocess.recipes import RECIPES
from eegspan.publishing import wording
from eegspan.publishing.anonymous import WITHHELD, without_paths
from eegspan.publishing.cleaning import filters_applied, how_read
from eegspan.publishing.documents import bibliography


def test_every_choice_has_words_and_every_source_an_entry():
    sentences = [wording.recipe_words(recipe()) for recipe in RECIPES.values()]
    sentences += [wording.FAMILIES[family] for family in FAMILIES]
    sentences += [(item.words, item.cites) for item in INPUTS.values()]
    sentences += [("", model_class(name).cites) for name in MODELS]
    sentences.append(("", wording.LIBRARY_SOURCES.values()))
    cited = {key for _, keys in sentences for key in keys}
    assert set(re.findall(r"@\w+\{(\w+),", bibliography({"": sentences}))) == cited


@pytest.mark.parametrize(
    ("sfreq", "mains", "said"),
    [
        (95, 50, "sampled at 95 Hz and high-pass filtered at 2 Hz"),
        (
            500,
            60,
            "sampled at 500 Hz, band-pass filtered at 2–70 Hz, notch filtered at 60 Hz "
            "and resampled to 250 Hz",
        ),
    ],
)
def test_the_filters_named_are_those_that_the_rate_allowed(sfreq, mains, said):
    data = np.random.default_rng(0).normal(0, 20, (4, 30 * sfreq))
    names = ["Fz", "Cz", "O1", "O2"]
    raw = mne.io.RawArray(data * 1e-6, mne.create_info(names, sfreq, "eeg"), verbose="error")
    raw.info["line_freq"] = mains
    cleaned = clean(notebook._read(raw)[0], RECIPES["standard"](highpass=2), seed=0)
    row = {"sfreq": cleaned.recording.sfreq, **asdict(cleaned.quality)}
    assert list(filters_applied([row, row, {"excluded": []}])) == [f"Of the usable recordings, 2 were {said}"]


def test_a_chosen_state_and_a_changed_gain_are_stated():
    state, gain = how_read("lab", Selection(events="eyes closed", scale=0.1))
    assert "marked as eyes closed" in state and "multiplied by 0.1" in gain
    assert not list(how_read("lab", Selection()))


@pytest.mark.parametrize("name", ["ridge", "bandpower", "riemann", "wst", "svr"])
def test_a_model_is_named_by_its_problem(name):
    number, classes = (wording.for_problem(model_class(name).__doc__, own).lower() for own in (False, True))
    assert re.search("logistic|classifi", classes) and not re.search("ridge|vector regression", classes)
    assert "regression" in number and not re.search("logistic|classifi", number)


def test_paths_among_a_models_options_are_withheld():
    options = {"params": {"memory": "/home/me/cache", "files": [r"C:\me"], "kernel": "rbf"}}
    assert without_paths(options) == {"params": {"memory": WITHHELD, "files": [WITHHELD], "kernel": "rbf"}}


def test_the_citation_has_the_packages_version():
    version = tomllib.loads((CHECKOUT / "pyproject.toml").read_text())["project"]["version"]
    assert yaml.safe_load((CHECKOUT / "CITATION.cff").read_text())["version"] == version
