"""One analysis: who takes part, and whom each of its fits learns from and predicts."""

import math
from collections.abc import Callable, Iterable, Sequence
from dataclasses import replace
from functools import cache, cached_property
from typing import Any

from eegspan.digest import derive_seed
from eegspan.errors import some
from eegspan.identity.methods import (
    PREDICTING,
)
from eegspan.models.balancing import balanced_columns, class_counts
from eegspan.models.fitting import Columns
from eegspan.models.sample import Sample
from eegspan.models.shared.kernel import LANDMARKS, MOST_EXACT_ROWS
from eegspan.models.shared.vector_model import VectorModel
from eegspan.plan.calibration import Calibration, site_of
from eegspan.plan.cohort import Cohort
from eegspan.plan.external import External, never_external
from eegspan.plan.fits import Fit, FitPlanner, columns_of, digests_of, people_of
from eegspan.plan.inclusion import include_participants
from eegspan.plan.keys import Key
from eegspan.study.schema import Study
from eegspan.study.selection import matches, targets_of
from eegspan.study.specs import ModelSpec, datasets_of
from eegspan.study.splits import Splits
from eegspan.study.visits import Visit

Split = tuple[int, int]
"""A repeat and a fold."""
FINAL: Split = (-1, -1)
"""Stands for the final fit, which predicts the external data sets."""
Outputs = dict[Split, Columns]
"""Each fit's columns for the rows that the plan has it predict."""


class AnalysisPlan:
    """Models are named by their folder. A held-out participant's target is in no fit's rows or key."""

    def __init__(self, study: Study, name: str, models: dict[str, ModelSpec], cohort: Cohort) -> None:
        self.name, self.models, self.cohort = name, models, cohort
        self.options, self._seed, self._where = study.analyses[name], study.seed, f"analyses.{name}"
        target, train_on = self.options.target, self.options.train_on
        datasets = datasets_of(study, self.options, self._where)
        self._not_external = never_external(cohort.visits, datasets, models.values(), self.options.test_on)
        if self.options.calibrate:
            # Its slopes must be those within sites, as the other models' are, so it needs the site after all.
            floor = models["confounds"]
            columns = tuple(column for column in floor.model.covariates if column != target)
            self.models = models | {"confounds": replace(floor, covariates=columns)}
        self.included = include_participants(
            cohort,
            datasets,
            [spec.input for spec in models.values() if spec.input],
            lambda visit: visit.values[target] is not None and matches(visit, train_on),
            needs_age=any(spec.adjustment and spec.adjustment.family for spec in models.values()),
            unwanted=self._unwanted,
            external=self.options.test_on,
        )
        rows = self.included.rows + self.included.external_rows
        targets = targets_of([cohort.visits[row] for row in rows], self.options, self._where)
        self._all_targets = dict(zip(rows, targets, strict=True))
        self.targets = {row: self._all_targets[row] for row in self.included.rows}
        self.external = External(
            self.options, cohort.visits, self.included, self._all_targets, self.classes, self._where
        )
        self.splits = Splits(
            [cohort.visits[row] for row in self.included.training_rows],
            [self.targets[row] for row in self.included.training_rows],
            self.options.cv,
            cohort.assignments.get(name, []),
            study.seed,
            self._where,
        )
        self._fits = FitPlanner(cohort, self.options, self.included, self.targets, study.seed, self._where)
        self.prediction_key: Callable[[str], Key] = cache(self._prediction_key)
        self.fit: Callable[[str, int, int], Fit] = cache(self._fit)
        self.final_fit: Callable[[str], Fit] = cache(self._final_fit)
        self.to_predict: Callable[[int, int], list[int]] = cache(self._to_predict)
        self._calibrations = cache(self._calibration)

    @cached_property
    def classes(self) -> list[str]:
        """Empty for a regression."""
        return sorted(
            {target for row in self.included.training_rows if isinstance(target := self.targets[row], str)}
        )

    @property
    def predicts_age(self) -> bool:
        return self.options.target == "age" and not self.classes

    @property
    def balances(self) -> bool:
        return bool(self.classes) and self.options.balance

    @property
    def by_site(self) -> bool:
        """Whether each fold is a site, or another value of a column, that its fit has never seen."""
        return self.options.cv.by is not None

    @property
    def calibrates_folds(self) -> bool:
        return self.by_site and self.options.calibrate is not None

    @property
    def predicting(self) -> list[Split]:
        """Every fit that predicts someone."""
        return self.splits.all() + [FINAL] * bool(self.options.test_on)

    @cached_property
    def n_people(self) -> int:
        """How many are cross-validated."""
        return len({self.cohort.visits[row].person for row in self.included.training_rows})

    @property
    def vector_models(self) -> dict[str, ModelSpec]:
        return {model: spec for model, spec in self.models.items() if isinstance(spec.model, VectorModel)}

    @property
    def selecting_models(self) -> dict[str, ModelSpec]:
        return {model: spec for model, spec in self.models.items() if spec.selects}

    @property
    def predicts_trait(self) -> bool:
        """As the normative framework does: a number, from selected features.

        Not where sites are calibrated, since their told means would pass for what EEG predicts.
        """
        return bool(self.selecting_models) and not self.classes and not self.calibrates_folds

    @cached_property
    def subgroup_columns(self) -> list[str]:
        return self.varying(("sex", "site"))

    def varying(self, names: Sequence[str]) -> list[str]:
        """Those of these columns that vary among the cross-validated, and are not the target."""
        columns = columns_of(self.cohort, self.included.training_rows, names)
        return [
            name for name, own in columns.items() if name != self.options.target and len({*own} - {None}) > 1
        ]

    def notices(self) -> list[str]:
        notices = [*self.included.notices, *self.splits.notices(), *self.external.notices]
        for calibration in self.calibrations:
            if who := [self.cohort.visits[row].participant_id for row in calibration.unserved]:
                notices.append(f"Not predicted, since nobody can calibrate their site: {some(who)}.")
        if unknown := [
            self.cohort.visits[row].participant_id for row, y in self.targets.items() if y is None
        ]:
            notices.append(f"Only scored, since their {self.options.target} is unknown: {some(unknown)}.")
        visits = [self.cohort.visits[row] for row in self.included.rows]
        if unserved := [visit.participant_id for visit in visits if not self.splits.serves(visit)]:
            within = self.options.cv.within
            notices.append(f"Not predicted, since nobody of their {within} is trained on: {some(unserved)}.")
        if not self.classes and len({self.targets[row] for row in self.included.training_rows}) == 2:
            notices.append(
                "The target takes two numbers. If they are classes, set `problem: classification`."
            )
        return notices

    def _to_predict(self, repeat: int, fold: int) -> list[int]:
        """The fold's own people, with any further visits of theirs, and those who are in no fold."""
        visits, calibration = self.cohort.visits, self.calibration((repeat, fold))
        if (repeat, fold) == FINAL:
            rows = self.included.external_rows
        else:
            rows = [row for row in self.included.rows if self.splits.predicts(visits[row], repeat, fold)]
        return [row for row in rows if not calibration or calibration.predicts(row)]

    def calibration(self, split: Split) -> Calibration | None:
        """Of the sites that this fit predicts, if they are calibrated."""
        wanted = self.options.calibrate and (split == FINAL or self.by_site)
        return self._calibrations(split == FINAL) if wanted else None

    @property
    def calibrations(self) -> list[Calibration]:
        """That of the folds and that of the external data sets, where there is one."""
        return list(dict.fromkeys(filter(None, map(self.calibration, self.predicting))))

    def _calibration(self, external: bool) -> Calibration:
        rows = self.included.external_rows if external else self.included.rows
        sites = dict(zip(rows, self.sites(rows), strict=True))
        eligible = self.external.scored if external else self.included.training_rows
        how, seed = self.options.calibrate or "mean", derive_seed(self._seed, "calibration")
        return Calibration(how, self.cohort.visits, sites, eligible, seed, self._where)

    def sites(self, rows: Sequence[int]) -> list[str]:
        return [site_of(self.cohort.visits[row], self.options, self.splits) for row in rows]

    def sample(self, model: str, rows: Sequence[int], covariates: Sequence[str] | None = None) -> Sample:
        spec = self.models[model]
        return self.cohort.sample(rows, covariates or spec.covariates, spec.input, self._fits.axes(spec))

    def targets_at(self, rows: Iterable[int]) -> list[Any]:
        return [self._all_targets[row] for row in rows]

    def class_counts(self, rows: Iterable[int]) -> dict[str, int]:
        """Empty for a regression."""
        return class_counts(self.targets_at(rows)) if self.classes else {}

    def balanced(self, model: str, fits: Outputs) -> Outputs:
        """Each fit's probabilities rescaled by its own training classes, if the analysis asks for that."""
        if not self.balances:
            return fits
        return {
            split: balanced_columns(columns, self.class_counts(self.fit(model, *split).train))
            for split, columns in fits.items()
        }

    def blocks(self, rows: Sequence[int]) -> list[str] | None:
        """With folds by a column, inner folds keep its values whole too, unless their means are removed."""
        return self.sites(rows) if self.by_site and not self.options.calibrate else None

    def memory_mb(self, model: str) -> int:
        """A generous guess: some copies of the features, and of a kernel between the rows."""
        spec, rows = self.models[model], len(self.included.rows)
        if spec.is_network:
            return 8000 if spec.model.options.preset == "paper" else 2000
        features = math.prod(map(len, self._fits.axes(spec).values()))
        kernel = rows**2 if spec.model.pairwise else 0
        if spec.model.low_rank:
            # A fold may have few enough rows for the exact kernel when the whole has not.
            kernel = min(kernel, max(MOST_EXACT_ROWS**2, rows * LANDMARKS))
        return 1000 + 8 * (10 * rows * features + 5 * kernel) // 10**6

    def _prediction_key(self, model: str) -> Key:
        spec, rows = self.models[model], self.included.rows + self.included.external_rows
        fits = [(split, self.fit(model, *split).key) for split in self.predicting]
        scored: list[object] = [
            [self.to_predict(*split) for split in self.predicting],
            [self.cohort.visits[row].id for row in rows],
            columns_of(self.cohort, rows, spec.covariates),
            digests_of(self.cohort, rows, spec),
        ]
        for calibration in self.calibrations:
            told = [(people_of(self.cohort, own), self.targets_at(own)) for own in calibration.rows.values()]
            scored.append([list(calibration.sites.values()), told])
        members = [self.prediction_key(member) for member in spec.members]
        return Key({"fits": fits, "scored": scored, "members": members}, [PREDICTING])

    def _fit(self, model: str, repeat: int, fold: int) -> Fit:
        if (repeat, fold) == FINAL:
            return self.final_fit(model)
        visits = self.cohort.visits
        train = [row for row in self.included.training_rows if self.splits.trains(visits[row], repeat, fold)]
        members = [self.fit(member, repeat, fold) for member in self.models[model].members]
        sites = self.sites(train) if self.calibrates_folds else None
        return self._fits.fit(self.models[model], train, members, (repeat, fold), self.blocks(train), sites)

    def _final_fit(self, model: str) -> Fit:
        """On everyone who is cross-validated, pooled even under ``cv.within``."""
        members = [self.final_fit(member) for member in self.models[model].members]
        train = self.included.training_rows
        sites = self.sites(train) if self.options.calibrate else None
        return self._fits.fit(self.models[model], train, members, None, self.blocks(train), sites)

    def _unwanted(self, visit: Visit) -> str | None:
        if visit.dataset in self.options.test_on:
            return "also in the training data" if visit.person in self._not_external else None
        known = visit.values[self.options.target] is not None
        return "another class" if known and not matches(visit, self.options.chosen) else None
