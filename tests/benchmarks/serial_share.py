"""The share of some work that more threads cannot speed up, measured on one thread. It needs Linux or macOS.

A timer interrupts the work 5,000 times a second. A moment is serial if it lies outside the jobs that threads would
share, or if the interpreter's lock is held then. So the measure needs no idle cores.
"""

import ctypes
import os
import signal
import sys
from contextlib import ExitStack
from unittest import mock

import numba
import numpy as np
from numba.extending import intrinsic

from fepost.kernels import queues, threads
from fepost.mesh import recovery

_COUNTS = np.zeros(3, np.int64)  # the depth in lists of jobs, the serial moments, and all moments
_ADDRESS = _COUNTS.ctypes.data
_holds_lock = ctypes.CFUNCTYPE(ctypes.c_int)(ctypes.cast(ctypes.pythonapi.PyGILState_Check, ctypes.c_void_p).value)


@intrinsic
def _pointer(_, address):
    kind = numba.types.CPointer(numba.int64)
    return kind(address), lambda context, builder, _, args: builder.inttoptr(args[0], context.get_value_type(kind))


@numba.cfunc("void(intc)")
def _count_moment(_):
    counts = _pointer(_ADDRESS)
    counts[1] += counts[0] == 0 or _holds_lock() != 0
    counts[2] += 1


def _marking(share):
    """The same way of sharing out jobs, with the time in its jobs marked."""

    def marked(work, jobs, *arguments, **keywords):
        is_shared = not hasattr(jobs, "__len__") or len(jobs) > 1

        def job(each):
            _COUNTS[0] += is_shared
            try:
                return work(each)
            finally:
                _COUNTS[0] -= is_shared

        return share(job, jobs, *arguments, **keywords)

    return marked


def serial_share(work, least_moments=2000):
    """`work` is repeated until enough moments are counted. It must have run before, so that it is compiled."""
    with ExitStack() as stack:
        stack.enter_context(mock.patch.dict(os.environ, NUMBA_NUM_THREADS="1"))
        stack.enter_context(mock.patch.object(queues, "thread_count", lambda: 2))
        stack.enter_context(mock.patch.object(recovery, "for_each_core", lambda n: threads.chunks(n, n // 2 + 1)))
        for name in "all_in_threads", "in_threads", "in_threads_that_help":
            share = getattr(threads, name)
            for module in [module for key, module in sys.modules.items() if key.startswith("fepost")]:
                if vars(module).get(name) is share:
                    stack.enter_context(mock.patch.object(module, name, _marking(share)))
        _COUNTS[:] = 0
        ctypes.CDLL(None).signal(signal.SIGALRM, ctypes.c_void_p(_count_moment.address))
        stack.callback(signal.setitimer, signal.ITIMER_REAL, 0)
        signal.setitimer(signal.ITIMER_REAL, 2e-4, 2e-4)
        while _COUNTS[2] < least_moments:
            work()
    return _COUNTS[1] / _COUNTS[2]


def speed_up(share, cores):
    """By Amdahl's law, which knows nothing of the memory's bandwidth."""
    return 1 / (share + (1 - share) / cores)
