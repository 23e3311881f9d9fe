"""Site labels that two pooled data sets both use, perhaps for different sites."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from eegspan.digest import derive_seed
from eegspan.errors import InputError, some
from eegspan.features.registry import ARRAY_INPUTS
from eegspan.folds import Person
from eegspan.norms.inputs import Floats
from eegspan.norms.pooled_sites import PooledSite, differing_sites
from eegspan.plan.study_plan import Plan
from eegspan.study.specs import InputSpec

FALSE_ALARMS = 0.05
_FEWEST_TO_TEST = 5
_MOST_FEATURES = 2000
_REMEDY = (
    "If these are different sites, set `sites: own` in the data sets. If they really are the same sites, "
    "set `sites: shared`."
)


class _Shared(NamedTuple):
    """Two data sets, the array inputs of both, and for each shared label one row of each person there."""

    names: tuple[str, str]
    inputs: list[InputSpec]
    rows: dict[str, list[int]]
    testable: list[str]


def site_label_warnings(plan: Plan) -> list[str]:
    warnings, tested = [], [shared for shared in _shared_labels(plan) if shared.testable]
    for shared in tested:
        sites = [_site(plan, shared, shared.rows[label]) for label in shared.testable]
        found = differing_sites(sites, FALSE_ALARMS / len(tested), derive_seed(plan.study.seed, "sites"))
        if labels := [label for label, own in zip(shared.testable, found, strict=True) if any(own)]:
            kinds = zip(("their features, given age and sex", "age"), np.any(found, axis=0), strict=True)
            warnings.append(
                f"The data sets {' and '.join(shared.names)} both use the site label {some(labels)}, but "
                f"their participants there differ in {', and in '.join(kind for kind, own in kinds if own)}. "
                "Each label is taken as one site, so ComBat, the tests of site effects, the confounds model "
                f"and folds by site all miss this difference. {_REMEDY}"
            )
    return warnings


def site_label_notices(plan: Plan) -> list[str]:
    """Of the shared labels at which the features cannot be compared."""
    notices = []
    for shared in _shared_labels(plan):
        if labels := [label for label in shared.rows if not shared.inputs or label not in shared.testable]:
            lack = "too few participants" if shared.inputs else "no features in common"
            notices.append(
                f"The data sets {' and '.join(shared.names)} both use the site label {some(labels)}. Each "
                f"label is taken as one site, and there are {lack} to check that. {_REMEDY}"
            )
    return notices


def _shared_labels(plan: Plan) -> Iterator[_Shared]:
    visits = plan.cohort.visits
    for names in sorted(plan.pooled):
        if any(plan.study.datasets[name].sites == "shared" for name in names):
            continue
        people: dict[str, dict[Person, int]] = {}
        for row, visit in enumerate(visits):
            if visit.dataset in names:
                people.setdefault(str(visit.values["site"]), {}).setdefault(visit.person, row)
        rows = {label: list(own.values()) for label, own in sorted(people.items())}
        fewest = {
            label: min(sum(visits[row].dataset == name for row in own) for name in names)
            for label, own in rows.items()
        }
        if rows := {label: own for label, own in rows.items() if fewest[label]}:
            in_second = {item.id for item in plan.inputs[names[1]]}
            inputs = [item for item in plan.inputs[names[0]] if item.id in in_second and not item.window]
            yield _Shared(names, inputs, rows, [label for label in rows if fewest[label] >= _FEWEST_TO_TEST])


def _site(plan: Plan, shared: _Shared, rows: Sequence[int]) -> PooledSite:
    visits = [plan.cohort.visits[row] for row in rows]
    return PooledSite(
        np.hstack([np.empty((len(rows), 0)), *(_features(plan, item, rows) for item in shared.inputs)]),
        [visit.values["age"] for visit in visits],
        [visit.values["sex"] for visit in visits],
        np.array([visit.dataset == shared.names[0] for visit in visits]),
    )


def _features(plan: Plan, item: InputSpec, rows: Sequence[int]) -> Floats:
    """(rows, features), with NaN for those who lack the input."""
    cohort = plan.cohort
    try:
        axes = cohort.common_axes(item, rows)
    except InputError:  # the data sets use this input in separate analyses, and have none of it in common
        return np.empty((len(rows), 0))
    faults = cohort.lacking(item, axes)
    has = np.array([not faults[row] for row in rows])
    vectors = ARRAY_INPUTS[item.name].to_vectors(
        cohort.sample(np.array(rows)[has].tolist(), (), item, axes).values
    )
    total = vectors.shape[1]
    features = np.full((len(rows), min(total, _MOST_FEATURES)), np.nan)
    features[has] = vectors[:, np.linspace(0, total - 1, features.shape[1]).round().astype(int)]
    return features
