from eegspan.jobs import preprocess
from eegspan.jobs.harness import job

wildcards = snakemake.wildcards
with job(snakemake) as plan:
    preprocess.run(plan.recordings[wildcards.dataset], wildcards.recipe, wildcards.recording, wildcards.key)
