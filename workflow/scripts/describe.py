import eegspan.jobs.quick_start
from eegspan.jobs import describe
from eegspan.jobs.harness import job

with job(snakemake) as plan:
    describe.run(plan)
