"""NumPy's passes over long arrays, on all threads. Short arrays take the plain call."""

from collections.abc import Callable, Sequence
from itertools import accumulate, pairwise
from typing import Any

import numpy as np

from fepost.kernels.threads import STRETCH, all_in_threads, chunks, shares


def assembled(work: Callable[[slice], Any], count: int, kind: type = float) -> np.ndarray:
    """A row of so many numbers, of which `work` gives a stretch at a time."""
    out: np.ndarray = np.empty(count, kind)

    def store(part: slice) -> None:
        out[part] = work(part)

    all_in_threads(store, chunks(count, STRETCH))
    return out


def elementwise(function: Callable[..., np.ndarray], *arrays: np.ndarray) -> np.ndarray:
    """A NumPy function from long rows of numbers to one such row."""
    if len(arrays[0]) <= STRETCH:
        return function(*arrays)
    return assembled(lambda part: function(*[array[part] for array in arrays]), len(arrays[0]))


def filled(shape: int | tuple[int, ...], value: float) -> np.ndarray:
    """`np.full`. The first touch of new memory is slow."""
    out = np.empty(shape, type(value))
    row = out.reshape(-1)
    all_in_threads(lambda part: row[part].fill(value), shares(len(row), 2 * STRETCH))
    return out


def multiples(count: int, step: int = 1) -> np.ndarray:
    """`step * np.arange(count)`."""
    if count <= STRETCH:
        return np.arange(0, count * step, step)
    return assembled(lambda part: np.arange(part.start * step, part.stop * step, step), count, np.int64)


def taken(array: np.ndarray, rows: np.ndarray) -> np.ndarray:
    """`array[rows]`. A row beyond the last gives the last."""
    out = np.empty((len(rows), *array.shape[1:]), array.dtype)
    least = STRETCH * len(rows) // max(out.size, 1) // 2 + 1
    all_in_threads(lambda part: array.take(rows[part], 0, out[part], "clip"), shares(len(rows), least))
    return out


def placed(values: np.ndarray, columns: np.ndarray, count: int, other: float) -> np.ndarray:
    """So many columns, of which these, which rise, have the values, and the rest have the `other`."""
    out = np.empty((*values.shape[:-1], count), type(other))

    def work(part: slice) -> None:
        some = slice(*columns.searchsorted([part.start, part.stop]))
        out[..., part] = other
        out[..., columns[some]] = values[..., some]

    all_in_threads(work, shares(count, STRETCH))
    return out


def joined(arrays: Sequence[np.ndarray], axis: int = 0) -> np.ndarray:
    """`np.concatenate`. A single array is not copied."""
    if len(arrays) == 1:
        return arrays[0]
    if sum(array.size for array in arrays) <= STRETCH:
        return np.concatenate(arrays, axis)
    ends, shape = [0, *accumulate(array.shape[axis] for array in arrays)], list(arrays[0].shape)
    shape[axis] = ends[-1]
    out = np.empty(shape, np.result_type(*{array.dtype for array in arrays}))
    across = out.swapaxes(0, axis)

    def copy(some: slice) -> None:
        np.concatenate(arrays[some], axis, across[ends[some.start] : ends[some.stop]].swapaxes(0, axis))

    all_in_threads(copy, shares(len(arrays), STRETCH * len(arrays) // out.size + 1))
    return out


def total(array: np.ndarray) -> float:
    """The sum of a long row of numbers."""
    return float(sum(all_in_threads(np.add.reduce, [array[part] for part in chunks(len(array), 2 * STRETCH)])))


def largest(array: np.ndarray) -> float:
    """Of a long row of numbers. NaN is passed over."""
    return float(array[place_of_largest(array)])


def place_of_largest(array: np.ndarray) -> int:
    """The first in a long row of numbers. NaN is passed over, and if all are, the place is 0."""
    parts = chunks(len(array), STRETCH)
    highs = np.array(all_in_threads(np.fmax.reduce, [array[part] for part in parts]))
    part = parts[(highs == (highest := np.fmax.reduce(highs))).argmax()]
    return part.start + int((array[part] == highest).argmax())


def indices_where(test: Callable[[np.ndarray], np.ndarray], array: np.ndarray) -> np.ndarray:
    """`np.flatnonzero(test(array))` for a long row of numbers."""
    parts = shares(len(array), max(2 * STRETCH, len(array) // 32)) or [slice(0, 0)]
    return joined(all_in_threads(lambda part: part.start + test(array[part]).nonzero()[0], parts))


def runs_of(starts: np.ndarray, count: int) -> list[tuple[slice, slice]]:
    """Jobs for a row of so many items, in groups that begin at `starts`: some whole groups, and their items."""
    firsts = sorted({*starts.searchsorted([part.start for part in chunks(count, 2 * STRETCH)]).tolist(), len(starts)})
    items = [*starts[firsts[:-1]].tolist(), count]
    return [(slice(*groups), slice(*rows)) for groups, rows in zip(pairwise(firsts), pairwise(items), strict=True)]


def reduced_at(function: np.ufunc, array: np.ndarray, starts: np.ndarray) -> np.ndarray:
    """`function.reduceat`, for `starts` that rise from 0."""

    def work(job: tuple[slice, slice]) -> np.ndarray:
        groups, items = job
        return function.reduceat(array[items], starts[groups] - items.start)

    return np.concatenate(all_in_threads(work, runs_of(starts, len(array))))


def sorting_order(keys: np.ndarray) -> np.ndarray:
    """`np.argsort` of a long row of numbers without NaN. Each job sorts those within a range of values."""
    if (jobs := min(len(keys) // (STRETCH // 8), 16)) < 2:
        return np.argsort(keys)
    sample = np.sort(keys[:: len(keys) // 1024])
    ends = sorted(set(sample[np.arange(1, jobs) * len(sample) // jobs].tolist()))

    def within(job: int) -> np.ndarray:
        is_above, is_below = job == 0 or keys >= ends[job - 1], job == len(ends) or keys < ends[job]
        rows = np.flatnonzero(is_above & is_below)
        return rows[keys[rows].argsort()]

    return joined(all_in_threads(within, range(len(ends) + 1)))
