"""Write an MNE ``Raw`` as a BIDS recording, with MNE-BIDS."""

import json
import re
import tempfile
import warnings
from pathlib import Path
from typing import Any

from mne.io.constants import FIFF
from mne_bids import get_bids_path_from_fname, write_raw_bids

from eegspan.io.reading.source import Event

_BREAK = re.compile(r"boundary|BAD_ACQ_SKIP|New Segment")


def write_raw(raw: Any, kinds: list[str], events: list[Event], stem: Path, maker: str) -> dict[str, Any]:
    """Write BrainVision files and channels.tsv, and return the sidecar. It changes ``raw``."""
    _set_kinds(raw, kinds)
    # MNE-BIDS would number the events anew, and `events: 2` would then find two different ones.
    raw.set_annotations(None)
    # It keeps one set of positions for a whole session, and wants landmarks that few files have.
    raw.set_montage(None)
    raw.info["subject_info"] = None
    raw.set_meas_date(None)
    with tempfile.TemporaryDirectory(dir=stem.parent) as root, warnings.catch_warnings():
        warnings.simplefilter("ignore")  # about the events, and channels that are not in volts
        place = get_bids_path_from_fname(f"{stem.name}_eeg.vhdr", check=False).update(
            root=root, datatype="eeg"
        )
        folder = write_raw_bids(
            raw, place, format="BrainVision", allow_preload=True, verbose="error"
        ).directory
        for ending in ("eeg.eeg", "eeg.vmrk", "eeg.vhdr", "channels.tsv"):
            (folder / f"{stem.name}_{ending}").rename(f"{stem}_{ending}")
        sidecar = json.loads((folder / f"{stem.name}_eeg.json").read_text("utf-8-sig"))
    broken = any(each.onset > 0 and _BREAK.search(each.names[0]) for each in events)
    return sidecar | {
        "Manufacturer": "n/a" if maker in ("GDF", "MEF", "BCI2000") else maker,
        "RecordingType": "discontinuous" if broken else "continuous",
    }


def _set_kinds(raw: Any, kinds: list[str]) -> None:
    """Types as the labels show them. A channel stays in its unit, and trigger codes have none."""
    before = [
        FIFF.FIFF_UNIT_NONE if kind == "stim" else channel["unit"]
        for channel, kind in zip(raw.info["chs"], raw.get_channel_types(), strict=True)
    ]
    types = ["stim" if kind == "TRIG" else kind.lower() for kind in kinds]
    raw.set_channel_types(dict(zip(raw.ch_names, types, strict=True)), on_unit_change="ignore")
    for channel, kind, unit in zip(raw.info["chs"], kinds, before, strict=True):
        channel["unit"] = FIFF.FIFF_UNIT_V if kind == "EEG" else unit
