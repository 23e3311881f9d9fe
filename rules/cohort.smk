# Where the recordings become a cohort, and the fits can be planned.


checkpoint cohort:
    """Gather who is usable, their columns, and a digest of each one's features."""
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
    message:
        "Gather the cohort"
    script:
        "../workflow/scripts/cohort.py"
