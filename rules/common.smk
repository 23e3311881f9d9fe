# The functions that rules share.

from eegspan.outputs.keys import catalogue_key, summary_key
from eegspan.outputs.pages import page_steps
from eegspan.outputs.snakemake_report import report_mark
from eegspan.results.quality import quality_rows


def simulation_marker(dataset):
    return LAYOUT.simulation(dataset).marker(PLAN.simulations[dataset])


def await_simulations():
    """A simulated data set can be listed only once it is written."""
    for dataset, key in {} if workflow.remote_exec else PLAN.simulations.items():
        checkpoints.simulate.get(dataset=dataset, key=str(key))


@exit_on_input_error
def feature_markers(wildcards):
    await_simulations()
    return after(lambda: STEPS.features)


@functools.cache
def previewed():
    """A dry run stops at a checkpoint that has to run. Where it can, it gathers the cohort in memory instead.

    It then returns the rows of quality.
    """
    if not workflow.dryrun or Path(LAYOUT.cohort().marker(PLAN.cohort_key)).exists():
        return []
    from eegspan.jobs.cohort.gather import preview_cohort

    if not (preview := preview_cohort(PLAN)):
        return []
    PLAN.cohort, quality = preview
    return quality


def await_cohort():
    """The cohort's marker. Until it exists, Snakemake puts off whatever asked."""
    await_simulations()
    # A job on a cluster parses this again, and is sent only once the checkpoints have run.
    if workflow.remote_exec or previewed():
        return LAYOUT.cohort().marker(PLAN.cohort_key)
    return checkpoints.cohort.get(key=str(PLAN.cohort_key)).output[0]


@exit_on_input_error
def fitted_markers(wildcards):
    """Asked for by the targets themselves: Snakemake would not remake a missing step behind a table that exists."""
    await_cohort()
    return [*map(PLAN.norm_marker, PLAN.study.norms), *after(STEPS.predictions)]


@exit_on_input_error
def norm_marker(wildcards):
    await_cohort()
    return PLAN.norm_marker(wildcards.norm)


@exit_on_input_error
def cohort_marker(wildcards):
    return await_cohort()


@functools.cache
def current_summary_key():
    return summary_key(PLAN)


@exit_on_input_error
def summary_marker(wildcards):
    await_cohort()
    return LAYOUT.summary().marker(current_summary_key())


@exit_on_input_error
def topic_files(wildcards):
    await_cohort()
    return outputs.topic_outputs(PLAN)


def table_memory(wildcards, attempt):
    return attempt * 4000


def cleaning_markers(wildcards):
    await_cohort()
    return after(lambda: STEPS.cleanings)


@functools.cache
def current_page_steps():
    return page_steps(PLAN, previewed() or quality_rows(PLAN))


@exit_on_input_error
def page_markers(wildcards):
    await_cohort()
    return after(current_page_steps)


def reported(files, of="study", topic=None, name=None):
    """`files`, with those that `snakemake --report` shows marked for it. `of` is a topic's, or study."""
    marks = [report_mark(PLAN, file, of, topic, name) for file in files]
    return [report(str(file), **mark) if mark else file for file, mark in zip(files, marks)]


def minutes(first_attempt):
    """A run time for clusters, which grows with each retry as memory does."""
    return lambda wildcards, attempt: attempt * first_attempt


@exit_on_input_error
def prediction_markers(wildcards):
    await_cohort()
    return after(lambda: STEPS.predictions(wildcards.analysis))


@exit_on_input_error
def final_fit_markers(wildcards):
    await_cohort()
    return after(STEPS.final_fits)


@exit_on_input_error
def final_markers(wildcards):
    return [*final_fit_markers(wildcards), LAYOUT.final().marker(catalogue_key(PLAN))]
