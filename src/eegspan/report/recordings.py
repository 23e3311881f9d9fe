"""The report's quality table, which has every row of qc.tsv."""

import re
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import pandas as pd

from eegspan.report.oddness import ODD
from eegspan.report.quality import text

Links = Mapping[tuple[str, str, str], str]
"""By (recipe, dataset, recording), the address of each page that exists, relative to the report."""


@dataclass(frozen=True)
class Listing:
    """``filled`` has the columns that hold a value, and ``varied`` those that hold several."""

    rows: list[dict[str, Any]]
    filled: set[str]
    varied: set[str]
    counts: dict[str, int]
    """Of the rows with each of the ``flags`` that the table is filtered by."""
    without_page: list[str]
    odd_from: float = ODD


def quality_listing(qc: pd.DataFrame, links: Links) -> Listing:
    """The excluded come first, and then the others from the oddest down."""
    qc = qc.assign(usable=qc["status"] == "ok")
    qc = qc.sort_values(["usable", "oddness"], ascending=[True, False], kind="stable")
    flags = {
        "excluded": ~qc["usable"],
        "ok": qc["usable"],
        "odd": qc["odd_because"].notna(),
        "left-out": qc["left_out_of"].notna(),
    }
    named = zip(*(text(qc[name]) for name in ("recipe", "dataset", "recording")), strict=True)
    rows = qc.astype(object).where(qc.notna(), "").to_dict("records")
    for row, name, *own in zip(rows, named, *flags.values(), strict=True):
        row["link"] = links.get(name)
        row["flags"] = " ".join(flag for flag, is_set in zip(flags, own, strict=True) if is_set)
    return Listing(
        rows,
        filled={name for name in qc if qc[name].notna().any()},
        varied={name for name in qc if qc[name].nunique() > 1},
        counts={flag: int(own.sum()) for flag, own in flags.items()},
        without_page=[row["recording"] for row in rows if row["recipe"] and not row["link"]],
    )


def without_links(report: str) -> str:
    """For a copy that travels without the recordings' pages."""
    return re.sub(r'<span id="linked">.*?</span>|<a href="inspect/[^"]*">([^<]*)</a>', r"\1", report)
