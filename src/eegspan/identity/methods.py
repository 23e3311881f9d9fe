"""The methods that have an identity, and the source of each. tests/identity has their golden numbers."""

from eegspan.features.registry import INPUTS
from eegspan.identity.record import Method
from eegspan.models.base import Model
from eegspan.models.training.network_model import NetworkModel
from eegspan.norms.options import AdjustmentOptions
from eegspan.preprocess.recipes import Recipe

# What these decide is in the rest of a job's key.
_PLANNING = (
    "study/",
    "plan/",
    "io/assignments.py",
    "jobs/harness.py",
    "jobs/gpus.py",
    "jobs/locks.py",
    "jobs/versions.py",
)
# These count only for the fits that ask for them.
_OPTIONAL = ("norms/adjust.py", "norms/options.py", "models/shared/selection.py")

SIMULATION = Method("simulation", ("eegspan.jobs.simulate",), _PLANNING)
READING = Method("reading", ("eegspan.jobs.preprocess",), _PLANNING)
COHORT = Method("cohort", ("eegspan.jobs.cohort.gather",))
FITTING = Method("fitting", ("eegspan.jobs.fit", "eegspan.plan.cohort"), _PLANNING + _OPTIONAL)
PREDICTING = Method("predicting", ("eegspan.jobs.predict",), _PLANNING + _OPTIONAL)
SELECTION = Method("selection", ("eegspan.models.shared.selection",))
COMBAT = Method("combat", ("eegspan.norms.adjust",))
NORM_SCORES = Method("norm_scores", ("eegspan.jobs.norm", "eegspan.plan.cohort"), _PLANNING)
PAGES = Method(
    "pages",
    ("eegspan.jobs.recording_page",),
    (*_PLANNING, "outputs/", "io/", "preprocess/", "jobs/preprocess.py"),
    ("report/templates/recording",),
)
"""How a recording's page is drawn. Reading and cleaning are in its key already."""
TABLES = Method("tables")
"""The main tables, and the words of every table and figure and of the report."""


def recipe_method(recipe: Recipe) -> Method:
    return Method(f"recipe/{recipe.recipe}", (recipe.module,))


def input_method(name: str) -> Method:
    """From a cleaned recording to the input."""
    return Method(f"input/{name}", (type(INPUTS[name]).__module__, "eegspan.jobs.features"), _PLANNING)


def vector_method(name: str) -> Method:
    """From an array input to its vector form, which a table's spectra need too."""
    return Method(f"vectors/{name}", (type(INPUTS[name]).__module__,))


def model_method(name: str, model: type[Model]) -> Method:
    """A user's own classes all share the method that wraps them."""
    if ":" in name:
        name = "own_network" if issubclass(model, NetworkModel) else "own_estimator"
    return Method(f"model/{name}", (model.__module__,), _OPTIONAL)


def family_method(family: str) -> Method:
    return Method(f"family/{family}", COMBAT.modules)


def adjustment_methods(options: AdjustmentOptions) -> list[Method]:
    return [COMBAT] * options.harmonize + ([family_method(options.family)] if options.family else [])


def topic_method(name: str, job: str, *others: str) -> Method:
    """The numbers of a topic, whose module is ``job``. Its figures and words belong to ``TABLES``."""
    figures = job.removeprefix("eegspan.").rpartition(".")[0].replace(".", "/") + "/figures.py"
    return Method(f"topic/{name}", (job, *others), (*_PLANNING, "report/", "topics/output.py", figures))
