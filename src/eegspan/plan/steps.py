"""The many small pieces of work in a study. Each has its own key, folder and log, whichever job does it."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from functools import cache, cached_property, partial
from pathlib import Path

from eegspan.plan.analysis import Split
from eegspan.plan.keys import Key
from eegspan.plan.layout import JobOutput
from eegspan.plan.recordings import Recordings
from eegspan.plan.study_plan import Plan


@dataclass(frozen=True, eq=False)
class Step:
    """``arguments`` are those of the rule's function, between the plan and the key."""

    rule: str
    name: str
    """Its folder under ``logs/``."""
    title: str
    arguments: tuple[str | int, ...]
    output: JobOutput
    key: Key
    memory_mb: Callable[[], int]
    needs: Sequence["Step"] = ()
    owner: str = ""
    """The analysis. Steps of two never share a job, so that one's tables need not wait for the other."""
    network_threads: int | None = None
    """Set for a network, which asks for a GPU."""
    disposable: bool = False
    """Whether its result may be deleted without outdating the steps that needed it."""
    file: Path | None = None
    """Its result, if that may be deleted without its marker."""
    fewest_in_job: int = 1
    """More for a step that takes much less time than starting a job."""

    @cached_property
    def marker(self) -> str:
        return self.output.marker(self.key)


class Steps:
    """Those of a plan. All but the recordings' need the cohort."""

    def __init__(self, plan: Plan) -> None:
        self._plan = plan
        self._fit: Callable[[str, str, Split | None], Step] = cache(self._new_fit)
        self._prediction: Callable[[str, str], Step] = cache(self._new_prediction)

    @cached_property
    def features(self) -> list[Step]:
        return [_features(*work) for work in self._plan.recording_work()]

    @property
    def cleanings(self) -> list[Step]:
        return [step.needs[0] for step in self.features]

    def predictions(self, analysis: str | None = None) -> list[Step]:
        return [self._prediction(name, model) for name, model in self._models() if analysis in (None, name)]

    def fits(self) -> list[Step]:
        return [step for name, model in self._models() for step in self._folds(name, model)]

    def final_fits(self) -> list[Step]:
        return [self._fit(name, model, None) for name, model in self._models()]

    def _models(self) -> Iterator[tuple[str, str]]:
        return ((name, model) for name, models in self._plan.models.items() for model in models)

    def _folds(self, name: str, model: str) -> list[Step]:
        return [self._fit(name, model, split) for split in self._plan.analysis(name).splits.all()]

    def _new_fit(self, name: str, model: str, split: Split | None) -> Step:
        analysis, layout = self._plan.analysis(name), self._plan.layout
        needs = [self._fit(name, member, split) for member in analysis.models[model].members]
        if split is None:
            output, key = layout.final_fit(name, model), analysis.final_fit(model).key
            return self._of_model("final_fit", "Final fit of", name, model, None, output, key, needs)
        output, key = layout.fit(name, model, *split), analysis.fit(model, *split).key
        return self._of_model("fit", "Fit", name, model, split, output, key, needs)

    def _new_prediction(self, name: str, model: str) -> Step:
        analysis = self._plan.analysis(name)
        members = [self._prediction(name, member) for member in analysis.models[model].members]
        output, key = self._plan.layout.predictions(name, model), analysis.prediction_key(model)
        final = [self._fit(name, model, None)] if analysis.options.test_on else []
        needs = self._folds(name, model) + final + members
        return self._of_model("predict", "Predict with", name, model, None, output, key, needs)

    def _of_model(
        self,
        rule: str,
        verb: str,
        name: str,
        model: str,
        split: Split | None,
        output: JobOutput,
        key: Key,
        needs: Sequence[Step],
    ) -> Step:
        spec = self._plan.models[name][model]
        words = [f"{name}/{model}", *([output.folder.name] if split else [])]
        return Step(
            rule + "_network" * spec.is_network,
            "/".join([rule, *words]),
            " ".join([verb, *words]) + " (gpu=1)" * spec.is_network,
            (name, model, *(split or ())),
            output,
            key,
            partial(self._plan.analysis(name).memory_mb, model),
            needs,
            name,
            spec.model.options.threads if spec.is_network else None,
        )


def _features(data: Recordings, recipe: str, recording: str) -> Step:
    names, called = (recipe, data.name, recording), f"{data.name}/{recording} ({recipe})"
    memory = partial(data.memory_mb, recording)
    cleaning = Step(
        "preprocess",
        "/".join(["preprocess", *names]),
        f"Clean {called}",
        names,
        data.layout.cleaned(*names),
        data.cleaning_key(recipe, recording),
        memory,
        disposable=True,
    )
    return Step(
        "features",
        "/".join(["features", *names]),
        f"Compute features of {called}",
        names,
        data.layout.features(*names),
        data.features_key(recipe, recording),
        memory,
        [cleaning],
    )
