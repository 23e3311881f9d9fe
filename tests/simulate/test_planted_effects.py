"""The default cohort, measured from its signals with an average reference and no cleaning."""

from types import SimpleNamespace

import numpy as np
import pytest
from scipy.signal import welch
from sklearn.linear_model import LogisticRegression, RidgeCV
from sklearn.metrics import roc_auc_score
from sklearn.model_selection import KFold, cross_val_predict
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import StandardScaler

from eegspan import connectivity
from eegspan.features.bands import CANONICAL_BANDS
from eegspan.features.connectivity import CONNECTIVITY_BANDS
from eegspan.features.welch import band_power
from eegspan.simulate.head import CHANNELS
from eegspan.simulate.options import Simulation
from eegspan.simulate.people import TRAIT_BAND, TRAIT_EDGES, UNUSABLE_INDEX, draw_person
from eegspan.simulate.signals import simulate_recording

OPTIONS = Simulation()
FREQUENCIES = np.arange(1, 45.5, 0.5)
EDGES = np.triu_indices(len(CHANNELS), 1)


@pytest.fixture(scope="module")
def cohort():
    people = [draw_person(i, OPTIONS, 0) for i in range(OPTIONS.participants) if i != UNUSABLE_INDEX]
    spectra, psi = [], []
    for person in people:
        x = simulate_recording(person, OPTIONS.seconds, 0)
        sfreq = person.equipment.sfreq
        if person.bad_channel:
            x[CHANNELS.index(person.bad_channel)] = x[CHANNELS.index("Cz")]
        x -= x.mean(axis=0)
        spectra.append(welch(x, sfreq, nperseg=2 * sfreq)[1][:, 2:91])
        psi.append(connectivity(x, sfreq, [*CONNECTIVITY_BANDS.values(), TRAIT_BAND]))
    columns = {key: np.array([getattr(person, key) for person in people]) for key in vars(people[0])}
    return SimpleNamespace(spectra=np.array(spectra), psi=np.array(psi), **columns)


def held_out(model, features, target, method="predict"):
    folds = KFold(5, shuffle=True, random_state=0)
    pipeline = make_pipeline(StandardScaler(), model)
    return cross_val_predict(pipeline, features.reshape(len(target), -1), target, cv=folds, method=method)


def ridge():
    return RidgeCV(np.logspace(-1, 5, 13))


def r(first, second):
    return np.corrcoef(first, second)[0, 1]


def test_alpha_peaks_where_planted_and_slows_in_adults(cohort):
    alpha = (FREQUENCIES >= 7) & (FREQUENCIES <= 13)
    peak = FREQUENCIES[alpha][cohort.spectra[:, -2:, alpha].sum(axis=1).argmax(axis=1)]
    assert np.median(abs(peak - cohort.alpha_hz)) < 0.3
    adults = (cohort.age > 25) & (cohort.group == "control")
    assert r(peak[adults], cohort.age[adults]) < -0.3


def test_the_background_flattens_with_age(cohort):
    background = np.log(cohort.spectra[:, CHANNELS.index("Cz")])
    fall = background[:, FREQUENCIES <= 3].mean(axis=1) - background[:, FREQUENCIES >= 32].mean(axis=1)
    assert r(fall, cohort.age) < -0.5


def test_age_is_predictable(cohort):
    error = abs(held_out(ridge(), np.log(cohort.spectra), cohort.age) - cohort.age).mean()
    assert 4 < error < 0.6 * abs(cohort.age - cohort.age.mean()).mean()


def test_patients_are_well_but_not_perfectly_separable(cohort):
    power = band_power(cohort.spectra, FREQUENCIES, CANONICAL_BANDS)
    relative = np.log(power / power.sum(axis=-1, keepdims=True))
    is_patient = cohort.group == "patient"
    score = held_out(LogisticRegression(C=0.1), relative, is_patient, "decision_function")
    assert 0.75 < roc_auc_score(is_patient, score) < 0.98


def test_the_trait_is_predictable_from_all_edges(cohort):
    assert 0.45 < r(held_out(ridge(), cohort.psi[:, :-1, *EDGES], cohort.trait), cohort.trait) < 0.85


def test_the_planted_edges_follow_the_trait_in_their_band_only(cohort):
    for first, second in TRAIT_EDGES:
        edge = cohort.psi[:, :, CHANNELS.index(first), CHANNELS.index(second)]
        assert r(edge[:, -1], cohort.trait) > 0.5
        assert abs(r(edge[:, 1], cohort.trait)) < 0.35


def test_sites_differ(cohort):
    power = np.log(cohort.spectra[:, :, FREQUENCIES <= 3]).mean(axis=(1, 2))
    residual = power - np.polyval(np.polyfit(cohort.age, power, 2), cohort.age)
    assert residual[cohort.site == "B"].mean() - residual[cohort.site == "C"].mean() > 0.7


def test_blinks_hum_and_a_bad_channel_are_there():
    person = draw_person(1, OPTIONS, 0)
    x = simulate_recording(person, OPTIONS.seconds, 0)
    bad = x.std(axis=1).argmax()
    assert CHANNELS[bad] == person.bad_channel
    assert np.sort(abs(np.corrcoef(x)[bad]))[-2] < 0.2
    forehead = x[CHANNELS.index("Fp1")]
    assert forehead.max() > 1.5 * -forehead.min()
    frequencies, power = welch(x[0], person.equipment.sfreq, nperseg=person.equipment.sfreq)
    assert frequencies[40:][power[40:].argmax()] == person.equipment.mains
