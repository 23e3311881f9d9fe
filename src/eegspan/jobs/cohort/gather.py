"""Gather every visit's features and quality into the cohort, from which all fits are planned."""

import logging
from collections import Counter
from dataclasses import replace
from pathlib import Path

from eegspan.errors import InputError, UnusableRecording, some
from eegspan.features.welch import band_power, covered_bands
from eegspan.io.atomic import whole_folder
from eegspan.io.store import State, write_json
from eegspan.jobs.cohort.copy_search import CopySearch
from eegspan.jobs.cohort.exclusions import refuse_if_most_are_excluded
from eegspan.jobs.cohort.stacks import Part, Stack, cohort_index
from eegspan.jobs.versions import tally_versions
from eegspan.plan.cohort import INDEX, Cohort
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


def preview_cohort(plan: Plan) -> Cohort | None:
    """For a dry run, the cohort that this job would write. None while recordings remain to be processed."""
    if not all(Path(marker).exists() for marker in plan.feature_markers):
        return None
    return Cohort(plan.layout, _Gathering(plan, folder=None).index())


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
            else:
                self._add_table(plan.tables[name], enrolment.visits)
            scale = plan.recordings[name].dataset.scale if name in plan.recordings else 1
            refuse_if_most_are_excluded(name, self.quality[first:], scale)
            self.quality += map(excluded_row, enrolment.exclusions)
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
                for item in inputs:
                    self._stacks[item.id].add_recordings(len(self.visits), parts[item.stem])
            if usable:
                self.visits.append(replace(visit, sources=()))
        self.notices += [f"{data.name}, {count} recordings: {notice}" for notice, count in notices.items()]

    def _add_table(self, table: Tables, visits: list[Visit]) -> None:
        content, inputs = table.read(), self._plan.inputs[table.name]
        self.notices += content.notices
        if names := content.axes.get("feature"):
            # A column that gives the target away, such as a test score, is easily left among them.
            self.notices.append(f"{table.name}: the features are {some(names, 40)}. `ignore` leaves one out.")
        position = {row: index for index, row in enumerate(content.ids)}
        bands = self._bands_of(table, content) if any(item.name == "bandpower" for item in inputs) else {}
        usable = []
        for visit in visits:
            try:
                values, axes = content.row(position[visit.sources[0]])
            except UnusableRecording as fault:
                self.quality.append(quality_row(visit, None, excluded=[fault.cause, fault.detail]))
                continue
            for item in inputs:
                if item.name == "bandpower":
                    power = band_power(values, axes["frequency"], bands).T
                    self._stacks[item.id].add_array(
                        len(self.visits), power, {"band": list(bands), "channel": axes["channel"]}
                    )
                else:
                    self._stacks[item.id].add_array(len(self.visits), values, axes)
            self.quality.append(quality_row(visit, None))
            self.visits.append(replace(visit, sources=()))
            usable.append(visit)
        self._search.add_table(content, usable)

    def index(self) -> State:
        return cohort_index(self.visits, self._stacks, self._plan.assignments, self._copies)

    def _bands_of(self, table: Tables, content: TableContent) -> dict[str, tuple[float, float]]:
        options = self._plan.study.features.bandpower
        bands = covered_bands(content.axes["frequency"], options.edges)
        if outside := [band for band in options.edges if band not in bands]:
            if options.bands or not bands:
                raise InputError(
                    f"{table.path} has no frequency in the band {some(outside)}. Change features.bandpower."
                )
            self.notices.append(
                f"{table.name}: band power leaves out {some(outside)}, where the spectra have no bin."
            )
        return bands
