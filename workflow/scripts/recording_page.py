import eegspan.jobs.quick_start
from eegspan.jobs import recording_page
from eegspan.jobs.harness import run_batch

run_batch(
    snakemake,
    lambda plan, recipe, dataset, *rest: recording_page.run(plan.recordings[dataset], recipe, *rest),
)
