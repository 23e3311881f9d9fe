"""An analysis's scores by sex and by site."""

from eegspan.digest import derive_seed
from eegspan.evaluation.subgroups import subgroup_table
from eegspan.jobs.shared.floors import floor_predictions
from eegspan.jobs.shared.identities import values_of
from eegspan.jobs.shared.output import Output
from eegspan.plan.extras.scores import subgroup_columns
from eegspan.plan.study_plan import Plan
from eegspan.report.figures.score import draw_subgroups
from eegspan.report.tables import read_predictions


def run(plan: Plan, name: str, output: Output) -> None:
    analysis, predictions = plan.analysis(name), read_predictions(plan.layout.table(f"{name}_predictions"))
    floors = floor_predictions(plan, analysis)
    levels = {
        column: (values_of(analysis.cohort, predictions, column), values_of(analysis.cohort, floors, column))
        for column in subgroup_columns(plan, name)
    }
    table = subgroup_table(
        predictions, floors, levels, derive_seed(plan.study.seed, "bootstrap"), analysis.by_site
    )
    output.table("subgroups", table)
    draw_subgroups(output.figure("subgroups"), table, output.simulated)
