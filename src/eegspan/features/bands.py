"""Frequency bands, and the options of an input that has one value or matrix for each."""

from typing import Any, ClassVar

from pydantic import Field, field_validator

from eegspan.errors import InputError, UnusableRecording, suggest
from eegspan.options import Options

Band = tuple[float, float]
CANONICAL_BANDS: dict[str, Band] = {
    "delta": (1.0, 4.0),
    "theta": (4.0, 8.0),
    "alpha": (8.0, 13.0),
    "beta": (13.0, 30.0),
    "gamma": (30.0, 45.0),
}
RESOLUTION = 0.5
"""Hz between the bins of a spectrum."""


def bands_field(defaults: dict[str, Band]) -> Any:
    listing = ", ".join(f"{name} {low:g}-{high:g}" for name, (low, high) in defaults.items())
    return Field(
        default=None,
        description="A list of default bands' names, or a mapping of name to [low, high] in Hz. "
        f"Default: those of {listing} that lie below the Nyquist frequency.",
    )


class BandOptions(Options):
    """An input with one value, or one matrix, per band. A list of names is stored as their mapping."""

    default_bands: ClassVar[dict[str, Band]] = CANONICAL_BANDS
    bands: dict[str, Band] | None = bands_field(CANONICAL_BANDS)

    @property
    def edges(self) -> dict[str, Band]:
        """The bands asked for, else the default ones."""
        return dict(self.bands or self.default_bands)

    @field_validator("bands", mode="before")
    @classmethod
    def _look_up_names(cls, given: Any) -> Any:
        if given is None or isinstance(given, dict):
            return given
        if not isinstance(given, list | tuple) or not all(isinstance(name, str) for name in given):
            raise ValueError("give a list of names, as [theta, alpha], or a mapping, as {mu: [8, 12]}")
        for name in given:
            if name not in cls.default_bands:
                raise ValueError(f"unknown band '{name}'. {suggest(name, cls.default_bands)}")
            if given.count(name) > 1:
                raise ValueError(f"band '{name}' is listed twice")
        return {name: cls.default_bands[name] for name in given}

    @field_validator("bands")
    @classmethod
    def _check_edges(cls, bands: dict[str, Band] | None) -> dict[str, Band] | None:
        if bands == {}:
            raise ValueError("name at least one band, or leave `bands` out for the default ones")
        for name, (low, high) in (bands or {}).items():
            if not name.isidentifier():
                raise ValueError(f"band name {name!r} must be letters, digits and _, and start with a letter")
            if not 0 <= low < high:
                raise ValueError(f"band '{name}' is [{low:g}, {high:g}], but needs 0 <= low < high")
        return bands


def select_bands(options: BandOptions, sfreq: float, name: str) -> tuple[dict[str, Band], list[str]]:
    """The bands up to the Nyquist frequency, and a notice of each default band that is not."""
    kept, notices = {}, []
    for band, (low, high) in options.edges.items():
        if high <= sfreq / 2:
            kept[band] = (low, high)
        elif options.bands is None:
            notices.append(
                f"{name}: {band} ({low:g}-{high:g} Hz) is left out: it reaches above the Nyquist frequency."
            )
        else:
            raise InputError(
                f"features.{name}.bands: {band} ({low:g}-{high:g} Hz) reaches above {sfreq / 2:g} Hz, the "
                f"Nyquist frequency of a recording at {sfreq:g} Hz. Leave it out, or lower its upper edge."
            )
    if not kept:
        raise UnusableRecording("sampling rate too low", f"no band of {name} can be measured at {sfreq:g} Hz")
    return kept, notices


def span(low: float, high: float) -> str:
    return f"{low:g}–{high:g}"
