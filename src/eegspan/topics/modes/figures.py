"""A signal's MIF modes and their spectra."""

from collections.abc import Sequence
from pathlib import Path
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy.signal import welch

from eegspan.report.figures.canvas import BLUE, GREY, PALETTE, WIDTH, figure, legend_below, wrap

_SECONDS_SHOWN = 3
_WELCH_SECONDS = 4


class Modes(NamedTuple):
    """``signal`` is (channels, times) and ``modes`` is (modes, channels, times), for up to five channels."""

    signal: NDArray[np.floating]
    modes: NDArray[np.floating]
    sfreq: float
    channels: Sequence[str]
    participant: str


def draw_modes(stem: Path, shown: Modes, simulated: bool) -> None:
    traces = np.concatenate([shown.signal[None], shown.modes])[..., : round(_SECONDS_SHOWN * shown.sfreq)]
    times = np.arange(traces.shape[-1]) / shown.sfreq
    names = ["signal", *(f"mimf{number}" for number in range(1, len(traces)))]
    with figure(stem, WIDTH, 5.6, simulated) as canvas:
        for row, (axes, channels) in enumerate(
            zip(canvas.subplots(len(traces), sharex=True), traces, strict=True)
        ):
            # One panel a row, with the channels stacked: 35 panels would take seconds to lay out.
            gap = np.ptp(channels) or 1
            axes.plot(
                times, (channels - gap * np.arange(len(channels))[:, None]).T, color=BLUE, linewidth=0.5
            )
            axes.set_yticks(
                -gap * np.arange(len(channels)), [wrap(name, 8, 1) for name in shown.channels], size=6
            )
            axes.set_ylabel(f"{names[row]}\n{gap:.2g} SD", rotation=0, ha="right", va="center")
            axes.set_xlim(0, times[-1])
        canvas.supxlabel(f"Time (s), {wrap(shown.participant, 60, 1)}")


def draw_mode_spectra(stem: Path, shown: Modes, simulated: bool) -> None:
    length = min(shown.signal.shape[-1], round(_WELCH_SECONDS * shown.sfreq))
    hertz, whole = welch(shown.signal, shown.sfreq, nperseg=length)
    spectra = welch(shown.modes, shown.sfreq, nperseg=length)[1]
    with figure(stem, WIDTH, 4.0, simulated) as canvas:
        grid = canvas.subplots(2, len(spectra) // 2, sharex=True, sharey=True)
        for number, (axes, power) in enumerate(zip(grid.flat, spectra, strict=True), start=1):
            axes.plot(
                hertz[1:], _decibels(whole.mean(axis=0)[1:]), color=GREY, alpha=0.5, label="signal, mean"
            )
            for channel, own, colour in zip(shown.channels, power, PALETTE, strict=False):
                axes.plot(hertz[1:], _decibels(own[1:]), color=colour, linewidth=0.7, label=wrap(channel, 12))
            about = "empty"
            if total := power.sum():
                about = f"{power.sum(axis=0) @ hertz / total:.1f} Hz, {total / whole.sum():.0%}"
            top = _decibels(whole).max() + 3
            axes.set(title=f"mimf{number}: {about}", xscale="log", ylim=(top - 50, top))
            ticks = [tick for tick in (0.5, 1, 2, 4, 8, 16, 32, 64) if hertz[1] <= tick <= hertz[-1]]
            axes.set_xticks(ticks, [f"{tick:g}" for tick in ticks])
            axes.minorticks_off()
        for axes in grid[-1]:
            axes.set_xlabel("Frequency (Hz)")
        canvas.supylabel("Power (dB re 1 SD²/Hz)")
        legend_below(canvas, 6)


def _decibels(power: NDArray[np.floating]) -> NDArray[np.floating]:
    return 10 * np.log10(np.maximum(power, 1e-20))
