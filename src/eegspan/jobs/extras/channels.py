"""Apply each channel's own stored fits to the participants that they did not learn from."""

from collections import defaultdict

import pandas as pd

from eegspan.digest import derive_seed
from eegspan.evaluation.channels import level_floors, level_scores
from eegspan.evaluation.predictions import held_out
from eegspan.evaluation.subgroups import brief_scores, floor_scores, shown_metrics
from eegspan.jobs.shared.floors import floor_predictions
from eegspan.jobs.shared.identities import values_of
from eegspan.jobs.shared.output import Output
from eegspan.jobs.shared.prediction_table import table_of
from eegspan.jobs.shared.stored_fits import read_fit
from eegspan.models.fitting import predict_columns
from eegspan.models.shared.channel_model import single_channels
from eegspan.plan.analysis import AnalysisPlan, Outputs
from eegspan.plan.extras.channels import per_channel_models
from eegspan.plan.extras.scores import subgroup_columns
from eegspan.plan.study_plan import Plan
from eegspan.report.figures.channel import draw_channels, draw_maps


def run(plan: Plan, name: str, output: Output) -> None:
    analysis, seed = plan.analysis(name), derive_seed(plan.study.seed, "bootstrap")
    floors = floor_predictions(plan, analysis)
    floor, metrics = floor_scores(floors), shown_metrics(floors)
    by_column = {
        column: level_floors(floors, values_of(analysis.cohort, floors, column))
        for column in subgroup_columns(plan, name)
    }
    overall, by_level = [], []
    for model in per_channel_models(plan, name):
        label, predictions = analysis.models[model].label, _by_channel(plan, analysis, model)
        for channel, rows in held_out(predictions).items():
            overall.append(
                {"model": label, "channel": channel} | brief_scores(rows, seed, analysis.by_site) | floor
            )
        for column, of_levels in by_column.items():
            scores = level_scores(predictions, values_of(analysis.cohort, predictions, column))
            by_level.append(
                scores.assign(channel=scores["model"], model=label, by=column).join(of_levels, "level")
            )
    table, columns = pd.DataFrame(overall), ["model", "channel", "by", "level", "n", *metrics, *floor]
    subgroups = pd.concat(by_level)[columns] if by_level else pd.DataFrame(columns=columns)
    output.table("channels", table)
    output.table("channels_subgroups", subgroups)
    draw_channels(output.figure("channels"), table, metrics[:2], output.simulated)
    mapped = metrics[0] if analysis.classes else "r2"
    draw_maps(output.figure("scalp"), table, subgroups.query("by == 'sex'"), mapped, output.simulated)


def _by_channel(plan: Plan, analysis: AnalysisPlan, model: str) -> pd.DataFrame:
    """A table like the analysis's predictions, with channels for models."""
    outputs: dict[str, Outputs] = defaultdict(dict)
    for split in analysis.splits.all():
        state, sample = (
            read_fit(plan, analysis.name, model, *split),
            analysis.sample(model, analysis.to_predict(*split)),
        )
        for channel, learned in single_channels(state["learned"]).items():
            columns = predict_columns(analysis.models[model].model, {**state, "learned": learned}, sample)
            # The interval is that of the mean over channels.
            outputs[channel][split] = {key: columns[key] for key in columns if key not in ("lower", "upper")}
    outputs = {channel: analysis.balanced(model, fits) for channel, fits in outputs.items()}
    return table_of(analysis, outputs)
