# Tables, figures and the report. They are cheap, and are made again whenever anything changes.


localrules:
    summary,


rule summary:
    """Remove the tables and figures of the study as it was.

    Reads the list of the last run's tables and figures, which it deletes with the pages of recordings that are gone.
    Writes the new list to .state/summary/.
    """
    input:
        cohort_marker,
        lambda w: force_if_missing(LAYOUT.summary().marker(w.key)),
    output:
        LAYOUT.summary().marker(),
    log:
        LAYOUT.log("summary", "{key}"),
    threads: 1
    resources:
        mem_mb=500,
        runtime=minutes(15),
    params:
        why=lambda w: LAYOUT.summary().why(current_summary_key()),
    message:
        "Clear the last tables and figures, because {params.why}"
    script:
        "../workflow/scripts/summary.py"


rule quality_table:
    """Each recording, used or excluded with its reason.

    Reads cohort/quality.json.
    Writes tables/qc.tsv.
    """
    input:
        summary_marker,
    output:
        LAYOUT.table("qc"),
    log:
        LAYOUT.log("quality_table"),
    threads: 1
    resources:
        mem_mb=table_memory,
        runtime=minutes(15),
    message:
        "Write qc.tsv"
    script:
        "../workflow/scripts/quality_table.py"


rule quality_figure:
    """The flow from found to analysed, and spectra before and after cleaning.

    Reads tables/qc.tsv and cohort/quality.json.
    Writes figures/quality.svg and .pdf.
    """
    input:
        LAYOUT.table("qc"),
        summary_marker,
    output:
        reported(LAYOUT.figure_files("quality")),
    log:
        LAYOUT.log("quality_figure"),
    threads: 1
    resources:
        mem_mb=table_memory,
        runtime=minutes(15),
    message:
        "Draw the quality figure"
    script:
        "../workflow/scripts/quality_figure.py"


rule recording_page:
    """A page for each recording: traces before and after cleaning, what was marked, spectra and components.

    Reads the recording in the BIDS folder, and the cleaned one under derivatives/ if it is still there.
    Writes inspect/<recipe>/<dataset>/<recording>.html.
    """
    input:
        batch_inputs,
    output:
        LAYOUT.job_marker(),
    log:
        LAYOUT.log("{job}"),
    wildcard_constraints:
        job=jobs_of("recording_page", r"inspect/[^/]+/[^/]+/\.records/[^/]+"),
    threads: 1
    resources:
        mem_mb=batch_memory,
        runtime=batch_minutes(10),
    params:
        steps=batch_message,
    message:
        "{params.steps}"
    script:
        "../workflow/scripts/recording_page.py"


rule analysis_tables:
    """Folds, predictions, metrics with intervals, and comparisons between models.

    Reads predictions/, the inner predictions in fits/, and the held-out participants' targets.
    Writes tables/<analysis>_folds, _predictions, _metrics, _floors, _comparisons and _added.
    """
    input:
        prediction_markers,
        summary_marker,
    output:
        reported(outputs.analysis_tables(LAYOUT, "{analysis}"), "analysis"),
    log:
        LAYOUT.log("analysis_tables", "{analysis}"),
    threads: 1
    resources:
        mem_mb=table_memory,
        runtime=minutes(15),
    message:
        "Write the tables of {wildcards.analysis}"
    script:
        "../workflow/scripts/analysis_tables.py"


rule analysis_figures:
    """Each model's score beside the floors, and its predictions against the truth.

    Reads tables/<analysis>_predictions.tsv and _metrics.tsv.
    Writes figures/<analysis>_scores and _predictions.
    """
    input:
        outputs.analysis_tables(LAYOUT, "{analysis}"),
        summary_marker,
    output:
        reported(outputs.analysis_figures(LAYOUT, "{analysis}"), "analysis"),
    log:
        LAYOUT.log("analysis_figures", "{analysis}"),
    threads: 1
    resources:
        mem_mb=table_memory,
        runtime=minutes(15),
    message:
        "Draw the figures of {wildcards.analysis}"
    script:
        "../workflow/scripts/analysis_figures.py"


rule norm_tables:
    """Everyone's z-scores, and the centiles at each age.

    Reads norms/<norm>/scores.json.
    Writes tables/<norm>_z.tsv and _centiles.tsv.
    """
    input:
        norm_marker,
        summary_marker,
    output:
        reported(outputs.norm_tables(LAYOUT, "{norm}"), "norm"),
    log:
        LAYOUT.log("norm_tables", "{norm}"),
    threads: 1
    resources:
        mem_mb=table_memory,
        runtime=minutes(15),
    message:
        "Write the tables of {wildcards.norm}"
    script:
        "../workflow/scripts/norm_tables.py"


rule norm_figures:
    """Centile charts, and how far people deviate.

    Reads norms/<norm>/scores.json.
    Writes figures/<norm>_centiles and _deviations.
    """
    input:
        norm_marker,
        summary_marker,
    output:
        reported(outputs.norm_figures(LAYOUT, "{norm}"), "norm"),
    log:
        LAYOUT.log("norm_figures", "{norm}"),
    threads: 1
    resources:
        mem_mb=table_memory,
        runtime=minutes(15),
    message:
        "Draw the figures of {wildcards.norm}"
    script:
        "../workflow/scripts/norm_figures.py"


rule report:
    """One self-contained HTML page, and the record of what made the results.

    Reads tables/, figures/ and every job's record.json.
    Writes report.html, provenance.json and publication.json.
    """
    input:
        outputs.all_tables(PLAN),
        outputs.all_figures(PLAN),
        topic_files,
        final_fit_markers,
        page_markers,
        summary_marker,
    output:
        reported(outputs.report_files(LAYOUT)),
    log:
        LAYOUT.log("report"),
    threads: 1
    resources:
        mem_mb=table_memory,
        runtime=minutes(15),
    message:
        "Write the report"
    script:
        "../workflow/scripts/report.py"
