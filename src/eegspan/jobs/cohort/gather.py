"""Gather every visit's features and quality into the cohort, from which all fits are planned."""

import logging
from collections import Counter
from dataclasses import replace
from pathlib import Path

import numpy as np

from eegspan.errors import InputError, UnusableRecording, some
from eegspan.features.base import Axes, Floats, Labelled
from eegspan.features.cross_spectra import Matrices, derive, powers, standardised
from eegspan.io.atomic import whole_folder
from eegspan.io.store import State, write_json
from eegspan.jobs.cohort.copy_search import CopySearch
from eegspan.jobs.cohort.exclusions import refuse_if_most_are_excluded
from eegspan.jobs.cohort.stacks import Part, Stack, cohort_index
from eegspan.jobs.versions import tally_versions
from eegspan.plan.cohort import INDEX, Cohort
from eegspan.plan.comparability import differences
from eegspan.plan.cross_spectra import CrossSpectraFiles
from eegspan.plan.descriptions import measurement_of
from eegspan.plan.keys import require_key
from eegspan.plan.recordings import Recordings
from eegspan.plan.study_plan import Plan
from eegspan.plan.tables import TableContent, Tables
from eegspan.results.quality import excluded_row, quality_row
from eegspan.study.same_people import evidence_of, listed_twice
from eegspan.study.visits import Visit

log = logging.getLogger(__name__)


def run(plan: Plan, key: str) -> None:
    key = require_key(plan.cohort_key, key)
    job_output = plan.layout.cohort()
    if not (job_output.folder / INDEX).exists() and any(job_output.folder.glob("*")):
        raise InputError(
            f"{job_output.folder} holds files that are not eegspan's. Move them, or choose another `results`."
        )
    job_output.reopen()
    with whole_folder(job_output.folder) as folder:
        gathering = _Gathering(plan, folder)
        write_json(folder / INDEX, gathering.index(), compact=True)
        write_json(folder / "quality.json", {"rows": gathering.quality}, compact=True)
    versions = {stage: tally_versions(used) for stage, used in gathering.versions.items()}
    job_output.finish(
        key, {"notices": list(dict.fromkeys(plan.notices + gathering.notices)), "versions": versions}
    )
    log.info(f"{len(gathering.visits)} usable participants or visits")
    # What cannot be planned is best said here, where the log keeps it.
    for name in plan.study.analyses:
        plan.prediction_markers(name)
    for name in plan.study.norms:
        plan.norm(name)


def preview_cohort(plan: Plan) -> tuple[Cohort, list[State]] | None:
    """For a dry run, the cohort and quality that this job would write. None until all features exist."""
    if not all(Path(marker).exists() for marker in plan.feature_markers):
        return None
    gathering = _Gathering(plan, folder=None)
    return Cohort(plan.layout, gathering.index()), gathering.quality


class _Gathering:
    def __init__(self, plan: Plan, folder: Path | None) -> None:
        self.visits: list[Visit] = []
        self.quality: list[State] = []
        self.notices: list[str] = []
        self.versions: dict[str, list[dict[str, str]]] = {"preprocess": [], "features": []}
        self._plan, self._search = plan, CopySearch()
        self._stacks = {
            item.id: Stack(item, folder, plan.layout.root) for items in plan.inputs.values() for item in items
        }
        for name, enrolment in plan.enrolments.items():
            self.notices += enrolment.notices
            first = len(self.quality)
            if name in plan.recordings:
                self._add_recorded(plan.recordings[name], enrolment.visits)
            elif isinstance(table := plan.tables[name], Tables):
                self._add_table(table, enrolment.visits)
            else:
                self._add_cross_spectra(table, enrolment.visits)
            scale = plan.recordings[name].dataset.scale if name in plan.recordings else 1
            refuse_if_most_are_excluded(name, self.quality[first:], scale)
            self.quality += map(excluded_row, enrolment.exclusions)
        for pair in sorted(plan.pooled):
            self.notices += differences(plan.study, pair, lambda name: measurement_of(plan, name))
        twice = listed_twice(self.visits, evidence_of(plan.study), self.notices)
        self._copies = {"ids": twice, **self._search.links()}

    def _add_recorded(self, data: Recordings, visits: list[Visit]) -> None:
        notices: Counter[str] = Counter()
        for visit in visits:
            usable = not data.recipes
            if usable:
                self.quality += [
                    quality_row(visit, name, notes=["Not read: nothing uses it."]) for name in visit.sources
                ]
            for recipe, inputs in data.inputs.items():
                parts: dict[str, list[Part]] = {item.stem: [] for item in inputs}
                for name in visit.sources:
                    job_output = self._plan.layout.features(recipe, data.name, name)
                    cleaning, stored = (record := job_output.record())["cleaning"], record["inputs"]
                    self.versions["preprocess"].append(cleaning.pop("versions"))
                    self._search.add_recording(visit, name, cleaning, cleaning.pop("fingerprint", []))
                    self.quality.append({**quality_row(visit, name, recipe=recipe), **cleaning})
                    usable = usable or "excluded" not in cleaning
                    for stem, entry in stored.items():
                        parts[stem].append(
                            Part(job_output.folder / f"{stem}.npy", entry, cleaning["usable_seconds"])
                        )
                        self.versions["features"].append(entry["versions"])
                        notices.update(entry["notices"])
                        self.quality[-1]["notes"] = [*self.quality[-1]["notes"], *entry["notices"]]
                for item in inputs:
                    self._stacks[item.id].add_recordings(len(self.visits), parts[item.stem])
            if usable:
                self.visits.append(replace(visit, sources=()))
        self.notices += [
            f"{data.name}, {count} of the recordings: {notice}" for notice, count in notices.items()
        ]

    def _add_table(self, table: Tables, visits: list[Visit]) -> None:
        content = table.read()
        self.notices += content.notices
        if names := content.axes.get("feature"):
            # A column that gives the target away, such as a test score, is easily left among them.
            self.notices.append(f"{table.name}: the features are {some(names, 40)}. `ignore` leaves one out.")
        position = {row: index for index, row in enumerate(content.ids)}
        usable = []
        for visit in visits:
            try:
                values, axes = content.row(position[visit.sources[0]])
            except UnusableRecording as fault:
                self.quality.append(quality_row(visit, None, excluded=[fault.cause, fault.detail]))
                continue
            self._add_row(table, visit, values, axes)
            self.quality.append(quality_row(visit, None))
            usable.append(visit)
        self._search.add_table(content, usable)

    def _add_cross_spectra(self, data: CrossSpectraFiles, visits: list[Visit]) -> None:
        axes = data.measurement([visit.participant_id for visit in visits]).axes
        usable, spectra = [], []
        for visit in visits:
            [file] = checksums = data.checksums[visit.participant_id]
            row = quality_row(visit, None, checksums=checksums)
            try:
                matrices, notes = data.matrices(visit.participant_id, axes)
                matrices = standardised(matrices)
            except UnusableRecording as fault:
                self.quality.append({**row, "excluded": [fault.cause, f"{file}: {fault.detail}"]})
                continue
            self._add_row(data, visit, matrices, axes)
            self.quality.append({**row, "n_channels": len(axes["channel"]), "notes": notes})
            usable.append(visit)
            # In the average reference and without its scale, a copy is one whatever was done to those.
            spectra.append(powers(matrices).astype(np.float32))
        if usable:
            ids = [visit.sources[0] for visit in usable]
            self._search.add_table(TableContent("spectra", ids, axes, np.array(spectra, float), []), usable)

    def _add_row(
        self, data: Tables | CrossSpectraFiles, visit: Visit, values: Floats | Matrices, axes: Axes
    ) -> None:
        """``values`` are a table's features, or the spectra or cross-spectra that the inputs come from."""
        for item in self._plan.inputs[data.name]:
            if item.name == "features":
                own = Labelled(values.real, axes, [])
            else:
                try:
                    own = derive(item.name, values, axes, getattr(self._plan.study.features, item.name))
                except InputError as error:
                    raise InputError(f"{data.path} {error}") from error
            self._stacks[item.id].add_array(len(self.visits), own.values, own.axes)
            self.notices += [f"{data.name}: {notice}" for notice in own.notices]
        self.visits.append(replace(visit, sources=()))

    def index(self) -> State:
        return cohort_index(self.visits, self._stacks, self._plan.assignments, self._copies)
