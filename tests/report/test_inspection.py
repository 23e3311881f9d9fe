"""What a recording's page and its oddness say, against planted truths."""

import base64
import io
from dataclasses import asdict, replace

import numpy as np
import pytest
from PIL import Image
from support.scalp import blinks, eeg, noise, plus, recording_of, times

from eegspan.outputs import pages
from eegspan.preprocess.clean import clean
from eegspan.preprocess.recipes import AlreadyClean, Evanet, Minimal, Standard
from eegspan.report.inspection import excerpts, scalp
from eegspan.report.inspection.subject import pair_up
from eegspan.report.oddness import ODD, oddities


def pixels(uri):
    return np.array(Image.open(io.BytesIO(base64.b64decode(uri.partition(",")[2]))).convert("RGBA"), int)


def cleaned_pair(recording, recipe):
    cleaned = clean(recording, recipe, 0)
    return pair_up(recording, cleaned.recording, asdict(cleaned.quality))


@pytest.mark.parametrize("recipe", [AlreadyClean(reference="recorded"), Minimal(seconds=20)])
def test_a_spike_is_the_worst_kept_and_is_drawn_at_its_time_and_size(recipe):
    """At 2,000 Hz fifteen samples share a column. `minimal` starts its own clock elsewhere."""
    recording = recording_of(np.random.default_rng(0).normal(4000, 0.1, (19, 60_000)), 2000)
    wide = 1 if isinstance(recipe, AlreadyClean) else 80
    spike = 300.0 * (np.abs(np.arange(60_000) - 30_701) < wide)
    pair = cleaned_pair(plus(recording, spike, "C3"), recipe)
    worst = excerpts.choose_excerpts(pair)[1]
    line, microvolts = worst.peak
    assert pair.lines[line] == "C3" and microvolts == pytest.approx(300, rel=0.01 if wide == 1 else 0.2)
    for signal in pair.signals:
        ink = pixels(excerpts.draw_panel(signal, worst.start, [line], pair.bad, 200).image)[..., 3] > 0
        per_line, top = ink.shape[0] / (2 * excerpts.REACH), np.flatnonzero(ink.any(axis=1))[0]
        seconds = worst.start + excerpts.SECONDS * np.flatnonzero(ink[top + 20]).mean() / ink.shape[1]
        assert seconds == pytest.approx(15.35, abs=0.015)
        assert 200 * (excerpts.REACH - top / per_line) == pytest.approx(300, rel=0.03 if wide == 1 else 0.2)


def test_a_marked_stretch_and_a_bad_channel_are_shown_and_are_not_called_kept():
    recording = eeg()
    jolt = 900 * np.sin(4 * np.pi * times(recording)) * (np.abs(times(recording) - 25.5) < 0.5)
    recording = plus(recording, jolt, "F3")
    recording.data[recording.channels.index("T8")] = 7
    pair = cleaned_pair(recording, Standard())
    typical, worst, marked = excerpts.choose_excerpts(pair)
    assert not 17 <= typical.start <= 26 and worst.peak[1] < 300
    assert marked.start <= 25 < marked.start + excerpts.SECONDS and pair.lines[marked.peak[0]] == "F3"
    [(kind, start, stop)] = excerpts.draw_panel(pair.after, marked.start, [0], pair.bad, 50).bands
    assert kind == "marked" and 23.5 < marked.start + start < 25 and 26 < marked.start + stop < 27.5
    assert [name for name, bad in zip(pair.lines, pair.bad, strict=True) if bad] == ["T8"]


def test_a_blinks_component_lies_over_the_eyes_with_its_share_of_the_variance():
    brain = eeg(sfreq=100, seconds=30)
    planted = blinks(brain, microvolts=300)
    quality = clean(plus(brain, planted), Evanet(max_microvolts=1000), 0).quality
    found = max(scalp.components(quality.removed_components, quality.components), key=lambda own: own.share)
    own, whole = ((data - data.mean(axis=0)).var(axis=1).sum() for data in (planted, planted + brain.data))
    assert found.share == pytest.approx(own / whole, abs=0.08)
    image = pixels(found.image)
    redness = image[..., 0] - image[..., 2]
    assert redness[:6, 10:22].min() > 50 and redness[16:].max() < 20
    places = {own.name: (own.x, own.y) for own in scalp.electrodes(brain, set())}
    assert places["Fp1"][0] < 0 < places["Fp2"][0] and places["Fp1"][1] < 0 < places["O1"][1]


def row_of(recording, dataset="lab"):
    cleaned = clean(recording, Standard(min_seconds=5), 0)
    who = {"dataset": dataset, "recipe": "standard", "usable_seconds": cleaned.recording.usable_seconds}
    return who | asdict(cleaned.quality)


def test_planted_faults_are_the_oddest_each_for_its_own_reason():
    people = [eeg(seconds=24, alpha=5 + seed, seed=seed) for seed in range(18)]
    seconds, rng = times(people[0]), np.random.default_rng(0)
    muscle, sway = rng.normal(size=(2, 19, 4))
    dead = people[3].data.copy()
    dead[[3, 9, 13]] = 0
    faults = {
        "high 30-45 Hz power": plus(people[0], 3 * muscle @ noise(rng, 4, len(seconds), 128, 25, 50, 0)),
        "high 1-3 Hz power": plus(people[1], 12 * sway @ noise(rng, 4, len(seconds), 128, 1, 3, 0)),
        "a narrow peak in the spectrum": plus(people[2], 5 * sway[:, :1] * np.sin(2 * np.pi * 23 * seconds)),
        "many bad channels": replace(people[3], data=dead),
        "much time marked as bad": replace(people[4], usable=seconds > 8),
        "little usable time": eeg(seconds=8),
        "low 4-29 Hz power": replace(people[6], data=people[6].data / 4),
    }
    rows = [*map(row_of, faults.values()), *map(row_of, people[7:])]
    # Another amplifier's gain is usual within its own data set, and four are too few to compare.
    others = [{**rows[6], "dataset": "quiet"}] * 5 + [{**rows[0], "dataset": "few"}] * 4
    found = oddities(rows + others + [{"dataset": "table"}])
    for words, odd in zip(faults, found, strict=False):
        assert words in odd.reasons and odd.score >= ODD, words
    assert all(odd.score < ODD and not odd.reasons for odd in found[len(faults) : -5])
    assert all(odd.score is None for odd in found[-5:])


def test_a_large_cohort_gets_pages_for_the_oddest_and_for_each_cause():
    usual = row_of(eeg(seconds=8))
    rows = [usual] * 300 + [{**usual, "excluded": ["common", ""]}] * 100
    rows += [{**usual, "excluded": ["rare", ""]}, {**usual, "bad_channels": list("abcd")}]
    named = pages.read_recordings([{**row, "recording": str(at)} for at, row in enumerate(rows)])
    chosen = {name[2] for name in pages.by_default(named)}
    assert len(chosen) == 2 * pages.MOST_CHOSEN and {"400", "401"} <= chosen
