"""What a user is told of the states: by `init`, and in qc.tsv."""

import pytest
from support.recordings import signal, write_edf
from support.studies import run_jobs, table

from eegspan.commands.draft.recordings import choose_recordings
from eegspan.io.bids import all_recordings
from eegspan.montage import TEN_TWENTY


def people(root, *markers_of_each):
    rows = ["participant_id\tage"]
    for number, markers in enumerate(markers_of_each):
        folder = root / f"sub-{number}" / "eeg"
        folder.mkdir(parents=True)
        data = signal(len(TEN_TWENTY), 60, seed=number)
        write_edf(
            folder / f"sub-{number}_task-rest_eeg.edf",
            data,
            annotations=[(at, None, text) for at, text in markers],
        )
        rows.append(f"sub-{number}\t{20 + 7 * number}")
    (root / "participants.tsv").write_text("\n".join(rows))
    return root


@pytest.mark.parametrize("first", ["睁眼", "S200"])
def test_init_chooses_closed_eyes(tmp_path, first):
    warnings = []
    choice = choose_recordings(all_recordings(people(tmp_path, [(0, first), (20, "EC 1")])), warnings)
    assert "events: eyes closed" in choice.lines and choice.seconds == 40 and not warnings


def test_init_lists_the_events_that_it_does_not_understand(tmp_path):
    warnings = []
    choice = choose_recordings(all_recordings(people(tmp_path, [(0, "S200"), (20, "S210")])), warnings)
    assert choice.lines[-2].endswith("S200 (1), S210 (1).") and choice.lines[-1] == "#events: S200"
    assert "used whole" in warnings[0]


@pytest.mark.parametrize(
    ("recipe", "used"), [({"recipe": "none"}, 40), ({"recipe": "minimal", "seconds": 25}, 25)]
)
def test_qc_tells_the_states_and_the_unknown_events(tmp_path, recipe, used):
    marked = [(0, "EO"), (20, "EC"), (30, "swallow"), (40, "swallow")]
    root = people(tmp_path / "data", *[marked] * 6, [(0, "S200")])
    study = {
        "results": "results",
        "datasets": {"lab": {"bids": str(root), "events": "eyes closed", "scale": 0.5}},
        "preprocessing": recipe,
        "analyses": {"age": {"target": "age", "models": {"bandpower": {}}, "cv": {"folds": 2, "repeats": 1}}},
    }
    qc = table(run_jobs(tmp_path, study), "qc")
    assert list(qc.columns[15:17]) == ["states_used", "unknown_events"]
    assert qc["states_used"][0] == f"eyes closed: {used}.0 of 40.0 s; eyes open: 0.0 of 20.0 s"
    assert qc["unknown_events"].tolist() == ["swallow (2)"] * 6 + ["S200 (1)"]
