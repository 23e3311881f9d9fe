"""Sites that a stored ComBat has not seen: calibrated from their own controls, or flagged."""

import math
from collections.abc import Callable, Collection, Sequence

from eegspan.errors import InputError, some, suggest
from eegspan.io.participants import column_key, match_ids, participant_key
from eegspan.io.store import State
from eegspan.models.sample import Sample
from eegspan.norms.adjust import Adjustment
from eegspan.norms.inputs import Floats
from eegspan.plan.cohort import Cohort
from eegspan.study.selection import check_filter, matches
from eegspan.study.visits import Visit

FEWEST_CONTROLS = 5


def control_filter(named: Sequence[str]) -> dict[str, list[str]]:
    """The entries of ``--controls`` that read ``column=level``."""
    wanted: dict[str, list[str]] = {}
    for column, _, level in (entry.partition("=") for entry in named if "=" in entry):
        wanted.setdefault(column_key(column), []).append(level)
    return wanted


def named_controls(visits: Sequence[Visit], named: Sequence[str]) -> set[str]:
    """The ids of those who are named by their id or by a level of a column."""
    wanted, everyone = control_filter(named), {visit.participant_id for visit in visits}
    check_filter(visits, wanted, "--controls")
    ids = [participant_key(entry) for entry in named if "=" not in entry]
    found = match_ids(everyone, ids)
    for missing in (entry for entry in ids if entry not in found):
        raise InputError(
            f"--controls: there is no participant {missing}. {suggest(missing, sorted(everyone))}"
        )
    return {*found.values(), *(visit.participant_id for visit in visits if wanted and matches(visit, wanted))}


def familiar_labels(visits: Sequence[Visit], trainings: Sequence[State]) -> list[str]:
    """A notice of the sites of a new data set that bear the label of one that the study learned."""
    known = {site for training in trainings for site in training["levels"]["site"]}
    labels = sorted(known.intersection(visit.values["site"] for visit in visits))
    notice = (
        f"Taken as the study's own site of that name: {some(labels)}. If it is another site, give it "
        "another label."
    )
    return [notice] if labels else []


def calibrate(
    adjustment: Adjustment,
    cohort: Cohort,
    rows: Sequence[int],
    controls: Collection[str] | None,
    training: State,
    encoded: Callable[[Sequence[int], Sequence[str]], tuple[Floats, Sample]],
) -> dict[int, str]:
    """Add the new sites among ``rows`` to the adjustment's ComBat, and return a flag for each row at one.

    ``controls`` is None where ComBat was fitted on all classes together: a site calibrated from controls
    would then move them to the average of controls and patients. ``encoded`` gives the features before ComBat
    of some rows, and their sample with some columns.
    """
    if (combat := adjustment.combat) is None:
        return {}
    visits = cohort.visits
    flags: dict[int, str] = {}
    # Beyond these ages ComBat extrapolates the effect of age, and would take its error for the site's.
    youngest, oldest = training["ranges"].get("age", (0, math.inf))
    fit_to_calibrate = {
        row
        for row in rows
        if visits[row].participant_id in (controls or ())
        and isinstance(age := visits[row].values["age"], float)
        and youngest <= age <= oldest
    }
    for site in sorted({str(visits[row].values["site"]) for row in rows} - set(combat.sites_)):
        here = [row for row in rows if visits[row].values["site"] == site]
        own = [row for row in here if row in fit_to_calibrate]
        count = len({visits[row].person for row in own})
        if count < FEWEST_CONTROLS:
            remedy = (
                "Controls cannot calibrate it, since ComBat was fitted on all classes together."
                if controls is None
                else f"That takes {FEWEST_CONTROLS} controls aged {youngest:g} to {oldest:g}, "
                f"and --controls names {count}."
            )
            flags |= dict.fromkeys(here, f"Site '{site}' is not harmonised. {remedy}")
            continue
        x, sample = encoded(own, adjustment.options.protected)
        combat.add_site(x, [site] * len(own), sample.covariates)
        calibrated = f"Site '{site}' was calibrated from {count} controls"
        flags |= dict.fromkeys(here, f"{calibrated}.")
        flags |= dict.fromkeys(own, f"{calibrated}, this person among them, which flatters their scores.")
    return flags
