"""The tables of who took part, arranged for reading."""

from eegspan.io.store import State
from eegspan.report.layouts import MISSING, Cell, TableLayout


def demographics_layout(rows: list[State]) -> TableLayout:
    def cells(row: State) -> list[Cell]:
        age = span = MISSING
        if row["age_mean"] is not None:
            known = f" (n = {row['age_n']:,})" if row["age_n"] < row["participants"] else ""
            age = f"{row['age_mean']:.1f} ± {row['age_sd']:.1f}{known}"
            span = "–".join(f"{round(row[end], 1):g}" for end in ("age_min", "age_max"))
        counts = [f"{row[name]:,}" for name in ("participants", "sites")]
        return [
            Cell(text) for text in (row["dataset"], row["group"], *counts, age, span, row["sex"] or MISSING)
        ]

    header = ["Data set", "Group", "Participants", "Sites", "Age, mean ± SD", "Age range", "Sex"]
    return TableLayout(header, [False] * 2 + [True] * 4 + [False], {"": [cells(row) for row in rows]})


def flow_layout(rows: list[State]) -> TableLayout:
    panels: dict[str, list[list[Cell]]] = {}
    for row in rows:
        cells = [Cell(row["step"]), Cell(f"{row['count']:,}"), Cell(f"{row['participants']:,}")]
        panels.setdefault(row["stage"], []).append(cells)
    return TableLayout(["Step", "Count", "Participants"], [False, True, True], panels)
