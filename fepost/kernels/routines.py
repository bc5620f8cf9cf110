"""Laws that a kernel calls by their address.

A function that is passed into a kernel is compiled into it, which defeats the disk cache. With an address, the loops of
the quadrature are compiled once, and each law once, when it is first used.

A routine is a kernel of `(values, count, constants, out)`. It reads the first `count` columns of `values`, which has a
row for each component, and leaves them as they are. Its results are the first rows of `out`. That has `OUT_ROWS` rows
of at least `count` columns, and the routine may use them all.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cache, cached_property
from itertools import accumulate
from typing import Any

import numpy as np
from numba import types
from numba.core import cgutils
from numba.extending import intrinsic

from fepost.kernels.compiling import inlined, kernel

OUT_ROWS = 8
_ARGUMENTS = types.float64[:, ::1], types.int64, types.float64[::1], types.float64[:, ::1]


@cache
def _address(routine: Any) -> int:
    routine.compile(_ARGUMENTS)
    compiled = routine.overloads[_ARGUMENTS]
    return compiled.library.get_pointer_to_function(compiled.fndesc.llvm_func_name)


@dataclass(frozen=True, eq=False)
class Routine:
    """It belongs to one process, since its constants may hold the addresses of other routines."""

    kernel: Any
    constants: np.ndarray
    cost: float = 1.0  # of a point, beside that of the largest principal stress and a power

    @cached_property
    def as_numbers(self) -> np.ndarray:
        """The address and the constants in one row, for `run`."""
        return np.concatenate([np.array([_address(self.kernel)], np.int64).view(float), self.constants])

    def __call__(self, values: np.ndarray) -> np.ndarray:
        out = np.empty((OUT_ROWS, values.shape[1]))
        self.kernel(np.require(values, float, ["C", "W"]), values.shape[1], self.constants, out)
        return out


@intrinsic
def run(_: Any, routine: Any, values: Any, count: Any, out: Any) -> Any:
    """Within a kernel, call the routine whose `as_numbers` this is."""

    def generate(context: Any, builder: Any, signature: Any, args: Any) -> None:
        row, convention = context.make_array(routine)(context, builder, args[0]), context.call_conv
        address = builder.bitcast(builder.load(row.data), context.get_value_type(types.int64))
        function = builder.inttoptr(address, convention.get_function_type(types.none, _ARGUMENTS).as_pointer())
        row.data, row.nitems = builder.gep(row.data, [cgutils.intp_t(1)]), builder.sub(row.nitems, cgutils.intp_t(1))
        row.shape = cgutils.pack_array(builder, [row.nitems])
        arguments = args[1], args[2], row._getvalue(), args[3]
        status, _ = convention.call_function(builder, function, types.none, _ARGUMENTS, arguments)
        with cgutils.if_unlikely(builder, status.is_error):
            convention.return_status_propagate(builder, status)

    fits = (values, types.int64, routine, out) == _ARGUMENTS
    return (types.void(routine, values, types.int64, out), generate) if fits else None


def packed(*sections: Sequence[float] | np.ndarray) -> np.ndarray:
    """Several rows of constants as one, which starts with where each of them begins."""
    rows = [np.asarray(each, float).reshape(-1) for each in sections]
    return np.concatenate([list(accumulate(map(len, rows), initial=len(rows) + 1.0)), *rows])


@inlined
def section(constants: np.ndarray, number: int) -> np.ndarray:
    return constants[int(constants[number]) : int(constants[number + 1])]


@kernel
def look_up(table: np.ndarray, x: np.ndarray, count: int, out: np.ndarray) -> None:
    """As `np.interp`. The table has its rising abscissae, and then as many values."""
    knots = len(table) // 2
    value = table[knots]
    for i in range(count):
        out[i] = value
    for k in range(knots - 1):
        start, span, low, high = table[k], table[k + 1] - table[k], table[knots + k], table[knots + k + 1]
        slope = (high - low) / span
        for i in range(count):
            within = low + slope * (x[i] - start) if x[i] - start < span else high
            out[i] = within if x[i] > start else out[i]
