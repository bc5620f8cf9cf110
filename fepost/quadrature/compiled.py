"""A function on arrays that also has a compiled form, and the choice between the two."""

from collections.abc import Callable, Collection
from dataclasses import dataclass
from dataclasses import fields as dataclass_fields
from functools import partial
from typing import Any, NamedTuple
from weakref import WeakKeyDictionary

import numpy as np

from fepost.kernels import all_in_threads, kernel
from fepost.kernels.intrinsics import borrowed
from fepost.kernels.queues import END, following, queues, take
from fepost.kernels.routines import OUT_ROWS, Routine, run
from fepost.mesh.mesh import plain
from fepost.mesh.recovery import Nodal
from fepost.quadrature.domain import Domain
from fepost.quadrature.loops import gather_into

WORTH_COMPILING = 20_000  # elements in the mesh; with fewer, loading the compiled loops takes longer than they save
_PROBES = np.arange(61)
_POINTS = 248  # that a routine gets at once


@dataclass(frozen=True, eq=False)
class Compiled:
    """Called, it is the plain function. Whoever wraps or replaces it gets the plain path, and needs to do nothing.

    The routine's rows are the components of the fields, of which there are at most three. As bounds, the routine gets
    a tile of centres and then a tile for each Bernstein coefficient, and gives the density's `Range` and the level's.
    """

    function: Callable[..., Any]
    widths: dict[str, int]  # the fields that the routine reads, in its order
    routine: Callable[[], Routine | None]  # None for a law that has no compiled form

    def __call__(self, argument: Any) -> Any:
        return self.function(argument)


_checked: WeakKeyDictionary[Compiled, tuple[Routine, tuple[int, ...]]] = WeakKeyDictionary()


def has_only(law: Any, kind: Any, known: Collection[str]) -> bool:
    """Whether the law is of this very dataclass, and its members other than the known ones are unset."""
    if type(law) is not kind:
        return False
    others = ((getattr(law, each.name), each.default) for each in dataclass_fields(kind) if each.name not in known)
    return all(
        value is None or value is False or (isinstance(value, int | float | str) and value == default)
        for value, default in others
    )


class Source(NamedTuple):
    """A `Nodal`, for kernels."""

    values: np.ndarray
    rows: np.ndarray
    scale: float
    offset: float


Sources = tuple[Source, Source, Source]
NO_SOURCE = Source(np.empty((0, 0)), np.empty(0, np.int64), 1.0, 0.0)


def source_of(field: Nodal) -> Source:
    return Source(plain(field.values, np.float64), plain(field.rows, np.int64), float(field.scale), float(field.offset))


def sources_of(function: Any, fields: dict[str, Nodal]) -> Sources:
    """The fields that the function's routine reads."""
    names = function.widths if isinstance(function, Compiled) else ()
    first, second, third, *_ = *(source_of(fields[name]) for name in names), *[NO_SOURCE] * 3
    return first, second, third


def is_large(domain: Domain) -> bool:
    return domain.mesh.cell_count >= WORTH_COMPILING


def routine_of(function: Any, domain: Domain, fields: dict[str, Nodal]) -> Routine | None:
    """The function's routine, if it has one that fits these fields and the domain is large enough to gain by it."""
    if not (isinstance(function, Compiled) and is_large(domain) and len(function.widths) <= 3):
        return None
    widths = {name: field.width if type(field) is Nodal else None for name, field in fields.items()}
    return function.routine() if function.widths == widths else None


def checked_routine(function: Any, domain: Domain, fields: dict[str, Nodal]) -> tuple[Routine, tuple[int, ...]] | None:
    """As `routine_of`, for a function of points, with the shape of its results at one point.

    Both forms are tried at some nodes first, so a law with a term that its routine lacks takes the plain path.
    """
    if (routine := routine_of(function, domain, fields)) is None:
        return None
    patch = max(domain.patches, key=len)
    slots = patch.starts[_PROBES * (len(patch) - 1) // _PROBES[-1]] + patch.nodes.take(_PROBES, mode="wrap")
    values = {name: fields[name].at(slots).T.copy() for name in function.widths}
    with np.errstate(all="ignore"):
        compiled = routine(np.concatenate(list(values.values())))
        expected = function(values)
        rows = np.atleast_2d(expected)
        sizes = np.abs(np.where(np.isfinite(rows), rows, 0.0)).max(axis=1, keepdims=True)
        floor = 1e-7 * sizes + 1e-12 * sizes.max()  # a whole row may be round-off, as the mean stress is at R = −1
        if len(rows) > len(compiled):
            return None
        agree = (np.abs(compiled[: len(rows)] - rows) <= 1e-5 * np.abs(rows) + floor) | (compiled[: len(rows)] == rows)
    if not agree.all():
        return None
    _checked[function] = routine, expected.shape[:-1]
    return _checked[function]


def quickest(function: Callable[[dict[str, np.ndarray]], np.ndarray]) -> Callable[[dict[str, np.ndarray]], np.ndarray]:
    """A function of points, by its routine if that has been checked. On a few points, NumPy's steps cost far more."""
    if not (isinstance(function, Compiled) and function in _checked):
        return function
    routine, shape = _checked[function]
    return lambda values: routine(np.concatenate([values[name] for name in function.widths]))[
        slice(*shape) if shape else 0
    ]


def routine_at(sources: Sources, routine: Routine, shape: tuple[int, ...], places: np.ndarray) -> np.ndarray:
    """The routine's results, of this shape at each place.

    `places` are slots of the connectivity. Or they are a mask of the fields' rows, and the others get NaN.
    """
    out, none = np.empty((*shape, len(places))), places[:0]
    slots, is_used = (none.astype(np.int64), places) if places.dtype == bool else (places, none.astype(bool))
    work = partial(_routine_at, sources, slots, is_used, routine.as_numbers, out.reshape(-1, len(places)))
    all_in_threads(work, queues(len(places), int(64 / routine.cost + 1) * _POINTS))
    return out


@kernel
def _routine_at(
    sources: Sources,
    slots: np.ndarray,
    is_used: np.ndarray,
    routine: np.ndarray,
    out: np.ndarray,
    queue: np.ndarray,
) -> None:
    sources, slots, is_used, routine, out = borrowed((sources, slots, is_used, routine, out))
    width, in_order = 0, np.arange(_POINTS)
    for source in sources:
        width += source.values.shape[1]
    room, results, columns = np.empty(width * _POINTS), np.empty((OUT_ROWS, _POINTS)), np.empty(_POINTS, np.int64)
    start = take(queue)
    while start < queue[END]:
        end, count, row = min(start + _POINTS, queue[END]), 0, 0
        for column in range(np.uint64(start), np.uint64(end)):
            columns[np.uint64(count)] = column
            count += len(slots) > 0 or is_used[column]
        gathered = room[: width * count].reshape(width, 1, count)
        for values, rows, scale, offset in sources:
            if values.shape[1]:
                rows, starts = (rows, slots[start:end]) if len(slots) else (columns, in_order[:count])
                gather_into(values, rows, starts, in_order[:1], scale, offset, gathered[row:])
            row += values.shape[1]
        if count:
            run(routine, gathered.reshape(width, count), count, results)
        for row in range(len(out)):
            stretch, is_whole = out[row, start:end], count == end - start
            for i in range(len(stretch)):
                stretch[i] = results[row, i] if is_whole else np.nan
            for i in range(0 if is_whole else count):
                out[row, np.uint64(columns[i])] = results[row, i]
        start = following(queue, start, _POINTS)
