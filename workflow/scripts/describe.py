import eegspan.jobs.quick_start
from eegspan.jobs import topic
from eegspan.jobs.harness import job
from eegspan.topics.registry import descriptive_topics

with job(snakemake) as plan:
    for declared, name in descriptive_topics(plan):
        topic.run_or_excuse(plan, declared.name, name)
