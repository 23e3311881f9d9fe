from eegspan.jobs import fit
from eegspan.jobs.harness import job

wildcards = snakemake.wildcards
analysis, model = wildcards.model.split("/")
with job(snakemake) as plan:
    fit.run_final(plan, analysis, model, wildcards.key)
