import re

import numpy as np
import pandas as pd
import pytest
from support.results import make_norm, make_predictions, make_quality

from eegspan.evaluation.added import added_table
from eegspan.evaluation.comparisons import comparisons_table
from eegspan.evaluation.metrics import metrics_table
from eegspan.report.answer import answer
from eegspan.report.deviations import deviation_summary
from eegspan.report.html import write_report
from eegspan.report.overview import AnalysisOverview, NormOverview, Overview
from eegspan.report.quality import flows
from eegspan.report.tables import write_tsv

pytestmark = pytest.mark.filterwarnings("error")
TAG = "<blink>"


def report(results, overview, qc):
    write_tsv(results / "tables" / "qc.tsv", qc.assign(oddness=None, odd_because=None))
    (results / "figures").mkdir()
    for name in ("quality", "a_scores", "a_predictions", "n_centiles", "n_deviations"):
        (results / "figures" / f"{name}.svg").write_text("<svg/>")
    write_report(results, overview, {})
    return (results / "report.html").read_text(encoding="utf-8")


def floors_of(predictions):
    return predictions.query("model in ['dummy', 'confounds']")


def test_report_opens_with_the_answer_and_keeps_text_as_text(tmp_path):
    predictions = make_predictions(["HC", TAG], skills={"dummy": 0, "confounds": 0, TAG: 5, "7": 0})
    tables = {
        "a_predictions": predictions,
        "a_metrics": metrics_table(predictions, 0),
        "a_comparisons": comparisons_table(predictions),
        "a_floors": pd.DataFrame({"metric": ["auc"], "floor": [0.5]}),
        "a_added": added_table(predictions, predictions, floors_of(predictions), 60, by_site=False),
        "n_z": make_norm([TAG])[2],
    }
    for name, table in tables.items():
        write_tsv(tmp_path / "tables" / f"{name}.tsv", table)
    analysis, norm = AnalysisOverview("a", TAG, TAG, by=TAG, notices=[TAG]), NormOverview("n", TAG, [TAG])
    qc, _ = make_quality(cause=TAG)
    page = report(
        tmp_path,
        Overview(TAG, True, 0, {TAG: TAG}, [TAG], [TAG], [analysis], [norm]),
        qc.assign(notes=TAG),
    )
    assert TAG not in page
    assert page.index("Simulated data") < page.index("Yes: &lt;blink&gt; beat both") < page.index("<table")
    for words in (
        "flatters",
        "positive class is &lt;blink&gt;",
        "Fp1, T7",
        "eye blink",
        "left out of an analysis",
    ):
        assert words in page
    assert page.count("<script") == 1
    assert all(link.startswith(("#", "data:")) for link in re.findall(r'(?:src|href)="([^"]*)', page))


def answer_for(predictions, metric, stacked=None, by_site=False, floors=None):
    stacked, floors = predictions if stacked is None else stacked, predictions if floors is None else floors
    added = added_table(predictions, stacked, floors_of(floors), None, by_site)
    comparisons = comparisons_table(predictions, by_site=by_site)
    return answer(metric, metrics_table(predictions, 0), comparisons, added)


@pytest.mark.parametrize(("classes", "metric"), [(None, "mae"), (["a", "b"], "balanced_accuracy")])
@pytest.mark.parametrize(("confounds", "model", "wins"), [(0, 5, True), (5, 0, False), (5, 5, False)])
def test_a_model_must_be_surely_better_than_both_floors(classes, metric, confounds, model, wins):
    predictions = make_predictions(classes, n=200, skills={"dummy": 0, "confounds": confounds, "m": model})
    found = answer_for(predictions, metric)
    assert found.beats_floors == found.headline.startswith("Yes") == wins
    if confounds != model:
        assert ("better by" if wins else "worse by") in found.details[2]


def test_beating_baselines_that_are_not_the_best_guess_is_no_yes():
    predictions = make_predictions(["a", "b"], n=200, skills={"dummy": -5, "confounds": -5, "m": 0})
    found = answer_for(predictions, "balanced_accuracy", floors=predictions.assign(predicted="a"))
    assert not found.beats_floors
    assert "not shown to beat the best guess" in found.details[-2]
    assert "Against dummy (0.50)" in found.details[-1]


def test_a_model_that_loses_alone_can_add_to_the_confounds():
    alone, stacked = (make_predictions(n=200, skills={"dummy": 0, "confounds": 1, "m": m}) for m in (0.3, 5))
    found = answer_for(alone, "mae", stacked)
    assert found.beats_floors
    assert (
        "together with the confounds" in found.headline
        and "Alone, every model scored worse" in found.headline
    )


def test_answers_without_a_test_or_a_model():
    assert "cannot be told" in answer_for(make_predictions(folds=1, repeats=1), "mae", by_site=True).headline
    assert "no model" in answer_for(make_predictions(skills={"dummy": 0, "confounds": 0}), "mae").headline


def test_the_flow_accounts_for_every_row():
    qc, _ = make_quality(100, recipes=("standard", None))
    qc["cause"] = qc["participant_id"]
    for steps in flows(qc).values():
        assert [step.count for step in steps] == [100, 1, 1, 1, 1, 1, 1, 4, 90, 10, 80]
    assert len(flows(qc)) == 2


def test_visits_count_once_in_the_deviations():
    z = pd.DataFrame(
        {"dataset": "d", "participant_id": list("aaab"), "session": list("1231"), "role": "scored"}
        | {"f": [3.0, 3, 3, -1], "g": np.nan}
    )
    assert list(deviation_summary(z).iloc[0]) == ["Scored", 2, 1, 2, 50]
