"""The formats that MNE reads for us."""

import contextlib
import io
import re
import warnings
from collections.abc import Callable
from itertools import pairwise
from pathlib import Path
from typing import Any

import mne
import numpy as np

from eegspan.errors import UnusableRecording, some
from eegspan.io.importing.cnt import read_ant, read_neuroscan
from eegspan.io.reading.decoding import decode_all
from eegspan.io.reading.source import Channel, Event, Source, check_size
from eegspan.io.reading.units import microvolts_in
from eegspan.montage import standard_name

# What MNE says of things that an import does not use.
_IDLE = re.compile("meas(urement)? date|fiducial|head radius|filter|nasion", re.IGNORECASE)
# In volts. No EEG changes so much from sample to sample.
_UNSCALED = 0.01


def read_vendor(path: Path, maker: str, unit: str | None, encoding: str | None) -> tuple[Any, Source]:
    """MNE's ``Raw``, loaded, and what it says of itself."""
    with (
        warnings.catch_warnings(record=True) as caught,
        mne.use_log_level("warning"),
        contextlib.redirect_stdout(io.StringIO()),  # some readers print
    ):
        warnings.simplefilter("always")
        try:
            raw = _READERS.get(maker, mne.io.read_raw)(path)
        except RuntimeError as error:
            if "pip install" not in str(error):
                raise
            raise UnusableRecording("unsupported format", " ".join(str(error).split())) from error
        if isinstance(raw, mne.BaseEpochs):
            raw = _joined(raw)
        meg = [raw.ch_names[at] for at in mne.pick_types(raw.info, meg=True, exclude=())]
        raw.drop_channels(meg)
        check_size(len(raw.ch_names), raw.n_times, raw.info["sfreq"])
        raw.load_data()
    said = (" ".join(str(each.message).split()) for each in caught if each.category is RuntimeWarning)
    notes = [f"MNE says: {text.rstrip('.')}" for text in dict.fromkeys(said) if not _IDLE.search(text)]
    if maker == "Nihon Kohden":
        _decode_log(path, raw, notes, encoding)
    if meg:
        notes.append(f"MEG channels were left out: {some(meg)}")
    if maker == "Neuroscan":
        # It stores where each trace is drawn. The template is better wherever the names allow it.
        if 2 * sum(bool(standard_name(name)) for name in raw.ch_names) > len(raw.ch_names):
            raw.set_montage(None)
        else:
            notes.append("its electrode positions come from a flat screen layout. Replace them if you can")
    if unit and "eeg" in raw:
        _apply_unit(raw, unit, notes)
    return raw, _described(raw, notes)


def _described(raw: Any, notes: list[str]) -> Source:
    sfreq, kinds = float(raw.info["sfreq"]), raw.get_channel_types()
    return Source(
        channels=[
            Channel(label, "V", sfreq, "TRIG" if kind == "stim" else kind.upper(), label in raw.info["bads"])
            for label, kind in zip(raw.ch_names, kinds, strict=True)
        ],
        seconds=raw.n_times / sfreq,
        read=lambda indices: raw.get_data(list(indices)).astype(np.float32),
        events=[
            Event(
                float(mark["onset"] - raw.first_time),
                float(mark["duration"]),
                _names(str(mark["description"])),
            )
            for mark in raw.annotations
        ],
        positions={channel["ch_name"]: channel["loc"][:3].copy() for channel in raw.info["chs"]},
        notes=notes,
    )


def _names(description: str) -> tuple[str, ...]:
    """MNE joins the type and the text of a BrainVision marker, as in ``Stimulus/S  1``."""
    marker = re.fullmatch(r"(?:Stimulus|Response|Comment)/(.+)", description)
    return (description, marker[1]) if marker else (description,)


def _apply_unit(raw: Any, unit: str, notes: list[str]) -> None:
    """MNE takes the numbers for volts where it does not know their unit."""
    eeg = mne.pick_types(raw.info, eeg=True, exclude=())
    if np.nanmedian(np.abs(np.diff(raw.get_data(eeg, stop=min(raw.n_times, 20_000))))) > _UNSCALED:
        raw.apply_function(lambda row: row * (microvolts_in(unit) or 1) * 1e-6, eeg, verbose="error")
        notes.append(f"read as {unit}, since the file gives no credible unit")
    else:
        notes.append("--unit was not applied, since the file gives its own")


def _joined(epochs: Any) -> Any:
    raw = mne.io.RawArray(np.hstack(list(epochs.get_data())), epochs.info)
    seconds = len(epochs.times) / epochs.info["sfreq"]
    names = {code: name for name, code in epochs.event_id.items()}
    for at, code in enumerate(epochs.events[:, 2]):
        raw.annotations.append(
            [at * seconds] * 2, [0, seconds], ["EDGE boundary", names.get(code, str(code))]
        )
    return raw


def _nihon_kohden(path: Path) -> Any:
    # MNE drops the events that it cannot decode. Latin-1 keeps every byte, for `_decode_log`.
    raw = mne.io.read_raw_nihon(path, encoding="latin-1")
    # MNE takes any name with a capital Z, such as FZ, for another signal.
    raw.set_channel_types(
        {name: "eeg" for name in raw.ch_names if standard_name(name)}, on_unit_change="ignore"
    )
    return raw


def _decode_log(path: Path, raw: Any, notes: list[str], encoding: str | None) -> None:
    marks = raw.annotations
    stored = [text.encode("latin-1") for text in marks.description]
    texts = decode_all(path, stored, notes, encoding)
    raw.set_annotations(
        mne.Annotations(marks.onset, marks.duration, [texts[each] for each in stored], marks.orig_time),
        verbose="error",
    )


def _persyst(path: Path) -> Any:
    """MNE does not look at ``[SampleTimes]``, the time of day at which each stretch starts."""
    layout = path.read_text("latin-1")
    # MNE would read any file as interleaved.
    if (kind := re.search(r"(?im)^FileType=(\w+)", layout)) and "interleaved" not in kind[1].lower():
        raise UnusableRecording(
            "unsupported format",
            f"{path.name} has FileType {kind[1]}. Import the file that it names instead.",
        )
    raw = mne.io.read_raw_persyst(path)
    section = re.search(r"(?ims)^\[SampleTimes\](.*?)(?:^\[|\Z)", layout)
    starts = [
        (int(at), float(time)) for at, time in re.findall(r"(\d+)=([\d.]+)", section[1] if section else "")
    ]
    sfreq = raw.info["sfreq"]
    for (before, then), (sample, now) in pairwise(starts):
        if abs(now - then - (sample - before) / sfreq) > 1.5 / sfreq and sample < raw.n_times:
            raw.annotations.append(sample / sfreq, 0, "EDGE boundary")
    return raw


# Where `mne.io.read_raw` would have to guess, or would lose something.
_READERS: dict[str, Callable[[Path], Any]] = {
    "ANT Neuro": read_ant,
    "BCI2000": lambda path: mne.io.read_raw_bci2k(path),
    "Curry": lambda path: mne.io.read_raw_curry(path),
    "EGI": lambda path: mne.io.read_raw_egi(path, exclude=[]),
    "Neuroscan": read_neuroscan,
    "Nicolet": lambda path: mne.io.read_raw_nicolet(path, "eeg"),
    "Nihon Kohden": _nihon_kohden,
    "Persyst": _persyst,
}
