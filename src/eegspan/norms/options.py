"""What is done to features before they are scored or learned from. Imports nothing numerical."""

from dataclasses import dataclass, fields

PROTECTED = ("age", "sex")
"""The covariates whose effects ComBat always keeps."""
FAMILIES = ("gam", "bct", "shash", "logit_shash", "auto")


@dataclass(frozen=True)
class AdjustmentOptions:
    """ComBat if ``harmonize``, then a norm if there is a ``family``.

    ``hidden`` is the covariate that is the target of a prediction: known while fitting, never afterwards.
    ``log_power`` says that the features are log10 of a power. ``norm_covariates`` move the norm beside age.
    Participants at ``new_sites`` calibrate their own site, and have no say in anything else.
    """

    harmonize: bool
    family: str | None
    log_power: bool = False
    hidden: str | None = None
    norm_covariates: tuple[str, ...] = ()
    reference_site: str | None = None
    new_sites: tuple[str, ...] = ()

    def changed(self) -> list[tuple[str, object]]:
        """As ``Options.changed``."""
        values = {
            own.name: getattr(self, own.name)
            for own in fields(self)
            if getattr(self, own.name) != own.default
        }
        return sorted(values.items())

    @property
    def shows_powers(self) -> bool:
        """Whether values and centiles are powers, for a family of positive values, and not their log10."""
        return self.log_power and self.family in ("bct", "logit_shash")

    @property
    def protected(self) -> tuple[str, ...]:
        """The covariates whose effects ComBat keeps."""
        return tuple(name for name in dict.fromkeys((*PROTECTED, *self.norm_covariates)) if name != "site")

    @property
    def fit_covariates(self) -> tuple[str, ...]:
        """The columns needed to fit it."""
        return tuple(dict.fromkeys((*self._used, "site"))) if self.new_sites else self._used

    @property
    def covariates(self) -> tuple[str, ...]:
        """The columns needed to apply it."""
        return tuple(name for name in self._used if name != self.hidden)

    @property
    def _used(self) -> tuple[str, ...]:
        return (*self.protected, "site") if self.harmonize else ("age", *self.norm_covariates)
