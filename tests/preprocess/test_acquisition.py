"""Planted faults of gain, amplifier and cap, and the rule that is named for lost time."""

from dataclasses import replace

import numpy as np
import pytest
from support.scalp import eeg, plus, recording_of, row, times

from eegspan.errors import InputError, UnusableRecording
from eegspan.jobs.cohort.exclusions import refuse_if_most_are_excluded
from eegspan.preprocess.acquisition import check_acquisition
from eegspan.preprocess.amplitude import gain_advice, microvolts_of, scale_for
from eegspan.preprocess.clean import clean
from eegspan.preprocess.quality import Quality
from eegspan.preprocess.recipes import AlreadyClean, Evanet, Minimal, Standard


def suggest_scale(recordings):
    return scale_for([size for each in recordings if (size := microvolts_of(each))])


def scaled(recording, factor):
    return replace(recording, data=recording.data * factor)


def with_row(recording, channel, signal):
    data = recording.data.copy()
    data[recording.channels.index(channel)] = signal
    return replace(recording, data=data)


def checked(recording):
    quality = Quality()
    return check_acquisition(recording, quality).bads, quality.notes


@pytest.mark.parametrize("recipe", [Standard(), Minimal(), AlreadyClean()], ids=lambda each: each.recipe)
def test_each_fault_is_named_and_only_clipping_makes_a_channel_bad(recipe):
    whole = eeg()
    faulty = with_row(whole, "F3", np.minimum(row(whole, "F3"), np.quantile(row(whole, "F3"), 0.98)))
    faulty = with_row(faulty, "C4", 8 * np.round(row(whole, "C4") / 8))
    faulty = with_row(faulty, "P3", row(whole, "Pz") + 300 + np.random.default_rng(0).normal(0, 0.5, 5120))
    quality = clean(faulty, recipe, 0).quality
    assert quality.bad_channels == ["F3"]
    clipped, coarse, bridged = quality.notes[:3]
    assert clipped == "Clipped, and so bad: F3."
    assert "steps of 8 µV" in coarse and coarse.endswith(": C4.")
    assert bridged.startswith("Bridged") and bridged.endswith(": P3 and Pz.")


def test_sound_signals_get_no_remark():
    plain = eeg()
    in_whole_microvolts = replace(plain, data=plain.data.round())
    periodic = with_row(plain, "O1", np.tile(20 * np.sin(np.arange(16) * np.pi / 8), 320))
    for recording in (plain, in_whole_microvolts, scaled(plain, 5), eeg("biosemi128", seconds=10)):
        assert checked(recording) == ((), [])
    assert checked(periodic)[0] == ()


def test_a_movement_that_clips_every_channel_makes_none_bad():
    plain = eeg()
    moved = plus(plain, 900 * np.sin(6 * times(plain)) * (times(plain) < 8))
    bads, [note] = checked(replace(moved, data=moved.data.clip(-400, 400)))
    assert not bads and note.startswith("Clipped at times")
    with pytest.raises(UnusableRecording, match="every channel is clipped"):
        checked(replace(plain, data=plain.data.clip(-8, 8)))


@pytest.mark.parametrize(
    ("rule", "hertz", "microvolts"), [("1000 µV", 10, 900), ("slow waves", 1, 300), ("20-45 Hz", 30, 80)]
)
def test_the_rule_that_took_the_time_is_named(rule, hertz, microvolts):
    plain = eeg()
    burst = microvolts * np.sin(2 * np.pi * hertz * times(plain)) * (abs(times(plain) - 15) < 5)
    dirty = plus(plain, burst, "Cz")
    result = clean(dirty, Standard(), 0)
    lost = result.quality.lost_seconds
    assert rule in (costliest := max(lost, key=lost.get)) and lost[costliest] == pytest.approx(10.5, abs=1)
    assert sum(lost.values()) == pytest.approx(40 - result.recording.usable_seconds)
    assert rule in result.quality.notes[-1]
    with pytest.raises(UnusableRecording, match=f"min_seconds is 35. Time left out: [^;]*{rule}"):
        clean(dirty, Standard(min_seconds=35), 0)


def test_events_dropouts_and_epochs_are_named_too():
    marked = eeg(("F3", "F4", "O1", "O2"))
    marked.usable[:1024] = False
    marked.data[0, 2048:2304] = 0
    with pytest.raises(UnusableRecording) as caught:
        clean(marked, Evanet(max_microvolts=5), 0)
    for words in ("8.0 s for events", "2.0 s for a flat channel", "28.0 s for 7 of 7 epochs over 5 µV"):
        assert words in caught.value.detail


@pytest.mark.parametrize(
    ("gain", "scale"), [(1, None), (0.5, None), (4, None), (20, 0.1), (50, 0.04), (1000, 0.001), (0.1, 10)]
)
def test_the_suggested_scale_undoes_a_wrong_gain(gain, scale):
    # Offsets and mains are large in many a sound recording.
    cohort = [plus(each, 5000 + 200 * np.sin(100 * np.pi * times(each))) for each in (eeg(), eeg(seed=1))]
    useless = [recording_of(np.zeros((19, 500)), 100), recording_of(np.ones((19, 50)), 100)]
    found = suggest_scale([scaled(each, gain) for each in cohort + useless])
    assert found == (scale and pytest.approx(scale, rel=0.3))
    assert suggest_scale(useless) is None


def test_advice_allows_for_the_scale_that_is_set_and_for_mixed_gains():
    assert "`datasets.lab.scale: 0.001`" in gain_advice("lab", [200] * 5, 0.01)
    assert "too small with its scale of 0.1" in gain_advice("lab", [1.2] * 5, 0.1)
    for large in (3, 6):
        assert f"in {large} of 10" in gain_advice("lab", [240] * large + [12] * (10 - large), 1)
    assert gain_advice("children", [30, 35, 40, 50, 60, 75, 90], 1) is None
    assert gain_advice("table", [], 1) is None


def test_a_cohort_lost_to_its_gain_is_offered_a_scale_and_any_other_an_exclusion():
    def rows(recording):
        with pytest.raises(UnusableRecording) as caught:
            clean(recording, Standard(), 0)
        fault = caught.value
        return [{"recording": name, "excluded": [fault.cause, fault.detail], **fault.found} for name in "ab"]

    kept, large = [{"recording": "c", "microvolts": 200}], rows(scaled(eeg(), 25))
    with pytest.raises(InputError, match=r"2 of the 3 .* over 1000 µV .*`datasets.lab.scale: 0.1`") as caught:
        refuse_if_most_are_excluded("lab", large + kept)
    assert "lab.exclude" not in str(caught.value)
    with pytest.raises(InputError, match=r"datasets\.lab\.exclude"):
        refuse_if_most_are_excluded("lab", rows(eeg(seconds=5)) + kept)
    refuse_if_most_are_excluded("lab", large + kept * 2)
