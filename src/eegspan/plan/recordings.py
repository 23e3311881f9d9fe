"""The work on each recording: which recipes and inputs it needs, and their keys."""

from collections.abc import Mapping, Sequence
from functools import cache, cached_property
from pathlib import Path

from eegspan.digest import digest
from eegspan.errors import InputError
from eegspan.features.registry import INPUTS
from eegspan.io.bids import RecordingFiles, Selection, find_recordings
from eegspan.plan.code import job_digest
from eegspan.plan.layout import ResultsLayout
from eegspan.plan.sources import Sources
from eegspan.preprocess.recipes import Recipe
from eegspan.study.datasets import BidsData, RecordedData
from eegspan.study.schema import Study
from eegspan.study.specs import InputSpec, recipe_label


class Recordings:
    """One BIDS data set. Nothing is scanned until it is asked for, since every job makes one of these."""

    def __init__(self, study: Study, name: str, dataset: RecordedData, inputs: Sequence[InputSpec]) -> None:
        self.name, self.dataset = name, dataset
        self._study, self._layout = study, ResultsLayout(study.results)
        self.root = dataset.bids if isinstance(dataset, BidsData) else self._layout.simulated_data(name)
        self.recipes: dict[str, Recipe] = {recipe_label(item.recipe): item.recipe for item in inputs}
        self.inputs = {
            label: [item for item in inputs if item.recipe == recipe]
            for label, recipe in self.recipes.items()
        }
        self._versions: dict[str, str] = {}
        self._of_participant = cache(lambda participant: find_recordings(self.root, dataset, participant))

    @cached_property
    def all(self) -> Mapping[str, RecordingFiles]:
        if not self.root.is_dir():
            raise InputError(
                f"datasets.{self.name}.bids: there is no folder {self.root} (from {Path.cwd()}). "
                "Correct the path."
            )
        return {files.name: files for files in find_recordings(self.root, self.dataset)}

    @property
    def participants_table(self) -> Path:
        chosen = self.dataset.participants if isinstance(self.dataset, BidsData) else None
        return chosen or self.root / "participants.tsv"

    def files(self, recording: str) -> RecordingFiles:
        if "all" in self.__dict__:
            return self.all[recording]
        for files in self._of_participant(recording.split("_")[0]):
            if files.name == recording:
                return files
        raise InputError(f"{recording} is no longer in {self.root}. Run the workflow again.")

    def sources(self, recording: str) -> Sources:
        ledger = self._layout.state("sources", self.name, f"{recording}.json")
        return Sources(self.root, self.files(recording).paths, ledger)

    def memory_mb(self, recording: str) -> int:
        """A generous guess: 16-bit samples are cleaned as several copies in float64."""
        sizes = [path.stat().st_size for path in self.files(recording).paths if path.exists()]
        return 1000 + 24 * sum(sizes) // 10**6

    def cleaning_key(self, recipe: str, recording: str) -> str:
        if recording not in self._versions:
            self._versions[recording] = self.sources(recording).version()
        return digest(self._versions[recording], self._recipe_keys[recipe])

    def features_key(self, recipe: str, recording: str) -> str:
        return digest(self.cleaning_key(recipe, recording), self.input_keys[recipe])

    def cleaning_marker(self, recipe: str, recording: str) -> str:
        return self._layout.cleaned(recipe, self.name, recording).marker(self.cleaning_key(recipe, recording))

    def features_marker(self, recipe: str, recording: str) -> str:
        return self._layout.features(recipe, self.name, recording).marker(
            self.features_key(recipe, recording)
        )

    @cached_property
    def input_keys(self) -> dict[str, dict[str, str]]:
        """For each recipe and input, the digest of the input's options and code."""
        return {
            recipe: {item.stem: self._input_key(item) for item in sorted(inputs, key=lambda item: item.stem)}
            for recipe, inputs in self.inputs.items()
        }

    def _input_key(self, item: InputSpec) -> str:
        options = item.window or getattr(self._study.features, item.name)
        return digest(
            options.model_dump(mode="json"),
            job_digest("eegspan.jobs.features", type(INPUTS[item.name]).__module__),
        )

    @cached_property
    def _recipe_keys(self) -> dict[str, str]:
        selection = self.dataset.model_dump(mode="json", include=set(Selection.model_fields) - _WHICH_FILES)
        return {
            label: digest(
                selection,
                recipe.model_dump(mode="json"),
                self._study.seed if recipe.seeded else None,
                job_digest("eegspan.jobs.preprocess", recipe.module),
            )
            for label, recipe in self.recipes.items()
        }


# These choose among recordings, and do not change how a chosen one is read.
_WHICH_FILES = {"task", "session", "acq", "run"}
