"""What the networks that LERD is compared with share: its paper's windows."""

from typing import ClassVar

from eegspan.features.windows import WindowSpec
from eegspan.models.training.network_model import NetworkModel
from eegspan.models.training.options import LerdBaselineOptions, NetworkOptions


class LerdBaseline(NetworkModel):
    options_class: ClassVar[type[NetworkOptions]] = LerdBaselineOptions

    def window_spec(self, signal: str) -> WindowSpec:
        sfreq = 500.0 if self.options.preset == "paper" else 128.0
        return WindowSpec(signal=signal, sfreq=sfreq, seconds=self.options.window_seconds)
