"""report.html: one file that needs no network, made from the tables and figures."""

from base64 import b64encode
from pathlib import Path
from typing import Any

from eegspan.evaluation.predictions import FLOORS, PERSON, held_out, main_metric
from eegspan.io.atomic import write_text
from eegspan.report import standard_captions
from eegspan.report.answer import answer
from eegspan.report.captions import added_note, comparisons_note, metrics_note
from eegspan.report.deviations import deviation_summary, feature_names
from eegspan.report.external import external_answers
from eegspan.report.layouts import FALSE_DISCOVERY_RATE, comparisons_layout, metrics_layout, plain_layout
from eegspan.report.overview import AnalysisOverview, NormOverview, Overview, TopicOverview
from eegspan.report.recordings import Links, quality_listing
from eegspan.report.tables import read_predictions, read_tsv
from eegspan.report.templating import environment, script

_MOST_ROWS = 60


def write_report(results: Path, overview: Overview, links: Links) -> list[str]:
    """Returns the headline of each verdict."""
    tables = results / "tables"

    def figure_uri(name: str) -> str:
        # As an image, a figure can neither run a script nor clash with another's ids.
        return (
            "data:image/svg+xml;base64,"
            + b64encode((results / "figures" / f"{name}.svg").read_bytes()).decode()
        )

    shared = {"figure_uri": figure_uri, "captions": standard_captions}
    template = environment(**shared, false_discovery_rate=FALSE_DISCOVERY_RATE).get_template("report.html")
    analyses = [_analysis(tables, analysis) for analysis in overview.analyses]
    page = template.render(
        study=overview,
        analyses=analyses,
        datasets={name: [_topic(tables, topic) for topic in own] for name, own in overview.datasets.items()},
        norms=[_norm(tables, norm) for norm in overview.norms],
        quality=quality_listing(read_tsv(tables / "qc.tsv"), links),
        script=script("report.js"),
    )
    write_text(results / "report.html", page)
    verdicts = []
    for part in analyses:
        verdicts.append(f"{part['about'].name}: {part['answer'].headline}")
        verdicts += [f"{part['about'].name}, in {own.dataset}: {own.headline}" for own in part["external"]]
    return verdicts


def _analysis(tables: Path, about: AnalysisOverview) -> dict[str, Any]:
    predictions = read_predictions(tables / f"{about.name}_predictions.tsv")
    metrics = read_tsv(tables / f"{about.name}_metrics.tsv")
    comparisons = read_tsv(tables / f"{about.name}_comparisons.tsv")
    with_floor = comparisons["model_a"].isin(FLOORS) | comparisons["model_b"].isin(FLOORS)
    added = read_tsv(tables / f"{about.name}_added.tsv")
    return {
        "about": about,
        "answer": answer(main_metric(predictions), metrics, comparisons, added),
        "external": external_answers(tables, about.name, about.target) if about.external else [],
        "n_held_out": held_out(predictions)["dummy"]["person"].nunique(),
        "added": plain_layout(added) if len(added) else None,
        "added_note": added_note(predictions),
        "metrics": metrics_layout(metrics, read_tsv(tables / f"{about.name}_floors.tsv")),
        "metrics_note": metrics_note(predictions, about.by, about.positive),
        "against_floors": comparisons_layout(comparisons[with_floor]),
        "among_models": None if with_floor.all() else comparisons_layout(comparisons[~with_floor]),
        "comparisons_note": comparisons_note(about.by),
        "topics": [_topic(tables, topic) for topic in about.topics],
    }


def _norm(tables: Path, about: NormOverview) -> dict[str, Any]:
    z = read_tsv(tables / f"{about.name}_z.tsv", (*PERSON, "session", "role"))
    return {
        "about": about,
        "n_features": len(feature_names(z)),
        "summary": plain_layout(deviation_summary(z)),
        "topics": [_topic(tables, topic) for topic in about.topics],
    }


def _topic(tables: Path, about: TopicOverview) -> dict[str, Any]:
    layouts = {}
    for name in about.tables:
        frame = read_tsv(tables / f"{name}.tsv")
        layouts[name] = plain_layout(frame.head(_MOST_ROWS)), max(len(frame) - _MOST_ROWS, 0)
    return {"about": about, "layouts": layouts}
