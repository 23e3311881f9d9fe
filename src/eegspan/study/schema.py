"""The study file's keys and their types."""

from typing import Annotated, Any, Literal, Self

from pydantic import Field, PlainValidator, field_validator, model_validator

from eegspan.features.registry import FeatureOptions
from eegspan.options import Options
from eegspan.study.datasets import AnyDataset, UserPath
from eegspan.study.model_choice import ModelChoice, choose_model, expand_models
from eegspan.study.norm import Norm
from eegspan.study.values import AnyRecipe, Column, Filter, Levels, Name, Section, Text, Texts

FEWEST_TO_CALIBRATE = 3


class CrossValidation(Options):
    """How participants are split: into `folds`, by `test_share`, `by` a column, or by `assignments`."""

    folds: int = Field(5, ge=2, description="Folds, stratified by class.")
    repeats: int = Field(1, ge=1, le=1000, description="Times to split anew.")
    test_share: float | None = Field(
        None, gt=0, lt=1, description="Hold out this share at random in each repeat, in place of `folds`."
    )
    within: Column | None = Field(
        None, description="A column, such as `site`: each of its values is cross-validated on its own."
    )
    by: Column | None = Field(None, description="A column, such as `site`: each of its values is a fold.")
    assignments: UserPath | None = Field(
        None,
        description="A table like `<analysis>_folds.tsv`. People who are not in it join the smallest fold.",
    )

    @model_validator(mode="after")
    def _one_way(self) -> Self:
        given = {key for key in self.model_fields_set if getattr(self, key) is not None}
        ways = [{"folds", "repeats", "within"}, {"test_share", "repeats"}, {"by"}, {"assignments", "within"}]
        if not any(given <= way for way in ways):
            raise ValueError(
                f"{' and '.join(sorted(given))} do not go together: give only one of `folds`, `test_share`, "
                "`by` and `assignments`"
            )
        return self


class Analysis(Section):
    """Models that predict one column, all on the same folds."""

    target: Column = Field(description="The participants' column to predict.")
    problem: Literal["classification", "regression"] | None = Field(
        None, description="Default: text classifies and numbers regress. Set it for classes coded as numbers."
    )
    classes: Levels | None = Field(
        None, description="The classes to tell apart, as `[A, C]`. Other people are left out. Default: all."
    )
    balance: bool = Field(
        True,
        description="Rescale class probabilities as if all classes were equally common in training, so that "
        "a rare class is predicted too. `dummy` then scores exactly chance.",
    )
    permutations: int = Field(
        0,
        ge=0,
        le=10000,
        description="Refits on shuffled classes, to test against chance. Not of networks.",
    )
    importance: Literal["quick", "full", "none"] = Field(
        "quick",
        description="Which bands, channels and regions each model needs. `quick` leaves out networks and "
        "samples a large cohort, `full` does neither, and `none` turns it off. It refits nothing.",
    )
    learning_curve: bool = Field(
        False,
        description="Refit every model on 1/8, 1/4, 1/2 and 3/4 of each fold's training participants, to "
        "show whether more would help.",
    )
    train_on: Filter = Field(
        {}, description="Who is cross-validated, as `{group: [C]}`. Everyone else is only scored."
    )
    cv: CrossValidation = Field(
        default_factory=lambda: CrossValidation.model_validate({}), description="The folds."
    )
    test_on: Texts = Field(
        [],
        description="Data sets for external validation. They are never trained on, and are predicted by the "
        "fit on everyone else.",
    )
    calibrate: Literal["mean"] | int | None = Field(
        None,
        description="Tell the models and the floors about each site that `cv.by` or `test_on` holds out: its "
        "`mean` target, or that of this many of its participants, who are then not scored. For numbers only.",
    )
    gap_correction: Literal["linear", "gam"] = Field(
        "gam",
        description="For the target `age`: the curve of gap over age that `gap_corrected` is free of. "
        "`gam` is a penalised spline, and `linear` a line.",
    )
    models: dict[Text, Annotated[ModelChoice, PlainValidator(choose_model)]] = Field(
        {},
        validate_default=True,
        description="Each model's options under its label. `model` names it, and defaults to the label. "
        "`dummy` and `confounds` are always added.",
    )

    _expand = field_validator("models", mode="before")(expand_models)

    @field_validator("test_on")
    @classmethod
    def _each_once(cls, names: list[str]) -> list[str]:
        return sorted(set(names))

    @field_validator("calibrate", mode="before")
    @classmethod
    def _mean_or_count(cls, given: Any) -> Any:
        if given not in (None, "mean") and not (type(given) is int and given >= FEWEST_TO_CALIBRATE):
            raise ValueError(f"give `mean`, or a number of controls per site from {FEWEST_TO_CALIBRATE} up")
        return given

    @model_validator(mode="after")
    def _can_calibrate(self) -> Self:
        if self.calibrate and not (self.cv.by or self.test_on):
            raise ValueError("`calibrate` is for held-out sites, so it needs `cv: {by: site}` or `test_on`")
        for label, choice in self.models.items() if self.calibrate else ():
            if any(getattr(choice.model.options, option, None) for option in ("harmonize", "norm")):
                raise ValueError(
                    "`calibrate` removes each site's mean, which ComBat and norms need. Remove `harmonize` "
                    f"and `norm` from {label}, or give that model an analysis of its own"
                )
        return self

    @model_validator(mode="after")
    def _classes_classify(self) -> Self:
        if self.classes and self.problem == "regression":
            raise ValueError("`classes` and `problem: regression` do not go together")
        return self

    @property
    def chosen(self) -> dict[str, list[str]]:
        """The filter for the people of ``classes``."""
        return {self.target: self.classes} if self.classes else {}

    def columns(self) -> list[str]:
        return [self.target, *self.train_on, *filter(None, [self.cv.by, self.cv.within])]


class Study(Options):
    """What to read, what to compute, and where to put it."""

    results: UserPath = Field(
        description="The folder for all output. Paths are relative to the working directory."
    )
    seed: int = Field(0, description="Decides folds, fits and intervals.")
    datasets: dict[Name, AnyDataset] = Field(
        min_length=1, description="Data sets by name. Several are pooled."
    )
    preprocessing: AnyRecipe = Field(
        default="standard",
        validate_default=True,
        description="A recipe's name, or `{recipe: <name>, <option>: …}`.",
    )
    features: FeatureOptions = Field(default_factory=FeatureOptions, description="Bands and frequencies.")
    inputs: Texts = Field(
        [],
        description="Array inputs to compute for `eegspan export`, such as `[bandpower, psi]`, besides those "
        "that norms and models read.",
    )
    norms: dict[Name, Norm] = Field({}, description="Normative models by name.")
    analyses: dict[Name, Analysis] = Field({}, description="Predictions by name.")

    @model_validator(mode="after")
    def _asks_for_something(self) -> Self:
        if not (self.inputs or self.norms or self.analyses):
            raise ValueError("needs `norms` or `analyses`, or a list of `inputs`")
        for names in (self.datasets, self.norms, self.analyses):
            if len({name.lower() for name in names}) < len(names):
                raise ValueError(f"two of {', '.join(names)} differ only in letter case; rename one")
        return self

    def columns(self) -> set[str]:
        """The participants' columns that the study names."""
        named = {column for norm in self.norms.values() for column in norm.columns()}
        for analysis in self.analyses.values():
            named.update(analysis.columns())
        return named
