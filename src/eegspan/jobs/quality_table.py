"""The table that accounts for every recording."""

from collections.abc import Mapping

import pandas as pd

from eegspan.errors import some
from eegspan.io.store import State
from eegspan.plan.study_plan import Plan
from eegspan.report.oddness import oddities
from eegspan.report.tables import write_tsv
from eegspan.results.quality import quality_rows

_COLUMNS = [
    "dataset",
    "participant_id",
    "recording",
    "status",
    "reason",
    "usable_seconds",
    "recipe",
    "cause",
    "sfreq",
    "n_channels",
    "bad_channels",
    "removed_components",
    "grade",
    "left_out_of",
    "notes",
    "states_used",
    "unknown_events",
]
_MOST_EVENTS = 100


def run(plan: Plan) -> None:
    rows = quality_rows(plan)
    found = oddities(rows)
    # By the index, which is that of the rows. New recordings that are scored have no cohort to be odd in.
    table = quality_table(rows, _left_out(plan)).assign(
        oddness=pd.Series([own.score for own in found], dtype=float),
        odd_because=pd.Series(["; ".join(own.reasons) or None for own in found]),
    )
    write_tsv(plan.layout.table("qc"), table)


def quality_table(
    rows: list[State], left_out: Mapping[tuple[str, str, str | None], list[str]]
) -> pd.DataFrame:
    """``left_out`` has, by visit, each result that lacks it and the reason."""
    table = []
    for row in rows:
        cause, detail = row.get("excluded", (None, None))
        absent_from = (
            [] if cause else left_out.get((row["dataset"], row["participant_id"], row["session"]), [])
        )
        unknown = (f"{name} ({count})" for name, count in row.get("unknown_events", ()))
        table.append(
            {
                **row,
                "status": "excluded" if cause else "ok",
                "reason": cause and f"{cause}: {detail}",
                "cause": cause,
                "bad_channels": ", ".join(row.get("bad_channels", ())) or None,
                "removed_components": ", ".join(row.get("removed_components", ())) or None,
                "left_out_of": "; ".join(absent_from) or None,
                "notes": " ".join(row.get("notes", ())) or None,
                "states_used": None if cause else _states_used(row),
                "unknown_events": some(unknown, _MOST_EVENTS) or None,
            }
        )
    frame = pd.DataFrame(table, columns=_COLUMNS).astype(
        {"n_channels": "Int64", "usable_seconds": float, "sfreq": float}
    )
    return frame.sort_values(["dataset", "participant_id"], kind="stable")


def _states_used(row: State) -> str | None:
    parts = (f"{state}: {used:.1f} of {whole:.1f} s" for state, used, whole in row.get("states", ()))
    return "; ".join(parts) or None


def _left_out(plan: Plan) -> dict[tuple[str, str, str | None], list[str]]:
    inclusions = [(name, plan.analysis(name).included) for name in plan.study.analyses]
    inclusions += [(name, plan.norm(name).included) for name in plan.study.norms]
    left_out: dict[tuple[str, str, str | None], list[str]] = {}
    for name, included in inclusions:
        for row, reason in included.left_out.items():
            left_out.setdefault(plan.cohort.visits[row].id, []).append(f"{name} ({reason})")
    return left_out
