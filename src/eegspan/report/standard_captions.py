"""The caption of each table and figure that every analysis, norm or study gets. Topics declare their own."""

ANALYSIS_TABLES = {
    "metrics": "Each model's scores: the mean and SD over folds, and pooled over the held-out participants "
    "with a 95% interval. dummy and confounds are baselines that read no EEG.",
    "floors": "The best pooled score without EEG on each metric.",
    "comparisons": "Each pair of models by the corrected resampled t-test. q is p adjusted for the false "
    "discovery rate over all pairs.",
    "added": "What EEG adds: each model together with the confounds, against the best guess without EEG.",
}
ANALYSIS_FIGURES = {
    "scores": "Each model's score over all held-out participants, with its 95% interval. The lines mark the "
    "two baselines.",
    "predictions": "Predicted against true values, averaged over repeats. Classes are counted among "
    "the held-out participants; for numbers, each dot is a participant whose true value is known.",
}
NORM_TABLES = {"centiles": "Each feature's 5th, 25th, 50th, 75th and 95th centile at each age."}
NORM_FIGURES = {
    "centiles": "Centiles of the reference over age, with the participants. Values are those after ComBat "
    "if the norm harmonises sites.",
    "deviations": "Deviations from the norm. Features picked for deviating most look further out than they "
    "are: this is no test.",
}
QUALITY_FIGURE = (
    "Counts from found to analysed and, for recordings, their usable length and their spectra before and "
    "after preprocessing."
)
FEWEST_TO_DESCRIBE = 3
DEMOGRAPHICS = (
    "Participants with usable data, by data set and group. Age is that of the first session, and n is given "
    f"where not everyone's is known. Fewer than {FEWEST_TO_DESCRIBE} people are counted but not described."
)
FLOW = "From what was found to what was analysed. A count is of recordings, rows of a table or visits."
REPORT = "Start here: whether any model beat the baselines, the warnings, and every table and figure."
