"""The input ``features``: the columns of a table that the user brings."""

from typing import Any

from eegspan.features.base import ArrayInput, Axes, Labelled
from eegspan.recording import Recording


class TableFeatures(ArrayInput):
    name = "features"
    words = "the table's features"
    axes = ("feature",)
    from_recordings = False

    def compute(self, recording: Recording, options: Any) -> Labelled:
        raise TypeError("A table's features are read, and do not come from a recording.")

    def details(self, options: Any, axes: Axes) -> str:
        return f" ({len(axes['feature']):,})"


INPUTS = [TableFeatures()]
