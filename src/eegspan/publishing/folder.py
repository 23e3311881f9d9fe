"""Gather a finished study into a new folder."""

import shutil
from pathlib import Path

import pandas as pd

from eegspan.io.atomic import write_text
from eegspan.io.store import State, write_json
from eegspan.outputs.files import relative
from eegspan.plan.layout import ResultsLayout
from eegspan.publishing import documents
from eegspan.publishing.destination import new_folder
from eegspan.publishing.record import read_finished
from eegspan.report.cohort_layouts import demographics_layout, flow_layout
from eegspan.report.recordings import without_links
from eegspan.report.standard_captions import DEMOGRAPHICS, FLOW
from eegspan.report.tables import write_beside, write_tsv

_COHORT_TABLES = {
    "demographics": (demographics_layout, DEMOGRAPHICS),
    "flow": (flow_layout, FLOW),
}


def publish(results: Path, out: Path, per_person: bool = False) -> list[str]:
    """Returns the study's warnings."""
    record = read_finished(results)
    with new_folder(results, out) as folder:
        _copy(results, folder, record, per_person)
        _write(ResultsLayout(folder), record, per_person)
    return record["warnings"]


def _copy(results: Path, folder: Path, record: State, per_person: bool) -> None:
    layout = ResultsLayout(results)
    paths = [layout.table(name) for name in record["plain_tables"]]
    for section in record["sections"]:
        paths += [path for name in section["tables"] for path in layout.summary_table(name)]
        paths += layout.figure_files(*section["figures"])
    public = set(relative(layout, paths))
    for name in record["files"]:
        if name in public or per_person:
            target = folder / name if name in public else folder / "per_person" / name
            target.parent.mkdir(parents=True, exist_ok=True)
            if results / name == layout.report:
                write_text(target, without_links(layout.report.read_text(encoding="utf-8")))
            else:
                shutil.copyfile(results / name, target)


def _write(layout: ResultsLayout, record: State, per_person: bool) -> None:
    simulated, methods = "Simulated data. " * record["simulated"], record["methods"]
    for name, (arranged, caption) in _COHORT_TABLES.items():
        write_tsv(layout.table(name), pd.DataFrame(record[name]))
        write_beside(layout.table(name), arranged(record[name]), simulated + caption)
    sections = [
        section | {"figures": {name: simulated + caption for name, caption in section["figures"].items()}}
        for section in record["sections"]
    ]
    sections[0]["tables"] = list(_COHORT_TABLES)
    verdicts = record.get("external_verdicts", [])  # an earlier record has none
    texts = {
        "README.md": documents.readme(
            sections, record["warnings"], record["simulated"], per_person, verdicts
        ),
        "paper.tex": documents.paper(sections, verdicts),
        "methods.tex": documents.methods_latex(methods),
        "methods.md": documents.methods_markdown(methods),
        "references.bib": documents.bibliography(methods),
    }
    for name, text in texts.items():
        write_text(layout.root / name, text)
    write_json(layout.provenance, record["provenance"] | {"warnings": record["warnings"]})
