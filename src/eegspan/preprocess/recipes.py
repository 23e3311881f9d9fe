"""The options of each cleaning recipe. Imports nothing numerical."""

from typing import Annotated, ClassVar, Literal, Self

from pydantic import Field, field_validator, model_validator

from eegspan.options import Options

_Reference = Annotated[
    Literal["average", "recorded"],
    Field(
        description="`recorded` keeps the file's reference, which may differ from one data set to the next."
    ),
]


class Recipe(Options):
    """What all recipes share."""

    module: ClassVar[str]
    """Holds the recipe's ``apply(recording, recipe, seed, quality)``."""
    seeded: ClassVar[bool] = False
    """Whether the study's seed changes the output."""

    recipe: str = Field(description="The recipe's name.")
    channels: Literal["auto", "all"] | tuple[str, ...] = Field(
        "auto",
        description="`auto`: the 19 sites of the 10-20 system if the cap covers them, else the cap's own "
        "channels (under `normative`, its 32 sites). `all`: the cap's own. Or a list of names.",
    )
    min_seconds: float = Field(20, gt=0, description="A recording with less usable signal is excluded.")
    max_bad_share: float = Field(
        0.25,
        ge=0,
        le=0.5,
        description="A recording with a larger share of bad or missing channels is excluded.",
    )

    @field_validator("channels", mode="before")
    @classmethod
    def _check_channels(cls, given: object) -> object:
        if given in ("auto", "all"):
            return given
        if not isinstance(given, list | tuple) or not all(isinstance(name, str) for name in given):
            raise ValueError("give auto, all or a list of names such as [Fz, Cz, Pz]")
        if len({name.lower() for name in given}) < max(len(given), 2):
            raise ValueError("list at least two channels, and each only once")
        return given


class Standard(Recipe):
    """Filters, bad channels interpolated, average reference, bad stretches marked."""

    module = "eegspan.preprocess.standard"

    recipe: Literal["standard"] = Field("standard", description="The recipe's name.")
    highpass: float = Field(0.5, ge=0.1, le=4, description="Lower edge of the pass band, in Hz.")
    lowpass: float = Field(
        70, ge=20, le=100, description="Upper edge of the pass band, in Hz, where the rate allows it."
    )


class Minimal(Recipe):
    """The MIF paper's: 0.5-55 Hz, 128 Hz, and one segment drawn at random."""

    module = "eegspan.preprocess.minimal"
    seeded = True

    recipe: Literal["minimal"] = Field("minimal", description="The recipe's name.")
    seconds: float = Field(32, ge=2, description="Length of the segment.")
    reference: _Reference = "average"

    @model_validator(mode="after")
    def _check_length(self) -> Self:
        if self.seconds < self.min_seconds:
            raise ValueError(
                f"a segment of {self.seconds:g} seconds is below min_seconds ({self.min_seconds:g}), so "
                "every recording would be excluded. Lower min_seconds too."
            )
        return self


class Evanet(Recipe):
    """The EVA-Net paper's: 0.5-45 Hz, FastICA against the frontal channels, large epochs rejected."""

    module = "eegspan.preprocess.evanet"

    recipe: Literal["evanet"] = Field("evanet", description="The recipe's name.")
    max_microvolts: float = Field(
        150, gt=0, description="A 4 s epoch with a larger peak-to-peak amplitude is rejected."
    )


class Normative(Recipe):
    """After Dong et al. (2025): quality check, 1-60 Hz, ICA with ICLabel, REST on a common montage."""

    module = "eegspan.preprocess.normative"

    recipe: Literal["normative"] = Field("normative", description="The recipe's name.")


class AlreadyClean(Recipe):
    """Filters nothing: chooses the channels and reference, and interpolates flat or missing channels."""

    module = "eegspan.preprocess.already_clean"

    recipe: Literal["none"] = Field("none", description="The recipe's name.")
    reference: _Reference = "average"


RECIPES: dict[str, type[Recipe]] = {
    "standard": Standard,
    "minimal": Minimal,
    "evanet": Evanet,
    "normative": Normative,
    "none": AlreadyClean,
}
