"""A classification class by class."""

from eegspan.topics.topic import Topic

TOPICS = [
    Topic(
        "classes",
        of="analysis",
        title="Class by class",
        applies=lambda plan, name: bool(plan.analysis(name).classes),
        job=f"{__name__}.job",
        tables={
            "confusion": "Held-out participants of each class by what they were taken for, per repeat, and "
            "that class's scores against all others.",
            "brier": "Brier score, summed over classes (lower is better), with its 95% interval. "
            "No signal is the score of always stating the classes' shares. In a balanced analysis, classes "
            "weigh equally.",
        },
        figures={
            "roc": "ROC curves of each class against all others, averaged over repeats.",
            "probabilities": "Calibration: how often a class was the true one, in bins of its predicted "
            "probability. With few participants a point may lie 0.25 from the diagonal by chance.",
        },
    ),
]
