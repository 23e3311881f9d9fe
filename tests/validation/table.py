"""The battery's one table: a row for each output, over all scenarios and in its worst."""

import re

import numpy as np

from validation.rates import ONLY_DESCRIBED

_FEWEST_TO_SHOW = 20
_HEADER = [
    "| output | nominal | cohorts | rate | highest rate, and its scenario | withheld | holds |",
    "| --- | ---: | ---: | ---: | --- | ---: | --- |",
]


def summary(found):
    """Markdown, from the ``rates`` of all scenarios. Planted effects come last, a row for each scenario."""
    lines, planted = list(_HEADER), found["nominal"].isna()
    for output, own in found[~planted].groupby("output"):
        given = own[own["cohorts"] > 0]
        rate = f"{np.average(given['rate'], weights=given['cohorts']):.1%}" if len(given) else ""
        telling = given[given["cohorts"] >= _FEWEST_TO_SHOW].nlargest(1, "rate").query("rate > 0")
        where = "".join(f"{row.rate:.1%}, {row.scenario}" for row in telling.itertuples() if len(given) > 1)
        cells = [output, f"{own['nominal'].iloc[0]:.1%}", f"{own['cohorts'].sum():,}", rate, where]
        withheld = own["withheld"].mean()
        holds = "see below" if output in ONLY_DESCRIBED else "yes" if own["holds"].all() else "**no**"
        lines.append(_line([*cells, f"{withheld:.0%}" if withheld else "", holds]))
    for row in found[planted].sort_values("output", kind="stable").itertuples():
        cells = [f"**power** of {row.output}", "", row.cohorts, f"{row.rate:.0%}", row.scenario, ""]
        lines.append(_line([*cells, "" if row.holds else "**no**"]))
    return "\n".join(lines) + "\n"


def with_table(page, table):
    return re.sub(rf"{re.escape(_HEADER[0])}\n(\|.*\n)*", lambda _: table, page, count=1)


def _line(cells):
    return "| " + " | ".join(map(str, cells)) + " |"
