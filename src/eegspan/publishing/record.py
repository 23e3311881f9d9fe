"""publication.json: all that `eegspan publish` and `export` need to know of the study."""

from collections.abc import Sequence
from pathlib import Path

from eegspan.digest import file_checksum
from eegspan.errors import InputError
from eegspan.io.store import State, read_json
from eegspan.outputs import files as outputs
from eegspan.outputs.keys import summary_key
from eegspan.plan.layout import ResultsLayout
from eegspan.plan.study_plan import Plan
from eegspan.publishing.anonymous import public_provenance
from eegspan.publishing.demographics import demographics, flow
from eegspan.publishing.export.record import export_record
from eegspan.publishing.methods import methods
from eegspan.report import standard_captions as standard
from eegspan.report.external import external_answers
from eegspan.report.tables import read_tsv
from eegspan.topics.topic import Topic

_AGAIN = "Run the whole study again; only what has changed is redone."


def publication_record(
    plan: Plan, quality: list[State], made: State, versions: dict[str, str], warnings: list[str]
) -> State:
    layout = plan.layout
    files = outputs.all_outputs(plan) + outputs.topic_outputs(plan)
    files.remove(outputs.publication(layout))
    plain = [own for name in plan.study.norms for own in outputs.named(name, standard.NORM_TABLES)]
    sections = [_section("Participants", [], {}, {"quality": standard.QUALITY_FIGURE})]
    for of, names, tables, figures in (
        ("analysis", plan.study.analyses, standard.ANALYSIS_TABLES, standard.ANALYSIS_FIGURES),
        ("norm", plan.study.norms, {}, standard.NORM_FIGURES),
        ("dataset", plan.study.datasets, {}, {}),
    ):
        for name in names:
            if (topics := outputs.topics_for(plan, of, name)) or figures:
                sections.append(_section(f"{outputs.KINDS[of]} {name}", topics, tables, figures, name))
            plain += [f"{name}_{own}" for topic in topics if topic.anonymous for own in topic.long_tables]
    return {
        "simulated": made["simulated"],
        "warnings": warnings,
        "external_verdicts": _external_verdicts(plan),
        "sections": sections,
        "plain_tables": plain,
        "demographics": demographics(plan),
        "flow": flow(plan, read_tsv(layout.table("qc"))),
        "methods": methods(plan, quality, versions),
        "export": export_record(plan),
        "provenance": public_provenance(plan, made),
        "files": dict(zip(outputs.relative(layout, files), map(file_checksum, files), strict=True)),
        "markers": outputs.relative(layout, _markers(plan)),
    }


def _external_verdicts(plan: Plan) -> list[str]:
    return [
        " ".join([f"{name}, in {said.n:,} participants of {said.dataset}.", said.headline, *said.details])
        for name, analysis in plan.study.analyses.items()
        if analysis.test_on
        for said in external_answers(plan.layout.table(name).parent, name, analysis.target)
    ]


def read_finished(results: Path) -> State:
    """The record, if the folder still holds exactly the results that it describes."""
    path = outputs.publication(ResultsLayout(results))
    if not results.is_dir():
        raise InputError(f"There is no folder {results}. Give the folder that the study names as `results`.")
    if not path.exists():
        raise InputError(
            f"{results} holds no finished study: it has no {path.name}. Give the folder that the study names "
            "as `results`, and run the study to its end, report included."
        )
    record = read_json(path)
    for marker in (results / name for name in record["markers"]):
        # Fits and features may have been deleted to save disk. Other work in their place is the fault.
        if marker.parent.exists() and not marker.exists():
            raise InputError(f"{results} is stale: {marker.parent} has changed since the report. {_AGAIN}")
    for name, checksum in record["files"].items():
        if not (results / name).is_file():
            raise InputError(f"{results} is unfinished: {name} is missing. {_AGAIN}")
        if file_checksum(results / name) != checksum:
            raise InputError(f"{results} is stale: {name} has changed since the report. Delete it. {_AGAIN}")
    return record


def _section(
    title: str, topics: Sequence[Topic], tables: dict[str, str], figures: dict[str, str], name: str = ""
) -> State:
    for topic in topics:
        tables = {**tables, **topic.tables}
        # Such a topic's figures show someone's signal.
        if not topic.reads_derivatives:
            figures = {**figures, **topic.figures}
    if name:
        tables, figures = outputs.named(name, tables), outputs.named(name, figures)
    return {"title": title, "tables": list(tables), "figures": figures}


def _markers(plan: Plan) -> list[str]:
    markers = [plan.layout.cohort().marker(plan.cohort_key), plan.layout.summary().marker(summary_key(plan))]
    markers += [*plan.feature_markers, *map(plan.norm_marker, plan.study.norms)]
    for name, models in plan.models.items():
        markers += plan.prediction_markers(name)
        markers += [marker for model in models for marker in plan.fit_markers(name, model)]
    return markers
