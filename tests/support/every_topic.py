"""The data of a small study that gets every table and figure."""

import shutil
from pathlib import Path

import pandas as pd
import yaml
from support.cohorts import recording_of, reverse_in_time, simulate_bids, write_feature_table

STUDY = Path(__file__).parents[1] / "upgrade" / "release_10f5331" / "studies" / "every_topic.yaml"
_RETESTED = ("sub-001", "sub-002", "sub-003", "sub-005", "sub-006", "sub-007")


def write_every_topic(folder):
    """Returns the study. The table lists one person twice, and some of the recorded come back."""
    table = write_feature_table(folder / "table.tsv", n=220)
    copy = table.head(1).assign(participant_id="sub-copy")
    pd.concat([table, copy]).to_csv(folder / "table.tsv", sep="\t", index=False)
    bids = simulate_bids(folder / "bids", participants=22, seconds=24, sites=1, patients=0.25)
    for participant in _RETESTED:
        _record_twice(bids / participant)
    study = yaml.safe_load(STUDY.read_text())
    study["analyses"]["diagnosis"]["learning_curve"] = True
    return study


def _record_twice(home):
    for session in ("ses-1", "ses-2"):
        (home / session / "eeg").mkdir(parents=True)
        for path in (home / "eeg").iterdir():
            shutil.copyfile(path, home / session / "eeg" / path.name.replace("_", f"_{session}_", 1))
    shutil.rmtree(home / "eeg")
    reverse_in_time(recording_of(home, "ses-2"))
