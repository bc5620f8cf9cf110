"""What makes members alike for the search: their load, how they meet the surface, and their place."""

import math
from functools import cache, partial

import numpy as np

from fepost.kernels import all_in_threads, inlined, kernel, shares
from fepost.kernels.lanes import TILE
from fepost.kernels.vectors import Vector
from fepost.mechanics.tensors import largest_principal_at
from fepost.mesh.recovery import Nodal
from fepost.part.history import History
from fepost.quadrature.domain import Domain, Patch
from fepost.units import ABSOLUTE_ZERO

_LOAD_BITS, _SPACE_BITS = 4, 16
_EXPOSED = 0.0, 0.7, 0.99  # shares of its corners in the free surface, which set apart cells at edges and in thin walls

Loads = tuple[Nodal, ...]


def loads_of(history: History) -> Loads:
    """The largest principal stress, a rough range of the stress, and the highest kelvins if they matter.

    They jump between cells as the fields do, or a cell could hide behind its neighbours.
    """
    cases, heat, weights = history.cases, history.temperature, np.ascontiguousarray(history.matrix, float)
    if cases.width != 6 * weights.shape[1] or cases.offset:
        raise ValueError("The load cases and their weights do not match.")
    peak, swing = np.empty((2, len(cases.values), 1))

    def work(rows: slice) -> None:
        _peaks_and_ranges(cases.values[rows], weights * cases.scale, peak[rows], swing[rows])

    all_in_threads(work, shares(len(peak), TILE * (4096 // len(weights) + 1)))
    loads = Nodal(peak, cases.rows), Nodal(swing, cases.rows)
    if heat is None:
        return loads
    return *loads, Nodal(heat.values.max(axis=1, keepdims=True), heat.rows, heat.scale, heat.offset - ABSOLUTE_ZERO)


@kernel
def _peaks_and_ranges(cases: np.ndarray, weights: np.ndarray, peak: np.ndarray, swing: np.ndarray) -> None:
    tile, low, high = np.empty((6, TILE)), np.empty((6, TILE)), np.empty((6, TILE))
    for first in range(0, len(cases), TILE):
        count = min(TILE, len(cases) - first)
        for instant in range(len(weights)):
            tile.fill(0.0)
            for case in range(weights.shape[1]):
                for i in range(count if weights[instant, case] else 0):
                    for k in range(6):
                        tile[k, i] += weights[instant, case] * cases[np.uint64(first + i), np.uint64(6 * case + k)]
            for i in range(count):
                largest, row = largest_principal_at(tile, i), np.uint64(first + i)
                peak[row, 0] = max(peak[row, 0], largest) if instant else largest
            for k in range(6):
                for i in range(TILE):
                    low[k, i] = min(low[k, i], tile[k, i]) if instant else tile[k, i]
                    high[k, i] = max(high[k, i], tile[k, i]) if instant else tile[k, i]
        for i in range(count):
            squares = 0.0
            for k in range(6):
                squares += (high[k, i] - low[k, i]) ** 2
            swing[first + i, 0] = math.sqrt(squares)


@cache
def _spaced() -> np.ndarray:
    """Each number, with two zeros before each of its bits."""
    table = np.zeros(1, np.int64)
    for bit in range(_SPACE_BITS):
        table = np.concatenate([table, table | 1 << 3 * bit])
    return table


@inlined
def _on_curve(spaced: np.ndarray, point: Vector, bits: int) -> int:
    """The place on a Z-order curve of a point in the unit cube."""
    place = 0
    for share in point:
        place = place << 1 | spaced[int(min(share * (1 << bits), (1 << bits) - 1.0)) if share > 0 else 0]
    return place


def traits_of(domain: Domain, loads: list[Loads], is_free: np.ndarray) -> list[np.ndarray]:
    """Each member's key, its box, the rank of its peak stress, and whether it touches the free surface."""
    mesh, count = domain.mesh, len(domain.cells)
    load, bounds, exposure = np.empty((count, 3)), np.empty((count, 6), np.float32), np.empty(count, np.int8)
    jobs = [
        (patch, patch.starts[rows], slice(first + rows.start, first + rows.stop))
        for patch, first in zip(domain.patches, domain.bounds.tolist(), strict=False)
        for rows in shares(len(patch), 1 << 15)
    ]

    def measure(job: tuple[Patch, np.ndarray, slice]) -> np.ndarray:
        patch, starts, rows = job
        highest, whole, load[rows] = np.zeros(3), np.full(6, np.inf), 0.0
        for mission in loads:
            for k, field in enumerate(mission):
                linear = float(field.scale), float(field.offset)
                highest[k] = _raise_to(field.values, field.rows, *linear, starts, patch.nodes, k, load[rows])
        corners, out = patch.nodes[: patch.shape.corner_count], (bounds[rows], exposure[rows], whole)
        _outline(mesh.points, mesh.connectivity, float(domain.length), is_free, starts, corners, *out)
        return np.append(highest, -whole)

    highest, negated = np.split(np.max(all_in_threads(measure, jobs), axis=0), [3])
    keys, ranks = np.empty(count, np.int64), np.empty(count, np.int32)
    rank = partial(_rank, _spaced(), 1 / (highest + 1e-300), -negated)
    all_in_threads(lambda rows: rank(*(a[rows] for a in (load, bounds, exposure, keys, ranks))), shares(count, 1 << 15))
    return [keys, bounds, ranks, exposure > 0]


@kernel
def _raise_to(
    values: np.ndarray,
    rows: np.ndarray,
    scale: float,
    offset: float,
    starts: np.ndarray,
    nodes: np.ndarray,
    column: int,
    load: np.ndarray,
) -> float:
    """Raise a column of the members' load to a field's highest value at their nodes. Returns the highest of all."""
    overall = 0.0
    for member in range(len(starts)):
        highest = load[member, column]
        for k in range(len(nodes)):
            highest = max(highest, values[np.uint64(rows[np.uint64(starts[member] + nodes[k])]), 0] * scale + offset)
        load[member, column], overall = highest, max(overall, highest)
    return overall


@kernel
def _outline(
    points: np.ndarray,
    nodes: np.ndarray,
    length: float,
    is_free: np.ndarray,
    starts: np.ndarray,
    corners: np.ndarray,
    bounds: np.ndarray,
    exposure: np.ndarray,
    whole: np.ndarray,
) -> None:
    """Each member's box and its class in `_EXPOSED`. The box `whole` is widened to hold them all."""
    for member in range(len(starts)):
        free = 0
        for k in range(len(corners)):
            free += is_free[nodes[starts[member] + corners[k]]]
        share = free / len(corners)
        exposure[member] = (share > _EXPOSED[0]) + (share > _EXPOSED[1]) + (share > _EXPOSED[2])
        for axis in range(3):
            low, high = math.inf, -math.inf
            for k in range(len(corners)):
                x = points[np.uint64(nodes[np.uint64(starts[member] + corners[k])]), axis] * length
                low, high = min(low, x), max(high, x)
            bounds[member, axis], bounds[member, axis + 3] = low, -high
            whole[axis], whole[axis + 3] = min(whole[axis], low), min(whole[axis + 3], -high)


@kernel
def _rank(
    spaced: np.ndarray,
    per_load: np.ndarray,
    whole: np.ndarray,
    load: np.ndarray,
    bounds: np.ndarray,
    exposure: np.ndarray,
    keys: np.ndarray,
    ranks: np.ndarray,
) -> None:
    per_size = 1 / (1e-300 - min(whole[0] + whole[3], whole[1] + whole[4], whole[2] + whole[5]))
    for k in range(len(keys)):
        loads = load[k, 0] * per_load[0], load[k, 1] * per_load[1], load[k, 2] * per_load[2]
        middle = (
            ((bounds[k, 0] - bounds[k, 3]) / 2 - whole[0]) * per_size,
            ((bounds[k, 1] - bounds[k, 4]) / 2 - whole[1]) * per_size,
            ((bounds[k, 2] - bounds[k, 5]) / 2 - whole[2]) * per_size,
        )
        kind = _on_curve(spaced, loads, _LOAD_BITS) << 2 | exposure[k]
        keys[k], ranks[k] = kind << 3 * _SPACE_BITS | _on_curve(spaced, middle, _SPACE_BITS), 2**30 * loads[0]
