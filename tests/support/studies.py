"""Running studies in tests: through Snakemake, or job by job in this process, which is many times faster."""

import json
import re
import shutil
import sys
from contextlib import chdir, nullcontext
from importlib import import_module
from pathlib import Path
from unittest.mock import patch

import pandas as pd
import yaml
from support.forked import run_python, run_snakemake

from eegspan.outputs.keys import catalogue_key, summary_key
from eegspan.outputs.pages import page_steps
from eegspan.plan.steps import Steps
from eegspan.plan.study_plan import Plan
from eegspan.results.quality import quality_rows
from eegspan.topics.registry import topics_of

CHECKOUT = Path(__file__).parents[2]


def write_study(folder, config):
    (folder / "study.yaml").write_text(yaml.safe_dump(config, sort_keys=False))


def copy_checkout(folder):
    """The workflow and its source, with new dates."""
    for name in ("src", "rules", "workflow", "profiles"):
        shutil.copytree(CHECKOUT / name, folder / name, copy_function=shutil.copyfile)
    shutil.copyfile(CHECKOUT / "Snakefile", folder / "Snakefile")
    return folder


def snakemake_command(*flags, checkout=CHECKOUT, cores=2):
    start = [sys.executable, "-m", "snakemake", "--snakefile", str(checkout / "Snakefile")]
    return [*start, "--configfile", "study.yaml", "--resources", "gpu=1", "--cores", str(cores), *flags]


def snakemake(folder, *flags, ok=True, **where):
    """What the workflow printed for ``folder``/study.yaml."""
    code, output = run_snakemake(list(map(str, snakemake_command(*flags, **where)[3:])), folder)
    assert (code == 0) == ok, output[-4000:]
    return output


def announced_fits(output):
    """From what a run or dry run printed, each fit's reason by `<analysis>/<model>/r0-f0`."""
    return {
        f"{model}/{fold}": why
        for model, fold, why in re.findall(r"Fit (\S+) (r\d+-f\d+)[^,]*, because (.*)", output)
    }


def run_jobs(folder, config, report=False, final=False, pages=False):
    """Do each job whose marker is missing, in the workflow's order. Returns the results folder.

    ``final`` adds the final fits to the tables, and ``report`` does everything but the recordings' ``pages``.
    """

    def do(job, *arguments, marker=None, step="run"):
        if marker is None or not Path(marker).exists():
            key = [Path(marker).stem] if marker else []
            getattr(import_module(f"eegspan.jobs.{job}"), step)(*arguments, *key)

    def do_steps(steps):
        for step in steps:
            if Path(step.marker).exists():
                continue
            do_steps(step.needs)
            rule = step.rule.removesuffix("_network")
            if rule in ("preprocess", "features", "recording_page"):
                recipe, dataset, recording = step.arguments
                do(rule, plan.recordings[dataset], recipe, recording, marker=step.marker)
            else:
                job, function = ("fit", "run_final") if rule == "final_fit" else (rule, "run")
                do(job, plan, *step.arguments, marker=step.marker, step=function)

    # Embedding TrueType takes half of a figure's time. The runs through Snakemake do embed it.
    quick_fonts = patch.dict("eegspan.report.figures.canvas._STYLE", {"pdf.fonttype": 3})
    with chdir(folder), quick_fonts if report else nullcontext():
        plan = Plan(json.loads(json.dumps(config, default=str)))
        for name, key in plan.simulations.items():
            do("simulate", plan, name, marker=plan.layout.simulation(name).marker(key))
        steps = Steps(plan)
        do_steps(steps.cleanings + steps.features)
        do("cohort.gather", plan, marker=plan.layout.cohort().marker(plan.cohort_key))
        do("summary", plan, marker=plan.layout.summary().marker(summary_key(plan)))
        for name in plan.study.norms:
            do("norm", plan, name, marker=plan.norm_marker(name))
            for job in ["norm_tables", "norm_figures"][: 1 + report]:
                do(job, plan, name)
        do_steps(steps.fits() + steps.predictions())
        for name in plan.models:
            for job in ["analysis_tables", "analysis_figures"][: 1 + report]:
                do(job, plan, name)
        if final or report:
            do_steps(steps.final_fits())
            do("catalogue", plan, marker=plan.layout.final().marker(catalogue_key(plan)))
        for topic, name in topics_of(plan) if report else ():
            do("topic", plan, topic.name, name)
        do_steps(page_steps(plan, quality_rows(plan)) if pages else ())
        for job in ["quality_table", "quality_figure", "report.write"][: 1 + 2 * report]:
            do(job, plan)
        return plan.layout.root.resolve()


def run_jobs_with_source(folder, config, checkout, report=False):
    """``run_jobs`` in a process of its own, on the source of another checkout."""
    code = f"from support.studies import run_jobs; run_jobs('.', {config!r}, {report})"
    failed, output = run_python(code, folder, [checkout / "src", CHECKOUT / "tests"])
    assert not failed, output[-4000:]
    return folder / config["results"]


def table(results, name):
    return pd.read_csv(results / "tables" / f"{name}.tsv", sep="\t", na_values="n/a", keep_default_na=False)


def metric(results, analysis, model, name):
    return table(results, f"{analysis}_metrics").set_index(["model", "metric"]).loc[model, name]


def table_bytes(results):
    tables = {path.name: path.read_bytes() for path in (results / "tables").iterdir()}
    assert "qc.tsv" in tables
    return tables


def stamps(results, stage):
    """When each finished job under ``stage`` (such as fits or features) ran, by its folder."""
    root = results / stage
    return {path.parent.relative_to(root).as_posix(): path.read_text() for path in root.rglob("*.done")}


def ran_since(results, stage, before):
    return {name for name, stamp in stamps(results, stage).items() if before.get(name) != stamp}


def edit_table(path, change):
    """``change`` alters a frame of text, indexed by participant, or returns a new one."""
    frame = pd.read_csv(path, sep="\t", dtype=str, keep_default_na=False, index_col="participant_id")
    changed = change(frame)
    (frame if changed is None else changed).to_csv(path, sep="\t")


def set_cell(path, participant, column, value):
    def change(frame):
        frame.loc[participant, column] = str(value)

    edit_table(path, change)


def assert_has_columns_of_10f5331(results, study):
    """Every table, column and figure that the study had then. The columns keep their order."""
    had = json.loads((CHECKOUT / "tests" / "upgrade" / "release_10f5331" / "outputs.json").read_text())[study]
    for name, line in had.items():
        assert (results / name).is_file(), name
        if columns := line and line.split("\t"):
            header = (results / name).read_text().partition("\n")[0].split("\t")
            assert [column for column in header if column in columns] == columns, name
