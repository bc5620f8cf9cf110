"""How hot loops are compiled and spread over threads. All that uses numba's internals is in this package.

Kernels are serial and release the GIL, and threads share out fixed chunks. So a result never depends on the number
of threads, and kernels compile several times faster than numba's parallel loops.
"""

from fepost.kernels.compiling import inlined, kernel
from fepost.kernels.passes import elementwise
from fepost.kernels.threads import all_in_threads, chunks, in_threads, in_threads_that_help, shares

__all__ = [
    "all_in_threads",
    "chunks",
    "elementwise",
    "in_threads",
    "in_threads_that_help",
    "inlined",
    "kernel",
    "shares",
]
