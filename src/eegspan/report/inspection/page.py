"""One recording's page, which needs no other file, no network and no script."""

from functools import cache
from pathlib import Path
from typing import Any

import numpy as np
from jinja2 import Template

from eegspan.io.atomic import write_text
from eegspan.recording import Recording
from eegspan.report.inspection import excerpts, overview, scalp, spectra
from eegspan.report.inspection.images import coloured
from eegspan.report.inspection.subject import Subject, pair_up
from eegspan.report.templating import environment


def write_page(path: Path, subject: Subject) -> None:
    drawn = subject.before and _drawings(subject, subject.before)
    notes = dict.fromkeys([*subject.reading_notes, *subject.cleaning.get("notes", ())])
    write_text(path, _template().render(subject=subject, record=subject.cleaning, notes=notes, drawn=drawn))


def _drawings(subject: Subject, before: Recording) -> dict[str, Any]:
    pair = pair_up(before, subject.after, subject.cleaning)
    scale, typical = excerpts.microvolts_per_line(pair), excerpts.typical_swing(pair.signals[-1])
    stretches = []
    for own in excerpts.choose_excerpts(pair):
        lines = excerpts.choose_lines(pair, own)
        panels = [excerpts.draw_panel(signal, own.start, lines, pair.bad, scale) for signal in pair.signals]
        stretches.append({**own._asdict(), "lines": lines, "panels": panels})
    bads = list(dict.fromkeys([*subject.cleaning.get("bad_channels", ()), *before.bads]))
    return {
        "pair": pair,
        "seconds": pair.before.seconds,
        "lanes": overview.lanes(subject, pair),
        "ticks": overview.ticks(pair.before.seconds),
        "maps": [overview.amplitude_map(signal, typical, signal is pair.before) for signal in pair.signals],
        "typical": typical,
        "ramp": coloured(np.linspace(-1, 1, 31)[None]),
        "scale": scale,
        "excerpts": stretches,
        "spectra": spectra.spectra(pair),
        "bads": bads,
        "electrodes": scalp.electrodes(before, set(bads)),
        "components": scalp.components(subject.cleaning.get("removed_components", []), subject.components),
    }


def _figures(value: float) -> str:
    return np.format_float_positional(value, 2, fractional=False, trim="-")


@cache
def _template() -> Template:
    sizes = {"traces": excerpts, "overview": overview, "spectrum": spectra}
    return environment(**sizes, two_figures=_figures).get_template("recording.html")
