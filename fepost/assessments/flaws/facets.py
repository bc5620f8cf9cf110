"""Faces divided into flat pieces. An edge of a flat mesh stands for a strip along z."""

import math
from functools import cache
from typing import NamedTuple

import numpy as np

from fepost.kernels import inlined, kernel
from fepost.kernels.vectors import Vector, cross, dot, mix, unit, vector
from fepost.mesh.shapes import NODE_COUNTS, Shape
from fepost.quadrature.domain import Domain, Patch
from fepost.quadrature.rules import tessellation

_FLAT = 1e-4  # the most sag, as a share of the face's extent
_COLLAPSED = 1e-8  # of a piece's usual area; with less, as at the collapsed edge of a brick, its normal is round-off


class Facets(NamedTuple):
    corners: np.ndarray  # (pieces, 2 or 3, 3), in mm
    outward: np.ndarray  # some vector that points out of the part
    sag: np.ndarray  # the true surface lies within this


def divided(domain: Domain, patch: Patch, steps: int) -> tuple[Facets, np.ndarray, np.ndarray]:
    """With so many steps along each edge: the pieces of each face in turn, which have an area, and the curved faces."""
    mesh, (weights, hands, edges) = domain.mesh, _division(patch.shape, steps)
    count = len(patch) * len(hands)
    facets = Facets(np.empty((count, patch.shape.dimension + 1, 3)), np.empty((count, 3)), np.empty(count))
    masks = np.empty(count, bool), np.empty(len(patch), bool)
    faces = np.ascontiguousarray(patch.starts), patch.nodes, NODE_COUNTS[mesh.types[patch.cells[0]]]
    _divide(mesh.points, mesh.connectivity, float(domain.length), *faces, weights, hands, edges, *facets, *masks)
    return facets, *masks


@cache
def _division(shape: Shape, steps: int) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """For each piece, the nodes' weights in its corners and then in its bulge; its hand; and the edges' three nodes."""
    pieces = tessellation(shape.simplices, steps)
    at_corners = [shape.functions(corner) for corner in pieces.swapaxes(0, 1)]
    weights = np.stack([*at_corners, shape.functions(pieces.mean(axis=1)) - np.mean(at_corners, axis=0)], axis=1)
    edges = [(*ends, middle) for middle, ends in enumerate(shape.node_corners) if len(ends) == 2]
    hands = np.sign(np.linalg.det(pieces[:, 1:] - pieces[:, :1]))
    return np.where(np.abs(weights) < 1e-13, 0.0, weights), hands, np.array(edges, np.int64).reshape(-1, 3)


@inlined
def _weighted(weights: np.ndarray, piece: int, row: int, places: np.ndarray) -> Vector:
    total = 0.0, 0.0, 0.0
    for node in range(len(places)):
        total = mix(1.0, total, weights[piece, row, node], vector(places, node, 0))
    return total


@kernel
def _divide(
    points: np.ndarray,
    connectivity: np.ndarray,
    length: float,
    starts: np.ndarray,
    nodes: np.ndarray,
    cell_nodes: int,
    weights: np.ndarray,
    hands: np.ndarray,
    edges: np.ndarray,
    corners: np.ndarray,
    outward: np.ndarray,
    sags: np.ndarray,
    has_area: np.ndarray,
    is_curved: np.ndarray,
) -> None:
    places, count = np.empty((len(nodes), 3)), corners.shape[1]
    for face in range(len(starts)):
        away, whole, sag, extent, first = (0.0, 0.0, 0.0), (0.0, 0.0, 0.0), 0.0, 0.0, face * len(hands)
        for slot in range(starts[face], starts[face] + cell_nodes):
            away = mix(1.0, away, -length / cell_nodes, vector(points, connectivity[slot], 0))
        for axis in range(3):
            low, high = math.inf, -math.inf
            for node in range(len(nodes)):
                places[node, axis] = points[connectivity[starts[face] + nodes[node]], axis] * length
                low, high = min(low, places[node, axis]), max(high, places[node, axis])
            extent = max(extent, high - low)
        for node in range(len(nodes)):
            away = mix(1.0, away, 1 / len(nodes), vector(places, node, 0))
        for piece in range(len(hands)):
            flat = corners[first + piece]
            for k in range(count):
                flat[k, 0], flat[k, 1], flat[k, 2] = _weighted(weights, piece, k, places)
            across = mix(1.0, vector(flat, 2, 0), -1.0, vector(flat, 0, 0)) if count == 3 else (0.0, 0.0, 1.0)
            area = cross(mix(1.0, vector(flat, 1, 0), -1.0, vector(flat, 0, 0)), across)
            has_area[first + piece] = math.sqrt(dot(area, area)) * len(hands) > _COLLAPSED * extent ** (count - 1)
            if has_area[first + piece]:
                whole = mix(1.0, whole, hands[piece], area)
                sag = max(sag, 3 * abs(dot(_weighted(weights, piece, count, places), unit(area))))
        for piece in range(first, first + len(hands)):
            outward[piece, 0], outward[piece, 1], outward[piece, 2] = mix(np.sign(dot(whole, away)), whole, 0.0, whole)
            sags[piece] = sag
        # A flat face with a curved edge must follow it too, or rays slip out between the face and its neighbour.
        for edge in range(len(edges)):
            start = vector(places, edges[edge, 0], 0)
            chord = unit(mix(1.0, vector(places, edges[edge, 1], 0), -1.0, start))
            aside = cross(chord, mix(1.0, vector(places, edges[edge, 2], 0), -1.0, start))
            sag = max(sag, math.sqrt(dot(aside, aside)))
        is_curved[face] = sag > _FLAT * extent
