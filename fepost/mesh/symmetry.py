"""Planes of symmetry: flat ends of the mesh whose nodes slide within their plane, and never leave it."""

import re
from dataclasses import dataclass

import numpy as np

from fepost.mesh.faces import Faces, dots, outer_faces
from fepost.mesh.mesh import Mesh
from fepost.mesh.model import Field
from fepost.text import squeezed

_DISPLACEMENT = r"u|ut|.*depl|(nodal|total)?disp(l|lacements?)?(field|vector)?"
_STILL = 1e-4  # of the motion within a plane: room for six printed digits
_NEARLY_STILL = 0.02
_MOST_TRIES = 60
_FACETS = np.cos(np.radians([50, 1]))  # neighbours between these angles are facets of one curved surface


@dataclass(frozen=True, eq=False)
class SymmetryPlane:
    normal: np.ndarray
    distance: float  # from the origin, in the mesh's unit
    faces: np.ndarray  # rows of (cell, face)


def displacement_in(fields: dict[str, Field]) -> np.ndarray | None:
    """As (nodes, 2 or 3), from a vector or from its components, if the frame has it."""
    at_nodes = {squeezed(name): field for name, field in fields.items() if field.location == "node"}
    for name, field in at_nodes.items():
        if field.width in (2, 3) and re.fullmatch(_DISPLACEMENT, name):
            return field.values.reshape(len(field.values), -1)
    for name in at_nodes:
        if name.endswith(("x", "1")) and re.fullmatch(_DISPLACEMENT, name[:-1]):
            names = [name[:-1] + axis for axis in ("xyz" if name[-1] == "x" else "123")]
            if len(parts := [at_nodes[each].values for each in names if each in at_nodes]) > 1:
                return np.column_stack(parts)
    return None


def allowed_motion(mesh: Mesh) -> np.ndarray | None:
    """A displacement at random, but for what the deck holds at zero. NaN at tied nodes, which follow others."""
    if mesh.held is None:
        return None
    motion = np.random.default_rng(0).uniform(0.5, 1, (mesh.node_count, 3))
    for nodes, directions in mesh.held:
        motion[nodes] -= dots(motion[nodes], directions)[:, None] * directions
    for joint in mesh.joints:
        if joint.kind == "tie" and joint.surfaces[0] in mesh.surfaces:
            motion[Faces(mesh, mesh.surfaces[joint.surfaces[0]]).nodes] = np.nan
    return motion


def lie_on(points: np.ndarray, normal: np.ndarray, distance: float, extent: float | None = None) -> np.ndarray:
    """Which faces, given as (faces, nodes, 3), lie on a plane. `extent` stands for their largest coordinate."""
    # Room for six printed digits and a typed normal, yet a small face beside the plane is not on it.
    room, is_on = 2e-4 * (extent or max(points.max(), -points.min())), np.zeros(len(points), bool)
    near = points[rows := np.flatnonzero(np.abs(points[:, 0] @ normal - distance) <= room)]
    nodes = np.ascontiguousarray(near.swapaxes(0, 1))  # NumPy is slow to reduce along a short axis in the middle
    is_on[rows] = np.abs(nodes @ normal - distance).max(axis=0) <= np.minimum(
        room, 0.02 * np.ptp(nodes, axis=0).max(axis=1)
    )
    return is_on


def symmetry_planes(mesh: Mesh, motion: np.ndarray, joined: np.ndarray) -> list[SymmetryPlane]:
    """A face that is clamped is none, and neither is one that is held in part, like a ligament beside a crack.

    The nodes of the `joined` faces follow other faces, and so may stray a little.
    """
    faces, dimension = Faces(mesh, outer_faces(mesh)), mesh.dimension
    if motion.shape[1] < dimension:
        return []
    moves = np.pad(motion[faces.nodes[:, :4], :dimension], ((0, 0), (0, 0), (0, 3 - dimension)))
    lengths = np.nan_to_num(np.sqrt(dots(moves, moves))).max(axis=1)
    across = np.nan_to_num(np.abs(dots(moves, faces.normals[:, None]))).max(axis=1)
    slides = (across <= _NEARLY_STILL * lengths) & (lengths > 1e-6 * lengths.max())
    if not slides.any():
        return []
    points, is_untried, planes = mesh.points[faces.nodes], slides.copy(), []
    extent, strays = np.abs(points).max(), Faces(mesh, joined).nodes
    for _ in range(_MOST_TRIES):
        if not is_untried.any():
            break
        first = int(np.argmax(faces.radii * is_untried))
        normal, distance, is_on = _plane_through(faces, points, first)
        is_untried &= ~is_on
        is_untried[first] = False
        nodes = np.unique(faces.nodes[is_on])
        known = nodes[np.isfinite(motion[nodes, :dimension]).all(axis=1)]
        if 2 * len(known) <= len(nodes):
            continue
        allowed = np.where(np.isin(known, strays), _NEARLY_STILL, _STILL) * np.abs(motion[known, :dimension]).max()
        if (np.abs(motion[known, :dimension] @ normal[:dimension]) > allowed).any():
            continue
        turns = faces.normals @ normal
        facets = faces.nodes[slides & (turns > _FACETS[0]) & (turns < _FACETS[1]) & ~is_on]
        is_end = (faces.centres @ normal).max() <= distance + 2e-4 * extent
        if is_end and not np.isin(facets, nodes).any():
            planes.append(SymmetryPlane(normal, distance * (abs(distance) > 1e-5 * extent), faces.faces[is_on]))
    return planes


def _plane_through(faces: Faces, points: np.ndarray, first: int) -> tuple[np.ndarray, float, np.ndarray]:
    """The normal, the distance, and the faces on it. One face's normal is rough, so it is fitted to ever more faces."""
    normal, centre, dimension = faces.normals[first], faces.centres[first], faces.mesh.dimension
    parallel, is_on = np.flatnonzero(faces.normals @ normal > 0.99), np.zeros(len(faces), bool)
    for _ in range(3 if len(parallel) else 0):
        is_on[parallel] = lie_on(points[parallel], normal, float(centre @ normal))
        if not is_on.any():
            break
        on = points[is_on].reshape(-1, 3)
        centre = on.mean(axis=0)
        fitted = np.pad(np.linalg.eigh(np.cov(on[:, :dimension].T))[1][:, 0], (0, 3 - dimension))
        fitted *= np.sign(fitted @ normal) * (np.abs(fitted) > 2e-5)
        normal = fitted / np.linalg.norm(fitted)
    return normal, float(centre @ normal), is_on
