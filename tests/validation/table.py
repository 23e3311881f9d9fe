"""The battery's one table: a row for each output, over all scenarios and in its worst."""

import re

import numpy as np

_HEADER = [
    "| output | nominal | cohorts | rate | highest rate, and its scenario | withheld | holds |",
    "| --- | ---: | ---: | ---: | --- | ---: | --- |",
]


def summary(found):
    """Markdown, from the ``rates`` of all scenarios. Planted effects come last, a row for each scenario."""
    lines, planted = list(_HEADER), found["nominal"].isna()
    for output, own in found[~planted].groupby("output"):
        worst = own.loc[own["rate"].idxmax()]
        rate, withheld = (np.average(own[name], weights=own["cohorts"]) for name in ("rate", "withheld"))
        where = f"{worst['rate']:.1%}, {worst['scenario']}" if len(own) > 1 and worst["rate"] else ""
        cells = [output, f"{worst['nominal']:.1%}", f"{own['cohorts'].sum():,}", f"{rate:.1%}", where]
        lines.append(_line([*cells, f"{withheld:.0%}" if withheld else ""], own["holds"].all()))
    for row in found[planted].sort_values("output", kind="stable").itertuples():
        cells = [f"**power** of {row.output}", "", row.cohorts, f"{row.rate:.0%}", row.scenario, ""]
        lines.append(_line(cells, row.holds))
    return "\n".join(lines) + "\n"


def with_table(page, table):
    return re.sub(rf"{re.escape(_HEADER[0])}\n(\|.*\n)*", lambda _: table, page, count=1)


def _line(cells, holds):
    return "| " + " | ".join([*map(str, cells), "yes" if holds else "**no**"]) + " |"
