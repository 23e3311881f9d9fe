"""Where everything lies under a study's results folder, and the markers that say which work is done."""

import time
from dataclasses import dataclass
from pathlib import Path

from eegspan.io.atomic import write_text
from eegspan.io.store import State, read_json, write_json
from eegspan.plan.keys import Key
from eegspan.report.formats import FORMATS, TABLE_FORMATS


def finished_at(marker: str) -> int | None:
    """When a marker was written, in nanoseconds. It says so itself, since copying changes a file's date."""
    try:
        return int(Path(marker).read_bytes())
    except (FileNotFoundError, NotADirectoryError):
        return None
    except ValueError:
        return 0


def mark_finished(marker: str) -> None:
    # Snakemake takes a small input with unchanged content as not updated, even after a forced rerun.
    write_text(Path(marker), f"{time.time_ns()}\n")


@dataclass(frozen=True)
class JobOutput:
    """A folder with a ``record.json`` and, once the work is whole, one marker named after the work's key.

    The key is a digest of all that the result depends on, and work without its marker is stale. So it is
    redone exactly when its key changes, whatever the files' dates, and without Snakemake's own metadata.
    """

    folder: Path

    def marker(self, key: str = "{key}") -> str:
        return f"{self.folder}/{key}.done"

    def record(self) -> State:
        return read_json(self.folder / "record.json")

    def last_record(self) -> State | None:
        """The record of whatever work was last done here, finished or not."""
        return self.record() if (self.folder / "record.json").exists() else None

    def reopen(self) -> bool:
        """Remove the marker before the folder changes, and say whether there was one."""
        markers = list(self.folder.glob("*.done"))
        for marker in markers:
            marker.unlink()
        return bool(markers)

    def why(self, key: Key) -> str:
        """The reason to do the work of ``key`` here."""
        return key.why(self.last_record())

    def finish(self, key: Key, record: State) -> None:
        write_json(
            self.folder / "record.json", {"key": key, **record, "parts": key.parts, "methods": key.methods}
        )
        mark_finished(self.marker(key))


@dataclass(frozen=True)
class ResultsLayout:
    """Names may be Snakemake wildcards, such as ``{analysis}``: the rules' patterns come from here too."""

    root: Path

    def folders(self) -> list[Path]:
        """Those whose content may be replaced."""
        names = "simulated derivatives features cohort fits final predictions norms tables figures logs"
        return [*(self.root / name for name in names.split()), self.batches, self.state()]

    @property
    def batches(self) -> Path:
        """What each job of a run has to do. It is removed when the run succeeds."""
        return self.root / "batches"

    def batch(self, job: str) -> Path:
        return self.batches / f"{job.removeprefix('batches/')}.json"

    def job_marker(self, job: str = "{job}") -> str:
        return f"{self.root}/{job}.done"

    def state(self, *parts: str) -> Path:
        """Bookkeeping. Deleting it loses no result."""
        return self.root.joinpath(".state", *parts)

    def log(self, *parts: str) -> str:
        return f"{self.root.joinpath('logs', *parts)}.log"

    def simulated_data(self, dataset: str) -> Path:
        return self.root / "simulated" / dataset

    def simulation(self, dataset: str) -> JobOutput:
        return JobOutput(self.simulated_data(dataset) / ".simulation")

    def derivatives(self, recipe: str, dataset: str) -> Path:
        return self.root / "derivatives" / recipe / dataset

    def cleaned(self, recipe: str, dataset: str, recording: str) -> JobOutput:
        return JobOutput(self.derivatives(recipe, dataset) / ".records" / recording)

    def features(self, recipe: str, dataset: str, recording: str) -> JobOutput:
        return JobOutput(self.root / "features" / recipe / dataset / recording)

    @property
    def pages(self) -> Path:
        return self.root / "inspect"

    def page(self, recipe: str, dataset: str, recording: str) -> Path:
        return self.pages / recipe / dataset / f"{recording}.html"

    def drawn(self, recipe: str, dataset: str, recording: str) -> JobOutput:
        """The record of a recording's page."""
        return JobOutput(self.pages / recipe / dataset / ".records" / recording)

    def cohort(self) -> JobOutput:
        return JobOutput(self.root / "cohort")

    def fit(self, analysis: str, model: str, repeat: int | str, fold: int | str) -> JobOutput:
        return JobOutput(self.root / "fits" / analysis / model / f"r{repeat}-f{fold}")

    def final_fit(self, analysis: str, model: str) -> JobOutput:
        return JobOutput(self.final().folder / analysis / model)

    def final(self) -> JobOutput:
        """Holds the catalogue of what can score new recordings."""
        return JobOutput(self.root / "final")

    def predictions(self, analysis: str, model: str) -> JobOutput:
        return JobOutput(self.root / "predictions" / analysis / model)

    def norm(self, norm: str) -> JobOutput:
        return JobOutput(self.root / "norms" / norm)

    def topic(self, topic: str, name: str) -> JobOutput:
        """What a topic keeps of its costly work."""
        return JobOutput(self.state("topics", topic, name))

    def summary(self) -> JobOutput:
        return JobOutput(self.state("summary"))

    def table(self, name: str) -> Path:
        return self.root / "tables" / f"{name}.tsv"

    def summary_table(self, name: str) -> list[Path]:
        return [self.table(name).with_suffix(suffix) for suffix in TABLE_FORMATS]

    def figure(self, name: str) -> Path:
        """Without a suffix."""
        return self.root / "figures" / name

    def figure_files(self, *names: str) -> list[Path]:
        return [self.figure(name + suffix) for name in names for suffix in FORMATS]

    @property
    def report(self) -> Path:
        return self.root / "report.html"

    @property
    def provenance(self) -> Path:
        return self.root / "provenance.json"
