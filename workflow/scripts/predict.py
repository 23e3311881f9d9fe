from eegspan.jobs import predict
from eegspan.jobs.harness import job

wildcards = snakemake.wildcards
analysis, model = wildcards.model.split("/")
with job(snakemake) as plan:
    predict.run(plan, analysis, model, wildcards.key)
