import pytest
from pydantic import ValidationError

from eegspan.features.registry import ARRAY_INPUTS, WINDOW_INPUTS, FeatureOptions
from eegspan.features.windows import WindowSpec
from eegspan.models.external.estimator import ExternalEstimator
from eegspan.models.registry import model_class
from eegspan.study.datasets import RecordedData
from eegspan.study.specs import NORM_INPUTS


def test_every_list_of_inputs_follows_from_the_declarations():
    assert (*FeatureOptions.model_fields, *WINDOW_INPUTS) == RecordedData.inputs
    takers = [NORM_INPUTS, ExternalEstimator.inputs]
    takers += [model_class(name).inputs for name in ("ridge", "krr", "svr", "elastic_net", "ncv")]
    assert all(sorted(inputs) == sorted(ARRAY_INPUTS) for inputs in takers)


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
    with pytest.raises(ValidationError, match="fewer than 4 samples"):
        WindowSpec(signal="alpha", sfreq=128, seconds=0.01)
