"""Electrodes and components on a head seen from above, with the nose up. Its radius is 1."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from eegspan.io.store import State
from eegspan.preprocess.sphere import cap_directions, spline_weights
from eegspan.recording import Recording
from eegspan.report.inspection.images import coloured

_PIXELS = 32


class Electrode(NamedTuple):
    name: str
    x: float
    y: float
    bad: bool


class Component(NamedTuple):
    label: str
    share: float
    image: str


def electrodes(recording: Recording, bads: set[str]) -> list[Electrode]:
    directions = cap_directions(recording)
    distance = np.arccos(directions[:, 2].clip(-1, 1)) / _rim(directions)
    turn = np.arctan2(directions[:, 1], directions[:, 0])
    places = zip(recording.channels, distance * np.cos(turn), -distance * np.sin(turn), strict=True)
    return [Electrode(name, x, y, name in bads) for name, x, y in places]


def components(labels: list[str], stored: State) -> list[Component]:
    """``stored`` is ``Quality.components``. Older results have none."""
    if not labels or not stored:
        return []
    directions, steps = np.array(stored["directions"]), np.linspace(-1, 1, 2 * _PIXELS + 1)[1::2]
    directions /= np.linalg.norm(directions, axis=1, keepdims=True)
    x, y = (own.ravel() for own in np.meshgrid(steps, -steps))
    tilt, turn = np.hypot(x, y).clip(max=1) * _rim(directions), np.arctan2(y, x)
    pixels = np.column_stack([np.sin(tilt) * np.cos(turn), np.sin(tilt) * np.sin(turn), np.cos(tilt)])
    maps = np.array(stored["maps"]) @ spline_weights(directions, pixels).T
    return [
        Component(label, share, coloured(own.reshape(_PIXELS, _PIXELS)))
        for label, share, own in zip(labels, stored["shares"], maps, strict=True)
    ]


def _rim(directions: NDArray[np.float64]) -> float:
    """The angle from the vertex at the head's outline, which holds every electrode."""
    return 1.1 * max(np.pi / 2, float(np.arccos(directions[:, 2].clip(-1, 1)).max()))
