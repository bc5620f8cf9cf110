import os
import threading
from functools import partial
from unittest import mock

import numba
import numpy as np
import pytest
from hypothesis import assume, given
from hypothesis import strategies as st

from fepost.kernels import queues, threads


@pytest.fixture(autouse=True, scope="module")
def four_threads():
    with mock.patch.dict(os.environ, NUMBA_NUM_THREADS="4"):
        yield


def test_jobs_run_side_by_side_and_come_back_in_order():
    together = threading.Barrier(4, timeout=60)
    assert threads.all_in_threads(lambda job: (together.wait(), job)[1], range(8)) == list(range(8))


def test_jobs_may_have_jobs_of_their_own():
    assert threads.all_in_threads(lambda n: sum(threads.all_in_threads(abs, range(n))), [10] * 20) == [45] * 20


def test_the_first_error_is_the_one_raised():
    def work(job):
        if job >= 5:
            raise ValueError(job)

    with pytest.raises(ValueError, match=r"^5$"):
        threads.all_in_threads(work, range(100))


@given(st.integers(0, 10**7), st.integers(1, 10**6))
def test_shares_cover_a_range_and_shrink(count, least):
    assume(count < 1000 * least)
    parts = threads.shares(count, least)
    assert [0, *(part.stop for part in parts)] == [*(part.start for part in parts), count]
    sizes = [part.stop - part.start for part in parts]
    assert sizes == sorted(sizes, reverse=True)
    assert min(sizes[:-1], default=least) >= least


@pytest.mark.parametrize(
    ("speeds", "most"),
    [({1: 1, 2: 0.7, 4: 0.5}, 1.04), ({1: 1, 2: 1.9, 4: 1.2}, 0.6), ({1: 1, 2: 1.9, 4: 3.6}, 0.32)],
)
@pytest.mark.parametrize("noise", [0, 0.2])
def test_threads_are_taken_only_while_they_help(monkeypatch, speeds, most, noise):
    """On a clock of our own, where a job takes a millisecond on one thread. Short trials are the least certain."""
    clock, rng = [0.0], np.random.default_rng(0)

    def timed(work, jobs, threads):
        clock[0] += 1e-3 * len(jobs) / speeds[threads] + 5e-3 * noise * rng.exponential()
        return list(map(work, jobs))

    monkeypatch.setattr(threads, "all_in_threads", timed)
    monkeypatch.setattr(threads, "perf_counter", lambda: clock[0])
    for _ in range(20):
        assert threads.in_threads_that_help(str, range(1000)) == list(map(str, range(1000)))
    assert clock[0] / 20 < most + 0.1 * noise


def test_a_queue_hands_out_each_element_once():
    @numba.njit(nogil=True)
    def visit(visits, queue):
        start = queues.take(queue)
        while start < queue[queues.END]:
            visits[start : min(start + 3, queue[queues.END])] += 1
            start = queues.following(queue, start, 3)

    for count in 0, 1, 5, 6, 7, 6144, 1_000_003:
        threads.all_in_threads(partial(visit, visits := np.zeros(count, int)), queues.queues(count, 6))
        assert (visits == 1).all()
