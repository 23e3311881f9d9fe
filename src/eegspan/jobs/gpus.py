"""Giving each running network a GPU of its own, which Snakemake only counts."""

import logging
import os
import socket
import time
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path

from filelock import FileLock, Timeout

from eegspan.digest import digest

log = logging.getLogger(__name__)


@contextmanager
def own_gpu(locks: Path) -> Iterator[None]:
    """Make a free device torch's current one, if there are any."""
    import torch

    count = torch.cuda.device_count() if torch.cuda.is_available() else 0
    # Under SLURM a job's one device is its own already, though every job may call it number 0.
    if count == 0 or (count == 1 and "SLURM_JOB_ID" in os.environ):
        yield
        return
    with claim(device_names(count), locks) as index:
        torch.cuda.set_device(index)
        yield


def device_names(count: int) -> list[str]:
    """What the machine calls the devices that torch numbers from 0."""
    visible = os.environ.get("CUDA_VISIBLE_DEVICES")
    return (
        [name.strip() for name in visible.split(",")][:count]
        if visible
        else [str(index) for index in range(count)]
    )


@contextmanager
def claim(devices: Sequence[str], locks: Path, poll_seconds: float = 1) -> Iterator[int]:
    """Yield the index of a device that no other job holds, waiting for one if need be."""
    waiting = False
    while True:
        for index, device in enumerate(devices):
            try:
                held = FileLock(locks / f"gpu-{digest(socket.gethostname(), device)}").acquire(blocking=False)
            except Timeout:
                continue
            with held:
                log.info(f"Using GPU {device}")
                yield index
            return
        if not waiting:
            log.info(f"Waiting for one of {len(devices)} GPUs. `--resources gpu={len(devices)}` avoids this.")
            waiting = True
        time.sleep(poll_seconds)
