from eegspan.jobs import features
from eegspan.jobs.harness import job

wildcards = snakemake.wildcards
with job(snakemake) as plan:
    features.run(plan.recordings[wildcards.dataset], wildcards.recipe, wildcards.recording, wildcards.key)
