"""The HTML report, provenance.json, and what `eegspan publish` needs."""

from collections import Counter

from eegspan.io.store import State, write_json
from eegspan.jobs.report.cautions import analysis_cautions, norm_cautions, quality_cautions, study_cautions
from eegspan.jobs.report.provenance import provenance, versions_used
from eegspan.jobs.report.site_labels import site_label_notices
from eegspan.outputs.files import named, publication, topics_for
from eegspan.outputs.pages import page_links
from eegspan.plan.descriptions import describe_norm, describe_protocol
from eegspan.plan.study_plan import Plan
from eegspan.publishing.demographics import demographics
from eegspan.publishing.record import publication_record
from eegspan.report.cohort_layouts import demographics_layout
from eegspan.report.html import write_report
from eegspan.report.overview import AnalysisOverview, NormOverview, Overview, TopicOverview
from eegspan.results.quality import quality_rows


def run(plan: Plan) -> None:
    quality = quality_rows(plan)
    made, cautions = provenance(plan, quality), study_cautions(plan, quality)
    overview = _overview(plan, made, quality, [caution.in_full() for caution in cautions])
    write_json(plan.layout.provenance, made)
    verdicts = write_report(plan.layout.root, overview, page_links(plan, quality))
    warnings = [caution.text for caution in cautions] + made["warnings"]
    for section in (overview.analyses, overview.norms):
        warnings += [f"{own.name}: {warning}" for own in section for warning in own.warnings]
    # Last, since it says that the results are whole.
    record = publication_record(plan, quality, made, overview.versions, warnings)
    write_json(publication(plan.layout), record | {"verdicts": verdicts})


def _overview(plan: Plan, made: State, quality: list[State], warnings: list[str]) -> Overview:
    return Overview(
        name=plan.layout.root.resolve().name,
        simulated=made["simulated"],
        seed=plan.study.seed,
        versions=versions_used(made),
        notices=plan.layout.cohort().record()["notices"] + site_label_notices(plan),
        warnings=warnings + made["warnings"],
        analyses=[
            AnalysisOverview(
                name,
                analysis.target,
                describe_protocol(plan, name),
                by=analysis.cv.by,
                notices=_notices(plan, name, made),
                topics=_topics(plan, "analysis", name),
                warnings=analysis_cautions(plan, name) + quality_cautions(plan, name, quality),
                external=bool(analysis.test_on),
            )
            for name, analysis in plan.study.analyses.items()
        ],
        norms=[
            NormOverview(
                name,
                describe_norm(plan, name),
                plan.norm(name).included.notices + record["notices"],
                _topics(plan, "norm", name),
                norm_cautions(plan, name),
            )
            for name, record in made["norms"].items()
        ],
        demographics=demographics_layout(demographics(plan)),
        datasets={name: own for name in plan.study.datasets if (own := _topics(plan, "dataset", name))},
    )


def _topics(plan: Plan, of: str, name: str) -> list[TopicOverview]:
    return [
        TopicOverview(
            topic.title,
            topic.descriptive,
            *(named(name, own) for own in (topic.tables, topic.long_tables, topic.figures)),
        )
        for topic in topics_for(plan, of, name)
    ]


def _notices(plan: Plan, analysis_name: str, made: State) -> list[str]:
    analysis = plan.analysis(analysis_name)
    notices = analysis.notices()
    for model, spec in analysis.models.items():
        fits = [
            record for name, record in made["fits"].items() if name.startswith(f"{analysis_name}/{model}/")
        ]
        counts = Counter(notice for record in fits for notice in record["notices"])
        notices += [
            f"{spec.label}, {count} of {len(fits)} fits: {notice}" for notice, count in counts.items()
        ]
        if analysis.options.test_on:
            final = made["final_fits"][f"{analysis_name}/{model}"]
            notices += [f"{spec.label}, the fit for `test_on`: {notice}" for notice in final["notices"]]
        notices += [
            f"{spec.label}: {notice}" for notice in made["predictions"][f"{analysis_name}/{model}"]["notices"]
        ]
    return notices
