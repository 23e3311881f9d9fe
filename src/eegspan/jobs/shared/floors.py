"""What can be predicted without EEG, and with EEG beside the confounds."""

import numpy as np
import pandas as pd

from eegspan.jobs.shared.prediction_table import Outputs, Split, balanced_outputs, table_of
from eegspan.jobs.shared.stored_fits import as_columns, as_output, read_predictions, read_validation
from eegspan.models.confounds import design, learn_coding
from eegspan.models.registry import BASELINES
from eegspan.models.stacking import Both, least_squares, with_confounds
from eegspan.plan.analysis import AnalysisPlan
from eegspan.plan.study_plan import Plan


def floor_predictions(plan: Plan, own: AnalysisPlan) -> pd.DataFrame:
    """Predictions without EEG, of which one is the best for each metric.

    Medians suit the absolute error and means the squared one. Classes as they are suit accuracy, and
    balanced ones balanced accuracy.
    """
    outputs = {model: read_predictions(plan, own.name, model) for model in BASELINES}
    if own.classes:
        balanced = {model: balanced_outputs(own, model, fits) for model, fits in outputs.items()}
        both = [table_of(own, outputs).assign(model=lambda table: table["model"] + " as sampled")]
        return pd.concat([table_of(own, balanced, balanced=True), *both], ignore_index=True)
    outputs |= {"mean": {}, "least squares": {}}
    for split in own.splits.all():
        y = _training_targets(own, split)
        predicted = least_squares(_design(own, split), y).new
        outputs["least squares"][split] = {"predicted": predicted}
        outputs["mean"][split] = {"predicted": np.full_like(predicted, y.mean())}
    return table_of(own, outputs)


def added_predictions(plan: Plan, own: AnalysisPlan) -> pd.DataFrame:
    """The baselines, and every other model together with the confounds. Classes are always balanced."""
    outputs: dict[str, Outputs] = {model: read_predictions(plan, own.name, model) for model in own.models}
    for split in own.splits.all():
        y, columns = _training_targets(own, split), _design(own, split)
        classes = np.unique(y).tolist() if own.classes else []
        confounds, *others = (
            Both(read_validation(plan, own.name, model, *split), as_output(outputs[model][split], classes))
            for model in ("confounds", *_reading_eeg(own))
        )
        for model, alone in zip(_reading_eeg(own), others, strict=True):
            stacked = with_confounds(np.searchsorted(classes, y) if classes else y, columns, confounds, alone)
            outputs[model][split] = as_columns(stacked, classes)
    labelled = {
        own.models[model].label: balanced_outputs(own, model, fits) for model, fits in outputs.items()
    }
    return table_of(own, labelled, balanced=bool(own.classes))


def _reading_eeg(own: AnalysisPlan) -> list[str]:
    return [model for model in own.models if model not in BASELINES]


def _training_targets(own: AnalysisPlan, split: Split) -> np.ndarray:
    return np.array([own.targets[row] for row in own.fit("confounds", *split).train])


def _design(own: AnalysisPlan, split: Split) -> Both:
    train, new = (
        own.sample("confounds", rows) for rows in (own.fit("confounds", *split).train, own.to_predict(*split))
    )
    coding = learn_coding(train.covariates)
    return Both(*(design(coding, sample.covariates, len(sample)) for sample in (train, new)))
