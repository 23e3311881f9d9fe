"""The rows from which qc.tsv is made: one for each recording and recipe, or row of a table."""

from dataclasses import astuple

from eegspan.io.store import State, read_json
from eegspan.plan.study_plan import Plan
from eegspan.study.visits import Exclusion, Visit


def quality_row(visit: Visit, recording: str | None, **more: object) -> State:
    who = {"dataset": visit.dataset, "participant_id": visit.participant_id, "session": visit.session}
    return {**who, "recording": recording, **more}


def excluded_row(exclusion: Exclusion) -> State:
    dataset, participant, recording, *reason = astuple(exclusion)
    return quality_row(Visit(dataset, participant, None, {}, ()), recording, excluded=reason)


def quality_rows(plan: Plan) -> list[State]:
    return read_json(plan.layout.cohort().folder / "quality.json")["rows"]


def quality_spectra(rows: list[State]) -> dict[tuple[str, str, str], State]:
    return {(row["recipe"], row["dataset"], row["recording"]): row for row in rows if "frequencies" in row}
