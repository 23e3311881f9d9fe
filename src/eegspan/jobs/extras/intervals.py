"""The coverage and width of each model's prediction intervals, by band of the true value."""

from eegspan.digest import derive_seed
from eegspan.evaluation.coverage import coverage_table
from eegspan.evaluation.predictions import FLOORS
from eegspan.jobs.shared.output import Output
from eegspan.plan.study_plan import Plan
from eegspan.report.figures.score import draw_interval_coverage
from eegspan.report.tables import read_predictions


def run(plan: Plan, name: str, output: Output) -> None:
    analysis, predictions = plan.analysis(name), read_predictions(plan.layout.table(f"{name}_predictions"))
    seed = derive_seed(plan.study.seed, "bootstrap")
    # The dummy's interval is the whole range, which `confounds` seldom narrows: one floor is enough.
    table = coverage_table(predictions[predictions["model"] != FLOORS[0]], seed, analysis.by_site)
    output.table("intervals", table)
    draw_interval_coverage(output.figure("intervals"), table, analysis.options.target, output.simulated)
