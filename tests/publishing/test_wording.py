import re
import tomllib

import yaml
from support.studies import CHECKOUT

from eegspan.features.registry import INPUTS
from eegspan.models.registry import MODELS, model_class
from eegspan.norms.options import FAMILIES
from eegspan.preprocess.recipes import RECIPES
from eegspan.publishing import wording
from eegspan.publishing.anonymous import WITHHELD, without_paths
from eegspan.publishing.documents import bibliography


def test_every_choice_has_words_and_every_source_an_entry():
    sentences = [wording.recipe_words(recipe()) for recipe in RECIPES.values()]
    sentences += [wording.FAMILIES[family] for family in FAMILIES]
    sentences += [(item.words, item.cites) for item in INPUTS.values()]
    sentences += [("", model_class(name).cites) for name in MODELS]
    sentences.append(("", wording.LIBRARY_SOURCES.values()))
    cited = {key for _, keys in sentences for key in keys}
    assert set(re.findall(r"@\w+\{(\w+),", bibliography({"": sentences}))) == cited


def test_a_recipes_words_follow_its_options():
    assert "2–35 Hz" in wording.recipe_words(RECIPES["standard"](highpass=2, lowpass=35)).text


def test_paths_among_a_models_options_are_withheld():
    options = {"params": {"memory": "/home/me/cache", "files": [r"C:\me"], "kernel": "rbf"}}
    assert without_paths(options) == {"params": {"memory": WITHHELD, "files": [WITHHELD], "kernel": "rbf"}}


def test_the_citation_has_the_packages_version():
    version = tomllib.loads((CHECKOUT / "pyproject.toml").read_text())["project"]["version"]
    assert yaml.safe_load((CHECKOUT / "CITATION.cff").read_text())["version"] == version
