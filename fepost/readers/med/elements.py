"""MED's element types: the order of their nodes, and where their Gauss points lie."""

from functools import cache

import numpy as np

from fepost.errors import InputError
from fepost.mesh.gauss_points import solver_rule
from fepost.mesh.shapes import SHAPES, Polynomials, Shape

_NAMES = {
    "SE2": "line2",
    "SE3": "line3",
    "TR3": "tri3",
    "TR6": "tri6",
    "QU4": "quad4",
    "QU8": "quad8",
    "QU9": "quad9",
    "TE4": "tet4",
    "T10": "tet10",
    "PY5": "pyramid5",
    "P13": "pyramid13",
    "HE8": "hex8",
    "H20": "hex20",
    "H27": "hex27",
    "PE6": "wedge6",
    "P15": "wedge15",
    "P18": "wedge18",
}
MED_SHAPES = {code: SHAPES[name] for code, name in _NAMES.items()}
# MED's solids are mirror images of ours. By the number of corners: MED's corner for each of ours.
_MIRRORED = {4: (0, 2, 1, 3), 5: (0, 3, 2, 1, 4), 6: (0, 2, 1, 3, 5, 4), 8: (0, 3, 2, 1, 4, 7, 6, 5)}
_HEX27_CENTRES = ((0, 1, 2, 3), (0, 1, 5, 4), (1, 2, 6, 5), (2, 3, 7, 6), (3, 0, 4, 7), (4, 5, 6, 7), tuple(range(8)))


@cache
def node_order(shape: Shape) -> np.ndarray:
    """Where each of our nodes stands in MED's list."""
    if shape.dimension < 3:
        return np.arange(shape.node_count)
    listed = (*shape.node_corners[:20], *_HEX27_CENTRES) if shape.name == "hex27" else shape.node_corners
    places = {frozenset(corners): place for place, corners in enumerate(listed)}
    mirrored = _MIRRORED[shape.corner_count]
    return np.array([places[frozenset(mirrored[corner] for corner in corners)] for corners in shape.node_corners])


def point_order(shape: Shape, nodes: np.ndarray, points: np.ndarray) -> np.ndarray | None:
    """Where each point of our own rule stands among the file's, if they are the same points.

    `nodes` and `points` are the coordinates in the file's reference element, whichever that is.
    """
    try:
        rule = solver_rule(shape, len(points))
    except InputError:
        return None
    if len(points) == 1:
        return np.zeros(1, int)
    distances = np.linalg.norm(rule.points[:, None] - _in_our_cell(shape, nodes, points), axis=2)
    return distances.argmin(axis=1) if distances.min(axis=1).max() < 1e-4 else None


def to_corners(shape: Shape, nodes: np.ndarray, points: np.ndarray) -> np.ndarray:
    """The matrix from the file's points to our corners, by a least-squares fit of the linear element's functions."""
    if (order := point_order(shape, nodes, points)) is not None:
        return solver_rule(shape, len(points)).extrapolation(shape)[: shape.corner_count, np.argsort(order)]
    if shape.name.startswith("pyramid"):  # our reference pyramid is no affine image of the file's
        matrix = _affine(nodes[node_order(shape)[:5]]) @ np.linalg.pinv(_affine(points))
    else:
        linear = next(relative for relative in SHAPES.values() if relative.family is shape.family)
        matrix = Polynomials.through(_in_our_cell(shape, nodes, points), linear.spans).at(linear.nodes)
    if len(points) < min(shape.corner_count, 4) or not np.allclose(matrix.sum(axis=1), 1):
        return np.full((shape.corner_count, len(points)), 1 / len(points))
    return matrix


def _in_our_cell(shape: Shape, nodes: np.ndarray, points: np.ndarray) -> np.ndarray:
    theirs, ours = _affine(nodes[node_order(shape)[: shape.corner_count]]), shape.nodes[: shape.corner_count]
    transform = np.linalg.pinv(theirs) @ ours
    if not np.allclose(theirs @ transform, ours, atol=1e-4):
        raise InputError(f"the reference element of its {shape.name} Gauss points is not in MED's node order")
    return _affine(points) @ transform


def _affine(points: np.ndarray) -> np.ndarray:
    return np.column_stack([np.ones(len(points)), points])
