"""What cleaning found in one recording."""

from dataclasses import dataclass, field
from typing import Any


@dataclass
class Quality:
    """Filled in by the steps of a recipe. Every value can be written as JSON.

    Attributes
    ----------
    bad_channels
        Channels that were bad or missing, and so not used as recorded.
    removed_components
        The label of each independent component that was removed.
    components
        Of those, the ``maps`` over electrodes in ``directions``, and their ``shares`` of the variance.
    grade
        A to D under ``normative``, else None.
    microvolts
        The RMS of 2-30 Hz in the median channel and second, before cleaning.
    filtering
        In Hz, the ``recorded`` rate, and the ``highpass``, ``lowpass`` and ``notches`` that it allowed.
    start_seconds
        Where in the file the cleaned signal starts, under a recipe that keeps one segment.
    lost_seconds
        By the rule that took them. A second that breaks several rules counts for the first.
    spectrum_before, spectrum_after
        µV²/Hz at ``frequencies``, the median over channels.
    """

    bad_channels: list[str] = field(default_factory=list)
    removed_components: list[str] = field(default_factory=list)
    components: dict[str, Any] = field(default_factory=dict)
    notes: list[str] = field(default_factory=list)
    grade: str | None = None
    microvolts: float | None = None
    filtering: dict[str, Any] = field(default_factory=dict)
    start_seconds: float = 0.0
    lost_seconds: dict[str, float] = field(default_factory=dict)
    frequencies: list[float] = field(default_factory=list)
    spectrum_before: list[float] = field(default_factory=list)
    spectrum_after: list[float] = field(default_factory=list)

    def lose(self, seconds: float, rule: str) -> None:
        """``rule`` completes "12 s for ..."."""
        if seconds > 0:
            self.lost_seconds[rule] = seconds

    def losses(self) -> list[str]:
        """A sentence on the time that was lost, if any was, with the costliest rule first."""
        ranked = sorted(self.lost_seconds.items(), key=lambda item: -item[1])
        parts = [f"{max(seconds, 0.1):.1f} s for {rule}" for rule, seconds in ranked]
        return [f"Time left out: {'; '.join(parts)}."] if parts else []
