"""A seeded part of `make validate`. With so few cohorts it catches gross faults, and keeps it running."""

import pandas as pd
import pytest

from validation.measures import Event
from validation.rates import observe, rates
from validation.scenarios import SCENARIOS
from validation.table import summary, with_table


@pytest.mark.parametrize("scenario", SCENARIOS, ids=lambda scenario: scenario.name)
def test_errors_are_rare_and_planted_effects_are_found(scenario):
    if not scenario.can_run:
        pytest.skip(f"no {scenario.people}; set EEGSPAN_DATA")
    cohorts = 40 if scenario.readout else 1 if scenario.n > 1000 else 6 if "planted" in scenario.name else 3
    if "described" in scenario.name:
        cohorts = 25 if "planted" in scenario.name else 6
    if "calibrated" in scenario.name or "auto" in scenario.name or scenario.external:
        cohorts = 2 if "planted" in scenario.name else 1
    cohorts = 1 if {"importance", "learning_curve"} & {*scenario.topics} else cohorts
    found = rates(scenario.name, [observe(scenario, number) for number in range(cohorts)])
    assert found["holds"].all(), found[~found["holds"]]
    assert not found.query("output == 'verdict: yes' and nominal > 0")["rate"].any()


@pytest.mark.parametrize(("errors", "holds"), [(10, True), (15, True), (24, False)])
def test_a_rate_fails_beyond_sampling_error_however_often_a_cohort_repeats_it(errors, holds):
    for repeats in (1, 10):
        cohorts = [[Event("p", float(number < errors))] * repeats for number in range(200)]
        [row] = rates("s", cohorts).itertuples()
        assert (row.rate, row.holds) == (pytest.approx(errors / 200), holds)


def test_the_table_replaces_itself_and_shows_the_worst_scenario():
    found = pd.concat(
        [
            rates(name, [[Event("p", float(at < errors))] for at in range(100)])
            for name, errors in (("a", 2), ("b", 30))
        ],
        ignore_index=True,
    )
    page = with_table(f"before\n\n{summary(found[:1])}\nafter\n", summary(found))
    assert page.endswith("| p | 5.0% | 200 | 16.0% | 30.0%, b |  | **no** |\n\nafter\n")
    assert page.count("| p |") == 1
