# A rule for each further result of an analysis or norm. Each has its folder in src/eegspan/topics.

from eegspan.topics.registry import TOPICS, descriptive_topics


rule describe:
    """Each group's spectra, band power and connectivity, and their contrasts. It waits for no fit.

    Reads cohort/, and derivatives/ or the data set's own files for spectra that no model reads.
    Writes tables/ and figures/ <analysis>_mean_spectra, _power_* and _connectivity_*, or those of each data set.
    """
    input:
        feature_markers,
        summary_marker,
    output:
        [
            reported(topic.files(LAYOUT, name), topic.of, topic, name)
            for topic, name in descriptive_topics(PLAN)
        ],
    log:
        LAYOUT.log("describe"),
    threads: 1
    resources:
        mem_mb=table_memory,
        runtime=minutes(120),
    message:
        "Describe the EEG"
    script:
        "../workflow/scripts/describe.py"


for topic in (topic for topic in TOPICS.values() if not topic.descriptive):
    owner = "{analysis}" if topic.of == "analysis" else "{norm}"

    rule:
        name:
            topic.name
        input:
            (outputs.analysis_tables if topic.of == "analysis" else outputs.norm_tables)(LAYOUT, owner),
            cleaning_markers if topic.reads_derivatives else [],
            summary_marker,
        output:
            reported(topic.files(LAYOUT, owner), topic.of, topic),
        log:
            LAYOUT.log(topic.name, owner),
        threads: 1
        resources:
            gpu=lambda wildcards, topic=topic: int(topic.takes_gpu(PLAN, wildcards[0])),
            mem_mb=table_memory,
            runtime=minutes(120),
        message:
            f"{topic.title}: {{wildcards.{topic.of}}}"
        script:
            "../workflow/scripts/topic.py"

    workflow.get_rule(topic.name).docstring = topic.describe()
