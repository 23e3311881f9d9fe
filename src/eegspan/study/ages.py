"""The age at each visit, where the tables give dates, or one age and the time between visits."""

import re
from collections.abc import Mapping
from contextlib import suppress
from dataclasses import dataclass, field

from eegspan.errors import InputError
from eegspan.io.column_values import OLDEST
from eegspan.io.dates import BIRTH, DATE, ELAPSED, Calendar, TimeCell, elapsed_years
from eegspan.io.participants import Row

# Visits that are closer than both are one occasion: in years, and as a share of the age, for infants.
_APART = 0.5
_APART_OF_AGE = 0.05
# Coarser than a day, so that an age does not give a date of birth away.
_DECIMALS = 2
# What unset clocks and anonymizers write. A shifted first visit may have it too, but the next follows sooner.
_UNSET = re.compile(r"(?:1900|1904|1970|1980|1985|2000)-01-01")
_UNSET_YEARS = 10


@dataclass
class Ages:
    """``at`` has the ages that were worked out, by session; None stands for a participant's only visit."""

    at: dict[str | None, float | None] = field(default_factory=dict)
    apart: bool = False
    notice: str = ""


def work_out_ages(own: Row, sessions: Mapping[str, Row], calendar: Calendar) -> Ages:
    """``own`` holds for the participant, and ``sessions`` are all that are described, even unused ones."""
    rows: dict[str | None, Row] = {None: own, **dict(sessions.items())}
    given = {label: age for label, row in rows.items() if isinstance(age := row.get("age"), float)}
    birth = next((cell for row in rows.values() if isinstance(cell := row.get(BIRTH), TimeCell)), None)
    if (len(sessions) < 2 and (given or not birth)) or _all_differ(given, sessions):
        return Ages()
    dates = _cells(rows, DATE)
    unset = [label for label, cell in dates.items() if _UNSET.match(cell)]
    if birth and dates and not given:
        if unset:
            raise dates[unset[0]].fault("seems to stand for an unknown date. Correct it, or give the age.")
        born = calendar.years(birth)
        at = {label: _age(calendar.years(cell) - born, cell) for label, cell in dates.items()}
        notice = f"ages are worked out from '{birth.column}' and '{next(iter(dates.values())).column}'."
        return Ages(dict(at), _are_apart(at, min(at.values())), notice)
    if dates.keys() - {None}:
        cells, times = dates, {label: calendar.years(cell) for label, cell in dates.items()}
        true = [time for label, time in times.items() if label not in unset]
        if true and any(min(true) - times[label] > _UNSET_YEARS for label in unset):
            return Ages(
                notice=f"some dates in '{dates[unset[0]].column}' seem to stand for an unknown one, so those "
                "people's sessions count as one age. If they do not, give each its age in sessions.tsv."
            )
        if birth and given.keys() == {None} and (ages := _by_birth(birth, given[None], times, calendar)):
            return ages
    else:
        cells = _cells(rows, ELAPSED)
        times = {label: elapsed_years(cell) for label, cell in cells.items()}
        # The first visit often has no time since itself.
        if len(blank := sessions.keys() - times.keys()) == 1 and all(times.values()):
            times[blank.pop()] = 0.0
    if not cells or not _are_apart(times, min(given.values(), default=OLDEST)):
        return Ages()
    return _from_one_age(given, times, sessions, next(iter(cells.values())))


def may_span_years(own: Row, sessions: Mapping[str, Row]) -> bool:
    """Whether it matters that the dates cannot be read: an age is missing, or their years differ."""
    rows = [own, *sessions.values()]
    years = {year for row in rows for year in re.findall(r"(?:19|20)\d\d", str(row.get(DATE)))}
    return len(years) > 1 or all(row.get("age") is None for row in rows)


def _all_differ(given: Mapping[str | None, float], sessions: Mapping[str, Row]) -> bool:
    """Whether each session has an age that is not just the first one repeated."""
    return sessions.keys() <= given.keys() and len({given[label] for label in sessions}) > 1


def _by_birth(
    birth: TimeCell, age: float, times: Mapping[str | None, float], calendar: Calendar
) -> Ages | None:
    """Where the date of birth shows that the one ``age`` is that of a later visit."""
    with suppress(InputError):  # the age is enough without it
        born = calendar.years(birth)
        at = {label: round(time - born, _DECIMALS) for label, time in times.items() if label}
        # An age in whole years is up to a year behind.
        fitting = [own for own in at.values() if -0.5 <= own - age < 1]
        if fitting and 0 <= min(at.values()) < min(fitting) and _are_apart(times, age):
            notice = (
                f"where '{birth.column}' shows that an age is a later visit's, ages are taken from dates."
            )
            return Ages(dict(at.items()), True, notice)
    return None


def _from_one_age(
    given: Mapping[str | None, float],
    times: Mapping[str | None, float],
    sessions: Mapping[str, Row],
    cell: TimeCell,
) -> Ages:
    in_order = sorted(times, key=times.__getitem__)
    start = next((label for label in in_order if label in given), in_order[0])
    if (age := given.get(start, given.get(None))) is None:
        return Ages(apart=True, notice=f"visits that are far apart by '{cell.column}' are not averaged.")
    # An age in whole years can stay the same for up to a year.
    repeated = len(set(given.values())) == 1 and max(times.values()) - min(times.values()) > 1
    at = {
        label: _age(age + times[label] - times[start], cell) if label in times else None
        for label in sessions
        if label not in given or (repeated and label in times)
    }
    notice = (
        f"an age is taken as that of the first visit, and later visits are older by the time in "
        f"'{cell.column}'. If that is wrong, give each visit its age in sessions.tsv."
    )
    return Ages(dict(at.items()), True, notice if at else "")


def _cells(rows: Mapping[str | None, Row], kind: str) -> dict[str | None, TimeCell]:
    return {label: cell for label, row in rows.items() if isinstance(cell := row.get(kind), TimeCell)}


def _are_apart(times: Mapping[str | None, float], age: float) -> bool:
    own = [time for label, time in times.items() if label is not None]
    return len(own) > 1 and max(own) - min(own) > min(_APART - 0.02, _APART_OF_AGE * age)


def _age(years: float, cell: TimeCell) -> float:
    if not 0 <= years <= OLDEST:
        raise cell.fault(
            f"does not give an age of 0 to {OLDEST} years. Correct the dates. If they were shifted to hide "
            "them, give each visit an age."
        )
    return round(years, _DECIMALS)
