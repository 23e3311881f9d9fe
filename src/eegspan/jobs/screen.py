"""What `eegspan run` shows in place of Snakemake's line for every job: the progress of each stage.

Snakemake's logger plug-ins count jobs, and know nothing of the steps and epochs within one.
"""

import logging
import os
import re
import shutil
import sys
import threading
import time
from collections import Counter
from collections.abc import Callable, Iterable
from contextlib import suppress
from datetime import timedelta
from pathlib import Path
from typing import NamedTuple, TextIO

from eegspan.io.store import read_json

_STAGES = {
    "Simulating": ("simulate",),
    "Cleaning": ("preprocess",),
    "Features": ("features",),
    "Cohort": ("cohort",),
    "Pages": ("recording_page",),
    "Norms": ("norm",),
    "Fits": ("fit", "final_fit"),
    "Networks": ("fit_network", "final_fit_network", "toy_fit"),
    "Predictions": ("predict", "predict_network"),
    "": ("summary", "all", "tables", "fits"),
}
_STAGE_OF = {rule: stage for stage, rules in _STAGES.items() for rule in rules}
_LAST_STAGE = "Tables, figures"
_BAR_WIDTH = 20
_ERASE_BELOW = "\x1b[J"
_CHATTER = ("Assuming unrestricted", "Building DAG", "Updating checkpoint", "Using shell", "Select jobs")
_OF_A_FAILED_JOB = (
    "CalledProcessError",
    "Exiting because a job",
    "At least one job did not",
    "Shutting down",
)
_STARTED = re.compile(r" Starting \S+ (.*)")
_EPOCH = re.compile(r" Epoch (\d+) of (\d+): loss ([-+.\de]+)")


class Job(NamedTuple):
    number: int
    rule: str
    steps: int


Jobs = Callable[[], Iterable[Job]]


class Screen(logging.Handler):
    """Takes the place of ``own``, Snakemake's handler, and passes on to it what is not progress.

    ``jobs`` gives those of the run, finished or not. On a terminal each stage has a bar, else one line.
    """

    def __init__(
        self, own: logging.Handler, jobs: Jobs, when_up_to_date: Callable[[], None], stream: TextIO
    ) -> None:
        super().__init__()
        self._when_up_to_date = when_up_to_date
        self._own, self._list_jobs, self._stream = own, jobs, stream
        self._jobs: dict[int, Job] = {}
        self._running: dict[int, Path] = {}
        self._finished: set[int] = set()
        self._began: dict[str, float] = {}
        self._ended: set[str] = set()
        self._bars = stream.isatty() and os.environ.get("TERM") != "dumb"
        if self._bars:
            threading.Thread(target=self._keep_drawing, daemon=True).start()

    def emit(self, record: logging.LogRecord) -> None:
        event, about = str(getattr(record, "event", "") or ""), vars(record)
        if event == "job_info" and about.get("log"):
            self._jobs = {job.number: job for job in self._list_jobs()}
            self._running[about["jobid"]] = Path(about["log"][0])
            self._began.setdefault(_stage(about["rule_name"]), time.monotonic())
        elif event == "job_finished":
            self._running.pop(about["job_id"], None)
            self._finished.add(about["job_id"])
        elif event == "job_error":
            self._running.pop(about["jobid"], None)
            self._say(f"A job of the rule {about['rule_name']} failed. Its log is {about['log'][0]}")
        elif self._is_news(record, event):
            self._show([])
            self._own.handle(record)
            if record.getMessage().startswith("Nothing to be done"):
                self._when_up_to_date()
        if event in ("job_info", "job_finished"):
            self._draw()

    def close(self) -> None:
        self.acquire()
        self._show([])
        self._bars = False
        self.release()
        super().close()

    def _is_news(self, record: logging.LogRecord, event: str) -> bool:
        text = record.getMessage()
        if record.levelno >= logging.WARNING:
            return not any(words in text for words in _OF_A_FAILED_JOB)
        # Before any job, there may be an answer, as to --unlock.
        return not (self._began or event or text.startswith(_CHATTER))

    def _keep_drawing(self) -> None:
        while self._bars:
            time.sleep(0.5)
            self.acquire()
            try:
                self._draw()
            finally:
                self.release()

    def _draw(self) -> None:
        total, done, bars = Counter[str](), Counter[str](), []
        for job in self._jobs.values():
            total[_stage(job.rule)] += job.steps
            done[_stage(job.rule)] += job.steps * (job.number in self._finished)
        for stage, began in self._began.items():
            if not stage or stage in self._ended:
                continue
            seconds = time.monotonic() - began
            if done[stage] == total[stage]:
                self._ended.add(stage)
                self._say(f"{stage:<16}{total[stage]} done in {_clock(seconds)}")
            elif self._bars:
                logs = [log for job, log in self._running.items() if _stage(self._jobs[job].rule) == stage]
                bars.append(_bar(stage, done[stage], total[stage], seconds, list(map(progress, logs))))
        self._show(bars)

    def _show(self, bars: list[str]) -> None:
        """The cursor goes back to the first bar, so that whatever a job prints is never erased."""
        if self._bars:
            width = shutil.get_terminal_size().columns - 1
            lines = "".join(f"{bar[:width]}\n" for bar in bars)
            self._stream.write(_ERASE_BELOW + lines + (f"\x1b[{len(bars)}A" if bars else ""))
            self._stream.flush()

    def _say(self, line: str) -> None:
        self._show([])
        print(line, file=self._stream, flush=True)


def _bar(stage: str, done: float, total: int, seconds: float, running: list[tuple[float, str]]) -> str:
    done = min(done + sum(steps for steps, _ in running), total)
    filled = round(_BAR_WIDTH * done / total)
    parts = [f"{stage:<16}[{'#' * filled:<{_BAR_WIDTH}}] {int(done)}/{total}"]
    # Until then, start-up would pass for the pace.
    if done >= min(0.3 * total, 1):
        parts.append(f"{_clock(seconds * (total - done) / done)} left")
    return ", ".join(parts + [words for _, words in running if words])


def _clock(seconds: float) -> str:
    return str(timedelta(seconds=round(seconds))).removeprefix("0:")


def progress(log: Path) -> tuple[float, str]:
    """How many steps a running job has done, and where its network is. An epoch is a share of a step."""
    text = ""
    with suppress(OSError):
        text = log.read_text(encoding="utf-8", errors="replace")
    done, last = text.count(" Done in "), text.rpartition(" Done in ")[2]
    if not (epochs := _EPOCH.findall(last)):
        return done, ""
    epoch, most, loss = epochs[-1]
    name = "".join(f" ({own})" for own in _STARTED.findall(last)[-1:])
    return done + (int(epoch) - 0.5) / int(most), f"epoch {epoch} of {most}, loss {loss.rstrip('.')}{name}"


def show_progress(logger: logging.Logger, jobs: Jobs, when_up_to_date: Callable[[], None]) -> Screen | None:
    """Replace Snakemake's output on screen, unless a logger plug-in has. Its log file stays whole."""
    for own in logger.handlers:
        if own.name == "DefaultStreamHandler":
            logger.removeHandler(own)
            logger.addHandler(screen := Screen(own, jobs, when_up_to_date, sys.stderr))
            return screen
    return None


def findings(publication: Path) -> str:
    """The report's verdicts and warnings."""
    record = read_json(publication)
    lines = ["Does EEG beat the best guess without it?"] * bool(verdicts := record.get("verdicts", []))
    lines += [*(f"  {own}" for own in verdicts), *(f"Warning: {warning}" for warning in record["warnings"])]
    simulated = ["These results are from simulated data."] if record["simulated"] else []
    # A label from a user's table must not steer the terminal.
    return "".join(f"\n{''.join(filter(str.isprintable, line))}" for line in simulated + lines)


def _stage(rule: str) -> str:
    return _STAGE_OF.get(rule, _LAST_STAGE)
