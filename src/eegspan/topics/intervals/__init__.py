"""How well prediction intervals hold."""

from eegspan.topics.topic import Topic

TOPICS = [
    Topic(
        "intervals",
        of="analysis",
        title="Prediction intervals",
        applies=lambda plan, name: not plan.analysis(name).classes,
        job=f"{__name__}.job",
        tables={
            "intervals": "Held-out participants by band of their true value: the share inside their 90% "
            "prediction interval, with its own 95% interval, and the median width. Intervals stay within "
            "the training range, so they miss anyone beyond it. confounds shows the width without EEG."
        },
        figures={
            "intervals": "Coverage and width of the 90% prediction intervals in each band of true values."
        },
    ),
]
