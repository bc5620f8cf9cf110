"""Cell shapes: the one statement of their nodes, faces and shape functions.

Node order is that of VTK and Abaqus, which agree. Faces come in Abaqus's order S1, S2, ...
A reference cell is a product of unit simplices: (3,) is a tetrahedron, (2, 1) a wedge and (1, 1, 1) a cube.
A pyramid is a cube whose top has shrunk to a point; there Bedrosian's rational functions are polynomials.
"""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property
from itertools import product
from typing import NamedTuple

import numpy as np


def _groups(digits: str) -> tuple[tuple[int, ...], ...]:
    return tuple(tuple(map(int, group)) for group in digits.split())


@dataclass(frozen=True)
class Family:
    """Corners are given as their coordinates; edges and faces as their corners."""

    simplices: tuple[int, ...]
    corners: str
    edges: str
    faces: str


@dataclass(frozen=True, eq=False)
class Face:
    shape: "Shape"
    nodes: np.ndarray  # positions in the cell's node list


@dataclass(frozen=True, eq=False)
class Shape:
    name: str
    vtk_type: int
    family: Family
    order: int
    spans: Callable[..., bool]  # which powers of the reference coordinates the shape functions hold
    centres: str = ""  # nodes in the middle of faces, or of the cell

    def __repr__(self) -> str:
        return self.name

    def __reduce__(self) -> tuple[Callable[[str], "Shape"], tuple[str]]:
        """Pickled by name, since there is one object for each shape."""
        return _shape_named, (self.name,)

    @property
    def simplices(self) -> tuple[int, ...]:
        return self.family.simplices

    @property
    def dimension(self) -> int:
        return sum(self.simplices)

    @cached_property
    def corner_count(self) -> int:
        return len(self.family.corners.split())

    @cached_property
    def edges(self) -> np.ndarray:
        """The two corners of each, as (edges, 2)."""
        return np.array(_groups(self.family.edges))

    @cached_property
    def node_corners(self) -> tuple[tuple[int, ...], ...]:
        """The corners in whose middle each node lies."""
        corners = tuple((corner,) for corner in range(self.corner_count))
        return corners if self.order == 1 else corners + _groups(f"{self.family.edges} {self.centres}")

    @property
    def node_count(self) -> int:
        return len(self.node_corners)

    @cached_property
    def nodes(self) -> np.ndarray:
        """Reference coordinates of the nodes."""
        corners = np.array(_groups(self.family.corners), float)
        nodes = np.array([corners[list(group)].mean(axis=0) for group in self.node_corners])
        if self.family is _PYRAMID and self.order == 2:
            nodes[9:, :2] = corners[:4, :2]
        return nodes

    @cached_property
    def faces(self) -> tuple[Face, ...]:
        position = {frozenset(group): node for node, group in enumerate(self.node_corners)}
        faces = []
        for corners in _groups(self.family.faces):
            # The richest shape all of whose nodes the cell has.
            for shape in sorted(SHAPES.values(), key=lambda shape: -shape.node_count):
                if shape.dimension == self.dimension - 1 and shape.corner_count == len(corners):
                    groups = [frozenset(corners[k] for k in group) for group in shape.node_corners]
                    if all(group in position for group in groups):
                        faces.append(Face(shape, np.array([position[group] for group in groups])))
                        break
        return tuple(faces)

    @cached_property
    def polynomials(self) -> "Polynomials":
        return Polynomials.through(self.nodes, self.spans)

    def functions(self, points: np.ndarray) -> np.ndarray:
        """Shape functions at reference points, as (points, nodes)."""
        return self.polynomials.at(points)


class Polynomials(NamedTuple):
    """One for each of some nodes, which is 1 there and 0 at the others.

    The last coordinate counts down from 1, which is a pyramid's apex; no other shape minds.
    """

    powers: np.ndarray  # (terms, coordinates)
    coefficients: np.ndarray  # (terms, nodes)

    @classmethod
    def through(cls, nodes: np.ndarray, spans: Callable[..., bool]) -> "Polynomials":
        """With the powers that `spans` accepts."""
        powers = np.array([p for p in product(range(3), repeat=nodes.shape[1]) if spans(*p)])
        return cls(powers, np.ascontiguousarray(np.linalg.pinv(_monomials(nodes, powers))))

    def at(self, points: np.ndarray) -> np.ndarray:
        """The matrix that takes values at the nodes to these points."""
        return _monomials(points, self.powers) @ self.coefficients


def _monomials(points: np.ndarray, powers: np.ndarray) -> np.ndarray:
    points = np.array(points, float)
    points[:, -1] = 1 - points[:, -1]
    return np.prod(points[:, None, :] ** powers, axis=2)


_LINE = Family((1,), "0 1", "01", "")
_TRIANGLE = Family((2,), "00 10 01", "01 12 20", "01 12 20")
_QUAD = Family((1, 1), "00 10 11 01", "01 12 23 30", "01 12 23 30")
_TET = Family((3,), "000 100 010 001", "01 12 20 03 13 23", "012 031 132 230")
_HEX = Family(
    (1, 1, 1),
    "000 100 110 010 001 101 111 011",
    "01 12 23 30 45 56 67 74 04 15 26 37",
    "0123 4765 0451 1562 2673 3740",
)
_WEDGE = Family((2, 1), "000 100 010 001 101 011", "01 12 20 34 45 53 03 14 25", "012 354 0341 1452 2530")
_PYRAMID = Family((1, 1, 1), "000 100 110 010 001", "01 12 23 30 04 14 24 34", "0123 041 142 243 340")

SHAPES = {
    shape.name: shape
    for shape in (
        Shape("line2", 3, _LINE, 1, lambda i: i <= 1),
        Shape("line3", 21, _LINE, 2, lambda i: True),
        Shape("tri3", 5, _TRIANGLE, 1, lambda *p: sum(p) <= 1),
        Shape("tri6", 22, _TRIANGLE, 2, lambda *p: sum(p) <= 2),
        Shape("quad4", 9, _QUAD, 1, lambda *p: max(p) <= 1),
        Shape("quad8", 23, _QUAD, 2, lambda *p: p.count(2) <= 1),
        Shape("quad9", 28, _QUAD, 2, lambda *p: True, "0123"),
        Shape("tet4", 10, _TET, 1, lambda *p: sum(p) <= 1),
        Shape("tet10", 24, _TET, 2, lambda *p: sum(p) <= 2),
        Shape("hex8", 12, _HEX, 1, lambda *p: max(p) <= 1),
        Shape("hex20", 25, _HEX, 2, lambda *p: p.count(2) <= 1),
        Shape("hex27", 29, _HEX, 2, lambda *p: True, "0374 1265 0154 3267 0123 4567 01234567"),
        Shape("wedge6", 13, _WEDGE, 1, lambda i, j, k: max(i + j, k) <= 1),
        Shape("wedge15", 26, _WEDGE, 2, lambda i, j, k: i + j <= 2 and i + j + k <= 3),
        Shape("wedge18", 32, _WEDGE, 2, lambda i, j, k: i + j <= 2, "0143 1254 2035"),
        Shape("pyramid5", 14, _PYRAMID, 1, lambda i, j, k: max(i, j) <= k <= 1),
        Shape("pyramid13", 27, _PYRAMID, 2, lambda i, j, k: max(i, j) <= k and i + j <= 3),
    )
}

# Lines are only ever the faces of flat cells.
CELL_SHAPES = {shape.vtk_type: shape for shape in SHAPES.values() if shape.dimension > 1}


def _shape_named(name: str) -> Shape:
    return SHAPES[name]


def _tables() -> tuple[np.ndarray, np.ndarray, np.ndarray, np.ndarray]:
    nodes, corners, faces = np.zeros((3, 256), np.int64)
    face_nodes = np.zeros((256, 6, 9), np.int64)
    for vtk_type, shape in CELL_SHAPES.items():
        nodes[vtk_type], corners[vtk_type], faces[vtk_type] = shape.node_count, shape.corner_count, len(shape.faces)
        for number, face in enumerate(shape.faces):
            face_nodes[vtk_type, number, :4] = np.resize(face.nodes[: face.shape.corner_count], 4)
            face_nodes[vtk_type, number, 4:] = np.resize(face.nodes[::-1], 5)
    return nodes, corners, faces, face_nodes


# By VTK's type, for kernels. A face has four corners and five further nodes, which repeat where it has fewer.
NODE_COUNTS, CORNER_COUNTS, FACE_COUNTS, FACE_NODES = _tables()
