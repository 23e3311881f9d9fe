# Recordings, fits and predictions are steps, each with its own key. One job does many that are stale.

from eegspan.models.training.cards import may_have_card
from eegspan.plan.batches import Batch, Batches
from eegspan.plan.steps import Steps

STEPS = Steps(PLAN)


def named_markers(names):
    return {Path(name).resolve() for name in names or () if str(name).endswith(".done")}


def runs_alone(step):
    """A network has a job to itself, unless it runs on this machine and asks for no GPU."""
    if not step.network_threads:
        return False
    # A process keeps memory on each card that it has used, whether or not its rule asked for one.
    return not workflow.local_exec or getattr(rules, step.rule).rule.resources["gpu"] != 0 or may_have_card()


@functools.cache
def batches():
    settings = workflow.dag_settings
    forced = named_markers([*(settings.forcerun or ()), *(settings.targets if settings.forcetargets else ())])

    @functools.cache
    def is_forced_rule(name):
        # In a module, a rule may go by another name.
        return settings.forceall or getattr(rules, name).rule.name in (settings.forcerun or ())

    return Batches(
        LAYOUT,
        RUN,
        cores=(workflow.global_resources["_cores" if workflow.local_exec else "_nodes"].value or 1),
        # A cluster's queue costs more than a process does.
        fewest_steps=1 if workflow.local_exec else 10,
        runs_alone=runs_alone,
        is_forced=lambda step: is_forced_rule(step.rule)
        or bool(forced and Path(step.marker).resolve() in forced),
        named=forced | named_markers([*(settings.targets or ()), *(settings.until or ())]),
        writes=workflow.executor_plugin is not None and not workflow.dryrun,
    )


def after(steps):
    """The input with which a rule waits for the steps that `steps()` gives."""
    # A job on a cluster is sent only once they are done.
    return [] if workflow.remote_exec else batches().outputs(steps())


@exit_on_input_error
def batch(wildcards):
    if workflow.remote_exec:
        return Batch.read(LAYOUT.batch(wildcards.job))
    if wildcards.job not in batches().jobs:
        batches().own_job(named_step(LAYOUT.job_marker(wildcards.job)))
    return batches().jobs[wildcards.job]


def named_step(marker):
    await_simulations()
    steps = [*STEPS.cleanings, *STEPS.features]
    if all(step.marker != marker for step in steps):
        await_cohort()
        steps = [*STEPS.fits(), *STEPS.predictions(), *STEPS.final_fits(), *current_page_steps()]
    for step in steps:
        if step.marker == marker:
            return step
    raise InputError(f"The study has no work that ends in {marker}. `snakemake -n` lists what is to do.")


def batch_inputs(wildcards):
    return batch(wildcards).after


def batch_message(wildcards):
    return batch(wildcards).message


def batch_threads(wildcards):
    return batch(wildcards).threads


def batch_memory(wildcards, attempt):
    return attempt * batch(wildcards).memory_mb


def batch_minutes(one_step):
    """Generous for one step, and a fifth of that for each further one. A retry goes on where it stopped."""
    return lambda wildcards, attempt: attempt * one_step * (4 + len(batch(wildcards).tasks)) // 5


def jobs_of(name, folders):
    """A pattern for a rule's jobs: its batches, and single steps in `folders`, named by their markers."""
    return rf"batches/\d+/{name}-\d+|{folders}/[0-9a-f]+"


def models_where(is_network):
    """A pattern for `<analysis>/<model>`, since one label can name different models in two analyses."""
    names = one_of(
        f"{analysis}/{model}"
        for analysis, models in PLAN.models.items()
        for model, spec in models.items()
        if spec.is_network == is_network
    )
    return f"(?:{names})"
