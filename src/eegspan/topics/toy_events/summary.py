"""The toy benchmark's table and figure."""

import pandas as pd

from eegspan.io.store import read_state
from eegspan.plan.keys import require_key
from eegspan.plan.study_plan import Plan
from eegspan.report.tables import write_summary
from eegspan.topics.toy_events import BANDS, NAME, band_output, own_layout, summary_key
from eegspan.topics.toy_events.figures import draw_event_times
from eegspan.topics.toy_events.scores import score_times

_CAPTION = (
    "Simulated data. Inferred against true event times in test sequences: their cosine, the median and the "
    "central 95% of the sequences' rates in Hz, the IoU and the correlation of intervals of the same index, "
    "and the squared error of the next observation, which STRODE and LERD have seen. The blind ramp knows "
    "the band's centre and nothing else."
)
_DRAWN = ("STRODE", "LERD", "LERD, told the band", "Blind ramp")


def run(plan: Plan, key: str) -> None:
    key = require_key(summary_key(plan), key)
    layout = own_layout(plan)
    layout.summary().reopen()
    bands = {f"{band} Hz": read_state(band_output(plan, band).folder / "times.json") for band in BANDS}
    rows = [
        {"band": band, "model": name, **score_times(times, found["true"]), "mse": found["errors"].get(name)}
        for band, found in bands.items()
        for name, times in found["times"].items()
    ]
    write_summary(layout.table(NAME), pd.DataFrame(rows), _CAPTION)
    pairs = {
        band: {name: (found["true"], found["times"][name]) for name in _DRAWN}
        for band, found in bands.items()
    }
    draw_event_times(layout.figure(NAME), pairs)
    layout.summary().finish(key, {})
