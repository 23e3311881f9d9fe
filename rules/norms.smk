# Standalone norms.


rule norm:
    """ComBat and curves over age from the reference group, and everyone's z-scores.

    Reads cohort/.
    Writes model.json and scores.json, each with its .npz, in norms/<norm>/.
    """
    output:
        LAYOUT.norm("{norm}").marker(),
    log:
        LAYOUT.log("norm", "{norm}", "{key}"),
    threads: 1
    resources:
        mem_mb=lambda w, attempt: attempt * PLAN.norm(w.norm).memory_mb(),
        runtime=minutes(60),
    params:
        why=lambda w: LAYOUT.norm(w.norm).why(PLAN.norm(w.norm).key),
    message:
        "Fit the norm {wildcards.norm}, because {params.why}"
    script:
        "../workflow/scripts/norm.py"
