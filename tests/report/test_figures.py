from pathlib import Path
from xml.etree import ElementTree

import numpy as np
import pandas as pd
import pytest
from matplotlib.figure import Figure
from sklearn.metrics import confusion_matrix
from support.results import make_norm, make_predictions, make_quality

from eegspan.evaluation.metrics import metrics_table
from eegspan.evaluation.predictions import held_out
from eegspan.features.registry import ARRAY_INPUTS
from eegspan.report.figures.analysis import confusion_counts, draw_predictions, draw_scores
from eegspan.report.figures.canvas import wrap
from eegspan.report.figures.group import draw_violins
from eegspan.report.figures.norm import draw_centiles, draw_deviations
from eegspan.report.figures.quality import draw_quality
from eegspan.report.formats import FORMATS

pytestmark = pytest.mark.filterwarnings("error")
LABEL = r"$\x$ <b>&"
SKILLS = {"dummy": 0, "confounds": 0.3, LABEL: 1}


def texts(stem):
    return {"".join(text.itertext()) for text in ElementTree.parse(f"{stem}.svg").iterfind(".//{*}text")}


def test_scores_are_the_same_bytes_each_time_and_stamped_only_if_simulated(tmp_path):
    predictions = make_predictions(skills=SKILLS)
    metrics = metrics_table(predictions, 0)
    for name in ("v1.a", "v1.b"):
        draw_scores(tmp_path / name, predictions, metrics, "age", False)
    for suffix in FORMATS:
        assert Path(tmp_path, f"v1.a{suffix}").read_bytes() == Path(tmp_path, f"v1.b{suffix}").read_bytes()
    assert {LABEL, "One fold"} <= texts(tmp_path / "v1.a")
    assert "Simulated data" not in texts(tmp_path / "v1.a")


def test_leave_one_out_classes(tmp_path):
    predictions = make_predictions(["NA", "$1$"], n=12, folds=12, repeats=1, skills=SKILLS, scored=2)
    draw_scores(tmp_path / "s", predictions, metrics_table(predictions, 0), "group", True)
    draw_predictions(tmp_path / "p", predictions, "group", True)
    assert "One fold" not in texts(tmp_path / "s")
    assert {LABEL, "NA", "$1$", "Simulated data"} <= texts(tmp_path / "p")


def test_confusion_counts_are_per_repeat():
    rows = held_out(make_predictions(["a", "b", "c"]))["ridge"]
    expected = confusion_matrix(rows["true"], rows["predicted"]) / 2
    np.testing.assert_allclose(confusion_counts(rows, ["a", "b", "c"]), expected)


def test_predictions_beyond_the_axes_are_counted(tmp_path):
    predictions = make_predictions(skills=SKILLS, scored=5)
    predictions.loc[0, "predicted"] = 1e9
    predictions.loc[predictions["participant_id"] == "sub-062", "true"] = np.nan
    draw_predictions(tmp_path / "p", predictions, "age", True)
    assert {LABEL, "Only scored", "1 beyond the axes"} <= texts(tmp_path / "p")


def test_norm_figures_name_the_planted_feature(tmp_path):
    centiles, points, z = make_norm([LABEL, *(f"f{i}" for i in range(50))])
    z.loc[z["role"] == "scored", "f49"] -= 5
    z["f1"], z.loc[0, "f2"] = np.nan, np.inf
    draw_centiles(tmp_path / "c", centiles, points[["age", "role", LABEL]], True)
    draw_deviations(tmp_path / "d", z, True)
    assert {LABEL, "Simulated data"} <= texts(tmp_path / "c")
    assert {"f49", "n = 20", "n = 40"} <= texts(tmp_path / "d")


def test_quality_with_mixed_rates(tmp_path):
    qc, spectra = make_quality(cause=LABEL)
    key = next(reversed(spectra))
    spectra[key] = {name: values[:30] for name, values in spectra[key].items()}
    draw_quality(tmp_path / "q", qc, spectra, True)
    assert {f"Excluded: {LABEL}", "20", "−2", "18", "16", "Before", "After"} <= texts(tmp_path / "q")


def test_quality_of_a_table_data_set(tmp_path):
    people = pd.DataFrame({"dataset": "t", "participant_id": list("abc"), "status": "ok"})
    draw_quality(tmp_path / "q", people.reindex(columns=make_quality(1)[0].columns), {}, False)
    assert {"Found", "Analysed", "3"} <= texts(tmp_path / "q")


@pytest.mark.parametrize(
    ("label", "width", "lines", "expected"),
    [
        ("evanet_gamma-0.1", 12, 2, "evanet_\ngamma-0.1"),
        ("evanet_gamma-0.1", 16, 2, "evanet_gamma-0.1"),
        ("a_bcdefghijk", 6, 2, "a_bcde\nfghijk"),
        ("evanet_backbone_gamma-0.1", 18, 1, "evanet…e_gamma-0.1"),
        ("one two three four five", 9, 2, "one two\n…our five"),
        ("", 5, 1, ""),
    ],
)
def test_labels_break_between_words_and_lose_their_middle(label, width, lines, expected):
    assert wrap(label, width, lines) == expected


def test_gaps_stand_in_their_models_column_on_one_scale(tmp_path, monkeypatch):
    spreads = {("dummy", "gap"): 9, ("a", "gap"): 5, ("a", "gap_corrected"): 2, ("diverged", "gap"): 1e6}
    scores = pd.DataFrame(
        {"model": model, "score": score, "group": "C", "reference": True, "value": sign * spread}
        for (model, score), spread in spreads.items()
        for sign in (-1, 1)
    )
    drawn = []
    monkeypatch.setattr(Figure, "savefig", lambda self, path, **_: (drawn.append(self), path.touch()))
    draw_violins(tmp_path / "g", scores, False)
    dummy, raw, corrected, diverged = drawn[0].axes
    assert (raw.get_ylabel(), corrected.get_ylabel()) == ("Raw gap (years)", "Corrected gap (years)")
    assert raw.get_position().x0 == corrected.get_position().x0
    assert dummy.get_ylim() == raw.get_ylim() == corrected.get_ylim() != diverged.get_ylim()


@pytest.mark.parametrize(
    ("name", "feature", "as_powers", "recorded", "expected"),
    [
        ("spectra", "O1_10Hz", False, True, "log10 power (µV²/Hz)"),
        ("spectra", "O1_10Hz", True, False, "Power"),
        ("bandpower", "alpha_O1", True, True, "Relative power"),
        ("markers", "peak_hz", False, True, "Frequency (Hz)"),
        ("markers", "alpha_front_over_back", False, True, "log10 power ratio"),
        ("features", "peak_hz", False, False, "Value"),
    ],
)
def test_a_unit_is_given_only_where_it_is_known(name, feature, as_powers, recorded, expected):
    assert ARRAY_INPUTS[name].axis_label(feature, as_powers, recorded) == expected
