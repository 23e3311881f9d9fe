"""Stop a study in which most of a data set cannot be used, and say what would mend it."""

import logging
from collections import Counter

from eegspan.errors import InputError
from eegspan.io.store import State
from eegspan.preprocess.amplitude import gain_advice

log = logging.getLogger(__name__)


def refuse_if_most_are_excluded(dataset: str, rows: list[State], scale: float = 1) -> None:
    """``rows`` are the data set's rows of quality, and ``scale`` is the one that it was read with."""
    for recipe in dict.fromkeys(row.get("recipe") for row in rows):
        own = [row for row in rows if row.get("recipe") == recipe]
        excluded = [row for row in own if "excluded" in row]
        if len(excluded) <= len(own) / 2:
            continue
        for row in excluded:
            log.info(f"{row['recording'] or row['participant_id']}: {': '.join(row['excluded'])}")
        [(cause, count)] = Counter(row["excluded"][0] for row in excluded).most_common(1)
        example = next(row for row in excluded if row["excluded"][0] == cause)
        # No scale mends files that were too short or too damaged to be measured.
        measured = len(amplitudes_of(excluded)) > len(excluded) / 2
        remedy = (measured and gain_advice(dataset, amplitudes_of(own), scale)) or (
            f"To go on with the rest, list these under datasets.{dataset}.exclude."
        )
        raise InputError(
            f"{len(excluded)} of the {len(own)} recordings of '{dataset}' cannot be used. The commonest "
            f"reason ({count}) is {cause}; for {example['recording'] or example['participant_id']}: "
            f"{example['excluded'][1]} The log in logs/cohort lists them all. {remedy}"
        )


def amplitudes_of(rows: list[State]) -> list[float]:
    """Each recording's typical µV, once however many recipes cleaned it, and whether or not it was kept."""
    return list({row["recording"]: row["microvolts"] for row in rows if row.get("microvolts")}.values())
