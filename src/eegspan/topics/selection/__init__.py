"""The features that an analysis's fits selected."""

from eegspan.topics.topic import Topic

TOPICS = [
    Topic(
        "selection",
        of="analysis",
        title="Selected features",
        applies=lambda plan, name: bool(plan.analysis(name).selecting_models),
        job=f"{__name__}.job",
        tables={
            "most_selected": "Each model's ten features that the most fits selected, with the share of fits "
            "that kept a feature and the share of their resamples in which it passed. ρ is "
            "its mean Spearman correlation with the target, or with the last of two classes; among more "
            "classes it has no sign."
        },
        anonymous=True,
        long_tables={
            "selected": "The same for every feature that any fit selected.",
            "stability": "The number of features kept and their stability, for each threshold.",
        },
        figures={
            "stability": "The number of features kept and their stability (nPOG: 0 by chance, 1 if all "
            "subsets of the training participants agree) against the threshold, as means over the fits. A "
            "dot marks the threshold that the median fit chose.",
            "selected": "Features that at least half of the fits selected. Orange ones rise with the target "
            "and blue ones fall, and an edge's width is its share of the fits times |ρ|. Fits share most of "
            "their people, so chance alone selects some: trust them only if the model beats the dummy.",
        },
    ),
]
