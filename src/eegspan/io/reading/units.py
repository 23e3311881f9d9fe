"""Bring samples to microvolts, believing a declared unit only if the amplitudes bear it out."""

import re

import numpy as np
from numpy.typing import NDArray

from eegspan.errors import UnusableRecording, some

CREDIBLE_MICROVOLTS = (0.5, 2000.0)

_MICROVOLTS = {"": 1e6, "m": 1e3, "milli": 1e3, "n": 1e-3, "nano": 1e-3} | dict.fromkeys(
    ("u", "µ", "μ", "âµ", "mu", "mc", "mk", "micro"), 1.0
)
_UNITS = {1e6: "V", 1e3: "mV", 1.0: "µV", 1e-3: "nV"}
_WINDOWS = 100


def microvolts_in(unit: str) -> float | None:
    """How many microvolts ``unit`` is, or None if it is no voltage."""
    match = re.fullmatch(r"(.*?)[ -]?v(?:olts?)?", unit.strip(" []()").lower())
    return _MICROVOLTS.get(match[1]) if match else None


def bids_unit(unit: str) -> str | None:
    return _UNITS.get(microvolts_in(unit) or 0)


def in_other_units(in_file: list[str], in_sidecar: list[str], declared: str | None) -> dict[int, str]:
    """The unit of each channel that is no voltage, by its place, where most channels are one."""
    other = {}
    for at, (own, listed) in enumerate(zip(in_file, in_sidecar, strict=True)):
        if microvolts_in(listed):
            continue
        # A blank or garbled unit, such as ?V, names no other quantity.
        named = [unit for unit in (listed, own) if not re.search(r"^(n/?a|\W*)$|v", unit, re.IGNORECASE)]
        if named and named[0] == listed and not any(map(microvolts_in, in_sidecar)):
            named.pop(0)  # the whole column is unreliable
        if named or not (microvolts_in(own) or declared):
            other[at] = named[0] if named else own
    return other if 2 * len(other) < len(in_file) else {}


def typical_amplitudes(
    data: NDArray[np.float32], sfreq: float, spans: NDArray[np.int64]
) -> NDArray[np.float64]:
    """(channels,) the median SD over windows of 1 s, which offsets, drifts and artefacts hardly move."""
    size = min(max(round(sfreq), 2), int(np.diff(spans).max()))
    starts = np.concatenate([np.arange(start, stop - size + 1, size) for start, stop in spans])
    starts = starts[:: -(-len(starts) // _WINDOWS)]
    return np.median([data[:, start : start + size].std(1, dtype=np.float64) for start in starts], axis=0)


def microvolt_factors(
    amplitudes: NDArray[np.float64],
    in_file: list[str],
    in_sidecar: list[str],
    declared: str | None,
    notes: list[str],
) -> NDArray[np.float32]:
    """(channels,) what to multiply by. ``amplitudes`` are as stored, and 0 for channels not to judge by."""
    if not amplitudes.any():
        raise UnusableRecording("flat recording", "every channel is flat or marked as bad.")
    claims = {"the file": in_file, "channels.tsv": in_sidecar, "`unit`": [declared or ""] * len(in_file)}
    known = {
        who: np.array([microvolts_in(unit) or np.nan for unit in units]) for who, units in claims.items()
    }
    low, high = CREDIBLE_MICROVOLTS
    said = some(f"'{unit}'" for unit in dict.fromkeys(in_file))
    tried = {}
    for who, factors in known.items():
        if np.isnan(factors).all():
            continue
        for fallback in known.values():
            factors = np.where(np.isnan(factors), fallback, factors)
        if np.isnan(factors).any():
            continue
        typical = float(np.median((amplitudes * factors)[amplitudes > 0]))
        if low <= typical <= high:
            units = some(_UNITS[factor] for factor in dict.fromkeys(factors.tolist()))
            if not np.array_equal(factors, known["the file"]):
                notes.append(f"read as {units}, although the file says {said}")
            elif (np.nan_to_num(known["channels.tsv"] - factors) != 0).any():
                notes.append(f"read as {units}, as the file says, although channels.tsv differs")
            return factors.astype(np.float32)
        tried[f"{typical:.3g} µV by {who}"] = typical
    remedy = "Give the true unit in the units column of channels.tsv, or as `unit` in the study file."
    if not tried:
        raise UnusableRecording("unknown unit", f"the file says {said}. {remedy}")
    raise UnusableRecording(
        "implausible amplitude",
        f"a typical channel varies by {some(tried)}, and EEG by {low:g} to {high:g} µV. {remedy} "
        "If it is the gain that is wrong, give `scale`.",
        microvolts=next(iter(tried.values())),
    )
