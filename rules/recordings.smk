# From each recording to its features.


checkpoint simulate:
    """Write a simulated cohort in BIDS.

    Reads only the study file.
    Writes simulated/<dataset>/.
    """
    input:
        lambda w: force_if_missing(simulation_marker(w.dataset)),
    output:
        LAYOUT.simulation("{dataset}").marker(),
    log:
        LAYOUT.log("simulate", "{dataset}", "{key}"),
    threads: 1
    resources:
        mem_mb=1000,
        runtime=minutes(30),
    params:
        why=lambda w: LAYOUT.simulation(w.dataset).why(PLAN.simulations[w.dataset]),
    message:
        "Simulate the data set {wildcards.dataset}, because {params.why}"
    script:
        "../workflow/scripts/simulate.py"


rule preprocess:
    """Read and clean one recording into a BIDS derivative, or say why it cannot be used.

    Reads the recording and its sidecars in the BIDS folder.
    Writes it under derivatives/<recipe>/<dataset>/, and its quality under .records/ there.
    """
    input:
        # The recording's own files enter through the key: their dates mean nothing, and a link may dangle.
        lambda w: [ancient(simulation_marker(w.dataset))] if w.dataset in PLAN.simulations else [],
    output:
        LAYOUT.cleaned("{recipe}", "{dataset}", "{recording}").marker(),
    log:
        LAYOUT.log("preprocess", "{recipe}", "{dataset}", "{recording}", "{key}"),
    threads: 1
    resources:
        mem_mb=recording_memory,
        runtime=minutes(10),
    params:
        why=why_clean,
    message:
        "Clean {wildcards.dataset}/{wildcards.recording} ({wildcards.recipe}), because {params.why}"
    script:
        "../workflow/scripts/preprocess.py"


rule features:
    """Spectra, covariances, connectivity, MIF modes, bands and windows of one recording, as far as needed.

    Reads the cleaned recording under derivatives/.
    Writes <input>.npy for each input in features/<recipe>/<dataset>/<recording>/.
    """
    input:
        lambda w: PLAN.recordings[w.dataset].cleaning_marker(w.recipe, w.recording),
    output:
        LAYOUT.features("{recipe}", "{dataset}", "{recording}").marker(),
    log:
        LAYOUT.log("features", "{recipe}", "{dataset}", "{recording}", "{key}"),
    priority: 1
    threads: 1
    resources:
        mem_mb=recording_memory,
        runtime=minutes(5),
    params:
        why=why_features,
    message:
        "Compute features of {wildcards.dataset}/{wildcards.recording} ({wildcards.recipe}), because {params.why}"
    script:
        "../workflow/scripts/features.py"
