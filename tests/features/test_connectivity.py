import numpy as np
import pytest
from scipy.signal import firwin, hilbert, oaconvolve
from scipy.special import hyp2f1
from support.feature_recordings import noise, tones

from eegspan import connectivity
from eegspan.errors import InputError
from eegspan.features.connectivity import CONNECTIVITY_BANDS

BANDS = list(CONNECTIVITY_BANDS.values())


def coupled(coherence, lag, seconds, sfreq):
    """Two white Gaussian signals with the same coherency at every frequency."""
    first, own = noise(2, seconds, sfreq)
    shifted = (hilbert(first) * np.exp(-1j * lag)).real
    return np.array([first, coherence * shifted + np.sqrt(1 - coherence**2) * own])


def closed_form(method, coherence, lag):
    imaginary = coherence * np.sin(lag)
    real = coherence * np.cos(lag)
    return {
        "psi": np.pi / 4 * coherence * hyp2f1(0.5, 0.5, 2, coherence**2),
        "pli": abs(imaginary) / np.sqrt(1 - real**2),
        "cor": real,
        "coh": coherence,
    }[method]


@pytest.mark.parametrize("method", ("psi", "pli", "cor", "coh"))
@pytest.mark.parametrize(("coherence", "lag"), [(0, 0), (0.5, 0), (0.5, 1.0), (0.9, -2.5)])
def test_gaussian_signals_meet_the_closed_form(method, coherence, lag):
    values = connectivity(coupled(coherence, lag, 900, 128), 128, [(12.5, 25), (40, 60)], method)
    np.testing.assert_allclose(values[:, 0, 1], closed_form(method, coherence, lag), atol=0.025)


@pytest.mark.parametrize(("method", "expected"), [("psi", 1), ("pli", 1), ("cor", np.cos(2)), ("coh", 1)])
@pytest.mark.parametrize("sfreq", [95, 173.61, 1000])
def test_locked_tones_are_coupled_and_a_detuned_one_is_not(method, expected, sfreq):
    values = connectivity(tones([10, 10, 11], 20, sfreq, [0, 2, 0]), sfreq, [(8, 12.5)], method)[0]
    assert values[0, 1] == pytest.approx(expected, abs=0.005)
    assert abs(values[0, 2]) < 0.03


def test_agrees_with_a_filter_and_hilbert_transform_at_the_full_rate():
    x = np.random.default_rng(1).standard_normal((4, 4)) @ noise(4, 150, 250)
    for band, psi, cor in zip(
        BANDS, connectivity(x, 250, BANDS), connectivity(x, 250, BANDS, "cor"), strict=True
    ):
        passed = oaconvolve(x, firwin(751, band, pass_zero=False, fs=250)[None], "same")
        phasors = np.exp(1j * np.angle(hilbert(passed)))
        np.testing.assert_allclose(psi, np.abs(phasors @ phasors.conj().T) / x.shape[1], atol=0.01)
        np.testing.assert_allclose(cor, np.corrcoef(passed), atol=0.01)


@pytest.mark.parametrize(("method", "theirs"), [("psi", "plv"), ("pli", "pli"), ("coh", "coh")])
def test_agrees_with_mne_connectivity(method, theirs):
    peer = pytest.importorskip("mne_connectivity")
    x = coupled(0.7, 0.8, 900, 128)
    expected = peer.spectral_connectivity_time(
        x[None], np.arange(16.0, 29, 2), theirs, sfreq=128, n_cycles=12, verbose="error"
    ).get_data("dense")[0, 1, 0]
    assert connectivity(x, 128, [(14, 30)], method)[0, 0, 1] == pytest.approx(expected.mean(), abs=0.01)


def test_copies_of_one_source_are_synchronous_without_lag():
    x = np.array([[1], [0.3], [-7]]) * noise(1, 20, 250)
    np.testing.assert_allclose(connectivity(x, 250, BANDS), 1, atol=1e-9)
    np.testing.assert_allclose(connectivity(x.astype(np.float32), 250, BANDS, "pli"), 0, atol=0.002)


@pytest.mark.parametrize("method", ("psi", "pli", "cor", "coh"))
def test_result_is_symmetric_and_ignores_units_offsets_order_and_other_bands(method):
    x = noise(4, 10, 250)
    values = connectivity(x, 250, BANDS, method)
    assert values.shape == (7, 4, 4)
    np.testing.assert_array_equal(values, values.mT)
    np.testing.assert_array_equal(np.diagonal(values, axis1=1, axis2=2), method != "pli")
    other = connectivity(1e-6 * (x[::-1] + 1e4), 250, BANDS[:1], method)
    np.testing.assert_allclose(other[0, ::-1, ::-1], values[0], atol=1e-7)


def test_a_large_shared_drift_does_not_leak_into_fast_bands():
    x = noise(2, 30, 250) + 300 * tones([0.13], 30, 250)
    assert connectivity(x, 250, BANDS[2:])[:, 0, 1].max() < 0.15


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"method": "PSI"}, "Did you mean 'psi'"),
        ({"sfreq": 0}, "sfreq"),
        ({"sfreq": np.nan}, "sfreq"),
        ({"bands": (8, 12)}, "list of"),
        ({"bands": []}, "list of"),
        ({"bands": {"alpha": (8, 12)}}, "list of"),
        ({"bands": [(12, 8)]}, "low < high"),
        ({"bands": [(8, np.nan)]}, "low < high"),
        ({"bands": [(40, 60)]}, "Nyquist frequency, 50 Hz"),
        ({"x": noise(3, 10, 100).T}, "shape"),
        ({"x": noise(3, 10, 100) * [[1], [0], [1]]}, "flat in channel 1"),
        ({"x": np.full((2, 1000), np.inf)}, "infinite"),
    ],
)
def test_bad_input_is_named(change, message):
    with pytest.raises(InputError, match=message):
        connectivity(**{"x": noise(3, 10, 100), "sfreq": 100, "bands": [(8, 12)], **change})
