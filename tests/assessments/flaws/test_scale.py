"""Threads, clusters, Ctrl-C and memory."""

import importlib.util
import os
import signal
import tracemalloc

import numpy as np
import pytest

import fepost
from fepost import progress
from tests.assessments.flaws.parts import alike, assess, block, graded
from tests.benchmarks.flaws_speed import afresh, divided_sector, options_in
from tests.tools import needs

LONG = {"rtol": 1e-4, "max_samples": 30_000}


def on_batch(number, act):
    """Call `act` once so many reports of sampling have come."""
    seen = []

    def listener(task, fraction):
        if task == "Sampling flaws" and fraction is not None:
            seen.append(fraction)
            if len(seen) == number:
                act()

    return progress.listening(listener)


@pytest.mark.parametrize("crack", ["auto", "gradient"])
def test_a_seed_gives_one_result_on_any_number_of_threads(tmp_path, monkeypatch, crack):
    summaries = []
    for threads, seed in ("1", 5), ("7", 5), ("7", 6):
        monkeypatch.setenv("NUMBA_NUM_THREADS", threads)
        summaries.append(assess(tmp_path, block(graded), seed=seed, crack=crack).summary)
    assert summaries[0] == summaries[1] != summaries[2]


def test_threads_do_not_change_the_map_of_a_mesh_that_they_share_out(tmp_path, monkeypatch):
    monkeypatch.setattr("numba.config.NUMBA_DEFAULT_NUM_THREADS", 3)
    model, options, found = divided_sector(2e5), options_in(tmp_path)["flaws"], []
    for threads in "13":
        monkeypatch.setenv("NUMBA_NUM_THREADS", threads)
        found.append(afresh(fepost.flaws, model, **options))
    assert found[0].summary == found[1].summary
    np.testing.assert_equal(*((risk.volume.hazards, risk.volume.node_arrays) for risk in found))
    assert found[0].hazard == pytest.approx(afresh(fepost.flaws, divided_sector(1000), **options).hazard, rel=0.06)


@needs(importlib.util.find_spec("distributed"), "Dask")
def test_a_cluster_that_loses_a_worker_gives_the_same_result(tmp_path):
    from distributed import LocalCluster

    here = assess(tmp_path, block(graded), **LONG)
    with LocalCluster(n_workers=2, threads_per_worker=1, host="127.0.0.1", dashboard_address="127.0.0.1:0") as cluster:
        victim = cluster.workers[0].pid
        with on_batch(4, lambda: os.kill(victim, signal.SIGTERM)):
            there = assess(tmp_path, block(graded), scheduler=cluster.scheduler_address, **LONG)
        assert cluster.workers[0].pid != victim
    assert there.summary == here.summary


@needs(importlib.util.find_spec("distributed"), "Dask")
def test_a_lost_scheduler_gives_the_estimate_so_far(tmp_path):
    from distributed import LocalCluster

    with (
        LocalCluster(n_workers=1, threads_per_worker=1, host="127.0.0.1", dashboard_address="127.0.0.1:0") as cluster,
        on_batch(3, cluster.close),
    ):
        risk = assess(tmp_path, block(graded), scheduler=cluster.scheduler_address, **LONG)
    assert risk.interrupted
    assert 3 * 2048 <= risk.samples < LONG["max_samples"]
    assert "scheduler was lost" in risk.warnings[0]


@needs(importlib.util.find_spec("distributed"), "Dask")
def test_an_address_that_is_none_is_refused(tmp_path):
    with pytest.raises(fepost.InputError, match="Dask scheduler"):
        assess(tmp_path, scheduler="nonsense://")


def test_ctrl_c_gives_the_estimate_so_far(tmp_path):
    with on_batch(3, lambda: signal.raise_signal(signal.SIGINT)):
        risk = assess(tmp_path, block(graded), **LONG)
    assert (risk.samples, risk.converged) == (3 * 2048, False)
    assert "Interrupted" in risk.warnings[0]
    assert "interrupted" in repr(risk)
    assert alike(risk, assess(tmp_path, block(graded)))


def test_memory_does_not_grow_with_the_samples(tmp_path, monkeypatch):
    monkeypatch.setattr("fepost.kernels.threads.thread_count", lambda: 1)
    peaks = []
    for samples in 10_000, 100_000:
        tracemalloc.start()
        assess(tmp_path, block(graded), crack="embedded", rtol=1e-4, max_samples=samples)
        peaks.append(tracemalloc.get_traced_memory()[1])
        tracemalloc.stop()
    assert peaks[1] < peaks[0] + 500_000
