"""Simulate one band of the toy benchmark, and train each of its models."""

import logging
from collections.abc import Callable

import numpy as np
from torch import nn

from eegspan.digest import derive_seed
from eegspan.io.store import write_state
from eegspan.plan.keys import require_key
from eegspan.plan.study_plan import Plan
from eegspan.topics.toy_events import BANDS, band_key, band_output
from eegspan.topics.toy_events.networks import Node, OdeRnn, Strode, ToyLerd
from eegspan.topics.toy_events.sequences import OBSERVATIONS, toy_splits
from eegspan.topics.toy_events.training import infer_times

log = logging.getLogger(__name__)


def run(plan: Plan, band: str, key: str) -> None:
    key = require_key(band_key(plan, band), key)
    splits = toy_splits(BANDS[band], derive_seed(plan.study.seed, band))
    networks: dict[str, Callable[[], nn.Module]] = {
        "NODE": Node,
        "ODE-RNN": OdeRnn,
        "STRODE": Strode,
        "LERD": ToyLerd,
        "LERD, told the band": lambda: ToyLerd(BANDS[band]),
    }
    times, errors = {}, {}
    for name, build in networks.items():
        seed = derive_seed(plan.study.seed, band, name)
        times[name], errors[name] = infer_times(build, [split.values for split in splits], seed)
        log.info(f"{name}: next-observation error {errors[name]:.4f}")
    true = splits[-1].times
    times["Blind ramp"] = np.tile(np.arange(1, OBSERVATIONS + 1) / np.mean(BANDS[band]), (len(true), 1))
    job_output = band_output(plan, band)
    job_output.reopen()
    write_state(job_output.folder / "times.json", {"true": true, "times": times, "errors": errors})
    job_output.finish(key, {"simulated": True})
