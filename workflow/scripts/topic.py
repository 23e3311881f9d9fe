import eegspan.jobs.quick_start
from eegspan.jobs import topic
from eegspan.jobs.harness import job

[name] = snakemake.wildcards
with job(snakemake) as plan:
    topic.run_or_excuse(plan, snakemake.rule, name)
