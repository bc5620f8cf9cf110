"""Faces of any shape as one kind of polynomial, so that they can be compared with each other."""

import math
from dataclasses import dataclass
from functools import cache, cached_property, partial
from itertools import product
from weakref import WeakKeyDictionary

import numpy as np

from fepost.kernels import all_in_threads, kernel, shares
from fepost.kernels.vectors import cross, dot, mix, vector
from fepost.kernels.vectors import unit as unit_vector
from fepost.mesh.mesh import Mesh, plain
from fepost.mesh.shapes import CELL_SHAPES, CORNER_COUNTS, FACE_NODES, Shape
from fepost.mesh.surface import face_slots, free_faces

_LATTICE = np.array(list(product((0, 0.5, 1), repeat=2)))
_SHARP = np.cos(np.radians(50))  # a kink beyond this is no coarsely meshed fillet
_outer: WeakKeyDictionary[Mesh, np.ndarray] = WeakKeyDictionary()


def outer_faces(mesh: Mesh) -> np.ndarray:
    """`free_faces`, worked out once for each mesh."""
    if mesh not in _outer:
        _outer[mesh] = free_faces(mesh)
    return _outer[mesh]


def dots(one: np.ndarray, other: np.ndarray) -> np.ndarray:
    return np.einsum("...i,...i->...", one, other)


def unit(vectors: np.ndarray) -> np.ndarray:
    return vectors / np.maximum(np.sqrt(dots(vectors, vectors)), 1e-300)[..., None]


def _monomials(at: np.ndarray) -> np.ndarray:
    """uⁱvʲ up to the squares, and their slopes along u and v, as (points, 3, 9)."""
    one, zero = np.ones_like(at), np.zeros_like(at)
    powers, slopes = np.stack([one, at, at * at], axis=2), np.stack([zero, one, 2 * at], axis=2)
    along_u = np.stack([powers[:, 0], slopes[:, 0], powers[:, 0]], axis=1)
    along_v = np.stack([powers[:, 1], powers[:, 1], slopes[:, 1]], axis=1)
    return (along_u[..., None] * along_v[:, :, None]).reshape(-1, 3, 9)


@cache
def _to_polynomial(shape: Shape) -> np.ndarray:
    return np.linalg.solve(_monomials(_LATTICE)[:, 0], shape.functions(_LATTICE[:, : shape.dimension]))


@dataclass(frozen=True, eq=False)
class Faces:
    """Some faces of a mesh, in its unit of length. An edge of a flat mesh stands for a strip along z."""

    mesh: Mesh
    faces: np.ndarray  # rows of (cell, face)

    def __len__(self) -> int:
        return len(self.faces)

    @cached_property
    def nodes(self) -> np.ndarray:
        """As (faces, 9), with the corners in the first four columns."""
        return self.mesh.connectivity[face_slots(self.mesh, self.faces)]

    @cached_property
    def _groups(self) -> list[tuple[Shape, int, np.ndarray]]:
        """A shape of element, one of its faces, and the rows that are such."""
        kinds = self.mesh.types[self.faces[:, 0]].astype(int) * 8 + self.faces[:, 1]
        return [
            (shape, number, rows)
            for shape in self.mesh.blocks
            for number in range(len(shape.faces))
            if len(rows := np.flatnonzero(kinds == shape.vtk_type * 8 + number))
        ]

    @cached_property
    def by_shape(self) -> dict[Shape, np.ndarray]:
        rows_of: dict[Shape, list[np.ndarray]] = {}
        for shape, number, rows in self._groups:
            rows_of.setdefault(shape.faces[number].shape, []).append(rows)
        return {shape: np.concatenate(rows) for shape, rows in rows_of.items()}

    @cached_property
    def is_triangle(self) -> np.ndarray:
        mask = np.zeros(len(self), bool)
        for shape, rows in self.by_shape.items():
            mask[rows] = shape.corner_count == 3
        return mask

    @cached_property
    def outline(self) -> np.ndarray:
        """From the corners alone, columns of: the centre, the outward normal, the radius, and the element's depth.

        That depth is how far the element's centre lies behind the face.
        """
        mesh, table, faces = self.mesh, np.empty((len(self), 8)), plain(self.faces, np.int64)
        work = partial(_outline, mesh.points, mesh.connectivity, mesh.offsets, mesh.types, CORNER_COUNTS, FACE_NODES)
        all_in_threads(lambda part: work(faces[part], table[part]), shares(len(self), 1 << 12))
        return table

    @property
    def centres(self) -> np.ndarray:
        return self.outline[:, :3]

    @property
    def normals(self) -> np.ndarray:
        return self.outline[:, 3:6]

    @property
    def radii(self) -> np.ndarray:
        return self.outline[:, 6]

    @property
    def depths(self) -> np.ndarray:
        return self.outline[:, 7]

    @cached_property
    def _polynomials(self) -> np.ndarray:
        mesh, terms = self.mesh, np.empty((len(self), 9, 3))
        for shape, number, rows in self._groups:
            face, starts = shape.faces[number], mesh.offsets[self.faces[rows, 0], None]
            terms[rows] = _to_polynomial(face.shape) @ mesh.points[mesh.connectivity[starts + face.nodes]]
        if mesh.dimension == 2:
            terms[:, :, 2] = 0.0
            terms[:, 1, 2] = self.radii
        return terms

    def at(self, rows: np.ndarray, reference: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """At one reference point in each of these faces: the position, and the outward normal times the Jacobian."""
        position, along_u, along_v = (_monomials(reference) @ self._polynomials[rows]).swapaxes(0, 1)
        normal = np.cross(along_u, along_v)
        return position, normal * np.sign(dots(normal, self.normals[rows]))[:, None]

    def nearest(self, rows: np.ndarray, points: np.ndarray) -> np.ndarray:
        """The reference point of each face that lies under a point, or else one on its border; by Gauss and Newton."""
        terms, reference = self._polynomials[rows], np.full((len(rows), 2), 0.4)
        for _ in range(4):
            position, along_u, along_v = (_monomials(reference) @ terms).swapaxes(0, 1)
            uu, uv, vv = dots(along_u, along_u), dots(along_u, along_v), dots(along_v, along_v)
            to_u, to_v = dots(points - position, along_u), dots(points - position, along_v)
            step = np.column_stack([vv * to_u - uv * to_v, uu * to_v - uv * to_u])
            reference = (reference + step / np.maximum(uu * vv - uv * uv, 1e-200)[:, None]).clip(-0.5, 1.5)
        reference = reference.clip(0, 1)
        return reference / np.where(self.is_triangle[rows], np.maximum(reference.sum(axis=1), 1), 1)[:, None]


def is_in_sharp_valley(mesh: Mesh, node: int) -> bool:
    """Whether two free faces meet at this node in a sharp inner corner."""
    cells, node = mesh.cells_around(node), node if mesh.welded is None else int(mesh.welded[node])
    faces: dict[frozenset[int], tuple[int, int] | None] = {}
    for cell in cells[:200].tolist():
        nodes = mesh.joined[mesh.offsets[cell] : mesh.offsets[cell + 1]].tolist()
        for number, face in enumerate(CELL_SHAPES[mesh.types[cell]].faces):
            of_face = [nodes[k] for k in face.nodes.tolist()]
            if node in of_face and len(key := frozenset(of_face[: face.shape.corner_count])) >= mesh.dimension:
                faces[key] = None if key in faces else (cell, number)
    if len(rows := list(filter(None, faces.values()))) < 2:
        return False
    free = Faces(mesh, np.array(rows))
    is_before = dots(free.centres - free.centres[:, None], free.normals[:, None]) > 0
    return bool(((free.normals @ free.normals.T < _SHARP) & is_before & is_before.T).any())


@kernel
def _outline(
    points: np.ndarray,
    nodes: np.ndarray,
    offsets: np.ndarray,
    types: np.ndarray,
    corner_counts: np.ndarray,
    corners: np.ndarray,
    faces: np.ndarray,
    table: np.ndarray,
) -> None:
    for row in range(len(faces)):
        kind, start = types[faces[row, 0]], offsets[faces[row, 0]]
        face, centre, inside, radius = corners[kind, faces[row, 1]], (0.0, 0.0, 0.0), (0.0, 0.0, 0.0), 0.0
        count = 2 if face[2] == face[0] else 3 if face[3] == face[0] else 4
        for k in range(count):
            centre = mix(1.0, centre, 1 / count, vector(points, nodes[start + face[k]], 0))
        for k in range(corner_counts[kind]):
            inside = mix(1.0, inside, 1 / corner_counts[kind], vector(points, nodes[start + k], 0))
        for k in range(count):
            spoke = mix(1.0, vector(points, nodes[start + face[k]], 0), -1.0, centre)
            radius = max(radius, dot(spoke, spoke))
        first, second = nodes[start + face[0]], nodes[start + face[1]]
        third, last = nodes[start + face[min(2, count - 1)]], nodes[start + face[count - 1]]
        along = mix(1.0, vector(points, third, 0), -1.0, vector(points, first, 0))
        across = mix(1.0, vector(points, last, 0), -1.0, vector(points, second, 0))
        normal = unit_vector(cross(along, across if count > 2 else (0.0, 0.0, 1.0)))
        depth = dot(mix(1.0, centre, -1.0, inside), normal)
        for axis in range(3):
            table[row, axis], table[row, 3 + axis] = centre[axis], normal[axis] * ((depth > 0) * 1.0 - (depth < 0))
        table[row, 6], table[row, 7] = math.sqrt(radius), abs(depth)
