from argparse import ArgumentParser

import mne
import mne_bids
import numpy as np
import pytest
from scipy.io import savemat
from support.bids_validator import validator_errors
from support.recordings import NAMES, WRITERS, assert_microvolts, raw_of, signal, write_edf, write_set

from eegspan.commands import import_
from eegspan.errors import InputError
from eegspan.io.bids import Selection, find_recordings
from eegspan.io.importing.declared import Declared
from eegspan.io.importing.folder import import_folder
from eegspan.io.reading.read import read_recording
from eegspan.montage import standard_positions

DECLARED = Declared(100, "uV", tuple(NAMES))


@pytest.fixture
def source(tmp_path):
    (tmp_path / "source").mkdir()
    return tmp_path / "source"


@pytest.fixture
def bids(tmp_path):
    return tmp_path / "bids"


def read_all(bids):
    return [read_recording(files, Selection())[0] for files in find_recordings(bids, Selection())]


def command(*words):
    parser = ArgumentParser()
    import_.add_arguments(parser)
    return import_.run(parser.parse_args(map(str, words)))


def content(root):
    return {path: path.read_bytes() for path in root.rglob("*") if path.is_file()}


def test_every_format_gives_the_same_valid_bids(source, bids):
    for number, (suffix, write) in enumerate(WRITERS.items()):
        write(source / f"p {number}{suffix}")
    write_set(source / "p 5.set", fdt="p 5.fdt")
    np.savetxt(source / "p 6.csv", signal().T, delimiter=",")
    savemat(source / "p 7.mat", {"data": signal(), "fs": 100})
    (source / "people.txt").write_text(
        "Subject;AGE;Gender;Score\n0;61,5;female;1,5\n7;n/a;m;2,25\n9;70;m;3,5\n"
    )
    before = content(source)
    for suffix in [*WRITERS, ".csv", ".mat"]:
        declared = DECLARED if suffix not in WRITERS else None
        summary = import_folder(source, bids, f"p {{subject}}{suffix}", declared=declared)
        assert summary.imported and not summary.failed and not summary.unusable
    for suffix, declared in ((".edf", None), (".mat", DECLARED)):
        summary = import_folder(
            source, bids, f"p {{subject}}{suffix}", source / "people.txt", declared=declared
        )
    assert any("but no file: 0, 9" in notice for notice in summary.notices)

    recordings = read_all(bids)
    assert len(recordings) == 8 and content(source) == before
    for recording, files in zip(recordings, find_recordings(bids, Selection()), strict=True):
        assert_microvolts(recording, signal())
        theirs = mne_bids.read_raw_bids(mne_bids.get_bids_path_from_fname(files.data), verbose="error")
        assert_microvolts(recording, theirs.get_data(units="uV"))
    rows = (bids / "participants.tsv").read_text().splitlines()
    assert rows[:2] == ["participant_id\tage\tsex\tScore", "sub-0\t61.5\tF\t1.5"] and len(rows) == 9
    assert "sub-7\tn/a\tM\t2.25" in rows
    assert validator_errors(bids) == []


def test_eegmat_unedited(real_data, bids):
    folder = real_data / "eegmat"
    assert (
        command(
            folder, bids, "--pattern", "Subject{subject}_1.edf", "--participants", folder / "subject-info.csv"
        )
        == 0
    )
    recordings = read_all(bids)
    assert len(recordings) == 36
    assert all(set(each.channels) == set(NAMES) and 60 <= each.usable_seconds < 61 for each in recordings)
    assert (bids / "participants.tsv").read_text().splitlines()[2] == "sub-01\t18\tF\t2011\t29.35\t1"
    assert validator_errors(bids) == []


def test_fif_keeps_its_bads_events_and_positions(source, bids):
    labels = [f"EEG {number:03}" for number in range(19)]
    raw = raw_of(labels=[*labels, "heart"], kinds=["eeg"] * 19 + ["ecg"])
    places = dict(zip(labels, standard_positions(NAMES), strict=True))
    raw.set_montage(mne.channels.make_dig_montage(places, coord_frame="head"), verbose="error")
    raw.info["bads"] = [labels[3]]
    raw.set_annotations(mne.Annotations([2, 5, 7], [1, 0, 1], ["BAD_blink", "EDGE boundary", "BAD_ACQ_SKIP"]))
    raw.save(source / "a_2_raw.fif", verbose="error")
    import_folder(source, bids, "{subject}_{run}_raw.fif")
    (recording,) = read_all(bids)
    assert recording.bads == (recording.channels[3],) and validator_errors(bids) == []
    assert recording.spans.tolist() == [[0, 500], [500, 700], [800, 1000]] and recording.usable.sum() == 800
    np.testing.assert_allclose(recording.positions, standard_positions(NAMES), atol=1e-6)


@pytest.mark.parametrize(
    ("delimiter", "decimal", "encoding"),
    [(",", ".", "utf-8-sig"), (";", ",", "utf-8"), ("\t", ",", "utf-16"), (" ", ".", "utf-8")],
)
def test_csv_with_a_header(source, bids, delimiter, decimal, encoding):
    rows = [["Time", *NAMES], *([str(at), *map(str, row / 1000)] for at, row in enumerate(signal().T))]
    text = "".join(delimiter.join(row).replace(".", decimal) + delimiter + "\r\n" for row in rows)
    (source / "a.csv").write_bytes(text.encode(encoding))
    options = ["--sfreq", 100, "--unit", "mV", "--mains", 60, "--reference", "FCz"]
    assert command(source, bids, "--pattern", "{subject}.csv", *options) == 0
    (recording,) = read_all(bids)
    assert (recording.channels, recording.mains) == ((*NAMES, "FCz"), 60)
    assert_microvolts(recording, np.vstack([signal(), np.zeros(1000)]))


def test_mat_with_several_arrays(source, bids):
    savemat(source / "a.mat", {"rec": {"data": signal().T, "other": np.ones((3, 3))}})
    (why,) = import_folder(source, bids, "{subject}.mat", declared=DECLARED).failed.values()
    assert "rec.data, rec.other" in why and "--variable" in why
    (why,) = import_folder(
        source, bids, "{subject}.mat", declared=Declared(100, "uV", ("Cz",), "rec.data")
    ).failed.values()
    assert "(1000, 19)" in why
    import_folder(source, bids, "{subject}.mat", declared=Declared(100, "uV", tuple(NAMES), "rec.data"))
    assert_microvolts(read_all(bids)[0], signal())


def test_fields_of_the_pattern(source, bids):
    (source / "P_1" / "visit a").mkdir(parents=True)
    for run in (1, 10):
        write_edf(source / "P_1" / "visit a" / f"P_1 EC {run}.EDF")
    write_edf(source / "P_1" / "visit a" / "P_2 EC 1.edf")
    summary = import_folder(source, bids, "{subject}/visit {session}/{subject} {task} {run}.edf")
    assert [files.name for files in find_recordings(bids, Selection())] == [
        f"sub-P1_ses-a_task-EC_run-{run}" for run in (1, 10)
    ]
    assert "P_2 EC 1.edf" in summary.notices[0]


@pytest.mark.parametrize(
    ("pattern", "message"),
    [
        ("*.edf", "needs {subject}"),
        ("{subjct}.edf", "Did you mean 'subject'"),
        ("{subject}*.edf", "where a field ends"),
        ("{subject}.bdf", "No file matches"),
        ("{subject}_*.edf", "would both become sub-a_task-rest"),
        ("{subject}_{run}.edf", "'b1' and 'b-1' would both become sub-b1"),
        ("{subject}.csv", "--sfreq 250 --unit uV"),
    ],
)
def test_refusals_come_before_any_writing(source, bids, pattern, message):
    for name in ("a_1.edf", "a_2.edf", "b-1_1.edf", "b1_2.edf", "c.csv"):
        (source / name).touch()
    with pytest.raises(InputError) as caught:
        import_folder(source, bids, pattern)
    assert message in str(caught.value) and not bids.exists()


def test_a_bad_file_is_reported_and_the_rest_go_on(source, bids, capsys):
    write_edf(source / "a.edf")
    (source / "b.edf").write_text("no recording")
    write_edf(source / "c.edf", unit="")
    assert command(source, bids, "--pattern", "{subject}.edf") == 1
    errors = capsys.readouterr().err
    assert "b.edf: damaged file" in errors and "c.edf: unknown unit" in errors
    assert (bids / "participants.tsv").read_text().split() == ["participant_id", "sub-a", "sub-c"]
    assert not list(bids.glob(".*"))


def test_nothing_is_overwritten(source, bids):
    write_edf(source / "a.edf")
    (table := source / "people.csv").write_text("participant_id,age\na,30\n")
    import_folder(source, bids, "{subject}.edf", table)
    (bids / "sub-a/eeg/sub-a_task-rest_channels.tsv").write_text("name\tstatus\nO1\tbad\n")
    (bids / "participants.tsv").write_text("participant_id\tage\tnote\nsub-a\t30\tmine\n")
    before = content(bids)
    assert import_folder(source, bids, "{subject}.edf", table).unchanged == [source / "a.edf"]

    write_edf(source / "a.edf", signal(seed=1))
    assert "already there" in import_folder(source, bids, "{subject}.edf", table).failed[source / "a.edf"]
    table.write_text("participant_id,age\na,31\n")
    with pytest.raises(InputError, match="'30' for sub-a"):
        import_folder(source, bids, "{subject}.edf", table)
    assert content(bids) == before

    write_edf(source / "b.edf")
    import_folder(source, bids, "{subject}.edf")
    assert (bids / "participants.tsv").read_text().splitlines()[1:] == ["sub-a\t30\tmine", "sub-b\tn/a\tn/a"]
