import numpy as np
import pytest
from scipy.signal import lfilter

from eegspan.copies.fingerprint import fingerprint
from eegspan.copies.recordings import copied_recordings
from eegspan.io.bids import Selection, find_recordings
from eegspan.io.reading.read import read_recording
from eegspan.recording import Recording

RATE, CHANNELS = 256, ("F3", "F4", "C3", "C4", "P3", "P4", "O1", "O2", "Cz")
TIME, GAINS = np.arange(60 * RATE) / RATE, np.linspace(-1, 1, len(CHANNELS))[:, None]


def eeg(seed):
    return lfilter([5], [1, -0.95], np.random.default_rng(seed).normal(size=(len(CHANNELS), len(TIME))))


def print_of(data, channels=CHANNELS):
    spans, usable = np.array([[0, data.shape[1]]]), np.ones(data.shape[1], bool)
    positions = np.zeros((len(data), 3))
    return fingerprint(Recording(data.astype(np.float32), RATE, tuple(channels), positions, spans, usable))


@pytest.mark.parametrize(
    "change",
    [
        lambda x: (x[:, 1234 : 1234 + 15 * RATE], CHANNELS),
        lambda x: (np.delete(x, np.s_[3000:5000], axis=1), CHANNELS),
        lambda x: (np.round(-3.7 * x + 100), CHANNELS),
        lambda x: (x[::-1], CHANNELS[::-1]),
        lambda x: (x - x.mean(axis=0), CHANNELS),
        lambda x: (x[1:], CHANNELS[1:]),
    ],
    ids=["cropped", "cut", "rescaled", "reordered", "rereferenced", "fewer channels"],
)
def test_a_changed_copy_is_found(change):
    prints = [*(print_of(eeg(seed)) for seed in range(5)), print_of(*change(eeg(2)))]
    assert copied_recordings(prints) == [(2, 5)]


@pytest.mark.parametrize(
    "add",
    [
        lambda x: x + 5000 * GAINS * np.sin(2 * np.pi * 60 * TIME),
        lambda x: x + 5000 * GAINS * (TIME % 1.003 < 0.2),
        lambda x: np.hstack([100 * GAINS * np.sin(2 * np.pi * 9.97 * TIME), x[:, : 10 * RATE]]),
        lambda x: np.pad(x, ((0, 0), (9000, 9000))),
        lambda x: x[:, :50],
    ],
    ids=["mains", "pulses", "calibration", "padding", "too short"],
)
def test_what_everyone_shares_makes_no_copies(add):
    assert not copied_recordings([print_of(add(eeg(seed))) for seed in range(30)])


def test_many_copies_are_linked():
    pairs = copied_recordings([print_of(eeg(0))] * 20)
    assert {(at, at + 1) for at in range(19)} <= set(pairs)


def test_real_recordings_are_no_copies(real_data):
    found = find_recordings(real_data / "moscow", Selection())
    prints = [fingerprint(read_recording(files, Selection())[0]) for files in found]
    assert copied_recordings([*prints, prints[3]]) == [(3, len(prints))]
