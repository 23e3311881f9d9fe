from eegspan.jobs import fit
from eegspan.jobs.harness import job

wildcards = snakemake.wildcards
analysis, model = wildcards.model.split("/")
with job(snakemake) as plan:
    fit.run(plan, analysis, model, int(wildcards.repeat), int(wildcards.fold), wildcards.key)
