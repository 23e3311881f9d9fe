"""Odd units and gains, other layouts of a format, and text in legacy code pages."""

import numpy as np
import pytest
from pydantic import ValidationError
from scipy.io import loadmat, savemat
from support.recordings import NAMES, OneRecording, assert_microvolts, patch, signal

from eegspan.io.bids import Selection
from eegspan.io.reading.formats import open_source


@pytest.fixture
def one(tmp_path):
    return OneRecording(tmp_path)


@pytest.mark.parametrize(("odd", "unit"), [("uS", None), ("degC", "uV"), ("", None)])
def test_a_channel_in_another_unit_is_left_out_by_name(one, odd, unit):
    one.write(".edf", signal(20), [*NAMES, "CP5"], unit=["uV"] * 19 + [odd])
    assert_microvolts(one.read(unit=unit), signal(20)[:19])
    assert f"not in volts: CP5 ({odd or 'no unit'})" in one.notes


def test_channels_tsv_may_name_the_other_unit(one):
    one.write(".set", signal(20), [*NAMES, "CP5"])
    one.table("channels", "name units", [*((name, "µV") for name in NAMES), ("CP5", "µS")])
    assert one.read().channels == tuple(NAMES)


@pytest.mark.parametrize("scale", [0.1, 0.001])
def test_scale_comes_before_the_check_of_amplitudes(one, scale):
    one.write(".set", signal() / scale)
    assert_microvolts(one.read(scale=scale), signal())


@pytest.mark.parametrize("scale", [0, -1, np.inf, np.nan])
def test_scale_is_positive_and_finite(scale):
    with pytest.raises(ValidationError):
        Selection(scale=scale)


@pytest.mark.parametrize("variable", ["ALLEEG", "rest"])
def test_an_eeglab_data_set_under_another_name(one, variable):
    path = one.write(".set", events=[("boundary", 300.5, 0.0)])
    eeg = loadmat(path, appendmat=False)["EEG"]
    savemat(path, {variable: eeg}, appendmat=False)
    recording = one.read()
    assert_microvolts(recording, signal())
    assert recording.spans.tolist() == [[0, 300], [300, 1000]]
    savemat(path, {variable: np.hstack([eeg, eeg])}, appendmat=False)
    assert "holds 2 EEGLAB data sets" in one.refusal().detail


def with_markers(one, *entries):
    path = one.write(".vhdr")
    lines = (b"Mk%d=%b" % (at, entry) for at, entry in enumerate(entries, 1))
    one.path("eeg.vmrk").write_bytes(b"\n".join([b"[Marker Infos]", *lines]))
    return path


@pytest.mark.parametrize("text", ["tired, yawning", "step 1,2", "a,b,c,3", "7"])
@pytest.mark.parametrize("end", ["", ",", ",20200101120000000000"])
def test_commas_in_a_brainvision_marker(one, text, end):
    (event,) = open_source(with_markers(one, f"Comment,{text},501,100,0{end}".encode())).events
    assert (event.onset, event.duration, event.names[0]) == (5, 1, text)


def test_a_marker_without_a_position_blames_the_marker_file(one):
    with_markers(one, b"Comment,tired")
    assert "eeg.vmrk cannot be read: Mk1=Comment,tired has no position" in one.refusal().detail


@pytest.mark.parametrize(
    ("page", "unit"), [("gbk", "μV"), ("shift_jis", "μV"), ("cp949", "μV"), ("cp1251", "мкВ")]
)
def test_microvolts_in_legacy_code_pages(one, page, unit):
    patch(one.write(), b"uV      ", unit.encode(page).ljust(8))
    assert_microvolts(one.read(), signal())
    patch(one.write(".vhdr"), "µV".encode(), unit.encode(page))
    assert_microvolts(one.read(), signal())


@pytest.mark.parametrize(
    ("page", "names"),
    [
        ("cp1252", ("Augen geöffnet", "yeux fermés")),
        ("gbk", ("睁眼", "闭眼")),
        ("shift_jis", ("開眼", "閉眼")),
        ("cp949", ("눈 뜸", "눈 감음")),
        ("cp1251", ("глаза открыты", "глаза закрыты")),
    ],
)
@pytest.mark.parametrize("place", ["edf", "vmrk"])
def test_events_in_legacy_code_pages(one, page, names, place):
    opened, closed = (name.encode(page) for name in names)
    if place == "edf":
        path = one.write(annotations=[(0, None, "<" * len(opened)), (4, None, ">" * len(closed))])
        patch(path, b"\x14" + b"<" * len(opened), b"\x14" + opened)
        patch(path, b"\x14" + b">" * len(closed), b"\x14" + closed)
    else:
        with_markers(one, b"Comment,%b,1,1,0" % opened, b"Comment,%b,401,1,0" % closed)
    assert one.read(events="eyes closed").spans.tolist() == [[400, 1000]]
    assert "not in UTF-8" in one.notes and all(name in one.notes for name in names)


def test_bytes_of_no_code_page_stand_as_numbers(one):
    (event,) = open_source(with_markers(one, b"Comment,\x81 \x98 \xff,1,1,0")).events
    assert event.names[0] == r"\x81 \x98 \xff"


def test_a_guess_at_a_tables_code_page_is_noted(one):
    one.write()
    one.path("events.tsv").write_text("onset\tvalue\n4\tyeux fermés\n", "cp1252")
    assert one.read(events="eyes closed").spans.tolist() == [[400, 1000]]
    assert "not UTF-8" in one.notes and str(one.root) not in one.notes


@pytest.mark.parametrize(
    ("page", "words", "selection"),
    [
        ("shift_jis", ("開眼", "閉眼"), {"events": "eyes closed"}),
        ("cp949", ("눈 뜸", "눈 감음"), {"events": "eyes closed"}),
        ("cp1250", ("čtení", "klid běží"), {"events": "klid běží", "encoding": "cp1250"}),
        ("cp1253", ("έργο", "ηρεμία"), {"events": "ηρεμία", "encoding": "cp1253"}),
    ],
)
def test_events_in_a_legacy_code_page(tmp_path, page, words, selection):
    lab = OneRecording(tmp_path)
    lab.write()
    text = f"onset\tduration\ttrial_type\n0\t3\t{words[0]}\n3\t7\t{words[1]}\n"
    lab.path("events.tsv").write_bytes(text.encode(page))
    assert lab.read(**selection).usable_seconds == pytest.approx(7)
