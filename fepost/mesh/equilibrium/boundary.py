"""The boundary faces at some nodes, with their normals."""

from collections.abc import Sequence
from functools import cache
from typing import NamedTuple

import numpy as np

from fepost.kernels import kernel
from fepost.kernels.vectors import cross, dot, mix, unit, vector
from fepost.mesh.equilibrium.neighbourhood import Neighbourhood
from fepost.mesh.shapes import Shape
from fepost.mesh.surface import face_slots, free_faces
from fepost.mesh.symmetry import lie_on

Plane = tuple[np.ndarray, float]  # a unit normal, and the distance from the origin in the mesh's unit
_FLAT, _EDGE = np.cos(np.radians([0.5, 50]))


class Boundary(NamedTuple):
    """Each face has a run of entries, one for each of its nodes."""

    cells: np.ndarray  # of each face
    starts: np.ndarray  # each face's first entry, and their number
    is_curved: np.ndarray  # whether a face bends, or meets another at an angle that is too small for an edge
    faces: np.ndarray  # of each entry
    nodes: np.ndarray
    normals: np.ndarray  # of unit length, pointing in or out


@cache
def _tables(*shapes: Shape) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """By VTK's type and the face: its number of nodes, those nodes, and the shape functions' slopes at each of them."""
    kinds = max(shape.vtk_type for shape in shapes) + 1, 6
    counts, nodes, slopes = np.zeros(kinds, np.int64), np.zeros((*kinds, 9), np.int64), np.zeros((*kinds, 2, 9, 9))
    for shape in shapes:
        for number, face in enumerate(shape.faces):
            at, count, functions = (shape.vtk_type, number), len(face.nodes), face.shape.functions
            counts[at], nodes[at][:count] = count, face.nodes
            for axis, step in enumerate(np.eye(face.shape.dimension) / 2):  # central differences are exact for them
                slopes[at][axis, :count, :count] = functions(face.shape.nodes + step) - functions(
                    face.shape.nodes - step
                )
    return counts, nodes, slopes


def boundary_at(near: Neighbourhood, is_chosen: np.ndarray, cuts: Sequence[Plane]) -> Boundary:
    """The faces that have a node in the mask, but for those on the cut planes and on the axis of a ring."""
    mesh, faces = near.mesh, free_faces(near.mesh)
    if len(cuts) or near.is_ring.any():
        nodes = mesh.connectivity[face_slots(mesh, faces)]
        is_wanted = is_chosen[nodes].any(axis=1)
        faces, nodes = faces.compress(is_wanted, 0), nodes.compress(is_wanted, 0)
        places = mesh.points[nodes]
        is_on_axis = np.abs(places[..., 0]).max(axis=1) <= 2e-5 * np.ptp(places, axis=1).max(axis=1)
        is_cut = near.is_ring[nodes[:, 0]] & is_on_axis
        for normal, distance in cuts:
            if len(places) and (mesh.dimension == 3 or abs(normal[2]) < 1):
                is_cut |= lie_on(places, normal, distance)
        faces = faces.compress(~is_cut, 0)
    arrays = mesh.points, mesh.connectivity, mesh.offsets, mesh.types
    return Boundary(*_describe(*arrays, *_tables(*mesh.blocks), mesh.dimension == 2, is_chosen, faces))


@kernel
def _describe(
    points: np.ndarray,
    connectivity: np.ndarray,
    offsets: np.ndarray,
    types: np.ndarray,
    counts: np.ndarray,
    face_nodes: np.ndarray,
    slopes: np.ndarray,
    is_flat: bool,
    is_chosen: np.ndarray,
    free: np.ndarray,
) -> tuple[np.ndarray, ...]:
    """The members of a `Boundary`, from rows of (cell, face)."""
    cells, starts, found = np.empty(len(free), np.int64), np.zeros(len(free) + 1, np.int64), 0
    faces, nodes, earlier = (
        np.empty(9 * len(free), np.int64),
        np.empty(9 * len(free), np.int64),
        np.empty(9 * len(free), np.int64),
    )
    normals, is_curved = np.empty((9 * len(free), 3)), np.zeros(len(free), np.bool_)
    latest = np.zeros(len(points), np.int64)  # each node's entries are linked by `earlier`, and count from 1
    for row in range(len(free)):
        cell, number, first, is_wanted = free[row, 0], free[row, 1], starts[found], False
        kind, count, mean = types[cell], counts[types[cell], number], (0.0, 0.0, 0.0)
        for k in range(count):
            nodes[first + k] = connectivity[offsets[cell] + face_nodes[kind, number, k]]
            is_wanted |= is_chosen[nodes[first + k]]
        if not is_wanted:
            continue
        for k in range(count):
            along, across = (0.0, 0.0, 0.0), (0.0, 0.0, 1.0 if is_flat else 0.0)
            for other in range(count):
                spoke = mix(1.0, vector(points, nodes[first + other], 0), -1.0, vector(points, nodes[first], 0))
                along = mix(1.0, along, slopes[kind, number, 0, k, other], spoke)
                across = mix(1.0, across, slopes[kind, number, 1, k, other], spoke)
            normals[first + k, 0], normals[first + k, 1], normals[first + k, 2] = cross(along, across)
            mean = mix(1.0, mean, 1 / count, cross(along, across))
        for entry in range(first, first + count):
            normal = unit(mix(1.0, vector(normals, entry, 0), 1e-6, mean))  # at a collapsed edge, the face's stands in
            normals[entry, 0], normals[entry, 1], normals[entry, 2] = normal
            is_curved[found] |= abs(dot(normal, vector(normals, first, 0))) < _FLAT
            other = earlier[entry] = latest[nodes[entry]]
            faces[entry], latest[nodes[entry]] = found, entry + 1
            while other:
                if _EDGE < abs(dot(normal, vector(normals, other - 1, 0))) < _FLAT:
                    is_curved[found] = is_curved[faces[other - 1]] = True
                other = earlier[other - 1]
        cells[found], starts[found + 1], found = cell, first + count, found + 1
    end = starts[found]
    return cells[:found], starts[: found + 1], is_curved[:found], faces[:end], nodes[:end], normals[:end]
