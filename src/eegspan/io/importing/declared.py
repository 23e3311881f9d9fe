"""What the user says of the files to import."""

from dataclasses import dataclass


@dataclass(frozen=True)
class Declared:
    """``variable`` is the array or FieldTrip structure within a MAT file, such as ``rec.data``."""

    sfreq: float | None = None
    unit: str | None = None
    channels: tuple[str, ...] = ()
    variable: str | None = None
    mains: float | None = None
    reference: str | None = None
    anonymize: bool = False
    encoding: str | None = None
