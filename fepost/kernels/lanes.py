"""Eight numbers that kernels treat as one, in whatever vector registers the processor has.

A sum over nodes is a loop inside the loop over cells, and compilers vectorise only the innermost loop by themselves.
"""

import operator
from typing import Any

from llvmlite import ir
from numba import types
from numba.extending import intrinsic, models, overload, register_model

LANES = 8
TILE = 4 * LANES  # elements that are worked on at once
_VECTOR = ir.VectorType(ir.DoubleType(), LANES)


class _LanesType(types.Type):
    def __init__(self) -> None:
        super().__init__("Lanes")


_lanes = _LanesType()
register_model(_LanesType)(lambda manager, kind: models.PrimitiveModel(manager, kind, _VECTOR))


def _address(context: Any, builder: Any, signature: Any, args: Any) -> Any:
    data = context.make_array(signature.args[0])(context, builder, args[0]).data
    return builder.bitcast(builder.gep(data, [args[1]]), _VECTOR.as_pointer())


def _is_plain(array: Any) -> bool:
    return array.layout == "C" and array.dtype == types.float64


@intrinsic
def load(_: Any, array: Any, index: Any) -> Any:
    """Eight numbers from `index` of the flattened array on. Nothing checks that they are there."""

    def generate(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        return builder.load(_address(context, builder, signature, args), align=8)

    return (_lanes(array, types.int64), generate) if _is_plain(array) else None


@intrinsic
def store(_: Any, array: Any, index: Any, value: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, args: Any) -> None:
        builder.store(args[2], _address(context, builder, signature, args), align=8)

    return (types.void(array, types.int64, _lanes), generate) if _is_plain(array) else None


@intrinsic
def spread(_: Any, number: Any) -> Any:
    """One number in every lane."""

    def generate(_: Any, builder: Any, __: Any, args: Any) -> Any:
        first = builder.insert_element(ir.Constant(_VECTOR, None), args[0], ir.IntType(32)(0))
        return builder.shuffle_vector(first, first, ir.Constant(ir.VectorType(ir.IntType(32), LANES), None))

    return _lanes(types.float64), generate


@intrinsic
def larger(_: Any, one: Any, other: Any) -> Any:
    def generate(_: Any, builder: Any, __: Any, args: Any) -> Any:
        return builder.select(builder.fcmp_ordered(">", *args), *args)

    return _lanes(_lanes, _lanes), generate


@intrinsic
def any_positive(_: Any, value: Any) -> Any:
    def generate(_: Any, builder: Any, __: Any, args: Any) -> Any:
        signs = builder.bitcast(builder.fcmp_ordered(">", args[0], ir.Constant(_VECTOR, None)), ir.IntType(LANES))
        return builder.icmp_unsigned("!=", signs, ir.IntType(LANES)(0))

    return types.boolean(_lanes), generate


@intrinsic
def positive_bits(_: Any, value: Any) -> Any:
    """A bit for each lane, which is set where its number is above zero."""

    def generate(_: Any, builder: Any, __: Any, args: Any) -> Any:
        signs = builder.bitcast(builder.fcmp_ordered(">", args[0], ir.Constant(_VECTOR, None)), ir.IntType(LANES))
        return builder.zext(signs, ir.IntType(64))

    return types.int64(_lanes), generate


@intrinsic
def lowest_bit(_: Any, bits: Any) -> Any:
    """The place of the lowest bit that is set, or else 64."""
    return types.int64(types.int64), lambda _, builder, __, args: builder.cttz(args[0], ir.IntType(1)(0))


def columns_of(width: int) -> Any:
    """A function of (values, rows, starts, first, node) that returns each of `width` columns in lanes.

    The lanes are the eight cells from `first` on, and each has the row `values[rows[starts[cell] + node]]`.
    """

    def generate(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        values, rows, starts = (context.make_array(signature.args[k])(context, builder, args[k]).data for k in range(3))
        int64, addresses = ir.IntType(64), []
        for lane in range(LANES):
            start = builder.load(builder.gep(starts, [builder.add(args[3], int64(lane))]))
            row = builder.load(builder.gep(rows, [builder.add(start, args[4])]))
            addresses.append(builder.gep(values, [builder.mul(row, int64(width))]))

        def shuffled(one: Any, other: Any, order: Any) -> Any:
            return builder.shuffle_vector(one, other, ir.Constant(ir.VectorType(ir.IntType(32), len(order)), order))

        def two_columns(first: int) -> list[Any]:
            """A transposition in which the loads do most of the moving."""
            kind = ir.VectorType(ir.DoubleType(), 2).as_pointer()
            pairs = [builder.load(builder.bitcast(builder.gep(at, [int64(first)]), kind), align=8) for at in addresses]
            fours = [shuffled(pairs[k], pairs[k + 2], [0, 1, 2, 3]) for k in (0, 1, 4, 5)]
            even, odd = (shuffled(fours[k], fours[k + 2], list(range(LANES))) for k in (0, 1))
            return [
                shuffled(even, odd, [k // 2 * 2 + column + k % 2 * LANES for k in range(LANES)]) for column in (0, 1)
            ]

        columns = [column for first in range(0, width - 1, 2) for column in two_columns(first)]
        columns += two_columns(width - 2)[1:] if width % 2 else []
        return context.make_tuple(builder, signature.return_type, columns)

    def typed(_: Any, values: Any, rows: Any, starts: Any, first: Any, node: Any) -> Any:
        fits = _is_plain(values) and all(array.layout == "C" and array.dtype == types.int64 for array in (rows, starts))
        return (
            (types.UniTuple(_lanes, width)(values, rows, starts, types.int64, types.int64), generate) if fits else None
        )

    return intrinsic(typed)


def _define(operation: Any, instruction: str) -> None:
    @intrinsic
    def apply(_: Any, one: Any, other: Any) -> Any:
        return _lanes(_lanes, _lanes), lambda _, builder, __, args: getattr(builder, instruction)(
            *args, flags=["contract"]
        )

    overload(operation, jit_options={"forceinline": True})(
        lambda one, other: (lambda one, other: apply(one, other)) if one == other == _lanes else None
    )


_define(operator.add, "fadd")
_define(operator.sub, "fsub")
_define(operator.mul, "fmul")
