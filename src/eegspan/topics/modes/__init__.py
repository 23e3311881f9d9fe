"""An example of the MIF modes that networks read."""

from eegspan.features.modes import MODE_INPUTS
from eegspan.plan.study_plan import Plan
from eegspan.topics.topic import Topic


def reading_modes(plan: Plan, analysis: str) -> list[str]:
    models = plan.models[analysis].items()
    return [model for model, spec in models if spec.input and spec.input.name in MODE_INPUTS]


TOPICS = [
    Topic(
        "modes",
        of="analysis",
        title="MIF modes",
        applies=lambda plan, analysis: bool(reading_modes(plan, analysis)),
        job=f"{__name__}.job",
        figures={
            "modes": "The first seconds of one participant's cleaned signal and of its six modes, in SDs of "
            "the signal. Each row has its own scale: its label gives the distance between two channels.",
            "mode_spectra": "Power spectra of the same signal (grey) and modes, from up to 32 s. Titles give "
            "each mode's spectral centroid and its power as a share of the signal's, in the channels shown.",
        },
        reads_derivatives=True,
    ),
]
