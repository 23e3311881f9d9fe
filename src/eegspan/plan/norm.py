"""The fit of one standalone norm: whom it learns from and scores, and its key."""

import math
from collections.abc import Sequence
from functools import cached_property
from itertools import compress
from typing import Any

from eegspan.digest import derive_seed
from eegspan.errors import InputError, suggest
from eegspan.features.registry import ARRAY_INPUTS
from eegspan.folds import Person, stratified_folds
from eegspan.identity.methods import NORM_SCORES, adjustment_methods, vector_method
from eegspan.models.sample import Sample
from eegspan.plan.cohort import Cohort
from eegspan.plan.inclusion import include_participants
from eegspan.plan.keys import Key
from eegspan.study.norm import MOST_CHARTS, Norm
from eegspan.study.schema import Study
from eegspan.study.selection import as_text, check_spelling, matches
from eegspan.study.specs import NormSpec
from eegspan.study.visits import Visit, first_listings

FEWEST_IN_REFERENCE = 8
_OWN_COLUMNS = {"dataset", "role", "same_as", "session"}


def evenly_spaced(total: int, most: int) -> list[int]:
    """Up to ``most`` positions among ``total``, from the first to the last."""
    return sorted({round(step * (total - 1) / (most - 1)) for step in range(most)})


def check_reference_size(name: str, size: int) -> None:
    if size < FEWEST_IN_REFERENCE:
        raise InputError(
            f"norms.{name} has {size} reference participants with an age, and a norm needs at least "
            f"{FEWEST_IN_REFERENCE}. Widen `reference`, or add participants."
        )


def check_reference(name: str, norm: Norm, reference: Sequence[Visit]) -> None:
    """Refuse sites and covariates that the ``reference``, with those at new sites, does not have."""
    where, sites = f"norms.{name}", sorted({str(visit.values["site"]) for visit in reference})
    named = {
        "reference_site": [norm.reference_site] if norm.reference_site else [],
        "new_sites": norm.new_sites,
    }
    for option, wanted in named.items():
        for site in wanted:
            if site not in sites:
                raise InputError(
                    f"{where}.{option}: no reference participant is at site '{site}'. {suggest(site, sites)}"
                )
    defining = [visit for visit in reference if visit.values["site"] not in norm.new_sites]
    check_reference_size(name, len({visit.person for visit in defining}))
    for column in norm.covariates:
        if all(visit.values[column] is None for visit in defining):
            raise InputError(
                f"{where}.covariates: no reference participant has a value of '{column}'. Check the "
                "column's name; a data set's `rename` gives a column another."
            )
        check_spelling(reference, column, where)


def _folds_by_site(visits: Sequence[Visit], n_folds: int, seed: int) -> dict[Person, int]:
    """Stratified by site, so that every fold's ComBat has seen as many sites as can be."""
    named = list(zip(first_listings(visits), visits, strict=True))
    folds = stratified_folds({first: str(visit.values["site"]) for first, visit in named}, n_folds, seed)
    return {visit.person: folds[first] for first, visit in named}


class NormPlan:
    """``included.training_rows`` define the norm. ``in_reference`` also holds the controls of new sites."""

    def __init__(self, study: Study, name: str, spec: NormSpec, cohort: Cohort) -> None:
        self.name, self.spec, self.cohort = name, spec, cohort
        self.options, new_sites = study.norms[name], spec.adjustment.new_sites
        self.included = include_participants(
            cohort,
            spec.datasets,
            [spec.input],
            lambda visit: matches(visit, spec.reference) and visit.values["site"] not in new_sites,
            needs_age=True,
        )
        if taken := _OWN_COLUMNS & set(self.included.axes[spec.input.id].get("feature", ())):
            raise InputError(
                f"norms.{name}: the feature '{min(taken)}' is named like a column of the norm's tables. "
                "Give it another name under its data set's `rename`, or list it under `ignore`."
            )
        self.visits = [cohort.visits[row] for row in self.included.rows]
        self.in_reference = [matches(visit, spec.reference) for visit in self.visits]
        reference = list(compress(self.visits, self.in_reference))
        check_reference(name, self.options, reference)
        self.charted = self._charted()
        training_rows = [cohort.visits[row] for row in self.included.training_rows]
        n_folds = min(self.options.folds, len({visit.person for visit in training_rows}))
        # New sites are dealt apart, so that adding one moves nobody else.
        apart = [[visit for visit in reference if visit.values["site"] == site] for site in new_sites]
        self._fold_of: dict[Person, int] = {}
        for visits in (*apart, training_rows):
            self._fold_of |= _folds_by_site(visits, n_folds, derive_seed(study.seed, "norm"))

    @cached_property
    def folds(self) -> list[int]:
        """For each of the included rows, the fold of its person, or -1 for someone outside the reference."""
        return [self._fold_of.get(visit.person, -1) for visit in self.visits]

    @cached_property
    def roles(self) -> list[str]:
        return ["reference" if member else "scored" for member in self.in_reference]

    @cached_property
    def first_in_reference(self) -> list[int]:
        """Where in ``visits`` each reference participant's first is, for tests that count people."""
        first: dict[Person, int] = {}
        for position in compress(range(len(self.visits)), self.in_reference):
            first.setdefault(self.visits[position].person, position)
        return list(first.values())

    @cached_property
    def first_defining(self) -> list[int]:
        """``first_in_reference`` without the new sites."""
        new_sites = self.options.new_sites
        return [at for at in self.first_in_reference if self.visits[at].values["site"] not in new_sites]

    @cached_property
    def persons(self) -> list[int]:
        """A number for each visit's participant."""
        numbers: dict[Person, int] = {}
        return [numbers.setdefault(visit.person, len(numbers)) for visit in self.visits]

    @cached_property
    def groups(self) -> list[tuple[str, str | None]]:
        """Each visit's role, and its value of the column ``group`` if there is one."""
        groups = [as_text(visit.values.get("group")) for visit in self.visits]
        return list(zip(self.roles, groups, strict=True))

    @cached_property
    def features(self) -> list[str]:
        return ARRAY_INPUTS[self.spec.input.name].feature_names(self.included.axes[self.spec.input.id])

    def column(self, name: str) -> list[Any]:
        return [visit.values[name] for visit in self.visits]

    def _charted(self) -> list[int]:
        """The features to draw. By default not those that change most, which would flatter the norm."""
        for feature in self.options.charts:
            if feature not in self.features:
                raise InputError(
                    f"norms.{self.name}.charts: there is no feature '{feature}'. "
                    f"{suggest(feature, self.features)}"
                )
        named = [self.features.index(feature) for feature in dict.fromkeys(self.options.charts)]
        return named or evenly_spaced(len(self.features), MOST_CHARTS)

    def sample(self) -> Sample:
        item = self.spec.input
        return self.cohort.sample(
            self.included.rows, self.spec.adjustment.covariates, item, self.included.axes[item.id]
        )

    def memory_mb(self) -> int:
        """A generous guess: some copies of the features."""
        features = math.prod(map(len, self.included.axes[self.spec.input.id].values()))
        return 1500 + 80 * len(self.included.rows) * features // 10**6

    @cached_property
    def key(self) -> Key:
        item, adjustment = self.spec.input, self.spec.adjustment
        entries, visits = self.cohort.entries(item), self.cohort.visits
        people = [
            (visits[row].id, [visits[row].values[name] for name in adjustment.covariates], entry.digest)
            for row in self.included.rows
            if (entry := entries[row])
        ]
        scored = [people, self.folds, self.in_reference, list(self.included.axes.values())]
        methods = [NORM_SCORES, vector_method(item.name), *adjustment_methods(adjustment)]
        return Key({"scored": scored, "norm": adjustment.changed()}, methods)
