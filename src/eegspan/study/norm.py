"""A block under the study file's ``norms``."""

from typing import Self

from pydantic import Field, field_validator, model_validator

from eegspan.errors import suggest
from eegspan.norms.options import FAMILIES, AdjustmentOptions
from eegspan.study.values import Columns, Filter, Section, Text, Texts

MOST_CHARTS = 12


class Norm(Section):
    """Curves over age for every feature of an input, and each person's deviation from them."""

    input: str | None = Field(None, description="The features. Default: `psi`, or what a table holds.")
    family: str = Field("gam", description=f"The distribution at each age: {', '.join(FAMILIES)}.")
    reference: Filter = Field({}, description="Who defines the norm, as `{group: [C]}`. Default: everyone.")
    covariates: Columns = Field(
        [], description="Columns besides age that move the norm, such as `[sex]`. ComBat keeps their effects."
    )
    harmonize: bool = Field(
        False, description="Remove site effects first, with ComBat fitted on `reference`."
    )
    reference_site: Text | None = Field(
        None, description="The site to which ComBat brings the others. Default: their average."
    )
    new_sites: Texts = Field(
        [], description="Sites whose members of `reference` calibrate their own site, and change no curve."
    )
    folds: int = Field(5, ge=2, description="Folds for the out-of-fold scores of the reference group.")
    charts: Texts = Field(
        [],
        max_length=MOST_CHARTS,
        description=f"The features to draw, as the z table names them. Default: {MOST_CHARTS} evenly spaced.",
    )
    subsamples: int = Field(
        3, ge=0, le=1000, description="Draws of each size in the check of sample size; 0 skips the check."
    )

    @field_validator("family")
    @classmethod
    def _known_family(cls, family: str) -> str:
        if family not in FAMILIES:
            raise ValueError(f"unknown family '{family}'. {suggest(family, FAMILIES)}")
        return family

    @model_validator(mode="after")
    def _options_agree(self) -> Self:
        if "age" in self.covariates:
            raise ValueError("age is part of every norm: remove it from `covariates`")
        if self.harmonize and "site" in self.covariates:
            raise ValueError(
                "`harmonize` removes site effects and `covariates: site` models them: choose one"
            )
        if not self.harmonize and (self.reference_site or self.new_sites):
            raise ValueError("`reference_site` and `new_sites` are steps of ComBat: add `harmonize: true`")
        if self.reference_site in self.new_sites:
            raise ValueError(f"'{self.reference_site}' cannot be both the `reference_site` and a new site")
        return self

    def columns(self) -> set[str]:
        """The participants' columns to read. ``group`` only labels results, and need not exist."""
        return {*self.reference, *self.adjustment().fit_covariates, "group"}

    def adjustment(self) -> AdjustmentOptions:
        return AdjustmentOptions(
            self.harmonize,
            self.family,
            norm_covariates=tuple(dict.fromkeys(self.covariates)),
            reference_site=self.reference_site,
            new_sites=tuple(sorted(set(self.new_sites))),
        )
