"""Work shared out among threads, with its results in a fixed order."""

import os
from collections import deque
from collections.abc import Callable, Iterable, Iterator, Sequence
from concurrent.futures import Future, ThreadPoolExecutor
from contextvars import copy_context
from functools import cache
from time import perf_counter
from typing import Any, TypeVar

import numba

from fepost import progress

Job = TypeVar("Job")
Result = TypeVar("Result")

STRETCH = 1 << 17  # numbers in one job of a pass over a long array
_LARGEST_SHARE = 64  # times the least, so that Ctrl-C is prompt
_TRIAL_SECONDS = 0.005  # of work for each thread, by which a number of threads is judged
_WORTHWHILE = 1.1  # the gain for which the threads are doubled


def thread_count() -> int:
    """The cores that this process may use, or `NUMBA_NUM_THREADS`."""
    setting = os.environ.get("NUMBA_NUM_THREADS", "")
    return max(int(setting), 1) if setting.isdigit() else numba.config.NUMBA_DEFAULT_NUM_THREADS


def in_threads(work: Callable[[Job], Result], jobs: Iterable[Job]) -> Iterator[Result]:
    """`work` on each job, in the jobs' order. Few jobs run ahead, so memory stays flat and Ctrl-C is prompt."""
    threads = thread_count()
    if threads == 1 or (isinstance(jobs, list) and len(jobs) < 2):
        yield from map(work, jobs)
        return
    pool = ThreadPoolExecutor(threads)
    running: deque[Future[Result]] = deque()
    try:
        for job in jobs:
            running.append(pool.submit(work, job))
            if len(running) > 2 * threads:
                yield running.popleft().result()
        while running:
            yield running.popleft().result()
    finally:
        pool.shutdown(cancel_futures=True)


@cache
def _helpers(threads: int) -> ThreadPoolExecutor:
    """Kept, since starting a thread takes as long as a short job."""
    return ThreadPoolExecutor(threads, "fepost")


if hasattr(os, "register_at_fork"):  # a child process has none of its parent's threads
    os.register_at_fork(after_in_child=_helpers.cache_clear)


def all_in_threads(
    work: Callable[[Job], Result], jobs: Sequence[Job], title: str = "", threads: int | None = None
) -> list[Result]:
    """`work` on each job, for work that leaves the interpreter's lock free. Of several errors, the first is raised.

    Each thread, the caller among them, takes the next job by itself, so that none waits for another.
    """
    if len(jobs) == 1 and not title:
        return [work(jobs[0])]
    most = thread_count()
    results: list[Any] = [None] * len(jobs)
    errors: dict[int, Exception] = {}
    numbers = iter(range(len(jobs)))

    def take_jobs(title: str) -> None:
        for number in numbers:
            if title:
                progress.report(title, number / len(jobs))
            try:
                results[number] = work(jobs[number])
            except Exception as error:
                errors[number] = error
                deque(numbers, 0)

    helpers = []
    try:
        for _ in range(min(threads or most, len(jobs)) - 1):
            helpers.append(_helpers(most).submit(copy_context().run, take_jobs, ""))
        take_jobs(title)
    finally:
        deque(numbers, 0)  # after Ctrl-C, no further job starts
        for helper in helpers:
            if not helper.cancel():
                helper.result()
    if errors:
        raise errors[min(errors)]
    return results


def in_threads_that_help(work: Callable[[Job], Result], jobs: Sequence[Job], title: str = "") -> list[Result]:
    """As `all_in_threads`, for jobs of similar size in NumPy or Python, which may only queue for the lock.

    It starts with one thread. Between ever longer waves of work, it tries twice and half as many, and keeps what pays.
    """
    results: list[Result] = []

    def seconds_each(count: int, threads: int) -> float:
        if title:
            progress.report(title, len(results) / len(jobs))
        start, wave = perf_counter(), jobs[len(results) : len(results) + count]
        results.extend(all_in_threads(work, wave, threads=threads))
        return (perf_counter() - start) / max(len(wave), 1) + 1e-9

    if not jobs:
        return results
    counts = [1 << k for k in range((thread_count() - 1).bit_length())] + [thread_count()]
    level, waves, pace = 0, 2, seconds_each(1, 1)
    if (each := int(_TRIAL_SECONDS / pace) + 1) > 1:
        pace = seconds_each(each, 1)
    while len(results) < len(jobs):
        for step in (1, -1):
            before = level
            # A short list of quick jobs would not repay a trial that fails.
            while 0 <= level + step < len(counts) and (len(jobs) - len(results)) * pace > 10 * _TRIAL_SECONDS:
                tried = seconds_each(each * counts[level + step], counts[level + step])
                if tried * _WORTHWHILE**step > pace:
                    break
                level, pace = level + step, tried
            if level != before:
                break
        pace = seconds_each(waves * each * counts[level], counts[level])
        waves = min(3 * waves, 100)
    return results


def shares(count: int, least: int) -> list[slice]:
    """Few jobs for a long range, in multiples of `least`, which shrink so that the threads end together.

    They depend on the number of threads, so they are only for work whose result does not depend on where they are cut.
    """
    parts, start, threads = [], 0, thread_count() if count > least else 1
    while start < count:
        size = least * min(max((count - start) // (threads + 1) // least, 1), _LARGEST_SHARE)
        parts.append(slice(start, start := min(start + size, count)))
    return parts


def for_each_core(count: int) -> list[slice]:
    """Few shares of a long range, for work that costs more with each, and whose result does not depend on them."""
    cores = min(thread_count(), numba.config.NUMBA_DEFAULT_NUM_THREADS)
    return chunks(count, max(-(-count // cores), STRETCH // 4))


def chunks(count: int, size: int) -> list[slice]:
    return [slice(start, min(start + size, count)) for start in range(0, count, size)]
