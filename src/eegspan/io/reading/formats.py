"""Open a file with the reader for its format."""

from collections.abc import Callable
from pathlib import Path

from eegspan.errors import UnusableRecording
from eegspan.io.reading.brainvision import open_brainvision
from eegspan.io.reading.edf import open_edf
from eegspan.io.reading.eeglab import open_eeglab
from eegspan.io.reading.faults import blaming, require_fetched
from eegspan.io.reading.fif import open_fif
from eegspan.io.reading.source import Source

_READERS: dict[str, Callable[[Path, str | None], Source]] = {
    ".edf": open_edf,
    ".bdf": open_edf,
    ".vhdr": open_brainvision,
    ".set": lambda path, _: open_eeglab(path),
    ".fif": lambda path, _: open_fif(path),
}
_HEADERS = {".eeg": ".vhdr", ".vmrk": ".vhdr", ".fdt": ".set"}


def open_source(path: Path, encoding: str | None = None) -> Source:
    """``encoding`` is for the formats whose text is in the code page of the computer that wrote it."""
    suffix = path.suffix.lower()
    if suffix in _HEADERS:
        raise UnusableRecording("missing file", f"{path.name} is read through its {_HEADERS[suffix]} file.")
    if suffix not in _READERS:
        raise UnusableRecording(
            "unsupported format", f"convert {path.name} to EDF, BDF, BrainVision, EEGLAB or FIF."
        )
    require_fetched(path)
    with blaming(path):
        if path.stat().st_size == 0:
            raise UnusableRecording("empty file", f"{path.name} has no content. Copy it again.")
        return _READERS[suffix](path, encoding)
