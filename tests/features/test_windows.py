import numpy as np
import pytest
from support.feature_recordings import noise, recording_of, tones
from support.plain_mif import eeg_like

from eegspan import mif
from eegspan.errors import InputError, UnusableRecording
from eegspan.features.bands import CANONICAL_BANDS
from eegspan.features.registry import WINDOW_INPUTS
from eegspan.features.windows import WindowSpec
from eegspan.jobs.features import compute_windows


def windows_of(recording, signal="broadband", sfreq=128, seconds=4, standardize=False):
    spec = WindowSpec(signal=signal, sfreq=sfreq, seconds=seconds, standardize=standardize)
    [(returned, windows)] = compute_windows(recording, [spec])
    assert returned == spec
    assert windows.dtype == np.float32
    return windows


def joined(windows):
    return np.hstack(list(windows))


def test_windows_are_the_samples_of_usable_stretches():
    x = noise(2, 20, 128)
    windows = windows_of(recording_of(x, 128, cuts=[600], bad=[(1700, 1800)]))
    np.testing.assert_allclose(
        windows, [x[:, start : start + 512] for start in (0, 600, 1112, 1800)], rtol=1e-6
    )


@pytest.mark.parametrize("sfreq", [95, 128, 173.61, 250, 500, 600.614990234375, 2048])
def test_resampling_keeps_the_time_of_each_sample(sfreq):
    windows = windows_of(recording_of(tones([3, 41], 32, sfreq), sfreq), seconds=32)
    assert windows.shape == (1, 2, 4096)
    np.testing.assert_allclose(windows[0, :, 64:-64], tones([3, 41], 32, 128)[:, 64:-64], atol=0.01)


def test_resampling_does_not_alias():
    assert np.abs(windows_of(recording_of(tones([70, 100], 12, 500), 500))[1]).max() < 1e-3


def test_each_band_keeps_its_own_tone_and_the_bands_add_up():
    x = tones([2.5, 6, 10, 20, 37], 12, 128)
    for index, band in enumerate(CANONICAL_BANDS):
        middle = windows_of(recording_of(x.sum(axis=0, keepdims=True) + 100, 128), band)[1, 0]
        np.testing.assert_allclose(middle, x[index, 512:1024], atol=0.005)
    on_edges = tones([4, 8.2, 12.9, 30], 12, 128)
    total = sum(windows_of(recording_of(on_edges, 128), band)[1] for band in CANONICAL_BANDS)
    np.testing.assert_allclose(total, on_edges[:, 512:1024], atol=0.005)


@pytest.mark.parametrize("signal", ["broadband", "alpha", "mimf2"])
def test_standardizing_uses_the_usable_broadband_signal(signal):
    x = noise(2, 12, 250) * [[3], [40]] + 7
    x[:, 2500:] = 1e4
    usable = x[:, :2500]
    by_hand = (usable - usable.mean(axis=1, keepdims=True)) / usable.std(axis=1, keepdims=True)
    np.testing.assert_allclose(
        windows_of(recording_of(x, 250, bad=[(2500, 3000)]), signal, standardize=True),
        windows_of(recording_of(by_hand, 250), signal),
        atol=1e-5,
    )


def test_mif_runs_on_even_blocks_within_a_stretch():
    x = eeg_like(2, 51 * 128).astype(np.float32)
    windows = windows_of(recording_of(x, 128, cuts=[41 * 128]), "mimf3")
    blocks = [x[:, 128 * start : 128 * stop] for start, stop in [(0, 20), (20, 40), (41, 49)]]
    np.testing.assert_allclose(joined(windows), np.hstack([mif(block)[2] for block in blocks]), atol=1e-6)


def test_a_window_longer_than_a_block_is_its_own_block():
    x = eeg_like(2, 40 * 128).astype(np.float32)
    np.testing.assert_allclose(windows_of(recording_of(x, 128), "mimf1", seconds=40)[0], mif(x)[0], atol=1e-6)


def test_a_result_does_not_depend_on_what_else_is_asked_for():
    recording = recording_of(noise(2, 9, 250), 250)
    specs = [
        WindowSpec(signal=signal, sfreq=sfreq, seconds=2, standardize=standardize)
        for signal in reversed(WINDOW_INPUTS)
        for sfreq, standardize in [(128, True), (128, False), (100, True)]
    ]
    together = list(compute_windows(recording, specs + specs))
    assert len(together) == len(specs)
    for spec, windows in together:
        np.testing.assert_array_equal(windows, windows_of(recording, **spec.model_dump()))


@pytest.mark.parametrize("signal", ["broadband", "delta", "mimf6"])
@pytest.mark.parametrize("bad", [[], [(0, 384)]])
def test_a_short_recording_has_no_windows(signal, bad):
    assert windows_of(recording_of(noise(2, 3, 128), 128, bad=bad), signal, standardize=True).shape == (
        0,
        2,
        512,
    )


@pytest.mark.parametrize(("recorded", "wanted", "what"), [(64, 128, "a recording"), (128, 64, "windows")])
def test_a_band_above_either_nyquist_frequency_is_an_error(recorded, wanted, what):
    with pytest.raises(InputError, match=f"Nyquist frequency of {what}"):
        windows_of(recording_of(noise(2, 8, recorded), recorded), "gamma", sfreq=wanted)


def test_a_flat_channel_cannot_be_standardized():
    with pytest.raises(UnusableRecording, match="E0"):
        windows_of(recording_of(noise(2, 8, 128) * [[0], [1]] + 0.1, 128), standardize=True)
