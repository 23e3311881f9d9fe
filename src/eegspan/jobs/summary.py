"""Start the last steps afresh whenever anything in the study has changed."""

from eegspan.outputs.files import all_outputs, relative, topic_outputs
from eegspan.outputs.keys import summary_key
from eegspan.outputs.pages import remove_orphans
from eegspan.plan.keys import require_key
from eegspan.plan.study_plan import Plan
from eegspan.results.quality import quality_rows


def run(plan: Plan, key: str) -> None:
    """Remove the tables and figures of the last run, so that none can outlive the study that it describes."""
    key = require_key(summary_key(plan), key)
    job_output, root = plan.layout.summary(), plan.layout.root
    job_output.reopen()
    outputs = relative(plan.layout, all_outputs(plan) + topic_outputs(plan))
    given_back = {path.resolve() for own in plan.study.analyses.values() if (path := own.cv.assignments)}
    for name in {*outputs, *(job_output.last_record() or {}).get("outputs", ())}:
        if (root / name).resolve() not in given_back:
            (root / name).unlink(missing_ok=True)
    remove_orphans(plan, quality_rows(plan))
    job_output.finish(key, {"outputs": outputs})
