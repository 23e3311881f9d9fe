"""What cleaning did to a study's own recordings, from their rows of quality."""

from collections import Counter
from collections.abc import Iterator, Sequence
from statistics import median

from eegspan.errors import listed
from eegspan.io.bids import Selection
from eegspan.io.store import State


def how_read(name: str, selection: Selection) -> Iterator[str]:
    if selection.events:
        yield f"Of the recordings of {name}, only the time marked as {' or '.join(selection.events)} was used"
    if selection.scale != 1:
        yield (
            f"The samples of {name} were multiplied by {selection.scale:g} before cleaning, and all "
            "amplitudes and limits in µV refer to the result"
        )


def filters_applied(rows: Sequence[State]) -> Iterator[str]:
    """A sentence for each way of filtering, since that follows a recording's rate and mains."""
    ways = Counter(_filters(row) for row in rows if "excluded" not in row)
    for way, count in ways.most_common():
        yield f"Of the usable recordings, {count:,} {'were' if count > 1 else 'was'} {way}"


def _filters(row: State) -> str:
    rate, applied = row["sfreq"], row.get("filtering")
    if applied is None:  # cleaned by a version that did not record it
        return f"analysed at {rate:g} Hz"
    if not applied:
        return f"analysed at {rate:g} Hz without filtering"
    low, high = applied["highpass"], applied["lowpass"]
    steps = [
        f"sampled at {applied['recorded']:g} Hz",
        f"band-pass filtered at {low:g}–{high:g} Hz" if high else f"high-pass filtered at {low:g} Hz",
    ]
    if notches := [f"{line:g}" for line in applied["notches"]]:
        steps.append(f"notch filtered at {listed(notches)} Hz")
    return listed(steps + [f"resampled to {rate:g} Hz"] * (rate != applied["recorded"]))


def amounts_removed(rows: Sequence[State]) -> Iterator[str]:
    usable = [row for row in rows if "excluded" not in row]
    excluded = len(rows) - len(usable)
    verb = "was" if excluded == 1 else "were"
    yield f"Of {len(rows):,} recordings that were read, {excluded:,} {verb} excluded"
    amounts = {
        "seconds kept": [row["usable_seconds"] for row in usable],
        "seconds left out as bad": [sum(row.get("lost_seconds", {}).values()) for row in usable],
        "bad or missing channels": [len(row["bad_channels"]) for row in usable],
    }
    if any(components := [len(row["removed_components"]) for row in usable]):
        amounts["components removed"] = components
    if usable:
        parts = [
            f"{round(median(own), 1):g} ({min(own):.0f}–{max(own):.0f}) {what}"
            for what, own in amounts.items()
        ]
        yield f"The usable recordings had a median (range) of {listed(parts)}"
