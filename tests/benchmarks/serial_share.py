"""What more threads can gain on some work, measured on one thread. It needs Linux or macOS.

A timer interrupts the work 5,000 times a second. A moment is serial if it lies outside the jobs that threads would
share, or if the interpreter's lock is held then. Any other can be shared by as many cores as there are jobs. So the
measure needs no idle cores, and knows nothing of the memory's bandwidth.
"""

import ctypes
import os
import signal
import sys
from contextlib import ExitStack
from functools import partial
from unittest import mock

import numba
import numpy as np
from numba.extending import intrinsic

from fepost.kernels import threads

_COUNTS = np.zeros(4, np.int64)  # the cores that have a job, the serial moments, all moments, and their shared time
_WHOLE = 1 << 20  # a moment, in that time
_ADDRESS = _COUNTS.ctypes.data
_holds_lock = ctypes.CFUNCTYPE(ctypes.c_int)(ctypes.cast(ctypes.pythonapi.PyGILState_Check, ctypes.c_void_p).value)


@intrinsic
def _pointer(_, address):
    kind = numba.types.CPointer(numba.int64)
    return kind(address), lambda context, builder, _, args: builder.inttoptr(args[0], context.get_value_type(kind))


@numba.cfunc("void(intc)")
def _count_moment(_):
    counts = _pointer(_ADDRESS)
    cores = 1 if _holds_lock() else counts[0]
    counts[1] += cores == 1
    counts[2] += 1
    counts[3] += _WHOLE // cores


def _on_one_thread(cores):
    """Each way of sharing out jobs, as it runs on one thread, with the time in its jobs marked."""
    share, counts = partial(threads.all_in_threads, threads=1), memoryview(_COUNTS)  # its own steps count as serial

    def marking(work, jobs):
        before = counts[0]
        busy = min(before * (len(jobs) if hasattr(jobs, "__len__") else cores), cores)

        def job(each):
            counts[0] = busy
            try:
                return work(each)
            finally:
                counts[0] = before

        return job

    def all_in_threads(work, jobs, title="", threads=None):
        return share(work if len(jobs) < 2 else marking(work, jobs), jobs, title)

    return {
        "all_in_threads": all_in_threads,
        "in_threads_that_help": all_in_threads,
        "in_threads": lambda work, jobs: map(marking(work, jobs), jobs),
    }


def _moments(work, cores, least=2000):
    """`work` is repeated until enough moments are counted. It must have run before, so that it is compiled.

    It is cut into the jobs that it would have on so many cores.
    """
    with ExitStack() as stack:
        stack.enter_context(mock.patch.dict(os.environ, NUMBA_NUM_THREADS=str(cores)))
        stack.enter_context(mock.patch.object(numba.config, "NUMBA_DEFAULT_NUM_THREADS", cores))
        for name, marked in _on_one_thread(cores).items():
            share = getattr(threads, name)
            for module in [module for key, module in sys.modules.items() if key.startswith("fepost")]:
                if vars(module).get(name) is share:
                    stack.enter_context(mock.patch.object(module, name, marked))
        _COUNTS[:] = 1, 0, 0, 0
        ctypes.CDLL(None).signal(signal.SIGALRM, ctypes.c_void_p(_count_moment.address))
        stack.callback(signal.setitimer, signal.ITIMER_REAL, 0)
        signal.setitimer(signal.ITIMER_REAL, 2e-4, 2e-4)
        while _COUNTS[2] < least:
            work()
    return _COUNTS[1:].copy()


def serial_share(work):
    """The median of three, since one stall of the machine can last longer than all the serial work."""
    return np.median([serial / moments for serial, moments, _ in (_moments(work, 2, 5000) for _ in range(3))])


def predicted_gain(work, cores):
    _, moments, shared = _moments(work, cores)
    return moments * _WHOLE / shared
