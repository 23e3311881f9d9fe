"""Golden cases from a file to an input's vector form. Each starts from data of its own."""

from functools import partial

import edfio
import numpy as np
from support.recordings import WRITERS, OneRecording, signal
from support.scalp import blinks, noise, plus, recording_of

from eegspan.copies.fingerprint import fingerprint
from eegspan.features.bands import BandOptions
from eegspan.features.registry import ARRAY_INPUTS, RECORDED_INPUTS, WINDOW_INPUTS, FeatureOptions
from eegspan.features.windows import WindowSpec
from eegspan.identity.methods import READING, SIMULATION, input_method, recipe_method, vector_method
from eegspan.io.bids import Selection, find_recordings
from eegspan.io.derivative import derivative_path, read_derivative, write_derivative
from eegspan.io.reading.read import read_recording
from eegspan.jobs import preprocess, simulate
from eegspan.montage import TEN_TWENTY, standard_positions
from eegspan.plan.layout import ResultsLayout
from eegspan.plan.recordings import Recordings
from eegspan.plan.study_plan import Plan
from eegspan.preprocess.recipes import RECIPES
from eegspan.simulate.options import Simulation
from eegspan.study.datasets import BidsData
from eegspan.study.specs import InputSpec
from golden.numbers import SINGLE, defaults, exactly, summary

_CHANNELS = ("F3", "F4", "T7", "T8", "O1", "O2")
_AXES = {"channel": ["C3", "C4", "Cz"], "channel2": ["C3", "C4", "Cz"], "frequency": [4, 10.5]}


def cases():
    yield SIMULATION, _simulation
    yield READING, _reading
    for recipe in RECIPES.values():
        yield recipe_method(recipe()), partial(_recipe, recipe)
    for name in RECORDED_INPUTS:
        yield input_method(name), partial(_windows if name in WINDOW_INPUTS else _array, name)
    for name, item in ARRAY_INPUTS.items():
        yield vector_method(name), partial(_vectors, item)


def _of_recording(name, recording):
    return {
        f"{name}: signal": summary(recording.data, SINGLE),
        f"{name}: positions": summary(recording.positions, SINGLE),
        f"{name}: layout": exactly([recording.channels, recording.sfreq, recording.mains, recording.bads]),
        f"{name}: usable": exactly(recording.usable_spans()),
    }


def _simulation(folder):
    cohort = {"simulate": {"participants": 5, "seconds": 10, "sites": 2}}
    plan = Plan({"results": str(folder), "datasets": {"it": cohort}, "norms": {"any": {}}})
    simulate.run(plan, "it", plan.simulations["it"])
    root = plan.layout.simulated_data("it")
    found = defaults(Simulation) | {"participants": exactly((root / "participants.tsv").read_text())}

    # Not by our reader, a change to which must not count here.
    for path in sorted(root.rglob("*.edf")):
        found[path.name] = summary([each.data for each in edfio.read_edf(path).signals], SINGLE)
    return found


def _reading(folder):
    found = defaults(Selection)
    for suffix in WRITERS:
        lab = OneRecording(folder / suffix[1:])
        lab.write(suffix, signal(seconds=40))
        lab.sidecar(PowerLineFrequency=60)
        lab.table("channels", "name type units status", [[n, "EEG", "uV", _status(n)] for n in TEN_TWENTY])
        lab.events([1, 24, "eyes closed"], [25, 15, "eyes open"], [10, 2, "BAD_move"])
        [files] = find_recordings(lab.root, Selection())
        recording, _ = read_recording(files, Selection(events=["eyes closed"]))
        found |= _of_recording(suffix, recording)
    write_derivative(folder / "stored", files.name, recording, "none")
    stored = read_derivative(derivative_path(folder / "stored", files.name, "none"))
    return found | _of_recording("stored", stored) | {"fingerprint": exactly(fingerprint(recording))}


def _status(channel):
    return "bad" if channel == "Pz" else "good"


def _recipe(recipe, folder):
    """Blinks, mains, a noisy channel and a burst, through the job."""
    rng, seconds = np.random.default_rng(1), np.arange(44 * 256) / 256
    # A source under each electrode. None is Gaussian, or ICA would have no one answer.
    sources = noise(rng, 19, len(seconds), 256) * np.exp(0.5 * noise(rng, 19, len(seconds), 256, 0.5, 3))
    places = standard_positions(TEN_TWENTY)
    spread = np.exp(-((np.linalg.norm(places[:, None] - places, axis=-1) / 0.08) ** 2))
    clean = recording_of(5 * spread @ sources, 256)
    burst = 400 * rng.normal(size=clean.data.shape) * (abs(seconds - 40) < 0.3)
    dirty = plus(clean, blinks(clean) + burst + 5 * np.sin(2 * np.pi * 50 * seconds))
    dirty = plus(dirty, 90 * rng.normal(size=len(seconds)), "T8")
    lab = OneRecording(folder / "lab")
    lab.write(".bdf", dirty.data, rates=[256] * len(TEN_TWENTY))
    layout, name = ResultsLayout(folder / "results"), recipe().recipe
    inputs = [InputSpec("spectra", recipe())]
    data = Recordings("lab", BidsData(bids=lab.root), inputs, layout, FeatureOptions(), seed=0)
    preprocess.run(data, name, lab.stem, data.cleaning_key(name, lab.stem))
    record = layout.cleaned(name, "lab", lab.stem).record()
    cleaned = read_derivative(derivative_path(layout.derivatives(name, "lab"), lab.stem, name))
    found = exactly([record[key] for key in ("bad_channels", "removed_components", "grade")])
    return defaults(recipe) | _of_recording("cleaned", cleaned) | {"found": found}


def _recording():
    """Two stretches, at a rate that every input has to change."""
    rng = np.random.default_rng(0)
    sources = noise(rng, 6, 2800, 200) + noise(rng, 6, 2800, 200, 9, 11)
    return recording_of(
        10 * (np.eye(6) + 0.3 * rng.normal(size=(6, 6))) @ sources, 200, _CHANNELS, cuts=[1300]
    )


def _array(name, folder):
    item = ARRAY_INPUTS[name]
    options = item.options_class()
    found = item.compute(_recording(), options)
    # On a scale where a small measure counts beside a large one.
    values = np.log(found.values) if item.is_power else np.arcsinh(found.values)
    edges = {"bands": exactly(options.edges)} if isinstance(options, BandOptions) else {}
    # The phase lag index counts signs, which are taken in single precision.
    numbers = summary(values, SINGLE)
    return defaults(item.options_class) | edges | {"values": numbers, "axes": exactly(found.axes)}


def _windows(name, folder):
    plain = WindowSpec(signal=name, sfreq=128, seconds=2)
    specs = {plain: "microvolts", plain.model_copy(update={"standardize": True}): "standardized"}
    computed = WINDOW_INPUTS[name].compute(_recording(), list(specs))
    return {specs[spec]: summary(windows, SINGLE) for spec, windows in computed}


def _vectors(item, folder):
    axes = {axis: _AXES.get(axis, ["one", "two"]) for axis in item.axes}
    values = np.random.default_rng(0).uniform(0.1, 1, (2, *map(len, axes.values())))
    if "channel2" in axes:
        values = values @ values.mT
    named = exactly([item.feature_names(axes), item.is_power])
    return {"values": summary(item.to_vectors(values)), "names": named}
