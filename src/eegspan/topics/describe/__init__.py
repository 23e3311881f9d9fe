"""The EEG itself: each group's spectra, band power and connectivity, and what differs between groups."""

from eegspan.features.connectivity import Connectivity
from eegspan.features.registry import ARRAY_INPUTS
from eegspan.plan.study_plan import Plan
from eegspan.study.specs import InputSpec, datasets_of
from eegspan.topics.topic import Topic


def described_datasets(plan: Plan, name: str) -> list[str]:
    """Of the analysis, or in a study without any, the data set of that name."""
    if not (analysis := plan.study.analyses.get(name)):
        return [name]
    return [
        own for own in datasets_of(plan.study, analysis, f"analyses.{name}") if own not in analysis.test_on
    ]


def inputs_at_hand(plan: Plan, name: str) -> list[InputSpec]:
    """What the study computes of all those data sets, with what the analysis's own recipe cleaned first."""
    analysis = plan.study.analyses.get(name)
    recipe = (analysis and analysis.preprocessing) or plan.study.preprocessing
    read = [spec.input.recipe for spec in plan.models.get(name, {}).values() if spec.input] or [recipe]
    first, *others = (plan.inputs[own] for own in described_datasets(plan, name))
    shared = [item for item in first if item.name != "features" and all(item in own for own in others)]
    return sorted(shared, key=lambda item: (item.recipe not in read, item.recipe != recipe))


def connectivity_inputs(plan: Plan, name: str) -> list[InputSpec]:
    """Each measure once."""
    found: dict[str, InputSpec] = {}
    for item in inputs_at_hand(plan, name):
        if isinstance(ARRAY_INPUTS.get(item.name), Connectivity):
            found.setdefault(item.name, item)
    return list(found.values())


_AS_THEY_ARE = "Each person counts once in a group, and nothing is adjusted for age, sex or site."
_SPECTRA = f"Mean spectra over all channels, with 95% intervals. {_AS_THEY_ARE}"
_POWER = f"Geometric mean of the power in each band, and of its share of all bands. {_AS_THEY_ARE}"
_CONNECTIVITY = (
    "Mean connectivity of each pair of channels; columns are in the order of the rows, which run from "
    f"front to back on the left, the midline and the right where positions are known. {_AS_THEY_ARE}"
)
_MEANS = "Each group's mean and its 95% interval, by band and channel"
_GIVEN = "adjusted for those of age, sex and site that are known and vary, other than the target itself"
_MARKS = "White dots mark p < 0.05 by resampling, corrected for all contrasts, bands and channels."
_SUMMARY = (
    "The effect and its p are of all channels together. The 95% interval is not corrected; every p is, by "
    "resampling, for all contrasts, bands and channels. Lower and higher count the channels with p < 0.05, "
    "and the peak is the channel with the largest t."
)
_POWER_MEANS = {"power_means": f"{_MEANS}, and by frequency."}
_CONNECTIVITY_MEANS = {"connectivity_means": f"{_MEANS} or pair of channels."}

TOPICS = [
    Topic(
        "describe",
        of="analysis",
        title="Spectra and band power",
        applies=lambda plan, name: bool(inputs_at_hand(plan, name)),
        job=f"{__name__}.power",
        descriptive=True,
        figures={
            "mean_spectra": f"{_SPECTRA} Beside them, differences between groups or correlations with the "
            f"target, {_GIVEN}. Bars mark corrected p < 0.05.",
            "power_maps": _POWER,
            "power_contrast_maps": f"Differences in band power, or its correlation with the target, "
            f"{_GIVEN}. {_MARKS}",
        },
        tables={
            "power_contrasts": f"Differences in band power (dB), or its correlation with the target (r), "
            f"{_GIVEN}. {_SUMMARY}"
        },
        anonymous=True,
        long_tables={**_POWER_MEANS, "power_tests": "Each contrast at every band, channel and frequency."},
    ),
    Topic(
        "describe_connectivity",
        of="analysis",
        title="Connectivity",
        applies=lambda plan, name: bool(connectivity_inputs(plan, name)),
        job=f"{__name__}.connectivity",
        descriptive=True,
        figures={
            "connectivity_matrices": _CONNECTIVITY,
            "connectivity_contrast_maps": "Differences in each channel's mean connectivity with the others, "
            f"or its correlation with the target, {_GIVEN}. {_MARKS}",
        },
        tables={
            "connectivity_contrasts": "Differences in mean connectivity, or its correlation with the target "
            f"(r), {_GIVEN}. {_SUMMARY}"
        },
        anonymous=True,
        long_tables={**_CONNECTIVITY_MEANS, "connectivity_tests": "Each contrast at every band and channel."},
    ),
    Topic(
        "describe_dataset",
        of="dataset",
        title="Spectra and band power",
        applies=lambda plan, name: not plan.study.analyses and bool(inputs_at_hand(plan, name)),
        job=f"{__name__}.power",
        descriptive=True,
        figures={"mean_spectra": _SPECTRA, "power_maps": _POWER},
        anonymous=True,
        long_tables=_POWER_MEANS,
    ),
    Topic(
        "describe_dataset_connectivity",
        of="dataset",
        title="Connectivity",
        applies=lambda plan, name: not plan.study.analyses and bool(connectivity_inputs(plan, name)),
        job=f"{__name__}.connectivity",
        descriptive=True,
        figures={"connectivity_matrices": _CONNECTIVITY},
        anonymous=True,
        long_tables=_CONNECTIVITY_MEANS,
    ),
]
