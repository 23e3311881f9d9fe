from eegspan.jobs import preprocess
from eegspan.jobs.harness import job

wildcards = snakemake.wildcards
with job(snakemake) as plan:
    preprocess.run(plan, wildcards.recipe, wildcards.dataset, wildcards.recording, wildcards.key)
