"""Whether a user's class is an estimator on feature vectors or a network on windows."""

from eegspan.features.registry import WINDOW_INPUTS
from eegspan.models.base import Model
from eegspan.models.external.estimator import ExternalEstimator
from eegspan.models.external.network import ExternalNetwork
from eegspan.models.external.user_code import load_class, package_of


def external_model_class(name: str, input_name: object) -> type[Model]:
    """The input tells, if it is given. Otherwise the class has to be imported, by every job."""
    package_of(name)
    if input_name is None:
        return ExternalEstimator if hasattr(load_class(name), "fit") else ExternalNetwork
    return ExternalNetwork if str(input_name) in WINDOW_INPUTS else ExternalEstimator
