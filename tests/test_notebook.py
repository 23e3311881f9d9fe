"""``clean`` and ``extract`` against a study's own numbers."""

import shutil
from contextlib import chdir

import mne
import numpy as np
import pytest
from support.cohorts import recording_of, simulate_bids
from support.scalp import eeg
from support.studies import run_jobs

import eegspan
from eegspan.io.derivative import derivative_path, read_derivative
from eegspan.plan.study_plan import Plan

INPUTS = ["psi", "spectra", "markers"]


def raw_of(recording):
    info = mne.create_info(list(recording.channels), recording.sfreq, "eeg")
    return mne.io.RawArray(recording.data * 1e-6, info, first_samp=777, verbose="error")


@pytest.mark.parametrize(("recipe", "inputs"), [("standard", INPUTS), ("minimal", ["bandpower"])])
def test_a_notebook_gets_the_numbers_of_a_study(tmp_path, recipe, inputs):
    root = simulate_bids(tmp_path / "bids", participants=7, seconds=24, sites=1)
    edf = recording_of(root, "sub-001")
    raw = mne.io.read_raw_edf(edf, preload=True, verbose="error")
    raw[2, 500:540] = 3e-3
    raw.set_annotations(mne.Annotations([14, 20.1], [0, 1], ["boundary", "BAD_talk"]))
    mne.export.export_raw(tmp_path / "new.edf", raw, physical_range="channelwise", verbose="error")
    shutil.move(tmp_path / "new.edf", edf)
    for table in edf.parent.glob("*_events.tsv"):
        table.unlink()
    options = {"recipe": recipe, "min_seconds": 8} | ({"seconds": 8} if recipe == "minimal" else {})
    models = {name: {"model": "ridge", "input": name} for name in inputs}
    analysis = {"target": "age", "cv": {"folds": 6}, "models": models, "preprocessing": options}
    config = {"results": "r", "datasets": {"d": {"bids": "bids"}}, "analyses": {"a": analysis}}
    run_jobs(tmp_path, config)

    raw = mne.io.read_raw_edf(edf, verbose="error")
    with chdir(tmp_path):
        plan, name = Plan(config), edf.name.removesuffix("_eeg.edf")
        [label] = plan.recordings["d"].recipes
        stored = read_derivative(derivative_path(plan.layout.derivatives(label, "d"), name, label))
        raw.info["line_freq"] = stored.mains
        cleaned = eegspan.clean(raw, options)
        assert tuple(cleaned.ch_names) == stored.channels
        np.testing.assert_allclose(cleaned.get_data() * 1e6, stored.data, atol=2e-3)
        kept = np.isfinite(cleaned.get_data(0, reject_by_annotation="NaN", verbose="error")[0])
        np.testing.assert_array_equal(kept, stored.usable)
        if recipe == "standard":
            assert {"BAD_artifact", "EDGE boundary"} <= set(cleaned.annotations.description)
        job = plan.layout.features(label, "d", name)
        for each in inputs:
            found, axes = eegspan.extract(cleaned, each), job.record()["inputs"][each]["axes"]
            assert {level: list(found.index.unique(level)) for level in found.index.names} == axes
            np.testing.assert_allclose(found, np.load(job.folder / f"{each}.npy").ravel(), 1e-3, 1e-5)


def test_the_input_is_unchanged_and_what_it_declares_is_used():
    raw = raw_of(eeg(seconds=30)).set_eeg_reference(["Cz"], verbose="error")
    raw.info["bads"], raw.info["line_freq"] = ["P3"], 60
    raw.set_annotations(mne.Annotations([10], [2], ["BAD_talk"]))
    before = raw.copy()
    cleaned = eegspan.clean(raw)
    assert "P3" not in eegspan.extract(raw, "bandpower")["alpha"]
    np.testing.assert_array_equal(raw.get_data(), before.get_data())
    assert not mne.utils.object_diff(raw.info, before.info) and raw.filenames == before.filenames
    assert raw.annotations.onset == before.annotations.onset
    assert "channels: P3." in cleaned.info["description"]  # and not the reference, which is zero
    assert (cleaned.info["line_freq"], cleaned.info["bads"]) == (60, [])
    assert (*cleaned.annotations.onset, *cleaned.annotations.duration) == (10, 2)


@pytest.mark.parametrize("montage", ["biosemi128", "GSN-HydroCel-129"])
def test_a_dense_cap_keeps_its_channels_through_both(montage):
    raw = raw_of(eeg(montage, seconds=6)).set_montage(montage)
    cleaned = eegspan.clean(raw, {"recipe": "none", "channels": "all", "min_seconds": 5})
    assert len(cleaned.ch_names) == len(raw.ch_names)
    assert list(eegspan.extract(cleaned, "bandpower")["alpha"].index) == cleaned.ch_names


def test_bad_input_is_named():
    raw = raw_of(eeg(seconds=24))
    for call, message in [
        (lambda: eegspan.clean(raw, "standart"), "Did you mean 'standard'"),
        (lambda: eegspan.clean(raw, {"lowpas": 40}), "Did you mean 'lowpass'"),
        (lambda: eegspan.clean(raw.copy().crop(0, 5)), "min_seconds is 20"),
        (lambda: eegspan.clean(raw.copy().rescale(25)), r"1000 µV.*raw\.rescale\(0\.1\)"),
        (lambda: eegspan.extract(raw, "pis"), "Valid: .*psi"),
        (lambda: eegspan.extract(raw.copy().crop(0, 2), "psi"), "too little signal"),
    ]:
        with pytest.raises(ValueError, match=message):
            call()
    with pytest.raises(TypeError, match="not ndarray"):
        eegspan.clean(raw.get_data())
