"""FIF, continuous or epoched, through MNE."""

import re
from collections.abc import Sequence
from pathlib import Path
from typing import Any

import numpy as np

from eegspan.errors import UnusableRecording
from eegspan.io.reading.event_words import eye_names
from eegspan.io.reading.source import BLOCK_SAMPLES, Channel, Event, Samples, Source, check_size

_KINDS = {"stim": "TRIG", "mag": "MEG", "grad": "MEG"}


def open_fif(path: Path) -> Source:
    import mne

    try:
        raw = mne.io.read_raw_fif(path, allow_maxshield="yes", verbose="error")
    except ValueError as error:
        if "No raw data" not in str(error):
            raise
        raw, epochs = None, mne.read_epochs(path, proj=False, preload=False, verbose="error")
    info = epochs.info if raw is None else raw.info
    sfreq = float(info["sfreq"])
    n_times = len(epochs) * len(epochs.times) if raw is None else int(raw.n_times)
    check_size(info["nchan"], n_times, sfreq)
    step = len(epochs.times) if raw is None else BLOCK_SAMPLES // info["nchan"]

    def block(picks: list[int], start: int) -> Any:
        if raw is None:
            return epochs.get_data(picks, item=start // step, verbose="error")[0]
        return raw.get_data(picks, start, min(start + step, n_times), verbose="error")

    def read(indices: Sequence[int]) -> Samples:
        data = np.empty((len(indices), n_times), dtype=np.float32)
        for start in range(0, n_times, step):
            try:
                data[:, start : start + step] = block(list(indices), start)
            except ValueError as error:
                raise UnusableRecording(
                    "truncated file", "its last samples are missing. Copy it again."
                ) from error
        return data

    return Source(
        channels=[
            Channel(label, "V", sfreq, _KINDS.get(kind, kind.upper()), label in info["bads"])
            for label, kind in zip(info["ch_names"], info.get_channel_types(), strict=True)
        ],
        seconds=n_times / sfreq,
        read=read,
        events=_conditions(epochs) if raw is None else _annotations(raw),
        resumptions=[(start / sfreq,) * 2 for start in range(step, n_times, step) if raw is None],
        positions={channel["ch_name"]: channel["loc"][:3] for channel in info["chs"]},
        per_epoch=step if raw is None else 0,
    )


def _annotations(raw: Any) -> list[Event]:
    return [
        Event(
            float(mark["onset"] - raw.first_time), float(mark["duration"]), (_unescaped(mark["description"]),)
        )
        for mark in raw.annotations
    ]


def _unescaped(text: str) -> str:
    """MNE saves letters beyond Latin-1 as ``&#38381;``, and reads them back so."""
    return re.sub(r"&#(\d{3,5});", lambda found: chr(int(found[1])), str(text))


def _conditions(epochs: Any) -> list[Event]:
    """Each epoch goes by its condition's name, the tags within that (``rest/closed``), and its code."""
    seconds = len(epochs.times) / float(epochs.info["sfreq"])
    conditions = {code: _unescaped(name) for name, code in epochs.event_id.items()}
    rows = [{}] * len(epochs) if epochs.metadata is None else epochs.metadata.to_dict("records")
    events = []
    for at, (code, row) in enumerate(zip(epochs.events[:, 2].tolist(), rows, strict=True)):
        name = conditions.get(code, str(code))
        names = dict.fromkeys([name, *name.split("/"), str(code), *eye_names(row)])
        events.append(Event(at * seconds, seconds, tuple(names)))
    return events
