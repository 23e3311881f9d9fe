"""What holds for every registered model."""

import subprocess
import sys

import numpy as np
import pytest

from eegspan.features.registry import ARRAY_INPUTS
from eegspan.identity.methods import FITTING, model_method
from eegspan.identity.source import file_of
from eegspan.models.registry import MODELS, model_class


def test_reading_a_study_imports_nothing_heavy():
    code = (
        "import sys, eegspan, eegspan.cli; from eegspan.plan.study_plan import Plan;"
        "import eegspan.outputs.snakemake_report, eegspan.outputs.keys, eegspan.topics.toy_events;"
        "from eegspan.models.registry import MODELS, model_class; [model_class(name) for name in MODELS];"
        "print({'torch', 'sklearn', 'scipy', 'pandas', 'mne', 'matplotlib'} & set(sys.modules))"
    )
    assert subprocess.check_output([sys.executable, "-c", code], text=True).strip() == "set()"


@pytest.mark.parametrize("name", MODELS)
def test_a_models_code_holds_no_other_model_and_no_report(name):
    files = {*model_method(name, model_class(name)).files, *FITTING.files}
    own = {other: file_of(model_class(other).__module__) for other in MODELS}
    assert files & {*own.values()} == {own[name]}
    assert not any(file.startswith(("report/", "study/", "evaluation/", "topics/")) for file in files)


def test_vectors_are_named_for_what_they_hold():
    axes = {"band": ["theta", "alpha"], "channel": ["Fz", "Cz", "Pz"], "channel2": ["Fz", "Cz", "Pz"]}
    psi = np.arange(18.0).reshape(1, 2, 3, 3)
    named = dict(
        zip(ARRAY_INPUTS["psi"].feature_names(axes), ARRAY_INPUTS["psi"].to_vectors(psi)[0], strict=True)
    )
    assert len(named) == 6 and named["alpha_Cz-Pz"] == psi[0, 1, 1, 2]
    power = np.array([[[1.0, 1, 1], [9, 1, 3]]])
    named = dict(
        zip(
            ARRAY_INPUTS["bandpower"].feature_names(axes),
            ARRAY_INPUTS["bandpower"].to_vectors(power)[0],
            strict=True,
        )
    )
    assert named["theta_Fz"] == pytest.approx(-1) and named["alpha_Pz"] == pytest.approx(np.log10(0.75))
    covariance = np.tile(np.diag([1, np.e, 1]), (1, 2, 1, 1))
    named = dict(
        zip(
            ARRAY_INPUTS["covariance"].feature_names(axes),
            ARRAY_INPUTS["covariance"].to_vectors(covariance)[0],
            strict=True,
        )
    )
    assert named["alpha_Cz-Cz"] == pytest.approx(1, abs=1e-3) and named["alpha_Fz-Cz"] == pytest.approx(0)
