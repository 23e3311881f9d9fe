"""Compute from one cleaned recording the inputs that the study needs and that it does not have yet."""

import logging
from collections.abc import Iterator, Sequence
from typing import Any

from numpy.typing import NDArray

from eegspan.digest import array_digest, digest
from eegspan.errors import InputError, UnusableRecording
from eegspan.features.registry import ARRAY_INPUTS, WINDOW_INPUTS, FeatureOptions
from eegspan.features.windows import Windows, WindowSpec
from eegspan.io.atomic import write_array
from eegspan.io.derivative import derivative_path, read_derivative
from eegspan.io.store import State
from eegspan.jobs.versions import loaded_versions
from eegspan.plan.keys import require_key
from eegspan.plan.recordings import Recordings
from eegspan.recording import Recording
from eegspan.study.specs import InputSpec

log = logging.getLogger(__name__)


def run(data: Recordings, recipe: str, recording: str, key: str) -> None:
    job_output = data.layout.features(recipe, data.name, recording)
    key = require_key(data.features_key(recipe, recording), key)
    cleaning = data.layout.cleaned(recipe, data.name, recording).record()
    del cleaning["parts"], cleaning["methods"]
    # Snakemake removes the marker of a job that is forced to rerun, so that nothing is reused then.
    earlier = job_output.record()["inputs"] if job_output.reopen() else {}
    stored: dict[str, State] = {}
    if "excluded" not in cleaning:
        keys = {
            item.stem: digest(data.input_key(item), cleaning["content"], cleaning["positions"])
            for item in data.inputs[recipe]
        }
        stored = {
            stem: entry
            for stem, entry in earlier.items()
            if entry["key"] == keys.get(stem) and (job_output.folder / f"{stem}.npy").exists()
        }
        if missing := [item for item in data.inputs[recipe] if item.stem not in stored]:
            log.info(f"Computing {', '.join(item.stem for item in missing)}")
            signal = read_derivative(
                derivative_path(data.layout.derivatives(recipe, data.name), recording, recipe)
            )
            try:
                for item, values, entry in _compute(signal, missing, data.features):
                    write_array(job_output.folder / f"{item.stem}.npy", values)
                    entry |= {"key": keys[item.stem], "digest": array_digest(values), "shape": values.shape}
                    stored[item.stem] = {**entry, "versions": loaded_versions()}
            except UnusableRecording as fault:
                cleaning, stored = {**cleaning, "excluded": [fault.cause, fault.detail]}, {}
            except InputError as error:
                raise InputError(f"{data.files(recording).data}: {error}") from error
    for path in job_output.folder.glob("*.npy"):
        if path.stem not in stored:
            path.unlink()
    # With the cleaning's record here, the derivatives can be deleted to save disk.
    job_output.finish(key, {"cleaning": cleaning, "inputs": stored})


def _compute(
    signal: Recording, inputs: Sequence[InputSpec], options: FeatureOptions
) -> Iterator[tuple[InputSpec, NDArray[Any], State]]:
    for item in inputs:
        if item.window is None:
            array = ARRAY_INPUTS[item.name].compute(signal, getattr(options, item.name))
            yield item, array.values, {"axes": array.axes, "notices": array.notices}
    windowed = {item.window: item for item in inputs if item.window}
    for spec, windows in compute_windows(signal, list(windowed)):
        yield windowed[spec], windows, {"axes": {"channel": list(signal.channels)}, "notices": []}


def compute_windows(recording: Recording, specs: Sequence[WindowSpec]) -> Windows:
    """Each distinct spec once. Those of one class of input go together."""
    kinds = {spec: type(WINDOW_INPUTS[spec.signal]) for spec in specs}
    for kind in dict.fromkeys(kinds.values()):
        yield from kind.compute(recording, [spec for spec in kinds if kinds[spec] is kind])
