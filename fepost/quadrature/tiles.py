"""The steps of the compiled quadrature, each on one tile of elements, which stays in the processor's fastest caches."""

import math
import threading
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from fepost.kernels.lanes import LANES, TILE, load, store
from fepost.kernels.routines import OUT_ROWS, run
from fepost.kernels.steps import step
from fepost.quadrature import loops
from fepost.quadrature.bernstein import basis
from fepost.quadrature.compiled import Source, Sources, source_of
from fepost.quadrature.domain import Domain
from fepost.quadrature.loops import Sparse, combine_into, descend, determinants_into, gather_into, row_times, store_tile
from fepost.quadrature.pieces import Stencil, centre_and_coefficients

NO_ROUTINE = np.empty(0)
_BLOCK = 8  # points that a routine gets at once, for each element of the tile


class Elements(NamedTuple):
    """A patch with its fields, as whole elements or as pieces of them."""

    sources: tuple[Source, Source, Source, Source]  # the positions, and the fields
    first: int  # the patch's first member
    starts: np.ndarray
    nodes: np.ndarray
    dimension: int
    is_ring: bool
    depth: np.ndarray  # empty where there is none
    edges: np.ndarray  # of a quadratic tetrahedron; empty for other shapes
    from_nodes: Sparse
    to_children: np.ndarray
    enclosing: Sparse  # to the value at the centre, and the coefficients


class Points(NamedTuple):
    """A stencil, for whole elements or for pieces."""

    values: Sparse
    slopes: Sparse
    dense_slopes: np.ndarray


class Scratch(NamedTuple):
    """One thread's room to work. Tiles are (components, nodes or points, elements)."""

    places: np.ndarray  # rows of the tile's members, their starts and their paths
    nodal: np.ndarray
    coefficients: np.ndarray
    values: np.ndarray  # what a routine reads
    out: np.ndarray  # and what it writes
    tangents: np.ndarray
    at_points: np.ndarray  # the measure, the density and the level
    sums: np.ndarray


def elements_of(domain: Domain, number: int, fields: Sources, is_split: bool) -> Elements:
    patch = domain.patches[number]
    polynomials, is_curved_tet = basis(patch.shape), patch.shape.name == "tet10" and not is_split
    return Elements(
        (source_of(domain.positions), *fields),
        int(domain.bounds[number]),
        np.ascontiguousarray(patch.starts, np.int64),
        np.ascontiguousarray(patch.nodes, np.int64),
        patch.shape.dimension,
        bool(patch.ring),
        np.empty(0) if patch.depth is None else np.ascontiguousarray(patch.depth, float),
        loops.TET_EDGES if is_curved_tet else loops.TET_EDGES[:0],
        polynomials.from_nodes.sparse,
        polynomials.to_children if is_split else np.empty((0, 0, 0)),
        centre_and_coefficients(patch.shape, is_split).sparse,
    )


def points_of(stencil: Stencil, is_split: bool) -> Points:
    return Points(stencil.values[is_split].sparse, stencil.slopes[is_split].sparse, stencil.slopes[is_split].dense)


def in_tiles(count: float) -> int:
    """About so many elements, as whole tiles."""
    return int(count / TILE + 1) * TILE


def _aligned(*shapes: tuple[int, ...]) -> Iterator[np.ndarray]:
    """Zeros that start on a line of the cache, so that no vector straddles two. Each has whole vectors."""
    room = np.zeros(sum(map(math.prod, shapes)) + LANES)
    start = -(room.ctypes.data // 8) % LANES
    for shape in shapes:
        yield room[start : (start := start + math.prod(shape))].reshape(shape)


class Workspace(threading.local):
    """Each thread finds a `scratch` of its own here, which fits these elements and so many points."""

    def __init__(self, elements: Elements, points: int) -> None:
        width, terms = sum(source.values.shape[1] for source in elements.sources), len(elements.from_nodes[0]) - 1
        columns = max(_BLOCK, terms + 1) * TILE + LANES  # uneven, or else the rows would compete for the same lines
        shapes = [
            (width, len(elements.nodes), TILE),
            (width, terms if len(elements.to_children) else 0, TILE),
            (width - 3, columns),
            (OUT_ROWS, columns),
            (3, 2 * points * TILE if elements.dimension < 3 else 0),
            (3, points, TILE),
            (4, TILE),
        ]
        self.scratch = Scratch(np.zeros((3, TILE), np.int64), *_aligned(*shapes))


@step
def choose(elements: Elements, members: np.ndarray, paths: np.ndarray, first: int, places: np.ndarray) -> int:
    """Make the members from `first` on the tile, and return their number. The last one fills any gap.

    Without a list, the members are all those of the patch.
    """
    count = min(TILE, (len(members) or len(elements.starts)) - first)
    for i in range(TILE):
        at = np.uint64(first + min(i, count - 1))
        member = members[at] if len(members) else elements.first + np.int64(at)
        places[0, i], places[1, i] = member, elements.starts[np.uint64(member - elements.first)]
        places[2, i] = paths[at] if len(paths) else 1
    return count


@step
def gathered(elements: Elements, with_positions: bool, scratch: Scratch) -> np.ndarray:
    """The positions and then the fields: at the nodes of whole elements, or as the coefficients of pieces."""
    row = 0 if with_positions else 3
    for number in range(0 if with_positions else 1, len(elements.sources)):
        values, rows, scale, offset = elements.sources[number]
        if values.shape[1]:
            gather_into(values, rows, scratch.places[1], elements.nodes, scale, offset, scratch.nodal[row:])
        row += values.shape[1]
    if not len(elements.to_children):
        return scratch.nodal
    ends, columns, weights = elements.from_nodes
    combine_into(ends, columns, weights, scratch.nodal, scratch.coefficients)
    descend(scratch.coefficients, elements.to_children, scratch.places[2])
    return scratch.coefficients


@step
def interpolate(matrix: Sparse, first: int, last: int, tile: np.ndarray, out: np.ndarray) -> None:
    """These rows of the matrix times the tile. `out` gets a row for each component, one point after another."""
    ends, columns, weights = matrix
    for row in range(first, last):
        for component in range(len(tile)):
            products = row_times(ends, columns, weights, row, tile, component * tile.shape[1] * TILE)
            store_tile(out, component * out.shape[1] + (row - first) * TILE, products)


@step
def evaluate(routine: np.ndarray, matrix: Sparse, fields: np.ndarray, scratch: Scratch, out: np.ndarray) -> None:
    """The routine's first result at each of the matrix's points."""
    for first in range(0, len(out), _BLOCK):
        last = min(first + _BLOCK, len(out))
        interpolate(matrix, first, last, fields, scratch.values)
        run(routine, scratch.values, (last - first) * TILE, scratch.out)
        for lane in range(0, (last - first) * TILE, LANES):
            store(out, first * TILE + lane, load(scratch.out, lane))


@step
def enclose(bounds: np.ndarray, elements: Elements, fields: np.ndarray, scratch: Scratch) -> None:
    """Fill `scratch.out` with rows of the density's low, centre and high, and then the level's."""
    rows = len(elements.enclosing[0]) - 1
    interpolate(elements.enclosing, 0, rows, fields, scratch.values)
    run(bounds, scratch.values, rows * TILE, scratch.out)


@step
def measure(elements: Elements, points: Points, positions: np.ndarray, is_signed: bool, scratch: Scratch) -> bool:
    """`Pieces.measure`, into the first of `scratch.at_points`. Returns whether the first point stands for all."""
    out, tangents = scratch.at_points[0], scratch.tangents
    count, is_even = len(out), False
    if elements.dimension == 3:
        is_even = len(elements.nodes) == 4 or loops.are_straight(positions, elements.edges)
        determinants_into(points.dense_slopes, positions, out[: 1 if is_even else count])
    else:
        interpolate(points.slopes, 0, elements.dimension * count, positions, tangents)
    for point in range(count if elements.dimension < 3 else 0):
        for i in range(TILE):
            u, v = point * TILE + i, (count + point) * TILE + i
            x, y, z = tangents[0, u], tangents[1, u], tangents[2, u]
            if elements.dimension == 2:
                vx, vy, vz = tangents[0, v], tangents[1, v], tangents[2, v]
                x, y, z = y * vz - z * vy, z * vx - x * vz, x * vy - y * vx
            out[point, i] = z if is_signed else math.sqrt(x * x + y * y + z * z)
    if elements.is_ring:
        interpolate(points.values, 0, count, positions[:1], tangents)
    if elements.is_ring or len(elements.depth):
        for point in range(count):
            for i in range(TILE):
                if elements.is_ring:
                    out[point, i] *= 2 * np.pi * abs(tangents[0, point * TILE + i])
                if len(elements.depth):
                    out[point, i] *= elements.depth[scratch.places[0, i] - elements.first]
    return is_even
