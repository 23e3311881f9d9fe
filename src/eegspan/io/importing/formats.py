"""Tell a file's format. Several makers share a suffix, so the content and the files beside it decide."""

from pathlib import Path

from eegspan.errors import UnusableRecording
from eegspan.io.importing.text_table import is_text
from eegspan.io.reading.faults import blaming, require_fetched

TEXT, MATLAB, OWN = "text", "MATLAB", "eegspan's own"
FOLDER_SUFFIXES = (".mff", ".mefd", ".ds")

_BY_SUFFIX = {
    suffix: name
    for name, suffixes in {
        OWN: ".edf .bdf .vhdr .set .fif .fif.gz",
        TEXT: ".csv .tsv .txt",
        MATLAB: ".mat",
        "Brain Products": ".ahdr",
        "Curry": ".cdt",
        "EGI": ".mff",
        "GDF": ".gdf",
        "Persyst": ".lay",
        "Neuroelectrics": ".nedf",
        "Nexstim": ".nxe",
        "Blackrock": ".ns3",
        "MEF": ".mefd",
        "CTF": ".ds",
        "KIT": ".sqd .con",
    }.items()
    for suffix in suffixes.split()
}
# Parts of a recording, and the files through which it may be read.
_PARTS = {
    part: headers.split()
    for parts, headers in {
        ".eeg .dat .vmrk .amrk": ".vhdr .ahdr .lay",
        ".fdt": ".set",
        ".head": ".data",
        ".dap .rs3 .cef .dpa .dpo .ceo": ".dat .cdt",
        ".pnt .log .21e": ".eeg",
    }.items()
    for part in parts.split()
}


def format_of(path: Path) -> str:
    """TEXT, MATLAB, OWN, or the maker whose reader in MNE it needs."""
    suffix = ".fif.gz" if path.name.lower().endswith(".fif.gz") else path.suffix.lower()
    if suffix in _BY_SUFFIX:
        return _BY_SUFFIX[suffix]
    require_fetched(path)
    with blaming(path):
        with path.open("rb") as file:
            head = file.read(16)
        if not head:
            raise UnusableRecording("empty file", f"{path.name} has no content. Copy it again.")
        if maker := _maker(path, suffix, head):
            return maker
        if header := _beside(path, *_PARTS.get(suffix, ())):
            raise UnusableRecording(
                "part of a recording", f"it is read through {header.name}. Match that with --pattern."
            )
        if is_text(path):
            return TEXT
    if suffix == ".cnt":
        return "Neuroscan"  # not every version of its header has a signature
    raise UnusableRecording(
        "unsupported format",
        f"{path.name} is neither text nor in a format that MNE reads. "
        "Narrow --pattern, copy its header file beside it, or export it as EDF.",
    )


def _maker(path: Path, suffix: str, head: bytes) -> str | None:
    if suffix == ".cnt" and head.startswith((b"RIFF", b"RF64")):
        return "ANT Neuro"
    if suffix == ".eeg" and head.startswith((b"EEG-", b"QI-", b"DAE-")):
        return "Nihon Kohden"
    if suffix == ".dat" and head.startswith((b"BCI2000V", b"HeaderLen")):
        return "BCI2000"
    if suffix == ".dat" and _beside(path, ".dap"):
        return "Curry"
    if suffix == ".data" and _beside(path, ".head"):
        return "Nicolet"
    # EGI's simple binary format starts with its version.
    return "EGI" if 2 <= int.from_bytes(head[:4], "big") <= 7 and suffix in (".raw", ".egi") else None


def _beside(path: Path, *suffixes: str) -> Path | None:
    stems = (path, path.with_suffix(""))  # Curry's parts have two suffixes
    others = (stem.with_suffix(each) for stem in stems for end in suffixes for each in (end, end.upper()))
    return next((other for other in others if other.is_file()), None)
