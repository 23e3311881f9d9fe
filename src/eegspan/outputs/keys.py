"""The keys of the cheap last steps, which follow any change in the study."""

from eegspan.identity.methods import TABLES
from eegspan.plan.keys import Key
from eegspan.plan.study_plan import Plan
from eegspan.topics.registry import topics_of


def summary_key(plan: Plan) -> Key:
    """Of the tables, the figures and the report."""
    results = [plan.norm(name).key for name in plan.study.norms]
    for name, models in plan.models.items():
        results += [plan.analysis(name).prediction_key(model) for model in models]
    parts = {"study": [plan.cohort_key, repr(plan.config)], "results": results}
    return Key(parts, [TABLES, *(topic.method for topic, _ in topics_of(plan))])


def catalogue_key(plan: Plan) -> Key:
    fits = [
        plan.analysis(name).final_fit(model).key for name, models in plan.models.items() for model in models
    ]
    return Key({"study": summary_key(plan), "fits": fits}, [])
