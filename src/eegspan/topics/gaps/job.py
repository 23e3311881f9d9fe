"""Brain-age gaps of those only scored, against those of the held-out participants."""

from eegspan.evaluation.groups import group_tests
from eegspan.evaluation.predictions import FLOORS
from eegspan.plan.study_plan import Plan
from eegspan.report.figures.group import draw_violins
from eegspan.report.tables import read_predictions
from eegspan.results.groups import scores_by_person
from eegspan.topics.output import TopicOutput

_UNTESTED = {"gap": "Not tested: the raw gap depends on age."}


def run(plan: Plan, name: str, output: TopicOutput) -> None:
    analysis, predictions = plan.analysis(name), read_predictions(plan.layout.table(f"{name}_predictions"))
    scores = scores_by_person(analysis, predictions, ["gap", "gap_corrected"])
    # A baseline's corrected gap is only the small difference between folds, which a test would take for real.
    scores = scores[~scores["model"].isin(FLOORS) | (scores["model"] == "dummy") & (scores["score"] == "gap")]
    order = {model: index for index, model in enumerate(predictions["model"].unique())}
    scores = scores.sort_values("model", key=lambda models: models.map(order), kind="stable")
    output.table("gaps", group_tests(scores, _UNTESTED).drop(columns="p_welch"))
    draw_violins(output.figure("gaps"), scores, output.simulated)
