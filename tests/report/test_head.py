"""Maps on the head show each value where its electrode is."""

import numpy as np
import pytest
from matplotlib.colors import to_hex
from matplotlib.figure import Figure

from eegspan.features.registry import ARRAY_INPUTS
from eegspan.montage import TEN_TWENTY
from eegspan.report.figures.canvas import BLUE, ORANGE
from eegspan.report.figures.head import can_place, draw_edges, draw_scalp
from eegspan.topics.norm_groups.figures import GroupMap, by_channel, differing_edges, draw_group_maps

EDGES = {"band": ["theta", "alpha"], "channel": list(TEN_TWENTY), "channel2": list(TEN_TWENTY)}
SPECTRA = {"channel": ["O1", "Fz"], "frequency": [2.0, 9.0, 11.0]}


def test_only_distinct_known_names_can_be_placed():
    assert can_place(["FP1", "T3"])
    assert not any(map(can_place, ([], ["Cz", "E12"], ["T3", "T7"])))


@pytest.mark.parametrize(("channel", "quadrant"), [("P3", [-1, -1]), ("F4", [1, 1]), ("F7", [-1, 1])])
def test_left_is_left_and_the_nose_is_up(channel, quadrant):
    values = [np.nan if name == "Cz" else name == channel for name in TEN_TWENTY]
    image = draw_scalp(Figure().add_subplot(), TEN_TWENTY, values, (0, 1), "viridis")
    pixels = image.get_array()
    y, x = np.unravel_index(pixels.argmax(), pixels.shape)
    assert image.origin == "lower"
    assert list(np.sign(np.array([x, y]) - len(pixels) / 2)) == quadrant


def test_an_edge_has_the_colour_of_its_sign_and_the_width_of_its_weight():
    axes = Figure().add_subplot()
    draw_edges(axes, TEN_TWENTY, [("O1", "O2", -2), ("Fp1", "Fp2", 1), ("C3", "C4", np.nan)])
    lines = axes.collections[0]
    assert [to_hex(color).upper() for color in lines.get_colors()] == [ORANGE, BLUE]
    assert [segment[0, 1] > 0 for segment in lines.get_segments()] == [True, False]
    assert lines.get_linewidths()[0] < lines.get_linewidths()[1]


@pytest.mark.parametrize("name", ["psi", "covariance"])
def test_an_edge_is_mapped_to_its_own_band_and_channels(name):
    planted = np.array(ARRAY_INPUTS[name].feature_names(EDGES)) == "alpha_F3-O2"
    maps = by_channel(planted * 1.0, name, EDGES)
    assert not maps["theta"].any()
    assert [TEN_TWENTY[at] for at in np.flatnonzero(maps["alpha"])] == ["F3", "O2"]
    assert differing_edges(GroupMap("", 1, planted - 3.0, planted), name, EDGES) == [[], [("F3", "O2", -2)]]


def test_spectra_are_mapped_by_band(tmp_path):
    values = (np.array(ARRAY_INPUTS["spectra"].feature_names(SPECTRA)) == "Fz_9Hz") * 1.0
    maps = by_channel(values, "spectra", SPECTRA)
    assert {band: list(own) for band, own in maps.items()} == {"2 Hz": [0, 0], "9–11 Hz": [0, 0.5]}
    for channels, expected in ((["O1", "Fz"], "9–11 Hz"), (["E1", "E2"], "E2_9Hz")):
        axes = {**SPECTRA, "channel": channels}
        draw_group_maps(tmp_path / "maps", [GroupMap("$a", 3, values, values > 0)], "spectra", axes, False)
        assert expected in (tmp_path / "maps.svg").read_text()
