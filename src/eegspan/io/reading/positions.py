"""Electrode positions from templates, electrodes.tsv and the file itself."""

import re
from collections.abc import Callable, Iterator
from typing import Any

import numpy as np

from eegspan.errors import UnusableRecording
from eegspan.io.bids import RecordingFiles
from eegspan.io.reading.caps import Cap
from eegspan.io.reading.faults import blaming
from eegspan.io.reading.head_frame import Array, by_anchors, by_shape, standard_among
from eegspan.io.reading.labels import parse_label
from eegspan.io.reading.sidecars import number, read_rows, read_sidecars
from eegspan.io.reading.source import Positions, Source

# Rows are the directions right, anterior and superior in the system's own axes.
_RAS, _ALS = np.eye(3), np.array([[0.0, -1, 0], [1, 0, 0], [0, 0, 1]])
_SYSTEMS = {
    r"CapTrak|Elekta|Neuromag|Chieti|ACPC|MNI|ICBM|Talairach|fsaverage|ScanRAS": _RAS,
    r"EEGLAB|CTF|4DBti|KitYokogawa": _ALS,
}
_LANDMARKS = (r"nas(ion)?|(fid)?nz", r"lpa|fidt9|lhj", r"rpa|fidt10|rhj")


def find_positions(
    names: list[str], cap: Cap, source: Source, files: RecordingFiles, notes: list[str]
) -> Positions:
    """Metres in the head frame, for those of ``names`` that have a position from anywhere."""
    standard = standard_among(names)
    templates = cap.positions | standard
    # Standard names need nothing more, and the template is the same at every site.
    unnamed = set(names) - set(standard)
    unoriented = False
    for given, axes in _given(source, files) if unnamed else ():
        measured = {
            name: xyz
            for label, xyz in given.items()
            if (name := cap.name_of(parse_label(label).electrode)) in names
            and np.isfinite(xyz).all()
            and xyz.any()
        }
        if len(measured) < 4 or not unnamed & measured.keys():
            continue
        if placed := by_anchors(measured, templates):
            return templates | placed
        if (turn := axes()) is not None:
            return standard | by_shape({name: turn @ xyz for name, xyz in measured.items()})
        unoriented = True
    if unoriented and len(templates) < len(names) / 2:
        raise UnusableRecording(
            "unknown electrode positions",
            "nothing says where the nose is in electrodes.tsv. "
            "Give EEGCoordinateSystem, such as CapTrak or EEGLAB, in coordsystem.json.",
        )
    if unoriented:
        notes.append("electrodes.tsv was not used: its axes are unknown")
    if cap.title:
        notes.append(f"taken for the {cap.title} cap")
    return templates


def _given(source: Source, files: RecordingFiles) -> Iterator[tuple[Positions, Callable[[], Array | None]]]:
    """Positions by label, the more trusted first, and how to find their axes."""
    if table := files.electrodes:
        with blaming(table, "damaged sidecar"):
            rows = read_rows(table, "name", "x", "y", "z", encoding=files.encoding)
            listed = {row["name"]: np.array([number(row[axis]) for axis in "xyz"]) for row in rows}

        def axes() -> Array | None:
            with blaming(files.coordsystem or table, "damaged sidecar"):
                system = (
                    read_sidecars(files.coordsystem, encoding=files.encoding) if files.coordsystem else {}
                )
                return _declared_axes(system, listed, table.name.partition("_space-")[2])

        yield listed, axes
    yield source.positions, lambda: _RAS


def _declared_axes(system: dict[str, Any], listed: Positions, space: str) -> Array | None:
    declared = f"{system.get('EEGCoordinateSystem', '')} {space}"
    for pattern, axes in _SYSTEMS.items():
        if re.search(pattern, declared, re.IGNORECASE):
            return axes
    points = dict(listed)
    for kind in ("Fiducials", "AnatomicalLandmark"):
        same_frame = system.get(f"{kind}CoordinateSystem") in (None, system.get("EEGCoordinateSystem"))
        if same_frame and isinstance(given := system.get(f"{kind}Coordinates"), dict):
            points |= {name: np.array(xyz, dtype=float) for name, xyz in given.items()}
    found = [[xyz for name, xyz in points.items() if re.fullmatch(mark, name, re.I)] for mark in _LANDMARKS]
    if all(found):
        nasion, left, right = (each[0] for each in found)
        up = np.cross(right - left, nasion - left)
        if np.linalg.norm(up) > 0:
            axes = np.array([right - left, np.cross(up, right - left), up])
            return axes / np.linalg.norm(axes, axis=1, keepdims=True)
    described = f"{declared} {system.get('EEGCoordinateSystemDescription', '')}"
    return _RAS if re.search(r"\bRAS\b", described) else _ALS if re.search(r"\bALS\b", described) else None
