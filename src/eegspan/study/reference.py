"""The reference page of the study file, made from its types: ``python -m eegspan.study.reference``."""

import inspect
import json
from collections.abc import Collection, Iterator
from typing import Any, get_args

from pydantic import BaseModel
from pydantic.fields import FieldInfo

from eegspan.features.registry import FeatureOptions
from eegspan.io.bids import Selection
from eegspan.io.code_pages import Encoded
from eegspan.models.base import Model
from eegspan.models.external.estimator import ExternalEstimator
from eegspan.models.external.network import ExternalNetwork
from eegspan.models.registry import MODELS, model_class
from eegspan.models.shared.vector_model import VectorOptions
from eegspan.models.training.options import NetworkOptions
from eegspan.preprocess.recipes import RECIPES, Recipe
from eegspan.study.datasets import KINDS, Dataset
from eegspan.study.model_choice import AnyModel
from eegspan.study.norm import Norm
from eegspan.study.schema import Analysis, Study

_INTRODUCTION = """\
# The study file

<!-- Made from the types by `make format`. Edit their descriptions, not this page. -->

A study needs `results`, `datasets`, and `norms` or `analyses`. An unknown key is refused before any job runs.
Columns may be written in any letter case. [config.yaml](config.yaml) is the demo, and [studies/](studies) has
a file for each paper and data set. A second `--configfile`, or `--config key=value`, overrides keys.
"""


def reference_page() -> str:
    return "\n".join([_INTRODUCTION, *_sections()])


def _sections() -> Iterator[str]:
    yield from _block("## Top level", Study, nested=False)
    yield from _block("## `datasets.<name>`", Dataset, "Each is of one of the kinds below. All take:")
    for kind, options in KINDS.items():
        yield from _block(f"### `{kind}`", options, known=[Dataset, Selection])
    yield from _block("### For `bids` and `simulate`", Selection, known=[Encoded])
    yield from _block("## `preprocessing`", Recipe, "`recipe` defaults to `standard`. All recipes take:")
    for name, recipe in RECIPES.items():
        yield from _block(f"### `{name}`", recipe, known=[Recipe])
    yield from _block("## `features`", FeatureOptions, "The bands or frequencies of each input.")
    yield from _block("## `norms.<name>`", Norm)
    yield from _block("## `analyses.<name>`", Analysis)
    yield from _block("## `analyses.<name>.models.<label>`", AnyModel)
    yield from _block("### Models on feature vectors", VectorOptions, "All of them take:")
    yield from _block("### Networks", NetworkOptions, "All of them take:")
    models: dict[str, type[Model]] = {f"`{name}`": model_class(name) for name in MODELS}
    models |= {"Your own estimator": ExternalEstimator, "Your own network": ExternalNetwork}
    for title, model in models.items():
        inputs = f" Inputs: `{' '.join(model.inputs)}`." if model.inputs else ""
        shared: list[type[BaseModel]] = [VectorOptions, NetworkOptions]
        yield from _block(f"### {title}", model.options_class, _summary(model) + inputs, shared)


def _block(
    heading: str,
    options: type[BaseModel],
    text: str = "",
    known: Collection[type[BaseModel]] = (),
    nested: bool = True,
) -> Iterator[str]:
    """Keys that ``options`` inherits unchanged from a ``known`` block are not repeated."""
    inherited = {
        _row(key, field)
        for base in known
        if issubclass(options, base)
        for key, field in base.model_fields.items()
    }
    rows = [row for row in _rows(options, "", nested) if row not in inherited]
    rows = [row for row in rows if not row.startswith(("| `recipe` ", "| `model` ")) or options is AnyModel]
    yield f"{heading}\n\n{text or _summary(options)}\n"
    if rows:
        yield "\n".join(["| key | default | meaning |", "| --- | --- | --- |", *rows, ""])


def _rows(options: type[BaseModel], prefix: str, nested: bool) -> Iterator[str]:
    for key, field in options.model_fields.items():
        yield _row(prefix + key, field)
        for kind in (field.annotation, *get_args(field.annotation)) if nested else ():
            if inspect.isclass(kind) and issubclass(kind, BaseModel) and kind is not Recipe:
                yield from _rows(kind, f"{prefix}{key}.", nested)


def _row(key: str, field: FieldInfo) -> str:
    default: Any = "required" if field.is_required() and key != "model" else ""
    if not field.is_required() and field.default_factory is None and field.default not in (None, {}, [], ()):
        default = f"`{json.dumps(field.default).strip(chr(34))}`"
    return f"| `{key}` | {default} | {(field.description or '').replace('|', chr(92) + '|')} |"


def _summary(kind: type) -> str:
    return " ".join((kind.__doc__ or "").split("\n\n")[0].split()).replace("``", "`")


if __name__ == "__main__":
    print(reference_page(), end="")
