"""Every pair of an analysis's models, by two tests."""

from eegspan.evaluation.pairwise import with_mann_whitney
from eegspan.jobs.shared.output import Output
from eegspan.plan.study_plan import Plan
from eegspan.report.figures.score import draw_pairwise
from eegspan.report.tables import read_predictions, read_tsv


def run(plan: Plan, name: str, output: Output) -> None:
    predictions = read_predictions(plan.layout.table(f"{name}_predictions"))
    comparisons = read_tsv(plan.layout.table(f"{name}_comparisons"))
    table = with_mann_whitney(comparisons, predictions, plan.analysis(name).n_people)
    output.table("pairwise", table)
    draw_pairwise(output.figure("pairwise"), table, output.simulated)
