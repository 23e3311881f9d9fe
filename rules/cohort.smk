# Where the recordings become a cohort, and the fits can be planned.


checkpoint cohort:
    """Gather who is usable, their columns, and a digest of each one's features.

    Reads the participants' tables, any table of features or spectra, and features/.
    Writes cohort/: index.json, quality.json, and <recipe>_<input>.f8 with everyone's values.
    """
    input:
        feature_markers,
        lambda w: force_if_missing(LAYOUT.cohort().marker(w.key)),
    output:
        LAYOUT.cohort().marker(),
    log:
        LAYOUT.log("cohort", "{key}"),
    threads: 1
    resources:
        mem_mb=lambda wildcards, attempt: attempt * 4000,
        runtime=minutes(60),
    params:
        why=lambda w: LAYOUT.cohort().why(PLAN.cohort_key),
    message:
        "Gather the cohort, because {params.why}"
    script:
        "../workflow/scripts/cohort.py"
