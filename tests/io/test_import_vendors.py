import shutil
import struct

import mne
import numpy as np
import pytest
from support.recordings import NAMES, assert_microvolts, raw_of, signal, write_vhdr

from eegspan.io.bids import Selection, find_recordings
from eegspan.io.importing.folder import import_folder
from eegspan.io.reading.formats import open_source
from eegspan.io.reading.read import read_recording

COUNTS = signal().round()


def imported(path, bids, **selection):
    summary = import_folder(path.parent, bids, "{subject}" + "".join(path.suffixes))
    assert not summary.failed
    (files,) = find_recordings(bids, Selection())
    return read_recording(files, Selection(**selection))[0]


def write_neuroscan(path, dtype, count=0):
    """With the code 7 at 2 s, and a pause at 5 s."""
    header = bytearray(900 + 75 * 19)
    samples = COUNTS.T.astype(dtype).tobytes()
    header[:11] = b"Version 3.0"
    for kind, at, value in (
        ("<H", 370, 19),
        ("<H", 376, 100),
        ("<i", 864, count),
        ("<i", 886, len(header) + len(samples)),
    ):
        struct.pack_into(kind, header, at, value)
    for index, name in enumerate(NAMES):
        at = 900 + 75 * index
        struct.pack_into("<10s9xff", header, at, name.encode(), index % 5, index // 5)
        struct.pack_into("<f8xf", header, at + 59, 204.8, 1)
    frame = len(samples) // 1000
    events = struct.pack("<HBBl", 7, 0, 0, len(header) + 201 * frame) + struct.pack(
        "<HBBl", 0, 0, 0xE0, len(header) + 500 * frame
    )
    path.write_bytes(header + samples + struct.pack("<Bll", 1, len(events), 0) + events)
    return path


@pytest.mark.parametrize(("dtype", "count"), [("<i2", 0), ("<i4", 0), ("<i4", 1000), ("<i2", 77)])
def test_neuroscan_of_either_width(tmp_path, dtype, count):
    recording = imported(write_neuroscan(tmp_path / "a.cnt", dtype, count), tmp_path / "bids")
    assert_microvolts(recording, COUNTS)
    assert recording.spans.tolist() == [[0, 500], [500, 1000]]
    assert not list(tmp_path.rglob("*_electrodes.tsv"))
    assert "2.0\t0.0\t7\n" in next(tmp_path.rglob("*_events.tsv")).read_text()


def test_damaged_files_are_listed(tmp_path):
    (tmp_path / "a.cnt").write_bytes(write_neuroscan(tmp_path / "a.cnt", "<i2").read_bytes()[:9000])
    (tmp_path / "b.cnt").write_bytes(b"RIFF\xff\xff\0\0CNT " + bytes(99))
    (tmp_path / "c.cnt").write_bytes(bytes(2000))
    failed = import_folder(tmp_path, tmp_path / "bids", "{subject}.cnt").failed
    assert [why.split(":")[0] for why in failed.values()] == ["truncated file"] * 2 + ["damaged file"]


def test_persyst_keeps_its_pause(tmp_path):
    COUNTS.T.astype("<i2").tofile(tmp_path / "a.dat")
    (tmp_path / "a.lay").write_text(
        "[FileInfo]\nFile=a.dat\nFileType=Interleaved\nSamplingRate=100\nCalibration=1\nWaveformCount=19\n"
        "DataType=0\n[Patient]\nSex=m\nHand=r\nBirthDate=01/23/60\nTestDate=01/02/2020\nTestTime=10:00:00\n"
        "[SampleTimes]\n0=36000\n300=36003\n600=36100\n[Comments]\n1.0,8.0,0,100,eyes closed\n[ChannelMap]\n"
        + "".join(f"{name}-Ref={at}\n" for at, name in enumerate(NAMES, 1))
    )
    recording = imported(tmp_path / "a.lay", tmp_path / "bids", events="eyes closed")
    assert_microvolts(recording, COUNTS)
    assert recording.spans.tolist() == [[100, 600], [600, 900]]
    (why,) = import_folder(tmp_path, tmp_path / "other", "{subject}.dat").failed.values()
    assert "read through a.lay" in why


def test_nicolet(tmp_path):
    COUNTS.T.astype("<i2").tofile(tmp_path / "a.data")
    (tmp_path / "a.head").write_text(
        f"elec_names=[{','.join(NAMES)}]\nstart_ts=2020-01-02 10:00:00.000\nsample_freq=100\n"
        "conversion_factor=1\nnum_channels=19\nnum_samples=1000\n"
    )
    assert_microvolts(imported(tmp_path / "a.data", tmp_path / "bids"), COUNTS)


def test_egi_raw_keeps_its_trigger_channel(tmp_path):
    data, pulse = signal(129), np.arange(1000) == 300
    header = struct.pack(">i6hi5hih4s", 4, 2020, 1, 2, 10, 0, 0, 0, 100, 129, 1, 0, 0, 1000, 1, b"eyec")
    (tmp_path / "a.raw").write_bytes(header + np.vstack([data, pulse]).T.astype(">f4").tobytes())
    assert_microvolts(imported(tmp_path / "a.raw", tmp_path / "bids"), data)
    assert "eyec\tTRIG" in next(tmp_path.rglob("*_channels.tsv")).read_text()
    assert "3.0\t0.0\teyec" in next(tmp_path.rglob("*_events.tsv")).read_text()
    assert np.array_equal(open_source(next(tmp_path.rglob("*.vhdr"))).read([129])[0], pulse)


def test_gdf(tmp_path):
    def each(kind, value):
        return struct.pack(f"<{kind}", value) * 19

    header = b"GDF 1.25" + b"X X".ljust(80) + b" " * 80 + b"2020010210000000"
    header += struct.pack("<q44xqIII", 256 * 20, 10, 1, 1, 19) + b"".join(
        name.encode().ljust(16) for name in NAMES
    )
    header += (
        b" " * 80 * 19
        + b"uV      " * 19
        + each("d", -999)
        + each("d", 999)
        + each("q", -999)
        + each("q", 999)
    )
    header += b" " * 80 * 19 + each("i", 100) + each("i", 3) + bytes(32 * 19)
    records = COUNTS.reshape(19, 10, 100).swapaxes(0, 1).astype("<i2").tobytes()
    (tmp_path / "a.gdf").write_bytes(header + records + struct.pack("<B3sIIH", 1, b"d", 1, 201, 276))
    assert_microvolts(imported(tmp_path / "a.gdf", tmp_path / "bids"), COUNTS)
    assert "\t276\n" in next(tmp_path.rglob("*_events.tsv")).read_text()


def test_ahdr_has_a_hidden_channel(tmp_path):
    header = write_vhdr(tmp_path / "a.vhdr")
    header.rename(tmp_path / "a.ahdr")
    (np.vstack([signal(), np.ones(1000)]).T * 10).astype("<f4").tofile(tmp_path / "a.eeg")
    assert_microvolts(imported(tmp_path / "a.ahdr", tmp_path / "bids"), signal())


def test_compressed_fif(tmp_path):
    raw_of().save(tmp_path / "a.fif.gz", verbose="error")
    assert_microvolts(imported(tmp_path / "a.fif.gz", tmp_path / "bids"), signal())


@pytest.mark.parametrize(
    ("name", "reader", "options"),
    [
        ("CNT/scan41_short.cnt", "cnt", {"data_format": "int16"}),
        ("antio/user_annotations/test-user-annotation.cnt", "ant", {}),
        ("EGI/test_egi_pns.mff", "egi", {"exclude": []}),
        ("curry/test_bdf_stim_channel Curry 8.cdt", "curry", {}),
        ("NihonKohden/MB0400FU.EEG", "nihon", {}),
    ],
)
def test_real_files_equal_mnes(real_data, tmp_path, name, reader, options):
    path = real_data / "native" / name
    theirs = getattr(mne.io, f"read_raw_{reader}")(path, verbose="error", **options)
    summary = import_folder(path.parent, tmp_path, "{subject}" + path.suffix)
    assert summary.imported == [path]
    (files,) = find_recordings(tmp_path, Selection())
    source, eeg = open_source(files.data), mne.pick_types(theirs.info, eeg=True, exclude=())
    assert [(each.label, each.sfreq) for each in source.channels] == [
        (label, theirs.info["sfreq"]) for label in theirs.ch_names
    ]
    assert {source.channels[at].unit for at in eeg} == {"µV"}
    np.testing.assert_allclose(source.read(eeg), theirs.get_data(eeg) * 1e6, rtol=3e-7)
    events = files.events.read_text().splitlines()[1:] if files.events else []
    assert [row.split("\t")[2] for row in events] == list(theirs.annotations.description)
    assert import_folder(path.parent, tmp_path, "{subject}" + path.suffix).unchanged == [path]
    if not summary.unusable:
        stored = {row.tobytes() for row in source.read(eeg)}
        assert all(row.tobytes() in stored for row in read_recording(files, Selection())[0].data)


def test_a_nihon_kohden_log_in_shift_jis(real_data, tmp_path):
    folder = shutil.copytree(
        real_data / "native" / "NihonKohden", tmp_path / "source", copy_function=shutil.copyfile
    )
    log = (folder / "MB0400FU.LOG").read_bytes()
    (folder / "MB0400FU.LOG").write_bytes(log.replace(b"A1+A2 OFF", "閉眼".encode("cp932").ljust(9, b"\0")))
    import_folder(folder, tmp_path / "bids", "{subject}.EEG")
    assert "\t閉眼\n" in next(tmp_path.rglob("*_events.tsv")).read_text("utf-8")
