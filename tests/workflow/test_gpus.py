"""Handing out GPUs, tested without one."""

import threading

import pytest
import torch

from eegspan.jobs.gpus import claim, device_names, own_gpu


@pytest.fixture
def chosen(monkeypatch):
    """The devices that torch is told to use, on a machine that shows two of its GPUs."""
    calls = []
    monkeypatch.setenv("CUDA_VISIBLE_DEVICES", "5, 2")
    monkeypatch.delenv("SLURM_JOB_ID", raising=False)
    monkeypatch.setattr(torch.cuda, "is_available", lambda: True)
    monkeypatch.setattr(torch.cuda, "device_count", lambda: 2)
    monkeypatch.setattr(torch.cuda, "set_device", calls.append)
    return calls


def test_each_running_job_has_a_device_of_its_own(chosen, tmp_path):
    with own_gpu(tmp_path):
        with own_gpu(tmp_path):
            pass
        with own_gpu(tmp_path):
            pass
    assert chosen == [0, 1, 1]


def test_devices_go_by_the_machines_names(chosen, tmp_path, monkeypatch):
    assert device_names(2) == ["5", "2"]
    with claim(["5"], tmp_path), own_gpu(tmp_path):
        assert chosen == [1]
    monkeypatch.delenv("CUDA_VISIBLE_DEVICES")
    assert device_names(2) == ["0", "1"]


def test_a_job_waits_when_all_devices_are_taken(tmp_path):
    events = []

    def second():
        with claim(["0"], tmp_path, poll_seconds=0.01):
            events.append("second starts")

    with claim(["0"], tmp_path):
        (waiter := threading.Thread(target=second)).start()
        waiter.join(0.1)
        events.append("first ends")
    waiter.join()
    assert events == ["first ends", "second starts"]


def test_slurm_jobs_do_not_queue_for_each_others_device_zero(chosen, tmp_path, monkeypatch):
    monkeypatch.setenv("SLURM_JOB_ID", "1")
    monkeypatch.setattr(torch.cuda, "device_count", lambda: 1)
    with own_gpu(tmp_path), own_gpu(tmp_path):
        assert chosen == []
