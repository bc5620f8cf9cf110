"""Interpolation in a table at a different place for each lane, which compilers would do one number at a time."""

from typing import Any

from llvmlite import ir
from numba import types
from numba.extending import intrinsic

WIDTH = 8  # lanes, and columns


def _prefetch(builder: Any, address: Any) -> None:
    word = ir.IntType(32)
    kind = ir.FunctionType(ir.VoidType(), [address.type, word, word, word])
    function = builder.module.declare_intrinsic("llvm.prefetch", [address.type], kind)
    builder.call(function, [address, word(0), word(3), word(1)])  # to be read, soon, as data


@intrinsic
def prefetch(_: Any, table: Any, index: Any) -> Any:
    """Start to bring an item into the cache. An index beyond the table does no harm."""

    def generate(context: Any, builder: Any, signature: Any, args: Any) -> None:
        _prefetch(builder, builder.gep(context.make_array(table)(context, builder, args[0]).data, [args[1]]))

    return types.void(table, types.int64), generate


@intrinsic
def interpolate_rows(_: Any, table: Any, gap: Any, firsts: Any, shares: Any, out: Any, lane: Any, lanes: Any) -> Any:
    """Eight columns of a flat table, for the eight lanes from `lane` on. Nothing checks the indices.

    `out[column * lanes + lane]` lies `shares[lane]` of the way from `table[firsts[lane] + column]` to the number `gap`
    places after it. The rows that come next are fetched into the cache.
    """

    def generate(context: Any, builder: Any, signature: Any, args: Any) -> None:
        table, firsts, shares, out = (
            context.make_array(signature.args[k])(context, builder, args[k]).data for k in (0, 2, 3, 4)
        )
        gap, lane, lanes, int32, int64 = args[1], args[5], args[6], ir.IntType(32), ir.IntType(64)
        singles, doubles = (ir.VectorType(kind, WIDTH) for kind in (ir.FloatType(), ir.DoubleType()))

        def pointer(data: Any, index: Any, kind: Any) -> Any:
            return builder.bitcast(builder.gep(data, [index]), kind.as_pointer())

        def shuffled(one: Any, other: Any, order: list[int]) -> Any:
            return builder.shuffle_vector(one, other, ir.Constant(ir.VectorType(int32, WIDTH), order))

        all_shares, rows = builder.fptrunc(builder.load(pointer(shares, lane, doubles), align=8), singles), []
        for k in range(WIDTH):
            first = builder.fptosi(builder.load(builder.gep(firsts, [builder.add(lane, int64(k))])), int64)
            below, above = (
                builder.load(pointer(table, at, singles), align=4) for at in (first, builder.add(first, gap))
            )
            rise = builder.fmul(
                builder.fsub(above, below), shuffled(all_shares, all_shares, [k] * WIDTH), flags=["contract"]
            )
            rows.append(builder.fadd(below, rise, flags=["contract"]))
            _prefetch(builder, builder.gep(table, [builder.add(first, builder.mul(gap, int64(3)))]))
        for step in (1, 2, 4):  # a transposition, by swapping ever larger blocks
            rows = [
                shuffled(
                    rows[k & ~step],
                    rows[k | step],
                    [(j & ~step | k & step) + WIDTH * bool(j & step) for j in range(WIDTH)],
                )
                for k in range(WIDTH)
            ]
        for column, values in enumerate(rows):
            at = builder.add(lane, builder.mul(lanes, int64(column)))
            builder.store(builder.fpext(values, doubles), pointer(out, at, doubles), align=8)

    plain, integer = types.float64[::1], types.int64
    return types.void(types.float32[::1], integer, plain, plain, plain, integer, integer), generate
