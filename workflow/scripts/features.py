from eegspan.jobs import features
from eegspan.jobs.harness import job

wildcards = snakemake.wildcards
with job(snakemake) as plan:
    features.run(plan, wildcards.recipe, wildcards.dataset, wildcards.recording, wildcards.key)
