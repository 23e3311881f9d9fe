"""Import a folder of recordings into a new or existing BIDS data set, replacing nothing."""

import filecmp
import hashlib
import shutil
import tempfile
from contextlib import suppress
from dataclasses import dataclass, field, replace
from math import isfinite
from pathlib import Path

from eegspan.errors import InputError, UnusableRecording, some
from eegspan.io.atomic import write_text
from eegspan.io.bids import Selection, find_recordings
from eegspan.io.bids_writing import BIDS_VERSION, json_text, write_tsv
from eegspan.io.code_pages import code_page_named
from eegspan.io.importing.arrays import NEEDS_UNIT
from eegspan.io.importing.declared import Declared
from eegspan.io.importing.formats import MATLAB, TEXT, format_of
from eegspan.io.importing.names import Match, Rows, name_files
from eegspan.io.importing.pattern import find_files
from eegspan.io.importing.people import column_descriptions, existing_rows, joined_rows, people_of
from eegspan.io.importing.recording import write_recording
from eegspan.io.keyed_table import ID
from eegspan.io.reading.read import read_recording
from eegspan.io.reading.units import bids_unit


@dataclass(frozen=True)
class Summary:
    """Source files by outcome. ``unusable`` ones were imported, but a study would exclude them."""

    imported: list[Path] = field(default_factory=list)
    unchanged: list[Path] = field(default_factory=list)
    failed: dict[Path, str] = field(default_factory=dict)
    unusable: dict[Path, str] = field(default_factory=dict)
    notices: list[str] = field(default_factory=list)


def import_folder(
    source: Path,
    bids: Path,
    pattern: str,
    participants: Path | None = None,
    task: str = "rest",
    declared: Declared | None = None,
) -> Summary:
    """A file that fails is listed and the rest go on. Running it again adds only what is new."""
    declared = _with_code_page(declared or Declared())
    if bids.resolve() == source.resolve() or (bids.exists() and not bids.is_dir()):
        raise InputError(f"{bids} cannot take the data set. Give a new folder, or a BIDS folder to add to.")
    found, others = find_files(source, pattern, ignore=bids)
    table = bids / "participants.tsv"
    existing = existing_rows(table)
    summary = Summary()
    matches = name_files(found, task, existing, summary.notices)
    _check_declared(declared, list(found))
    people = people_of(matches, pattern, participants, declared)
    columns = column_descriptions(participants, declared.encoding)
    rows = joined_rows(existing, people.rows, table)

    summary.notices.extend(people.notices)
    if declared.anonymize:
        summary.notices.append(
            "--anonymize does not change ids or the texts of events, and knows columns only by their usual "
            "names. Check them and participants.tsv for names and dates."
        )
    if declared.encoding:
        summary.notices.append(
            f"Copied files keep their code page, so give `init` --encoding {declared.encoding} too."
        )
    if others:
        summary.notices.append(
            f"Not matched by the pattern: {some(path.relative_to(source) for path in others)}."
        )
    bids.mkdir(parents=True, exist_ok=True)
    noted: dict[str, list[Path]] = {}
    for match in matches:
        try:
            for note in _import_one(match, bids, declared, summary):
                noted.setdefault(note, []).append(match.path)
        except UnusableRecording as error:
            summary.failed[match.path] = str(error)
    summary.notices.extend(f"{some(paths, 3)}: {note}." for note, paths in noted.items())
    if summary.imported or summary.unchanged:
        _describe(bids, "" if declared.anonymize else source.resolve().name)
        present: Rows = {folder.name: {} for folder in sorted(bids.glob("sub-*")) if folder.is_dir()} | rows
        kept = {name: row for name, row in present.items() if name in existing or (bids / name).is_dir()}
        if kept != existing:
            _write_participants(table, kept)
        if columns and not any(bids.glob("participants.json")):
            write_text(bids / "participants.json", json_text(columns))
    return summary


def _with_code_page(declared: Declared) -> Declared:
    try:
        return replace(declared, encoding=declared.encoding and code_page_named(declared.encoding))
    except ValueError as error:
        raise InputError(f"--encoding: {error}.") from None


def _check_declared(declared: Declared, paths: list[Path]) -> None:
    formats = set()
    for path in paths:
        with suppress(UnusableRecording):  # it is listed when its turn comes
            formats.add(format_of(path))
    if declared.unit and not bids_unit(declared.unit):
        raise InputError(f"--unit '{declared.unit}' is none of V, mV, uV and nV.")
    if declared.sfreq is not None and not (isfinite(declared.sfreq) and declared.sfreq > 0):
        raise InputError(f"--sfreq {declared.sfreq:g} is no rate. Give it in Hz, as in --sfreq 250.")
    if formats == {TEXT} and not declared.unit:
        raise InputError(NEEDS_UNIT)
    if (
        formats
        and formats.isdisjoint((TEXT, MATLAB))
        and (declared.sfreq or declared.channels or declared.variable)
    ):
        raise InputError(
            "--sfreq, --channels and --variable are for text and MAT. These files state their own."
        )
    if len(set(declared.channels)) < len(declared.channels):
        raise InputError("--channels has a name twice.")


def _import_one(match: Match, bids: Path, declared: Declared, summary: Summary) -> list[str]:
    with tempfile.TemporaryDirectory(prefix=".importing-", dir=bids) as folder:
        stage = Path(folder)
        notes = write_recording(match.path, stage / match.stem, match.labels["task"], declared)
        (files,) = find_recordings(stage, Selection())
        targets = {path: bids / path.relative_to(stage) for path in reversed(files.paths)}
        # The sidecars of an earlier import may have been edited since; the recording itself must be the same.
        own = {targets[path]: path for path in (files.data, *files.companions)}
        there = list((bids / match.stem.parent).glob(f"{match.stem.name}_eeg.*"))
        for target in there:
            same = target in own and target.exists() and filecmp.cmp(own[target], target, shallow=False)
            if target.suffix != ".json" and not same:
                raise UnusableRecording(
                    "already there",
                    f"{target} holds another recording. "
                    "Remove it, or tell them apart with --task or --pattern.",
                )
        done = targets[files.data] in there
        if edited := [
            target.name for path, target in targets.items() if target not in own and _differs(path, target)
        ]:
            summary.notices.append(f"Kept as it was, though this import would differ: {some(edited)}.")
        if not done:
            try:
                read_recording(replace(files, encoding=declared.encoding), Selection())
            except UnusableRecording as error:
                summary.unusable[match.path] = str(error)
        # The file that makes it a recording goes last.
        for path, target in targets.items():
            if not (target.exists() or target.is_symlink()):
                target.parent.mkdir(parents=True, exist_ok=True)
                path.rename(target)
    (summary.unchanged if done else summary.imported).append(match.path)
    return notes


def _differs(path: Path, target: Path) -> bool:
    return target.exists() and not filecmp.cmp(path, target, shallow=False)


def _describe(bids: Path, name: str) -> None:
    if not any(bids.glob("dataset_description.json")):
        content = {"Name": name or "EEG", "BIDSVersion": BIDS_VERSION, "DatasetType": "raw"}
        write_text(
            bids / "dataset_description.json", json_text(content | {"GeneratedBy": [{"Name": "eegspan"}]})
        )
    if not any(bids.glob("README*")):
        origin = f" from the folder {name}" if name else ""
        write_text(bids / "README", f"EEG recordings{origin}, brought to BIDS by `eegspan import`.\n")


def _write_participants(path: Path, rows: Rows) -> None:
    if path.exists():
        # Only its cells are carried over, and it may hold comments too.
        digest = hashlib.sha256(path.read_bytes()).hexdigest()[:8]
        shutil.copyfile(path, path.with_name(f".participants-before-{digest}.tsv"))
    columns = list(dict.fromkeys(column for row in rows.values() for column in row))
    cells = [[name, *(row.get(column, "n/a") for column in columns)] for name, row in rows.items()]
    write_tsv(path, [ID, *columns], cells)
