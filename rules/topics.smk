# A rule for each further result of an analysis or norm. Each has its folder in src/eegspan/topics.

from eegspan.topics.registry import TOPICS

for topic in TOPICS.values():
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
