# From each recording to its features.


checkpoint simulate:
    """Write a simulated cohort in BIDS."""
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
    message:
        "Simulate the data set {wildcards.dataset}"
    script:
        "../workflow/scripts/simulate.py"


rule preprocess:
    """Read and clean one recording into a BIDS derivative, or say why it cannot be used."""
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
    message:
        "Clean {wildcards.dataset}/{wildcards.recording} ({wildcards.recipe})"
    script:
        "../workflow/scripts/preprocess.py"


rule features:
    """Spectra, covariances, connectivity, MIF modes, bands and windows of one recording, as far as needed."""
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
    message:
        "Compute features of {wildcards.dataset}/{wildcards.recording} ({wildcards.recipe})"
    script:
        "../workflow/scripts/features.py"
