import pytest
from pydantic import ValidationError

from eegspan.features.registry import ARRAY_INPUTS, WINDOW_INPUTS, FeatureOptions
from eegspan.features.windows import WindowSpec


def test_every_input_has_a_module_and_every_array_its_options():
    assert set(MODULES) == {*ARRAY_INPUTS, *WINDOW_INPUTS}
    assert tuple(FeatureOptions.model_fields) == ARRAY_INPUTS


def test_names_mean_that_inputs_own_bands_and_survive_storage():
    options = FeatureOptions(psi={"bands": ["alpha"]}, bandpower={"bands": ["alpha"]})
    stored = FeatureOptions.model_validate_json(options.model_dump_json())
    assert stored.psi.edges == {"alpha": (8, 12.5)}
    assert stored.bandpower.edges == {"alpha": (8, 13)}
    assert stored.pli.bands is None
    assert stored.spectra.fmax is None


@pytest.mark.parametrize(
    ("given", "message"),
    [
        ({"psi": {"bands": ["alpa"]}}, "Did you mean 'alpha'"),
        ({"bandpower": {"bands": ["gamma2"]}}, "unknown band"),
        ({"psi": {"bands": ["alpha", "alpha"]}}, "twice"),
        ({"psi": {"bands": "alpha"}}, "list of names"),
        ({"psi": {"bands": [[8, 12]]}}, "list of names"),
        ({"psi": {"bands": []}}, "at least one"),
        ({"psi": {"bands": {"mu": [12, 8]}}}, "low < high"),
        ({"psi": {"bands": {"mu": [8, float("inf")]}}}, "finite"),
        ({"psi": {"bands": {"a/b": [8, 12]}}}, "letters"),
        ({"spectra": {"fmin": 50}}, "above fmin"),
    ],
)
def test_bad_options_are_named(given, message):
    with pytest.raises(ValidationError, match=message):
        FeatureOptions(**given)


def test_bad_windows_are_named():
    with pytest.raises(ValidationError, match="unknown signal"):
        WindowSpec(signal="mimf7", sfreq=128, seconds=4)
    with pytest.raises(ValidationError, match="fewer than 4 samples"):
        WindowSpec(signal="alpha", sfreq=128, seconds=0.01)
