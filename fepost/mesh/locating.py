"""Which element holds a point, and its shape functions there."""

import math
from typing import NamedTuple

import numpy as np

from fepost.kernels import chunks, inlined, kernel
from fepost.kernels.vectors import Vector, cross, dot, mix, vector
from fepost.mesh.box_tree import box_tree, leaf_count, leaf_order, next_leaf
from fepost.mesh.mesh import Mesh

MOST_NODES = 27
INSIDE = 1e-6  # how far outside its reference element a point may lie, and still end the search

# An element's row: its middle, the reference coordinates there, their gradients, and how far those can mislead.
_MIDDLE, _REFERENCE, _GRADIENTS, _BEND = 0, 3, 6, 15
_LEAF = 4  # elements in each of the smallest boxes
_MARGIN = 0.1  # of an element's size: a point on the facets of a curved surface may lie just outside it


class Locator(NamedTuple):
    """The tables of shapes have a row for each VTK type."""

    points: np.ndarray  # mm
    connectivity: np.ndarray
    offsets: np.ndarray
    types: np.ndarray
    elements: np.ndarray
    order: np.ndarray
    boxes: np.ndarray
    counts: np.ndarray  # of a shape's nodes, and of its monomials
    powers: np.ndarray  # of each monomial; the last coordinate counts from 1, as in `shapes`
    coefficients: np.ndarray  # (monomials, nodes)
    simplices: np.ndarray  # which coordinates add up to at most 1
    dimension: int


def locator_of(mesh: Mesh, length: float) -> Locator:
    """`length` is the mm in the mesh's unit. A flat mesh lies in z = 0."""
    points = mesh.points * length * [1, 1, mesh.dimension == 3]
    kinds, flat = max(shape.vtk_type for shape in mesh.blocks) + 1, 3 - mesh.dimension
    counts, powers = np.zeros((kinds, 2), np.int64), np.zeros((kinds, MOST_NODES, 3), np.int64)
    coefficients, simplices = np.zeros((kinds, MOST_NODES, MOST_NODES)), np.zeros((kinds, 3, 3))
    elements, bounds = np.zeros((mesh.cell_count, _BEND + 1)), np.empty((mesh.cell_count, 6))
    for shape, cells in mesh.blocks.items():
        kind, dimension = shape.vtk_type, shape.dimension
        spanned, matrix = shape.polynomials
        counts[kind], powers[kind, : len(spanned), :dimension] = (shape.node_count, len(spanned)), spanned
        coefficients[kind, : len(spanned), : shape.node_count] = matrix
        simplices[kind, np.repeat(np.arange(len(shape.simplices)), shape.simplices), np.arange(dimension)] = 1
        centre = np.repeat(1 / (np.array(shape.simplices) + 1), shape.simplices)
        steps = 0.1 * np.eye(dimension)
        slopes = (shape.functions(centre + steps) - shape.functions(centre - steps)) / 0.2
        for batch in chunks(len(cells), 1 << 15):
            rows = cells[batch]
            nodes = points[mesh.connectivity[mesh.slots(shape, rows)]]
            middles, tangents = shape.functions(centre[None])[0] @ nodes, np.tile(np.eye(3), (len(rows), 1, 1))
            tangents[:, :dimension] = slopes @ nodes
            is_void = ~(abs(np.linalg.det(tangents)) > 1e-12 * np.linalg.norm(tangents, axis=2).prod(axis=1))
            tangents[is_void] = np.eye(3)
            gradients = np.linalg.inv(tangents)[:, :, :dimension]
            bend = abs((nodes - middles[:, None]) @ gradients + centre - shape.nodes).max(axis=(1, 2))
            gradients = np.pad(gradients.swapaxes(1, 2), ((0, 0), (0, flat), (0, 0))).reshape(-1, 9)
            reference = np.tile(np.pad(centre, (0, flat)), (len(rows), 1))
            elements[rows] = np.column_stack([middles, reference, gradients, np.where(is_void, -1.0, bend)])
            low, high = nodes.min(axis=1), nodes.max(axis=1)
            room = (0.01 + _MARGIN * np.minimum(10 * bend, 1.0))[:, None] * (high - low).max(axis=1, keepdims=True)
            bounds[rows] = np.hstack([low, -high]) - room
    order = leaf_order(bounds, _LEAF)
    tree, shapes = (order, box_tree(bounds, order)), (counts, powers, coefficients, simplices)
    return Locator(points, mesh.connectivity, mesh.offsets, mesh.types, elements, *tree, *shapes, mesh.dimension)


def element_sizes(locator: Locator) -> np.ndarray:
    """About the least extent of each element, in mm."""
    gradients = locator.elements[:, _GRADIENTS:_BEND].reshape(-1, 3, 3)
    return 1 / np.linalg.norm(gradients, axis=2).max(axis=1)


def place_of(locator: Locator, point: np.ndarray) -> tuple[int, np.ndarray]:
    """The element that holds a point, or -1, and the reference coordinates there."""
    x, y, z = map(float, point)
    place, room = (x, y, z if locator.dimension == 3 else 0.0), np.full((4, MOST_NODES + 1), -1.0)
    cell, outside, reference = locate(locator, place, -1, True, room)
    return cell if outside < _MARGIN / 2 else -1, np.array(reference[: locator.dimension])


@inlined
def _outside(simplices: np.ndarray, kind: int, at: Vector) -> float:
    worst = max(-at[0], -at[1], -at[2])
    for group in range(3):
        total = (
            simplices[kind, group, 0] * at[0] + simplices[kind, group, 1] * at[1] + simplices[kind, group, 2] * at[2]
        )
        worst = max(worst, total - 1)
    return worst


@inlined
def _power(x: float, power: int) -> tuple[float, float]:
    """With its slope."""
    return (1.0, 0.0) if power == 0 else (x, 1.0) if power == 1 else (x * x, 2 * x)


@inlined
def _monomial(powers: np.ndarray, kind: int, term: int, at: Vector, is_flat: bool) -> tuple[float, Vector]:
    x, dx = _power(at[0], powers[kind, term, 0])
    y, dy = _power(1 - at[1] if is_flat else at[1], powers[kind, term, 1])
    z, dz = _power(1 - at[2], powers[kind, term, 2])
    return x * y * z, (dx * y * z, x * (-dy if is_flat else dy) * z, -x * y * dz)


@kernel
def _refined(mesh: Locator, cell: int, point: Vector, at: Vector, room: np.ndarray) -> tuple[Vector, float]:
    """Newton's method in a bent element: the reference coordinates, and how far they miss the point."""
    kind, start, is_flat = mesh.types[cell], mesh.offsets[cell], mesh.dimension == 2
    points, connectivity, coefficients, powers = mesh.points, mesh.connectivity, mesh.coefficients, mesh.powers
    nodes, terms, miss = mesh.counts[kind, 0], mesh.counts[kind, 1], math.inf
    if room[3, MOST_NODES] != cell:  # the coefficients of the last element's position are kept
        room[:3], room[3, MOST_NODES] = 0.0, cell
        for node in range(nodes):
            position = vector(points, connectivity[start + node], 0)
            for term in range(terms):
                weight = coefficients[kind, term, node]
                room[0, term] += weight * position[0]
                room[1, term] += weight * position[1]
                room[2, term] += weight * position[2]
    for _ in range(12):
        rest, first, second, third = point, (0.0, 0.0, 0.0), (0.0, 0.0, 0.0), (0.0, 0.0, 1.0 if is_flat else 0.0)
        for term in range(terms):
            (value, slope), part = (
                _monomial(powers, kind, term, at, is_flat),
                (room[0, term], room[1, term], room[2, term]),
            )
            rest, first = mix(1.0, rest, -value, part), mix(1.0, first, slope[0], part)
            second, third = mix(1.0, second, slope[1], part), mix(1.0, third, slope[2], part)
        volume = dot(first, cross(second, third))
        if volume == 0:
            break
        step = dot(rest, cross(second, third)), dot(rest, cross(third, first)), dot(rest, cross(first, second))
        miss = math.sqrt(dot(step, step)) / abs(volume)
        at = mix(1.0, at, min(1.0, 0.5 / (miss + 1e-300)) / volume, step)
        if miss < 1e-3:
            return at, 0.0
    return at, miss


@kernel
def locate(mesh: Locator, point: Vector, hint: int, is_thorough: bool, room: np.ndarray) -> tuple[int, float, Vector]:
    """The element that holds the point or lies nearest, how far outside it the point is, and its reference coordinates.

    The element `hint` is tried first, and alone unless the search `is_thorough`. The answer is -1 if none is near.
    `room` is from `locating_room`.
    """
    elements, boxes, order, types, simplices = mesh.elements, mesh.boxes, mesh.order, mesh.types, mesh.simplices
    best, least, best_at = -1, 1.0, (0.0, 0.0, 0.0)
    box, missed, place, cell = 0, 0, _LEAF, hint
    while True:
        if cell >= 0 and elements[cell, _BEND] >= 0:
            offset, bend = mix(1.0, point, -1.0, vector(elements, cell, _MIDDLE)), elements[cell, _BEND]
            at = (
                elements[cell, _REFERENCE] + dot(offset, vector(elements, cell, _GRADIENTS)),
                elements[cell, _REFERENCE + 1] + dot(offset, vector(elements, cell, _GRADIENTS + 3)),
                elements[cell, _REFERENCE + 2] + dot(offset, vector(elements, cell, _GRADIENTS + 6)),
            )
            outside = _outside(simplices, types[cell], at)
            if bend > 1e-3 and outside < 2 * bend + 0.05:
                at, miss = _refined(mesh, cell, point, at, room)
                outside = max(_outside(simplices, types[cell], at), 0.0) + miss
            if outside < least:
                best, least, best_at = cell, outside, at
            if least <= INSIDE:
                break
        if place == _LEAF:
            if is_thorough:
                (box, missed), place = next_leaf(boxes, box, missed, point, (1.0, 1.0, 1.0), 0.0), 0
            if not box:
                break
        cell, place = order[box - leaf_count(boxes), place], place + 1
    return best, least, best_at


@inlined
def locating_room() -> np.ndarray:
    return np.full((4, MOST_NODES + 1), -1.0)


@inlined
def shape_functions(
    powers: np.ndarray,
    coefficients: np.ndarray,
    counts: np.ndarray,
    kind: int,
    at: Vector,
    is_flat: bool,
    out: np.ndarray,
) -> None:
    for node in range(counts[kind, 0]):
        out[node] = 0.0
    for term in range(counts[kind, 1]):
        value = _monomial(powers, kind, term, at, is_flat)[0]
        for node in range(counts[kind, 0]):
            out[node] += value * coefficients[kind, term, node]
