"""Which signal is used: the words for a state, how long it lasts, and where else it may be marked."""

import json

import edfio
import mne
import numpy as np
import pandas as pd
import pytest
from support.recordings import RATE, OneRecording, patch, raw_of, signal

from eegspan.io.reading.event_words import meaning_of

FEW = ["Fz", "Cz", "Pz"]
CLOSED = "eyes closed"


@pytest.fixture
def one(tmp_path):
    return OneRecording(tmp_path)


def marked(one, *markers):
    one.write(".edf", signal(3, 60), FEW, annotations=[(onset, None, text) for onset, text in markers])
    return one


def used(one, events):
    return (one.read(events=events).spans / RATE).tolist()


def ticks(name, start, stop, step=1):
    return [(onset, name) for onset in np.arange(start, stop, step)]


@pytest.mark.parametrize(
    "pair",
    [
        *("EC 1,EO 1", "EC_start,EO_start", "ECstart,EOstart"),
        *("rest_ec2,rest_eo2", "1EC,1EO", "Comment/EC,Comment/EO"),
        *("EYESCLOSED,EYESOPEN", "闭眼,睁眼", "閉眼,開眼", "闭眼开始,睁眼开始"),
        *("目を閉じる,目を開ける", "눈 감음,눈 뜸", "Глаза закрыты,Открытые глаза"),
        *(
            "olhos fechados,olhos abertos",
            "Fermeture des yeux,Ouvrez les yeux",
            "cierre los ojos,ojos abiertos",
        ),
        *("oczy zamknięte,oczy otwarte", "Gözler kapalı,Gözler açık", "ogen gesloten,ogen open"),
        *("lukkede øjne,åbne øjne", "Augen schließen,Augen öffnen", "silmät kiinni,silmät auki"),
        "چشم بسته,چشم باز",
    ],
)
def test_words_for_the_eyes(pair):
    assert list(map(meaning_of, pair.split(","))) == [CLOSED, "eyes open"]


@pytest.mark.parametrize(
    "text",
    [
        *("ECG off", "EOG", "sec 1"),
        *("eye blink", "door closed", "eyes not closed"),
        *("eyes open/closed", "EO to EC", "開閉眼"),
        *("未闭眼", "ojos cerrados y abiertos", "глаза не закрыты"),
    ],
)
def test_words_that_name_no_state(text):
    assert meaning_of(text) not in (CLOSED, "eyes open")


@pytest.mark.parametrize(("opened", "closed"), [("YO", "YF"), ("rs_open", "rs_closed"), ("ОГ", "ЗГ")])
def test_short_words_count_only_as_a_pair(one, opened, closed):
    assert used(marked(one, (0, opened), (20, closed)), CLOSED) == [[20, 60]]
    assert marked(one, (20, closed)).refusal(events=CLOSED).cause == "event not found"


@pytest.mark.parametrize(
    ("column", "cells", "levels"),
    [
        ("event_type", ("S  2", "S  4"), ("S 2", "s4")),
        ("trial_type", ("Stimulus/S  2", "Stimulus/S  4"), ("S 2", "S 4")),
        ("Marker Code", ("2.0", "4.0"), ("2", "4")),
        ("eyes", ("open", "closed"), ("x", "y")),
    ],
)
def test_levels_and_other_columns(one, column, cells, levels):
    marked(one).path("events.tsv").write_text(f"onset\t{column}\n0\t{cells[0]}\n20\t{cells[1]}\n")
    meanings = dict(zip(levels, ["Eyes open", "Eyes closed until the end tone"], strict=True))
    one.path("events.json").write_text(json.dumps({column: {"Levels": meanings}}))
    assert one.refusal().cause == "eyes open and closed"
    assert used(one, CLOSED) == [[20, 60]]


@pytest.mark.parametrize(("first", "second"), [("EO", "EC"), ("S200", "S210"), ("task", "rest")])
@pytest.mark.parametrize(
    "others", [[(25, "swallow")], ticks("Sync On", 0.7, 60, 2), ticks("S 1", 0.7, 60, 2)]
)
def test_unrelated_markers_end_no_state(one, first, second, others):
    marked(one, (0, first), (20, second), (50, first), (55, second), *others)
    assert used(one, second) == [[20, 50], [55, 60]]
    assert used(one, first) == [[0, 20], [50, 55]]


@pytest.mark.parametrize("ending", ["EC_end", "End", "rest end", "break", "task start", "eyes open/closed"])
def test_what_ends_a_state(one, ending):
    assert used(marked(one, (20, "EC_start"), (20.1, "EO_end"), (40, ending)), CLOSED) == [[20, 40]]


def test_an_unknown_word_within_a_state_is_noted(one):
    assert used(marked(one, (0, "S200"), (20, "S210"), (30, "nurse enters")), "S210") == [[20, 60]]
    assert "not understood (nurse enters)" in one.notes
    assert used(marked(one, (10, "rest"), (30, "oddball")), "rest") == [[10, 30]]


@pytest.mark.parametrize(
    ("closed", "opened"), [("Eyes Closed: Every 1000 ms", "Eyes Open"), ("S210", "S200")]
)
def test_the_last_tick_does_not_run_through_the_break(one, closed, opened):
    first = ticks(closed, 2, 12)
    del first[4]
    marked(one, *first, *ticks(opened, 25, 35), *ticks(closed, 40, 50))
    assert used(one, CLOSED if "Eyes" in closed else closed) == [[2, 12], [40, 50]]


def test_numbered_ticks_after_a_start_marker(one):
    marked(one, (1, "EC start"), *((at, f"EC {at}") for at in range(2, 12)), (30, "EO"))
    assert used(one, CLOSED) == [[1, 12]]


def test_a_break_after_open_eyes_is_not_taken_for_the_tasks_closed_eyes(tmp_path):
    one = marked(OneRecording(tmp_path, "eyesclosed"), *ticks("EO", 10, 20), (40, "EC"))
    assert used(one, ()) == [[0, 10], [40, 60]]


def test_a_state_that_only_the_file_marks_ends_that_of_the_table(one):
    marked(one, (40, "eyes open")).events((10, 0, CLOSED))
    assert one.refusal().cause == "eyes open and closed"
    assert used(one, CLOSED) == [[10, 40]]


def pulses(idle=0, width=5):
    codes = np.full(60 * RATE, float(idle))
    for seconds, code in ((1, 200), (30, 210), (50, 200)):
        codes[seconds * RATE : seconds * RATE + width] = code
    return codes


@pytest.mark.parametrize(
    ("suffix", "codes", "physical"),
    [
        (".bdf", pulses() + 0x1C0000, (-(2**23), 2**23 - 1)),
        (".bdf", pulses() + 0xFF00 - 0x700000, (-(2**23), 2**23 - 1)),
        (".bdf", pulses(), (-262144, 262143)),
        (".edf", pulses(idle=255), (-32768, 32767)),
        (".edf", pulses(width=100), (-32768, 32767)),
        (".edf", pulses(width=2900), (-32768, 32767)),
    ],
    ids=["status bits", "unwired lines", "range of the EEG", "idle high", "long pulses", "held"],
)
def test_trigger_channels_of_edf_and_bdf(one, suffix, codes, physical):
    kind, file = (edfio.BdfSignal, edfio.Bdf) if suffix == ".bdf" else (edfio.EdfSignal, edfio.Edf)
    signals = [
        kind(row, RATE, label=name, physical_dimension="uV")
        for name, row in zip(FEW, signal(3, 60), strict=True)
    ]
    digital = codes.astype("i4" if suffix == ".bdf" else "i2")
    signals.append(kind.from_digital(digital, RATE, label="Status", physical_range=physical))
    file(signals).write(one.path(f"eeg{suffix}"))
    assert used(one, 210) == [[30, 50]]


@pytest.mark.parametrize("suffix", [".edf", ".vhdr", ".set"])
def test_a_trigger_channel_that_channels_tsv_names_and_events_json_explains(one, suffix):
    codes = pulses()
    codes[30 * RATE + 5] = 2  # one line falls late
    one.write(suffix, np.vstack([signal(3, 60), codes]), [*FEW, "Port"])
    one.table("channels", "name type", [*((name, "EEG") for name in FEW), ("Port", "TRIG")])
    assert used(one, 210) == [[30, 50]]
    one.path("events.json").write_text('{"value": {"Levels": {"200": "eyes open", "210": "eyes closed"}}}')
    assert used(one, CLOSED) == [[30, 50]]


def test_fif_stim_channels_agree_with_mne(one):
    data = np.vstack([signal(3, 60), 5e6 * (pulses() > 0), 1e6 * pulses()])
    raw = raw_of(data, [*FEW, "STI 001", "STI 014"], ["eeg"] * 3 + ["stim"] * 2)
    raw.save(one.path("eeg.fif"), verbose="error")
    found = mne.find_events(mne.io.read_raw(one.path("eeg.fif"), verbose="error"), verbose="error")
    assert one.read(events=210).spans.tolist() == [(found[1:, 0] - raw.first_samp).tolist()]


def test_a_signal_in_a_trigger_channel_gives_no_events(one):
    one.write(".edf", signal(4), [*FEW, "Trigger"])
    assert one.read().usable.all() and "Trigger holds a signal" in one.notes


@pytest.mark.filterwarnings("ignore:The inplace keyword")
@pytest.mark.parametrize("in_metadata", [False, True])
def test_the_conditions_of_fif_epochs(one, in_metadata):
    events = np.c_[np.arange(5) * 200, np.zeros(5, int), [1, 2, 2, 1, 2]]
    names = {"a": 1, "b": 2} if in_metadata else {"rest/EO": 1, "rest/EC": 2}
    table = pd.DataFrame({"eyes": ["open", "closed", "closed", "open", "closed"]}) if in_metadata else None
    data = signal(3).reshape(3, 5, 200).transpose(1, 0, 2) * 1e-6
    epochs = mne.EpochsArray(
        data, mne.create_info(FEW, RATE, "eeg"), events, -0.5, names, metadata=table, verbose="error"
    )
    epochs.save(one.path("eeg.fif"), verbose="error")
    assert one.refusal().cause == "eyes open and closed"
    assert used(one, CLOSED) == used(one, 2) == [[2, 4], [4, 6], [8, 10]]


def test_the_conditions_of_eeglab_epochs(one):
    data = signal(3).reshape(3, 5, 200).transpose(0, 2, 1)
    names = ["EO", "EC", "EC", "EO", "EC"]
    one.write(".set", data, FEW, events=[(name, 200.0 * at + 51, 1.0) for at, name in enumerate(names)])
    assert used(one, CLOSED) == [[2, 4], [4, 6], [8, 10]]
    # Cut into even pieces, with the markers of the continuous recording left where they were.
    pieces = [("X", 200.0 * at + 1, 0.0) for at in range(5)]
    one.write(".set", data, FEW, events=[*pieces, ("EO", 1.0, 0.0), ("EC", 601.0, 0.0)])
    assert used(one, CLOSED) == [[6, 8], [8, 10]]


def test_the_conditions_of_brainvision_segments(one):
    events = np.array([[100, 1], [600, 2]])
    path = one.write(".vhdr", signal(3), FEW, events=events)
    patch(path, b"[Binary Infos]", b"SegmentationType=MARKERBASED\nSegmentDataPoints=500\n[Binary Infos]")
    assert (used(one, "S1"), used(one, "S2")) == ([[0, 5]], [[5, 10]])


@pytest.mark.parametrize(
    ("name", "end"),
    [
        *((name, 30) for name in ("Oddball task", "Start n-back", "P300", "mental arithmetic", "任务开始")),
        *((name, 60) for name in ("resting task", "pre-task baseline", "task-free")),
    ],
)
def test_closed_eyes_do_not_run_on_into_a_task(one, name, end):
    assert used(marked(one, (10, CLOSED), (30, name)), CLOSED) == [[10, end]]


def test_fif_annotations_in_other_scripts(one):
    raw = raw_of(signal(3, 60), FEW, ["eeg"] * 3)
    raw.set_annotations(mne.Annotations([0, 30], [30, 20], ["Глаза открыты", "闭眼"]))
    raw.save(one.path("eeg.fif"), verbose="error")
    assert one.refusal().cause == "eyes open and closed"
    assert used(one, CLOSED) == [[30, 50]]
