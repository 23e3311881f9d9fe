"""Golden cases of the models, and of what a fit does around them."""

from dataclasses import replace
from functools import partial
from typing import Literal, get_args, get_origin
from unittest.mock import patch

import numpy as np
from support.cohorts import write_feature_table
from support.studies import run_jobs
from support.windows import planted_windows

from eegspan.features.narrowband import NARROW_BANDS
from eegspan.features.registry import ARRAY_INPUTS
from eegspan.identity.methods import COMBAT, FITTING, PREDICTING, SELECTION, family_method, model_method
from eegspan.io.store import read_state
from eegspan.models.base import Fitted, Training
from eegspan.models.ensemble import Ensemble
from eegspan.models.external.estimator import ExternalEstimator
from eegspan.models.external.network import ExternalNetwork
from eegspan.models.registry import MODELS, model_class
from eegspan.models.sample import Sample
from eegspan.models.shared import kernel, trees
from eegspan.models.shared.vector_model import SelectingOptions, VectorModel
from eegspan.models.training.network_model import NetworkModel
from eegspan.norms.adjust import Adjustment
from eegspan.norms.options import FAMILIES, AdjustmentOptions
from golden.numbers import DOUBLE, SINGLE, defaults, exactly, summary

_OWN = {"sklearn.linear_model:SGDRegressor": ExternalEstimator, "golden.network:Small": ExternalNetwork}
_SHORT = {"epochs": 2, "windows_per_epoch": 3, "batch_size": 8, "window_seconds": 1, "precision": "float32"}
# Steps so large that weight decay shows, and that training stops early.
_LONG = {"epochs": 8, "patience": 2, "learning_rate": 0.01, "weight_decay": 5}
_AXES = {"channel": ["C3", "C4", "Cz"], "channel2": ["C3", "C4", "Cz"], "frequency": [2, 6, 10, 14, 25]}
# Other CPUs move these most: a solver that stops at a tolerance of its own, and a very wide layer.
_TOLERANCES = {"svr": 1e-3, "auto": 1e-4, "mif_cnn": 5e-3}
# Their own methods cover `select`, and `auto` precision depends on the machine.
_NOT_VARIED = ("select", "precision")


def cases():
    for name, model in ({name: model_class(name) for name in MODELS} | _OWN).items():
        yield model_method(name, model), partial(_model, name, model)
    yield SELECTION, _selection
    yield COMBAT, _combat
    for family in FAMILIES:
        yield family_method(family), partial(_family, family)
    yield FITTING, partial(_jobs, "fits", ("model.json", "validation.json"))
    yield PREDICTING, partial(_jobs, "predictions", ("predictions.json",))


def _people(n, seed=0):
    rng = np.random.default_rng(seed)
    age = rng.permutation(np.linspace(8, 80, n))
    columns = {"age": age.tolist(), "sex": ["F", "M"] * (n // 2), "site": ["a", "a", "b", "c"] * (n // 4)}
    return Sample([("lab", f"sub-{at}") for at in range(n)], columns), age


def _sample(name, n=40, seed=0):
    """An array input, some of whose values follow age."""
    sample, age = _people(n, seed)
    axes = {axis: _AXES.get(axis, list("uvwxyz")) for axis in ARRAY_INPUTS[name].axes}
    values = np.random.default_rng(seed).normal(0, 0.3, (n, *map(len, axes.values())))
    values[:, :2] = (values[:, :2].T + age / 60 + 0.3 * (np.array(sample.covariates["site"]) == "a")).T
    values = np.exp(values)
    return replace(
        sample, input=name, axes=axes, values=values @ values.mT if "channel2" in axes else values
    ), age


def _training(target, n_classes):
    rank = np.argsort(np.argsort(target))
    # Classes of unequal size, which follow the target but for a few.
    y = np.minimum(rank * (n_classes + 1) // len(rank), n_classes - 1) if n_classes else target
    if n_classes:
        y[::7] = (y[::7] + 1) % n_classes
    fold = rank % 3
    return Training(
        y, n_classes, [(np.flatnonzero(fold != k), np.flatnonzero(fold == k)) for k in range(3)], 0
    )


def _variants(options):
    """The defaults for numbers and for classes, then each other value of each switch."""
    yield from (({}, n_classes) for n_classes in (0, 2, 3))
    for name, field in options.model_fields.items():
        choices = get_args(field.annotation) if get_origin(field.annotation) is Literal else ()
        for value in choices or [True] * (field.default is False) + [False] * (field.default is True):
            if value != field.default and name not in _NOT_VARIED:
                yield {name: value}, 0
    if "patience" in options.model_fields:
        yield _LONG, 0
        yield {"windows_per_loss": 2}, 2


def _model(name, kind, folder):
    is_network, own = issubclass(kind, NetworkModel), {"model": name} if ":" in name else {}
    found = defaults(kind.options_class, **own)
    if "preset" in kind.options_class.model_fields:
        found |= defaults(kind.options_class, preset="paper", **own)
    for given, n_classes in _variants(kind.options_class):
        chosen = (
            {"model": "sklearn.linear_model:SGDClassifier"}
            if kind is ExternalEstimator and n_classes
            else own
        )
        model = kind(kind.options_class.model_validate(chosen | (_SHORT if is_network else {}) | given))
        sample, target = _data(model, n_classes, folder)
        training, case = _training(target, n_classes), f"{given or 'defaults'}, {n_classes} classes"
        fitted = model.fit(sample, training)
        outputs = [fitted.validation, model.predict(fitted.state, sample)]
        if isinstance(model.options, SelectingOptions) and not given:
            x = model.encode(fitted.state["encoder"], sample)[:, :4]
            views = [np.roll(x, fold, axis=1)[:, :3] for fold in range(3)]
            outputs.append(model.fit_head_on_views(x, views, sample, training).validation)
        found[case] = summary(outputs, _TOLERANCES.get(name, SINGLE if is_network else 10 * DOUBLE))
        if is_network:
            found[f"{case}: windows"] = exactly(model.window_spec("broadband").changed())
    if name == "auto":
        found |= {reads: _spectral(model, reads) for reads in ("narrowband", "narrowband_cross")}
    if kind.low_rank:
        found["as for a large cohort"] = summary(
            _as_if_large(kind, folder), _TOLERANCES.get(name, 10 * DOUBLE)
        )
    return found | {"reads": exactly([kind.covariates, kind.inputs[:1]])}


def _as_if_large(kind, folder):
    model = kind(kind.options_class())
    model.most_searched_rows = 20
    sample, target = _data(model, 0, folder)
    limits = {"MOST_SEARCHED_ROWS": 24, "SEARCHED_ROWS": 20, "MOST_EXACT_ROWS": 24, "LANDMARKS": 12}
    with patch.multiple(kernel, **limits), patch.object(trees, "MOST_ROWS_PER_TREE", 20):
        fitted = model.fit(sample, _training(target, 0))
    return [fitted.validation, model.predict(fitted.state, sample)]


def _spectral(model, name):
    sample, age = _sample(name)
    values = sample.values
    if name == "narrowband_cross":  # with an imaginary part
        values = values + 0.01 * (np.triu(values) - np.tril(values))
    sample = replace(sample, axes={**sample.axes, "band": list(NARROW_BANDS)[1:18:3]}, values=values)
    fitted = model.fit(sample, _training(age, 0))
    return summary([fitted.validation, fitted.at_new_site, model.predict(fitted.state, sample)], 1e-4)


def _data(model, n_classes, folder):
    if isinstance(model, NetworkModel):
        spec = model.window_spec("broadband")
        return planted_windows(folder, n_people=9, n_windows=4, n_times=spec.n_times, sfreq=spec.sfreq)
    if isinstance(model, Ensemble):
        sample, age = _sample("features")
        outputs = np.random.default_rng(0).dirichlet(np.ones(n_classes or 1), (len(age), 3))
        return replace(sample, values=outputs if n_classes else 20 * sample.values[:, :3]), age
    if not model.inputs:
        return _people(40)
    # Features as they are, where it can be: another input's vector form is a method of its own.
    return _sample(
        getattr(model.options, "input", None)
        or ("features" if "features" in model.inputs else model.inputs[0])
    )


class _Plain(VectorModel):
    """Its head is no method of eegspan's."""

    def fit_head(self, x, sample, training):
        return Fitted({"weights": np.linalg.lstsq(x, training.y.astype(float))[0]}, np.zeros(len(x)))

    def predict_head(self, head, x, sample):
        return x @ head["weights"]


def _selection(folder):
    model, (sample, age) = _Plain(SelectingOptions(select=True)), _sample("features")
    fitted = model.fit(sample, _training(age, 0))
    found = {"numbers": summary([fitted.validation, model.predict(fitted.state, sample)])}
    evidence = fitted.state["selection"]["evidence"]
    return found | {"evidence": summary([evidence[name] for name in ("rho", "share", "npog", "counts")])}


def _combat(folder):
    model, (sample, age) = _Plain(SelectingOptions()), _sample("features")
    found = {}
    for given in ({}, {"hidden": "age"}, {"reference_site": "b"}, {"new_sites": ("c",)}):
        options = AdjustmentOptions(True, None, **given)
        fitted = model.fit(sample, replace(_training(age, 0), adjustment=options, reference=sample))
        found[str(given or "defaults")] = summary(model.predict(fitted.state, sample))
    return found


def _family(family, folder):
    """Enough people for a skewed family."""
    sample, _ = _sample("features", n=240)
    x, found = sample.values[:, 1:3] / (1 + sample.values[:, 1:3]), {}
    for given in ({}, {"log_power": True, "norm_covariates": ("sex",)}):
        options = AdjustmentOptions(False, family, **given)
        values = np.log10(x) if options.log_power else x
        fitted = Adjustment.from_state(Adjustment.fit(options, values, sample.covariates).to_state())
        outputs = [
            fitted.features(values, sample.covariates),
            fitted.centiles(sample.covariates, [0.05, 0.5]),
        ]
        found[str(given or "defaults")] = summary(outputs, SINGLE)
        found[f"{given or 'defaults'}: families"] = exactly(list(fitted.norm.families_))
    return found


class Probe(VectorModel):
    """Stores all that a fit is told, and predicts from all that it is shown."""

    def fit(self, sample, training):
        told = [sample.values, sample.weights, training.y, training.splits, training.seed % 997]
        if training.reference:
            told += [training.reference.values, training.reference.covariates["age"]]
        state = {
            "told": np.array(summary(told)[3:]),
            "mean": training.y.mean(),
            "classes": training.n_classes,
        }
        return Fitted(state, self.predict(state, sample)[::-1])

    def predict(self, state, sample):
        shares = 1 / (1 + np.exp(sample.values.sum(axis=1) / 20))
        return np.column_stack([shares, 1 - shares]) if state["classes"] else state["mean"] * (0.5 + shares)


def _jobs(stage, names, folder):
    table = write_feature_table(folder / "table.tsv", n=60)
    table.assign(ward=np.arange(60) % 4).to_csv(folder / "table.tsv", sep="\t", index=False)
    models = {"probe": {}, "adjusted": {"model": "probe", "harmonize": True}}
    logged = {"logged": {"model": "probe", "log_target": True}}
    analyses = {
        "age": {"target": "age", "models": models | logged},
        "group": {"target": "group", "models": models},
        "by": {"target": "age", "models": ["probe"], "cv": {"by": "ward"}},
        "told": {"target": "age", "models": {"probe": {}} | logged, "cv": {"by": "ward"}, "calibrate": 3},
    }
    study = {"results": "results", "datasets": {"lab": {"features": "table.tsv"}}}
    study["analyses"] = {name: {"cv": {"folds": 2}, **each} for name, each in analyses.items()}
    with patch.dict(MODELS, probe=f"{__name__}:Probe"):
        root = run_jobs(folder, study) / stage
    paths = [path for name in names for path in sorted(root.rglob(name))]
    stored = {path.relative_to(root).as_posix(): read_state(path) for path in paths}
    # Field by field, so that a new field is no change of the others.
    found = {
        f"{name}: {field}": summary(value)
        for name, state in stored.items()
        for field, value in state.items()
        if field != "options" and not {"dummy", "confounds"} & set(name.split("/"))
    }
    return {name: numbers for name, numbers in found.items() if numbers[0]}
