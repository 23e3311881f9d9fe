"""An analysis's scores by sex and by site."""

from collections.abc import Mapping, Sequence

import pandas as pd

from eegspan.digest import derive_seed
from eegspan.evaluation.predictions import held_out
from eegspan.evaluation.subgroups import brief_scores, floor_scores
from eegspan.plan.study_plan import Plan
from eegspan.report.tables import read_predictions
from eegspan.results.floors import floor_predictions
from eegspan.results.participants import values_of
from eegspan.topics.output import TopicOutput
from eegspan.topics.subgroups.figures import draw_subgroups


def run(plan: Plan, name: str, output: TopicOutput) -> None:
    analysis, predictions = plan.analysis(name), read_predictions(plan.layout.table(f"{name}_predictions"))
    floors = floor_predictions(plan, analysis)
    levels = {
        column: (values_of(analysis.cohort, predictions, column), values_of(analysis.cohort, floors, column))
        for column in analysis.subgroup_columns
    }
    table = subgroup_table(
        predictions, floors, levels, derive_seed(plan.study.seed, "bootstrap"), analysis.by_site
    )
    output.table("subgroups", table)
    draw_subgroups(output.figure("subgroups"), table, output.simulated)


def subgroup_table(
    predictions: pd.DataFrame,
    floors: pd.DataFrame,
    levels: Mapping[str, tuple[Sequence[object], Sequence[object]]],
    seed: int,
    by_site: bool = False,
) -> pd.DataFrame:
    """``levels`` has, for each column to split by, its value in each row of ``predictions`` and ``floors``.

    The columns are ``by level n model``, the ``brief_scores`` and their floors.
    """
    table = []
    for column, (values, floor_values) in levels.items():
        without_eeg = dict(list(floors.groupby(pd.Series(floor_values))))
        for level, members in predictions.groupby(pd.Series(values)):
            if not (by_model := held_out(members)):
                continue
            floor = floor_scores(without_eeg[level])
            for model, rows in by_model.items():
                who = {"by": column, "level": level, "n": rows["person"].nunique(), "model": model}
                gap = {"mean_gap": rows["gap"].mean()} if "gap" in rows else {}
                table.append(who | brief_scores(rows, seed, by_site) | gap | floor)
    frame = pd.DataFrame(table)
    if "auc" in frame:  # the order that this table has always had
        frame.insert(frame.columns.get_loc("auc"), "accuracy", frame.pop("accuracy"))
    return frame
