"""Which recordings get a page, and when one is drawn again."""

import shutil
from collections import Counter
from collections.abc import Sequence
from contextlib import suppress
from functools import partial
from pathlib import Path
from urllib.parse import quote

from eegspan.identity.methods import PAGES
from eegspan.io.store import State
from eegspan.plan.keys import Key
from eegspan.plan.layout import ResultsLayout
from eegspan.plan.steps import Step
from eegspan.plan.study_plan import Plan
from eegspan.report.oddness import oddities

Name = tuple[str, str, str]
"""Recipe, data set and recording."""

MOST_FOR_ALL = 200
"""In a study of up to this many recordings, each has a page."""
MOST_CHOSEN = 50
"""In a larger one, this many of the oddest have one, and as many of the excluded."""
_FEWEST_IN_JOB = 25


def page_key(cleaning: State) -> Key:
    """A page shows nothing of other recordings. Computing the inputs can still exclude its own."""
    return Key({"cleaning": cleaning["key"], "inputs": cleaning.get("excluded")}, [PAGES])


def read_recordings(quality: Sequence[State]) -> dict[Name, State]:
    """The rows of quality that can have a page."""
    return {(row["recipe"], row["dataset"], row["recording"]): row for row in quality if row.get("recipe")}


def page_steps(plan: Plan, quality: Sequence[State]) -> list[Step]:
    """Those that every study gets, and any page that has been drawn before."""
    rows = read_recordings(quality)
    wanted = {*by_default(rows), *_drawn(plan.layout)}
    return [page_step(plan, name, row) for name, row in rows.items() if name in wanted]


def page_step(plan: Plan, name: Name, row: State) -> Step:
    recipe, dataset, recording = name
    return Step(
        "recording_page",
        "/".join(["recording_page", *name]),
        f"Draw the page of {dataset}/{recording} ({recipe})",
        name,
        plan.layout.drawn(*name),
        page_key(row),
        partial(plan.recordings[dataset].memory_mb, recording),
        file=plan.layout.page(*name),
        fewest_in_job=_FEWEST_IN_JOB,
    )


def is_current(layout: ResultsLayout, name: Name, row: State) -> bool:
    return layout.page(*name).exists() and Path(layout.drawn(*name).marker(page_key(row))).exists()


def page_links(plan: Plan, quality: Sequence[State]) -> dict[Name, str]:
    """The address, from the report, of each page that is there and up to date."""
    layout = plan.layout
    return {
        name: quote(layout.page(*name).relative_to(layout.root).as_posix(), errors="surrogateescape")
        for name, row in read_recordings(quality).items()
        if is_current(layout, name, row)
    }


def remove_orphans(plan: Plan, quality: Sequence[State]) -> None:
    """Remove the pages of recordings, data sets and recipes that the study no longer has."""
    layout, names = plan.layout, read_recordings(quality).keys()
    gone = _drawn(layout) - names
    for name in gone:
        layout.page(*name).unlink(missing_ok=True)
        shutil.rmtree(layout.drawn(*name).folder)
    emptied = {folder for name in gone for folder in layout.drawn(*name).folder.parents[:3]}
    # Jobs may be writing to those that are still in use.
    in_use = (
        {folder for name in names for folder in layout.drawn(*name).folder.parents[:3]} if gone else set()
    )
    for folder in sorted(emptied - in_use, reverse=True):
        with suppress(OSError):  # it holds files that are not ours
            folder.rmdir()


def by_default(rows: dict[Name, State]) -> list[Name]:
    if len({name[1:] for name in rows}) <= MOST_FOR_ALL:
        return list(rows)
    scores = dict(zip(rows, (odd.score for odd in oddities(list(rows.values()))), strict=True))
    usable = [name for name, row in rows.items() if "excluded" not in row]
    # Causes take turns, so that a common one does not crowd out the rare ones.
    seen, turns = Counter[str](), {}
    for name, row in rows.items():
        if "excluded" in row:
            seen[row["excluded"][0]] += 1
            turns[name] = seen[row["excluded"][0]]
    oddest = sorted(usable, key=lambda name: -(scores[name] or 0))
    return oddest[:MOST_CHOSEN] + sorted(turns, key=turns.__getitem__)[:MOST_CHOSEN]


def _drawn(layout: ResultsLayout) -> set[Name]:
    records = (path.parts for path in layout.pages.glob("*/*/.records/*/record.json"))
    return {(recipe, dataset, recording) for *_, recipe, dataset, _, recording, _ in records}
