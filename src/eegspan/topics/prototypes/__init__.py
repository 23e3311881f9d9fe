"""EVA-Net's prototypes, and everyone's distance from theirs."""

from eegspan.plan.study_plan import Plan
from eegspan.topics.topic import Topic


def with_prototypes(plan: Plan, analysis: str) -> list[str]:
    """The analysis's EVA-Nets that learn a trajectory along a numeric target."""
    models = plan.models[analysis].items()
    aligned = [model for model, spec in models if spec.name == "evanet" and spec.model.options.alignment]
    return [] if plan.analysis(analysis).classes else aligned


TOPICS = [
    Topic(
        "prototypes",
        of="analysis",
        title="Prototype alignment error",
        applies=lambda plan, analysis: bool(with_prototypes(plan, analysis)),
        job=f"{__name__}.job",
        tables={
            "alignment_tests": "Prototype alignment error (PAE) by group, against held-out participants of "
            "like age, sex and site: the difference of means, Hedges' g and the AUC. Beside the p of the "
            "means stand the p of the ranks and its false discovery rate q over all rows. Only those at ages "
            "and sites that both sides have are tested. Each model has its own scale."
        },
        long_tables={
            "alignment": "Everyone's PAE: the mean distance of their windows' codes from the prototype of "
            "their true value. Someone who is only scored gets the fits of a random held-out participant, so "
            "that both groups' scores are alike in their noise."
        },
        figures={
            "alignment_groups": "Prototype alignment error (PAE) by group: blue for the held out, "
            "orange for those only scored. Bars are means, not adjusted for age. Each model has its own "
            "scale.",
            "prototypes": "The latent space of each model's first fit, which is not comparable with another "
            "fit's. The line joins the prototypes over the training range, and each point is the mean code "
            "of someone whom that fit did not learn from. Distances off this plane are not shown.",
        },
        runs_networks=True,
    ),
]
