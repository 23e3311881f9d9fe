"""``eegspan inspect``: the page of any recording, also in a cohort too large for all to get one."""

import sys
from argparse import ArgumentParser, Namespace
from fnmatch import fnmatchcase
from pathlib import Path

from eegspan.errors import InputError, suggest


def add_arguments(parser: ArgumentParser) -> None:
    parser.add_argument("study", type=Path, help="the study file, which has been run from this folder")
    parser.add_argument(
        "names", nargs="+", metavar="NAME", help="a participant or recording, or a pattern such as 'sub-01*'"
    )


def run(args: Namespace) -> int:
    from eegspan.io.store import State
    from eegspan.jobs import recording_page
    from eegspan.jobs.locks import exclusive
    from eegspan.outputs.pages import Name, is_current, page_key, read_recordings
    from eegspan.plan.study_plan import Plan
    from eegspan.results.quality import quality_rows
    from eegspan.study.load import read_config

    plan = Plan(read_config([args.study], {}, []), str(args.study))
    if not any(plan.layout.cohort().folder.glob("*.done")):
        raise InputError(f"{plan.layout.root} holds no cleaned cohort. First do `eegspan run {args.study}`.")
    rows = read_recordings(quality_rows(plan))
    called = {name: (name[2], row["participant_id"]) for name, row in rows.items()}
    chosen: dict[Name, State] = {}
    for pattern in args.names:
        found = [
            name for name in rows if any(own == pattern or fnmatchcase(own, pattern) for own in called[name])
        ]
        if not found:
            known = suggest(pattern, dict.fromkeys(person for _, person in called.values()))
            raise InputError(f"The study has read no recording of '{pattern}'. {known}")
        chosen |= {name: rows[name] for name in found}
    for name, row in chosen.items():
        recipe, dataset, recording = name
        if dataset not in plan.recordings or recipe not in plan.recordings[dataset].recipes:
            raise InputError(
                f"{args.study} has changed since it was run. First do `eegspan run {args.study}`."
            )
        with exclusive(plan.layout, f"recording_page {'/'.join(name)}"):
            if not is_current(plan.layout, name, row) or plan.layout.drawn(*name).record()["lacks_maps"]:
                recording_page.run(plan.recordings[dataset], recipe, recording, page_key(row), recover=True)
        print(plan.layout.page(*name))
    print("The next `eegspan run` links any new page from the report.", file=sys.stderr)
    return 0
