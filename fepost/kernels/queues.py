"""A range of elements from which kernels on several threads take their work themselves, a step at a time.

A call from Python takes some 50 µs under the interpreter's lock once the caches are cold. With a queue each thread
makes one call, and still all threads end together. The steps are fixed, so results do not depend on who takes them.
"""

from collections.abc import Callable
from typing import Any

import numpy as np
from numba import types
from numba.core import cgutils
from numba.extending import intrinsic

from fepost.kernels.compiling import inlined
from fepost.kernels.threads import all_in_threads, chunks, thread_count

END, _STEP = 1, 2  # a queue is the row: next, end, step
_STEPS_IN_A_CALL = 256  # then Python reports the progress, and sees a Ctrl-C


def queues(count: int, step: int) -> list[np.ndarray]:
    """The jobs for `all_in_threads`: each queue, once for each thread. A step should take about 0.2 ms."""
    threads, jobs = thread_count(), []
    for part in chunks(count, _STEPS_IN_A_CALL * step * threads):
        queue = np.array([part.start, part.stop, step], np.int64)
        jobs += [queue] * min(threads, (part.stop - part.start) // (2 * step) + 1)
    return jobs


def by_rows(work: Callable[..., None], *arrays: np.ndarray, fewest: int = 64) -> None:
    """A kernel that treats each row by itself, on the threads that the few jobs which call it leave idle.

    The `fewest` rows in a call should take about a millisecond.
    """
    if (count := len(arrays[0])) <= fewest or (threads := thread_count() // 2) < 2:
        return work(*arrays)
    parts = chunks(count, max(-(-count // threads), fewest))
    all_in_threads(lambda rows: work(*(array[rows] for array in arrays)), parts)


@intrinsic
def take(_: Any, queue: Any) -> Any:
    """The start of a step that no other thread has. None is left once that reaches `queue[END]`."""

    def generate(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        data = context.make_array(queue)(context, builder, args[0]).data
        return builder.atomic_rmw("add", data, builder.load(builder.gep(data, [cgutils.intp_t(_STEP)])), "monotonic")

    return (types.int64(queue), generate) if queue == types.int64[::1] else None


@inlined
def following(queue: np.ndarray, start: int, size: int) -> int:
    """Where to go on after so many elements from `start`. The queue's step must be a multiple of that size."""
    return start + size if (start + size) % queue[_STEP] else take(queue)
