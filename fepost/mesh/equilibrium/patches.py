"""Polynomials fitted around corner nodes, to a field where it is most accurate: at the inner Gauss points.

This is Zienkiewicz and Zhu's patch recovery (1992), held to the equations of elasticity.
"""

import math
from functools import cache, partial
from typing import NamedTuple

import numpy as np

from fepost.kernels import all_in_threads, inlined, kernel
from fepost.kernels.intrinsics import borrowed
from fepost.kernels.queues import END, following, queues, take
from fepost.kernels.steps import step
from fepost.kernels.vectors import dot, mix, vector
from fepost.mesh.equilibrium.elasticity import Conditions, conditions, powers
from fepost.mesh.equilibrium.least_squares import add_sample, elastic_fit, misfit, raise_to
from fepost.mesh.equilibrium.neighbourhood import Neighbourhood, has_thin_patches
from fepost.mesh.gauss_points import solver_rule
from fepost.mesh.shapes import CORNER_COUNTS, SHAPES, Shape

_NEAR, _WIDE = 5, 2  # a sample's weight is (1 + d²) to minus this, with its distance d in units of the cells' radius
_MOST_CELLS = 1024  # in a patch
_MOST_CORNERS = 8  # that a node lies between


class Fits(NamedTuple):
    """With a row for each chosen node, which takes the mean of the corners that it lies between."""

    roughness: np.ndarray  # the root mean square by which each column departs from a linear field
    elastic: np.ndarray  # the cubic fit, where each six columns are a stress; no columns if it was not asked for


class _Cells(NamedTuple):
    """A neighbourhood, and tables with a row for each VTK type."""

    points: np.ndarray
    connectivity: np.ndarray
    offsets: np.ndarray
    types: np.ndarray
    starts: np.ndarray
    cells_at: np.ndarray
    sampling: np.ndarray  # from a cell's nodes to its samples: the points of reduced integration in a quadratic cell
    sample_counts: np.ndarray
    reaches_on: np.ndarray
    corner_bits: np.ndarray  # for each node, a bit for each corner that it lies between


@cache
def _tables(*shapes: Shape) -> tuple[np.ndarray, np.ndarray, np.ndarray, np.ndarray]:
    kinds = max(shape.vtk_type for shape in shapes) + 1
    sampling, counts, reaches_on = np.zeros((kinds, 8, 27)), np.zeros(kinds, np.int64), np.zeros(kinds, bool)
    bits = np.zeros((kinds, 27), np.int64)
    for shape in shapes:
        kind, like = shape.vtk_type, SHAPES["hex8"] if shape.name.startswith("pyramid") else shape
        counts[kind], reaches_on[kind] = like.corner_count, has_thin_patches(shape)
        sampling[kind, : counts[kind], : shape.node_count] = shape.functions(
            solver_rule(like, like.corner_count).points
        )
        bits[kind, : shape.node_count] = [sum(1 << corner for corner in corners) for corners in shape.node_corners]
    return sampling, counts, reaches_on, bits


def fits_at(near: Neighbourhood, chosen: np.ndarray, values: np.ndarray, is_elastic: bool) -> Fits:
    """`chosen` lists nodes, and `values` are (nodes, columns)."""
    mesh, width = near.mesh, values.shape[1]
    if len(values) != mesh.node_count or (is_elastic and width % 6):
        raise ValueError("the values do not fit the neighbourhood")
    arrays = mesh.points, mesh.connectivity, mesh.offsets, mesh.types, near.starts, near.cells_at
    cells = _Cells(*arrays, *_tables(*mesh.blocks))
    firsts, corners, ends, pairs, nodes = _pairs(cells, near.entries, chosen)
    equations = conditions(mesh.dimension, False), conditions(mesh.dimension, bool(near.is_ring.any()))
    out = np.empty((len(pairs), (1 + is_elastic) * width))
    work = partial(
        _fit, cells, near.is_ring, values, powers(mesh.dimension, 3), *equations, corners, ends, pairs, nodes
    )
    all_in_threads(partial(work, out), queues(len(corners), 4))
    means = np.add.reduceat(out, firsts[:-1]) / (firsts[1:] - firsts[:-1])[:, None]
    return Fits(means[:, :width], means[:, width:])


@kernel
def _pairs(cells: _Cells, entries: np.ndarray, chosen: np.ndarray) -> tuple[np.ndarray, ...]:
    """A pair is a chosen node and a corner that it lies between.

    Gives each node's first pair; the corners; and for those, where each ends in a list of pairs and of their nodes.
    """
    firsts, corner_of = np.zeros(len(chosen) + 1, np.int64), np.empty(len(chosen) * _MOST_CORNERS, np.int64)
    places, count = np.zeros(len(cells.points), np.int64), 0
    for row in range(len(chosen)):
        for at in range(cells.starts[chosen[row]], cells.starts[chosen[row] + 1]):
            start, kind = cells.offsets[cells.cells_at[at]], cells.types[cells.cells_at[at]]
            for k in range(CORNER_COUNTS[kind]):
                corner, is_new = (
                    cells.connectivity[start + k],
                    cells.corner_bits[kind, entries[at] - start] >> k & 1 > 0,
                )
                for pair in range(firsts[row], count):
                    is_new &= corner_of[pair] != corner
                if is_new and count - firsts[row] < _MOST_CORNERS:
                    corner_of[count], count = corner, count + 1
                    places[corner] += 1
        firsts[row + 1] = count
    corners, ends, found = np.empty(count, np.int64), np.zeros(count + 1, np.int64), 0
    for node in range(len(places)):
        if places[node]:
            corners[found], ends[found + 1], places[node] = node, ends[found] + places[node], ends[found]
            found += 1
    pairs, nodes = np.empty(count, np.int64), np.empty(count, np.int64)
    for row in range(len(chosen)):
        for pair in range(firsts[row], firsts[row + 1]):
            pairs[places[corner_of[pair]]], nodes[places[corner_of[pair]]] = pair, chosen[row]
            places[corner_of[pair]] += 1
    return firsts, corners[:found], ends, pairs, nodes


@inlined
def _radius(cells: _Cells, cell: int) -> float:
    """The mean distance of a cell's corners from their middle."""
    start, count, middle, radius = cells.offsets[cell], CORNER_COUNTS[cells.types[cell]], (0.0, 0.0, 0.0), 0.0
    for slot in range(start, start + count):
        middle = mix(1.0, middle, 1 / count, vector(cells.points, cells.connectivity[slot], 0))
    for slot in range(start, start + count):
        spoke = mix(1.0, vector(cells.points, cells.connectivity[slot], 0), -1.0, middle)
        radius += math.sqrt(dot(spoke, spoke)) / count
    return radius


@step
def _find_patch(cells: _Cells, corner: int, is_taken: np.ndarray, patch: np.ndarray) -> tuple[int, float]:
    """List the cells around a corner. Returns their number, and the patch's unit of length."""
    size, unit, starts = 0, 1e-300, cells.starts
    for at in range(starts[corner], starts[corner + 1]):
        cell = cells.cells_at[at]
        start, reaches_on = cells.offsets[cell], cells.reaches_on[cells.types[cell]]
        unit += _radius(cells, cell) / (starts[corner + 1] - starts[corner])
        for slot in range(start, cells.offsets[cell + 1] if reaches_on else start + 1):
            node = cells.connectivity[slot] if reaches_on else corner
            for other in range(starts[node], starts[node + 1]):
                if not is_taken[cells.cells_at[other]] and size < len(patch):
                    is_taken[cells.cells_at[other]], patch[size], size = True, cells.cells_at[other], size + 1
    for member in range(size):
        is_taken[patch[member]] = False
    return size, unit


@kernel
def _fit(
    cells: _Cells,
    is_ring: np.ndarray,
    values: np.ndarray,
    terms: np.ndarray,
    solid: Conditions,
    ring: Conditions,
    corners: np.ndarray,
    ends: np.ndarray,
    pairs: np.ndarray,
    nodes: np.ndarray,
    out: np.ndarray,
    queue: np.ndarray,
) -> None:
    """Each pair's row gets the roughness at its corner, and then the elastic fit at its node if there is room."""
    cells, values, terms = borrowed((cells, values, terms))
    width, count, lines = values.shape[1], len(terms), 4 if len(terms) == 20 else 3
    is_elastic, points = out.shape[1] > width, cells.points
    patch, is_taken = np.empty(_MOST_CELLS, np.int64), np.zeros(len(cells.types), np.bool_)
    basis, change, squares = np.empty(count), np.empty(width), np.empty(width)
    linear, cubic = np.empty((lines, lines + width)), np.empty((count, 2 * count + width))
    k = take(queue)
    while k < queue[END]:
        corner, origin = corners[k], vector(points, corners[k], 0)
        size, unit = _find_patch(cells, corner, is_taken, patch)
        linear.fill(0.0)
        cubic.fill(0.0)
        squares.fill(0.0)
        for cell in patch[:size]:
            start, kind = cells.offsets[cell], cells.types[cell]
            for sample in range(cells.sample_counts[kind]):
                offset, gap = (0.0, 0.0, 0.0), 0.0
                for column in range(width):
                    change[column] = -values[corner, column]
                for slot in range(start, cells.offsets[cell + 1]):
                    node, share = cells.connectivity[slot], cells.sampling[kind, sample, slot - start]
                    offset = mix(1.0, offset, share / unit, mix(1.0, vector(points, node, 0), -1.0, origin))
                    for column in range(width):
                        change[column] += share * values[node, column]
                for column in range(width):
                    gap += 0 * change[column]  # NaN where the file has a gap
                raise_to(terms, offset, basis)
                nearness = gap + 1 / (1 + dot(offset, offset))
                if nearness**_WIDE > 1e-5:
                    add_sample(linear, nearness**_WIDE, basis, change)
                    for column in range(width):
                        squares[column] += nearness**_WIDE * change[column] ** 2
                if is_elastic and nearness**_NEAR > 1e-5:
                    add_sample(cubic, nearness**_NEAR, basis, change)
        misfit(linear, squares)
        if is_elastic:
            radius = abs(origin[0]) / unit if is_ring[corner] else math.inf
            elastic_fit(cubic, lines, values[corner], ring if is_ring[corner] else solid, radius)
        for at in range(ends[k], ends[k + 1]):
            raise_to(terms, mix(1 / unit, vector(points, nodes[at], 0), -1 / unit, origin), basis)
            for column in range(width):
                out[pairs[at], column] = squares[column]
            for column in range(width if is_elastic else 0):
                total = 0.0
                for term in range(count):
                    total += basis[term] * cubic[term, count + column]
                out[pairs[at], width + column] = total
        k = following(queue, k, 1)
