import bz2
import gzip
import lzma
import zipfile

import numpy as np
import pytest
from scipy.io import savemat
from support.recordings import NAMES, assert_microvolts, signal

from eegspan.io.bids import Selection, find_recordings
from eegspan.io.importing.clock import timing_of
from eegspan.io.importing.declared import Declared
from eegspan.io.importing.folder import import_folder
from eegspan.io.reading.read import read_recording

FOUR = ("Fp1", "Fp2", "O1", "O2")


def lines(*columns, mark=","):
    return "".join(mark.join(map(str, row)) + "\n" for row in zip(*columns, strict=True))


@pytest.fixture
def imported(tmp_path):
    """The recording that a study reads from this content, or why it was not imported."""

    def run(content, name="a.csv", sfreq=None, channels=(), unit="uV", **selection):
        (source := tmp_path / f"source{len(list(tmp_path.iterdir()))}").mkdir()
        if isinstance(content, dict):
            savemat(source / name, content)
        else:
            (source / name).write_bytes(content.encode() if isinstance(content, str) else content)
        bids = source / "bids"
        summary = import_folder(
            source, bids, "{subject}" + name[1:], declared=Declared(sfreq, unit, channels)
        )
        if summary.failed:
            return summary.failed[source / name]
        (files,) = find_recordings(bids, Selection())
        return read_recording(files, Selection(**selection))[0]

    return run


def test_compressed_or_under_any_suffix(imported, tmp_path):
    text = (",".join(FOUR) + "\n" + lines(*signal(4))).encode()
    with zipfile.ZipFile(tmp_path / "a.zip", "w") as archive:
        archive.writestr("a.csv", text)
    for name, content in {
        "a.csv.gz": gzip.compress(text),
        "a.bz2": bz2.compress(text),
        "a.txt.xz": lzma.compress(text),
        "a.zip": (tmp_path / "a.zip").read_bytes(),
        "a.dat": text,
        "a.eeg": text,
    }.items():
        assert np.array_equal(imported(content, name, 100).data, signal(4).astype("f4"))
    assert "damaged file" in imported(gzip.compress(text)[:-900], "a.csv.gz", 100)


def test_a_time_column_decides_rate_and_gaps(imported):
    times = np.round(np.arange(2000) / 500 + 7 * (np.arange(2000) >= 1000), 3)
    text = ",".join(["time", *FOUR]) + "\n" + lines(times, *signal(4, 20))
    for recording in (
        imported(text),
        imported(text, sfreq=500),
        imported(text.partition("\n")[2], channels=FOUR),
    ):
        assert (recording.sfreq, recording.spans.tolist()) == (500, [[0, 1000], [1000, 2000]])
        assert_microvolts(recording, signal(4, 20))
    assert "--sfreq is 250 Hz, but column 'time' gives 500 Hz" in imported(text, sfreq=250)


@pytest.mark.parametrize("rate", [128, 256, 512, 700, 1024, 2048])
@pytest.mark.parametrize("clock", ["exact", "rounded", "milliseconds", "packets"])
def test_clocks_as_devices_write_them(rate, clock):
    count = np.arange(60 * rate)
    cut = len(count) // 24 * 12
    times = 1.7e9 + count / rate + 2.5 * (count >= cut)
    if clock == "packets":
        times = np.repeat(times[::12] + np.random.default_rng(0).uniform(0, 0.004, len(times) // 12), 12)
    times = {"rounded": times.round(3), "milliseconds": np.round(times * 1000)}.get(clock, times)
    timing = timing_of(times, "timestamp", False, None)
    assert (timing.sfreq, timing.cuts) == (rate, [cut])


def test_one_lost_sample_and_a_restart_are_cuts():
    times = np.r_[np.delete(np.arange(1000), 400), np.arange(500)] / 250
    assert timing_of(times, "t", False, None).cuts == [400, 999]


def test_titles_and_units_above_the_samples(imported):
    body = lines(*signal(4))
    for top in (
        "title:rest, headset:demo, rate:100\nFp1,Fp2,O1,O2\n",
        "Sample rate,100,,\nFp1,Fp2,O1,O2\nuV,uV,uV,uV\n",
    ):
        recording = imported(top + body)
        assert (recording.channels, recording.sfreq) == (FOUR, 100)
        assert_microvolts(recording, signal(4))
        assert "title says 100 Hz" in imported(top + body, sfreq=250)


@pytest.mark.parametrize("row", ["1.5,oops,2.5,3.5\n", "1.5,2.5,3.5\n"])
@pytest.mark.parametrize("at", [0, 5, 700])
def test_a_damaged_row_is_no_title(imported, row, at):
    rows = lines(*signal(4)).splitlines(keepends=True)
    assert "damaged file" in imported("".join(["Fp1,Fp2,O1,O2\n", *rows[:at], row, *rows[at:]]), sfreq=100)


def test_a_headset_with_a_clock_and_remarks(imported):
    sites = ("TP9", "AF7", "AF8", "TP10")
    powers = [f"{band}_{site}" for band in ("Delta", "Alpha") for site in sites]
    header = ",".join(["TimeStamp", *powers, *(f"RAW_{site}" for site in sites), "Elements"])
    clock = [f"2024-05-01 10:00:{at / 100:06.3f}" for at in range(1000)]
    rows = lines(clock, *signal(8, seed=1), *signal(4)).splitlines()
    rows.insert(400, clock[400] + "," * 13 + "eyes closed")
    recording = imported("\n".join([header, *rows]), events="eyes closed")
    assert (recording.channels, recording.sfreq, recording.spans.tolist()) == (sites, 100, [[400, 1000]])
    assert_microvolts(recording, signal(4))


def test_channels_name_only_the_numbered_columns(imported):
    header = ", ".join(["Sample Index", *(f"EXG Channel {at}" for at in range(4)), "Other"])
    text = f"%Sample Rate = 100 Hz\n{header}\n" + lines(range(1000), *signal(4), [0] * 1000, mark=", ")
    assert_microvolts(imported(text, "a.txt", channels=FOUR), signal(4))


def test_one_number_a_line_and_one_channel_a_line(imported):
    data = signal(4).cumsum(axis=1) / 5
    for numbers in (data.ravel(), data.T.ravel()):
        assert_microvolts(imported(lines(numbers), "a.eea", 100, FOUR), data)
    assert_microvolts(imported(lines(data.ravel()).replace(".", ","), "a.eea", 100, FOUR), data)
    assert "do not divide" in imported(lines(data.ravel()[1:]), "a.eea", 100, FOUR)
    assert_microvolts(imported(lines(FOUR, *data.T), sfreq=100), data)


def test_moscow_as_it_comes(real_data, tmp_path):
    names = ("F7", "F3", "F4", "F8", "T3", "C3", "Cz", "C4", "T4", "T5", "P3", "Pz", "P4", "T6", "O1", "O2")
    folder = real_data / "moscow"
    import_folder(
        folder / "sourcedata", tmp_path, "{group}/{subject}.eea", declared=Declared(128, "uV", names)
    )
    copies = [read_recording(files, Selection())[0] for files in find_recordings(folder, Selection())]
    ours = [read_recording(files, Selection())[0] for files in find_recordings(tmp_path, Selection())]
    assert len(ours) == 2
    for own in ours:
        # The copy is EDF, in 16 bits.
        (copy,) = [each for each in copies if np.abs(each.data - own.data).max() < 0.5]
        assert (copy.channels, copy.sfreq) == (own.channels, own.sfreq)


@pytest.mark.parametrize("seconds", [(10,), (10, 10, 10, 10), (3, 5)])
def test_fieldtrip_trials(imported, seconds):
    trials = np.empty((1, len(seconds)), object)
    for at, length in enumerate(seconds):
        trials[0, at] = signal(19, length, seed=at)
    edges = np.cumsum([0, *seconds]) * 100
    struct = {"trial": trials, "fsample": 100.0, "label": np.array(NAMES, object)}
    struct["trialinfo"] = 7.0 + np.arange(len(seconds))[:, None]
    recording = imported({"rest": struct}, "a.mat", unit=None)
    assert recording.spans.tolist() == np.c_[edges[:-1], edges[1:]].tolist()
    assert_microvolts(recording, np.hstack(trials[0]))
    assert imported({"rest": struct}, "a.mat", events="7").usable_seconds == seconds[0]
    assert "wrong rate" in imported({"rest": struct}, "a.mat", 250)


def test_fieldtrip_events(imported):
    trial, time = np.empty((1, 1), object), np.empty((1, 1), object)
    trial[0, 0], time[0, 0] = signal(), np.arange(1000) / 100
    events = np.array([("eyes open", 101.0), ("eyes closed", 501.0)], [("value", object), ("sample", object)])
    struct = {"trial": trial, "time": time, "label": np.array(NAMES, object), "sampleinfo": [[101, 1100]]}
    recording = imported({"data": struct, "event": events}, "a.mat", events="eyes closed")
    assert recording.spans.tolist() == [[400, 1000]]


@pytest.mark.parametrize(
    ("page", "heading", "opened", "closed"),
    [("gbk", "心电", "睁眼", "闭眼"), ("cp1251", "ЭКГ", "Глаза открыты", "Глаза закрыты")],
)
def test_text_in_a_code_page(imported, tmp_path, page, heading, opened, closed):
    rows = lines(*signal(5)[:, :1000], [opened] * 400 + [closed] * 600)
    content = f"{','.join(FOUR)},{heading},state\n{rows}".encode(page)
    assert imported(content, sfreq=100, events="eyes closed").spans.tolist() == [[400, 1000]]
    assert f"\n{heading}\t" in next(tmp_path.rglob("*_channels.tsv")).read_text("utf-8")


@pytest.mark.parametrize(
    ("heading", "cells", "events", "start"),
    [
        ("eye_state", [0] * 400 + [1] * 600, 1, 400),
        ("label", [1] * 500 + [2] * 500, 2, 500),
        ("condition", ["EC"] * 1000, "eyes closed", 0),
    ],
)
def test_a_column_of_states_gives_events(imported, heading, cells, events, start):
    content = f"{','.join(FOUR)},{heading}\n{lines(*signal(4)[:, :1000], cells)}"
    assert imported(content, sfreq=100, events=events).spans.tolist() == [[start, 1000]]
