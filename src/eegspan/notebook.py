"""The workflow's cleaning and features for one MNE ``Raw``."""

import json
import warnings
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from dataclasses import replace
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

import mne
import numpy as np
import pandas as pd
from pydantic import ValidationError

from eegspan.digest import derive_seed
from eegspan.errors import InputError, UnusableRecording, suggest
from eegspan.features.registry import ARRAY_INPUTS
from eegspan.io.bids import DATA_FILE, RecordingFiles, Selection, entities
from eegspan.io.derivative import marks_of
from eegspan.io.reading.read import read_recording
from eegspan.preprocess.amplitude import describe, scale_for
from eegspan.preprocess.channels import good_rows
from eegspan.preprocess.clean import clean as clean_recording
from eegspan.preprocess.recipes import RECIPES, Recipe
from eegspan.recording import Recording

_STUDY_SEED = 0  # a study file's default


def clean(raw: mne.io.BaseRaw, recipe: str | Mapping[str, Any] = "standard") -> mne.io.BaseRaw:
    """Clean one recording as the workflow does.

    Parameters
    ----------
    raw : mne.io.Raw
        In volts. Its scalp EEG is found and named as that of a file is, and its annotations, positions,
        ``info["bads"]`` and ``info["line_freq"]`` are used. It is not changed.
    recipe : str or dict
        ``"standard"``, ``"minimal"``, ``"evanet"``, ``"normative"`` or ``"none"``. Or what a study file has
        under ``preprocessing``, such as ``{"recipe": "standard", "channels": "all"}``.

    Returns
    -------
    mne.io.Raw
        The cleaned scalp channels in volts, with their positions. Its only annotations are ``BAD_artifact``
        for bad stretches, ``BAD_ACQ_SKIP`` for time without wanted signal, and ``BAD boundary`` with
        ``EDGE boundary`` at each break. ``info["description"]`` has the bad channels and the notes.

    Raises
    ------
    ValueError
        If the workflow would exclude the recording, with the reason.

    References
    ----------
    Gramfort et al. (2013). MEG and EEG data analysis with MNE-Python. Frontiers in Neuroscience 7, 267.

    Examples
    --------
    >>> import eegspan, mne, numpy as np
    >>> volts = np.random.default_rng(0).normal(0, 20e-6, (4, 30 * 128))
    >>> volts[0, 1300:1320] += 3e-3  # an electrode pops after 10 s
    >>> info = mne.create_info(["EEG FP1", "EEG T3", "EEG T4", "EEG O1"], 128, "eeg")
    >>> cleaned = eegspan.clean(mne.io.RawArray(volts, info, verbose=False))
    >>> cleaned.ch_names
    ['Fp1', 'T7', 'T8', 'O1']
    >>> print(*cleaned.annotations.description)
    BAD_artifact
    """
    options = _recipe(recipe)
    with _refusing("cleaned"):
        recording, notes = _read(raw)
        cleaned = clean_recording(recording, options, derive_seed(_STUDY_SEED, _name(raw)))
    quality = cleaned.quality
    if advice := _gain_advice(quality.microvolts):
        warnings.warn(advice, stacklevel=2)
    for what, names in (
        ("Bad or missing channels", quality.bad_channels),
        ("Components removed", quality.removed_components),
    ):
        notes += [f"{what}: {', '.join(names)}."] * bool(names)
    return _as_raw(
        cleaned.recording, [f"Cleaned by eegspan's recipe {options.recipe}.", *notes, *quality.notes]
    )


def extract(raw: mne.io.BaseRaw, name: str) -> pd.Series:
    """Compute one of the workflow's inputs, with its default options.

    Parameters
    ----------
    raw : mne.io.Raw
        A cleaned recording in volts, from ``eegspan.clean`` or your own pipeline. It is neither filtered nor
        referenced again. Bad channels and ``BAD`` stretches are left out, and nothing crosses a break.
    name : str
        An array input, such as ``"spectra"``, ``"bandpower"``, ``"covariance"``, ``"psi"`` or ``"markers"``.

    Returns
    -------
    pandas.Series
        The values that the workflow stores, with powers in µV² and spectra in µV²/Hz. The index has a named
        level for each axis, such as ``band``, ``channel`` and ``channel2``; ``unstack`` makes a table.

    Raises
    ------
    ValueError
        If the recording has too little signal for this input.

    References
    ----------
    Gramfort et al. (2013). MEG and EEG data analysis with MNE-Python. Frontiers in Neuroscience 7, 267.

    Examples
    --------
    >>> import eegspan, mne, numpy as np
    >>> volts = np.random.default_rng(0).normal(0, 1e-6, (2, 30 * 128))
    >>> volts[1] += 20e-6 * np.sin(2 * np.pi * 10 * np.arange(30 * 128) / 128)  # 200 µV²
    >>> raw = mne.io.RawArray(volts, mne.create_info(["Fz", "Oz"], 128, "eeg"), verbose=False)
    >>> round(eegspan.extract(raw, "bandpower")["alpha", "Oz"])
    200
    """
    inputs = {key: item for key, item in ARRAY_INPUTS.items() if item.from_recordings}
    if name not in inputs:
        raise InputError(f"'{name}' is no array input of a recording. {suggest(str(name), inputs)}")
    with _refusing(f"used for {name}"):
        recording = _without_bads(_read(raw)[0])
        found = inputs[name].compute(recording, inputs[name].options_class())
    for notice in found.notices:
        warnings.warn(notice, stacklevel=2)
    return pd.Series(found.values.ravel(), _index(found.axes), name=name)


def _index(axes: Mapping[str, list[Any]]) -> pd.Index:
    levels = [pd.Index(labels, name=axis) for axis, labels in axes.items()]
    if len(levels) == 1:
        return levels[0]
    # from_product would sort the levels, and `unstack` would then put alpha before delta.
    codes = np.indices([len(level) for level in levels]).reshape(len(levels), -1)
    return pd.MultiIndex(levels, list(codes), names=list(axes))


def _recipe(given: str | Mapping[str, Any]) -> Recipe:
    options = dict(given) if isinstance(given, Mapping) else {"recipe": given}
    name = str(options.setdefault("recipe", "standard"))
    if name not in RECIPES:
        raise InputError(f"There is no recipe '{name}'. {suggest(name, RECIPES)}")
    try:
        return RECIPES[name].model_validate(options)
    except ValidationError as error:
        fault = error.errors()[0]
        where = ".".join(map(str, ("recipe", *fault["loc"])))
        raise InputError(f"{where}: {fault['msg'].removeprefix('Value error, ')}") from None


@contextmanager
def _refusing(done: str) -> Iterator[None]:
    try:
        yield
    except UnusableRecording as fault:
        advice = _gain_advice(fault.found.get("microvolts")) or (
            "Where a study file or sidecar would choose times, channels or units, use raw.crop, raw.pick, "
            "raw.set_montage or raw.rescale."
        )
        said = [f"The recording cannot be {done}: {fault}", *fault.found.get("notes", ()), advice]
        raise InputError(" ".join(said)) from None


def _gain_advice(microvolts: float | None) -> str | None:
    if microvolts and (factor := scale_for([microvolts])):
        return f"The gain may be wrong: {describe(microvolts)}. If so, call raw.rescale({factor:g}) first."
    return None


def _name(raw: mne.io.BaseRaw) -> str:
    """What the workflow calls the file that ``raw`` was read from, if that has a BIDS name."""
    match = DATA_FILE.fullmatch(Path(raw.filenames[0] or "").name)
    return match[1] if match else ""


def _read(raw: mne.io.BaseRaw) -> tuple[Recording, list[str]]:
    """By way of a FIF file, so that the workflow's one reader decides all that it decides for a study."""
    if not isinstance(raw, mne.io.BaseRaw):
        raise TypeError(f"raw must be an mne.io.Raw, not {type(raw).__name__}. Read it with mne.io.read_raw.")
    with TemporaryDirectory() as name:
        folder = Path(name)
        data, sidecar = folder / "raw.fif", folder / "raw.json"
        raw.save(data, verbose="error")
        declared = {"PowerLineFrequency": raw.info["line_freq"], "EEGReference": _reference(raw)}
        sidecar.write_text(json.dumps(declared))
        task = entities(_name(raw)).get("task", "")
        files = RecordingFiles(folder, "raw", "sub-raw", None, task, data, sidecars=(sidecar,))
        return read_recording(files, Selection())


def _reference(raw: mne.io.BaseRaw) -> str:
    """MNE does not keep the reference's name, but leaves that one channel zero."""
    if not raw.info["custom_ref_applied"]:
        return "n/a"
    rows = mne.pick_types(raw.info, eeg=True)
    first = raw.get_data(rows, stop=round(raw.info["sfreq"])) if len(rows) else []
    zero = [
        row for row, own in zip(rows, first, strict=True) if not own.any() and not raw.get_data([row]).any()
    ]
    return raw.ch_names[zero[0]] if len(zero) == 1 else "n/a"


def _without_bads(recording: Recording) -> Recording:
    rows = good_rows(recording)
    channels = tuple(recording.channels[row] for row in rows)
    return replace(
        recording, data=recording.data[rows], channels=channels, positions=recording.positions[rows], bads=()
    )


def _as_raw(recording: Recording, notes: list[str]) -> mne.io.BaseRaw:
    info = mne.create_info(list(recording.channels), recording.sfreq, "eeg")
    info["line_freq"], info["description"] = recording.mains, " ".join(notes)
    places = dict(zip(recording.channels, recording.positions, strict=True))
    info.set_montage(mne.channels.make_dig_montage(places, coord_frame="head"), verbose="error")
    raw = mne.io.RawArray(np.multiply(recording.data, 1e-6, dtype=np.float64), info, verbose="error")
    marks = marks_of(recording)
    # MNE's filters stop at an EDGE, but its epochs avoid only what is BAD.
    marks += [(int(start), 0, "BAD boundary") for start, _ in recording.spans[1:]]
    onsets, durations = np.reshape([mark[:2] for mark in marks], (-1, 2)).T / recording.sfreq
    return raw.set_annotations(
        mne.Annotations(onsets, durations, [mark[2] for mark in marks]), verbose="error"
    )
