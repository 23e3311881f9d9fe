"""How `snakemake --report` files and captions each result."""

import re
from pathlib import Path
from typing import Any

from eegspan.digest import digest
from eegspan.outputs.files import KINDS, named
from eegspan.plan.descriptions import is_simulated
from eegspan.plan.study_plan import Plan
from eegspan.report import standard_captions as standard
from eegspan.topics.topic import Topic

_CAPTIONS = Path(".snakemake", "eegspan-captions")
_STANDARD = {
    "analysis": (standard.ANALYSIS_TABLES, standard.ANALYSIS_FIGURES),
    "norm": (standard.NORM_TABLES, standard.NORM_FIGURES),
}


def report_mark(
    plan: Plan, file: Path, of: str, topic: Topic | None, whose: str | None = None
) -> dict[str, Any] | None:
    """The arguments of Snakemake's ``report``, or None for a file that it is not to show.

    ``whose`` names the analysis, norm or data set, unless a wildcard does.
    """
    owner = whose or f"{{{of}}}"
    if of == "study":
        captions = {"quality.svg": standard.QUALITY_FIGURE, plan.layout.report.name: standard.REPORT}
    else:
        tables, figures = (topic.tables, topic.figures) if topic else _STANDARD[of]
        captions = {f"{name}.tsv": caption for name, caption in named(owner, tables).items()}
        captions |= {f"{name}.svg": caption for name, caption in named(owner, figures).items()}
    if file.name not in captions:
        return None
    simulated = bool(plan.simulations) or is_simulated(plan)
    return {
        "caption": str(_caption_file("Simulated data. " * simulated + captions[file.name])),
        "category": "Study" if of == "study" else f"{KINDS[of]} {owner}",
        "labels": {
            "Topic": topic.title if topic else "Main results",
            "Result": file.stem.removeprefix(f"{owner}_").replace("_", " "),
            "Kind": {".tsv": "table", ".svg": "figure", ".html": "page"}[file.suffix],
        },
    }


def _caption_file(caption: str) -> Path:
    """Snakemake takes a caption only as a file, which it renders with Jinja and as reStructuredText."""
    text = re.sub(r"[^\w\s]|_", r"\\\g<0>", caption) + "\n"
    path = _CAPTIONS.absolute() / f"{digest(text)}.rst"
    if not path.exists():
        path.parent.mkdir(parents=True, exist_ok=True)
        path.write_text(text, encoding="utf-8")
    return path
