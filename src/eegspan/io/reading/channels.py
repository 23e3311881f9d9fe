"""Choose the scalp EEG among a file's channels, and give each its name and position."""

import re
from collections import Counter
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from eegspan.errors import UnusableRecording, some
from eegspan.io.bids import RecordingFiles
from eegspan.io.reading.caps import Cap, recognise_cap
from eegspan.io.reading.labels import EARS, named_reference, other_signal, parse_label
from eegspan.io.reading.positions import find_positions
from eegspan.io.reading.sidecars import Row, read_rows
from eegspan.io.reading.source import Source
from eegspan.io.reading.units import in_other_units
from eegspan.montage import standard_name

_FEW = 8


@dataclass(frozen=True)
class Electrode:
    """A channel that may be EEG. ``index`` counts the file's channels, and ``label`` is its label there."""

    index: int
    label: str
    name: str
    reference: str
    sidecar_unit: str
    bad: bool


def choose_electrodes(
    source: Source,
    files: RecordingFiles,
    rows: list[Row],
    sidecar: dict[str, Any],
    unit: str | None,
    notes: list[str],
) -> tuple[list[Electrode], NDArray[np.float64], Cap]:
    """The scalp channels in the file's order, their (channels, 3) positions, and their cap."""
    electrodes = _typed_as_eeg(source, rows)
    maker = " ".join(str(sidecar.get(key, "")) for key in sidecar if re.search("Manufacturer|Placement", key))
    has_positions = bool(files.electrodes) or any(
        np.nan_to_num(xyz).any() for xyz in source.positions.values()
    )
    cap = recognise_cap([each.name for each in electrodes], maker, has_positions)
    electrodes = [
        replace(each, name=name, reference=cap.names.get(each.reference, each.reference))
        for each in electrodes
        if (name := cap.name_of(each.name)) not in EARS
    ]
    electrodes = _referential(electrodes, str(sidecar.get("EEGReference", "")), notes)
    positions = find_positions([each.name for each in electrodes], cap, source, files, notes)
    placed = [each for each in electrodes if each.name in positions]
    lost = [each.label for each in electrodes if each.name not in positions]
    if len(lost) > len(placed) and len(placed) < _FEW:
        raise UnusableRecording(
            "unknown electrode positions",
            f"{some(lost)} are neither 10-05 names nor those of an EGI or BioSemi cap. "
            "Give their positions in electrodes.tsv and coordsystem.json.",
        )
    if not placed:
        labels = some(channel.label for channel in source.channels)
        raise UnusableRecording("no EEG channels", f"none of {labels} is scalp EEG by its label and type.")
    if lost:
        notes.append(f"left out for want of a position: {some(lost, 30)}")
    seen = {each.index for each in electrodes}
    if others := [channel.label for index, channel in enumerate(source.channels) if index not in seen]:
        notes.append(f"left out as not scalp EEG: {some(others, 30)}")
    placed = _without_copies(_voltages(placed, source, unit, notes), source, notes)
    return placed, np.array([positions[each.name] for each in placed]), cap


def trigger_channels(source: Source, rows: list[Row]) -> list[int]:
    """By label, or by the type that channels.tsv or the file gives."""
    return [
        index
        for index, (own, row) in enumerate(zip(source.channels, rows, strict=True))
        if {other_signal(row["label"]), row.get("type", "").upper(), own.kind.upper()} & {"TRIG", "STIM"}
    ]


def rows_by_channel(source: Source, files: RecordingFiles, notes: list[str]) -> list[Row]:
    """Each channel's row of channels.tsv, found by name since the order may differ."""
    rows, labels = (
        read_rows(files.channels, "name", notes=notes, encoding=files.encoding),
        [channel.label for channel in source.channels],
    )

    def site(label: str) -> str:
        electrode = parse_label(label).electrode
        return standard_name(electrode) or electrode.casefold()

    matched: dict[int, int] = {}
    for key in (str, site):
        free: dict[str, list[int]] = {}
        for at in sorted(set(range(len(rows))) - set(matched.values())):
            free.setdefault(key(rows[at]["name"]), []).append(at)
        for index, label in enumerate(labels):
            if index not in matched and free.get(key(label)):
                matched[index] = free[key(label)].pop(0)
    numbered = all(re.fullmatch(r"(?:ch(?:an|annel)?|eeg)?[\s_]*\d*", label, re.I) for label in labels)
    if numbered and not matched and len(rows) == len(labels):
        notes.append("the file only numbers its channels; they are named in the order of channels.tsv")
        return [row | {"label": row["name"]} for row in rows]
    spare = [rows[at] for at in sorted(set(range(len(rows))) - set(matched.values()))]
    if len(matched) < len(labels) and (bad := [row["name"] for row in spare if _marked_bad(row)]):
        raise UnusableRecording(
            "channels.tsv does not match",
            f"it marks {some(bad)} as bad, but the file has {some(labels)}. Use the file's labels in it.",
        )
    if spare:
        notes.append(f"in channels.tsv but not in the file: {some(row['name'] for row in spare)}")
    return [
        rows[matched[index]] | {"label": label} if index in matched else {"label": label}
        for index, label in enumerate(labels)
    ]


def _marked_bad(row: Row) -> bool:
    return row.get("status", "").lower() == "bad"


def channel_kinds(source: Source, rows: list[Row]) -> list[str]:
    """Each channel's type: by its label where that shows it is no EEG, else as declared, else EEG."""
    kinds = [(row.get("type") or own.kind).upper() for own, row in zip(source.channels, rows, strict=True)]
    if "EEG" not in kinds:
        # Then a type such as MISC or OTHER says nothing.
        kinds = [kind if re.search("E[OCM]G|ECOG|MEG|SEEG|DBS|CSD", kind) else "" for kind in kinds]
    return [
        other_signal(row["label"]) or ("EEG" if kind in ("", "REF") else kind)
        for row, kind in zip(rows, kinds, strict=True)
    ]


def _typed_as_eeg(source: Source, rows: list[Row]) -> list[Electrode]:
    kinds = channel_kinds(source, rows)
    electrodes = []
    for index, (channel, row, kind) in enumerate(zip(source.channels, rows, kinds, strict=True)):
        if kind == "EEG":
            label = parse_label(row["label"])
            reference = (
                label.reference
                or parse_label(row.get("name", "")).reference
                or named_reference(row.get("reference") or channel.reference)
            )
            bad = channel.bad or _marked_bad(row)
            electrodes.append(
                Electrode(index, row["label"], label.electrode, reference or "", row.get("units", ""), bad)
            )
    return electrodes


def _referential(electrodes: list[Electrode], declared: str, notes: list[str]) -> list[Electrode]:
    """Those that share the commonest reference. A chain of pairs has none."""

    def scalp_reference(electrode: Electrode) -> str:
        return "" if electrode.reference in EARS else electrode.reference

    known = [each for each in electrodes if standard_name(each.name) or each.reference]
    if not known:
        return electrodes
    common, count = Counter(map(scalp_reference, known)).most_common(1)[0]
    pairs = [f"{each.name}-{each.reference}" for each in known if scalp_reference(each) not in ("", common)]
    said = re.match(r"\s*(\w+ )?(bipolar|double banana)(?!.*E[OCKM]G)", declared, re.IGNORECASE)
    if (count <= len(known) / 2 and count < _FEW) or (said and not common):
        raise UnusableRecording(
            "bipolar montage",
            f"the channels are differences of neighbours ({some(pairs) or declared}). "
            "Export the recording against one common reference.",
        )
    # Among channels such as Fp1-Cz, a plain Cz is the reference itself.
    unlike = {each for each in known if common not in (scalp_reference(each), each.name)}
    kept = [each for each in electrodes if each not in unlike]
    if unlike:
        notes.append(f"against another reference: {some(each.label for each in known if each in unlike)}")
    if len(ears := {each.reference for each in kept} & EARS) > 1:
        notes.append(
            f"some channels are against each of {some(sorted(ears))}; re-referencing cannot undo that"
        )
    return kept


def _voltages(
    electrodes: list[Electrode], source: Source, unit: str | None, notes: list[str]
) -> list[Electrode]:
    in_file = [source.channels[each.index].unit for each in electrodes]
    other = in_other_units(in_file, [each.sidecar_unit for each in electrodes], unit)
    if other:
        named = (f"{electrodes[at].label} ({said or 'no unit'})" for at, said in other.items())
        notes.append(f"left out as not in volts: {some(named, 30)}")
    return [each for at, each in enumerate(electrodes) if at not in other]


def _without_copies(electrodes: list[Electrode], source: Source, notes: list[str]) -> list[Electrode]:
    by_name: dict[str, Electrode] = {}
    for each in electrodes:
        first = by_name.setdefault(each.name, each)
        if first is each:
            continue
        if first.bad == each.bad and not np.array_equal(
            source.read([first.index]), source.read([each.index])
        ):
            raise UnusableRecording(
                "duplicate channels",
                f"{first.label} and {each.label} are both {each.name} but differ. "
                "Mark the wrong one as bad in channels.tsv.",
            )
        by_name[each.name] = each if first.bad else first
        notes.append(f"{each.name} is in the file twice; one was left out")
    return list(by_name.values())
