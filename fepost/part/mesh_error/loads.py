"""What the traction near the hazard says of the loads, and of how the results were taken."""

from dataclasses import dataclass

import numpy as np

from fepost.mesh.equilibrium.boundary import Boundary
from fepost.part.bonds import joint_faces
from fepost.part.mesh_error.examination import Examination
from fepost.part.part import Part
from fepost.part.selection import left_out_faces

# As shares of the stress at a face.
_SPIKE, _ROUGH = 0.2, 0.04  # a point load's traction falls by more across each face, and the stress is rougher
_SHEARED, _PULLED = 0.12, 0.5
_EXACT = 2e-4  # a roughness below this is round-off in a linear field, whose faces bear whatever it gives them
_FRICTION = 0.6  # the most shear that goes with a pressure in contact
_IF_FLAT = 0.3  # how much a flat face counts beside a volume's hazard, since it may well be a cut


@dataclass(frozen=True)
class Loads:
    """Shares of the hazard, or of the faces near it."""

    singular: float = 0.0  # at point loads, and at supports along a line or an edge
    singular_cell: int = 0  # the worst of those
    strange: float = 0.0  # on faces with a traction that neither pressure nor contact explains
    pulled: float = 0.0  # on flat faces across the stress, such as cuts


def loads_at(part: Part, examination: Examination, cells: np.ndarray, shares: np.ndarray) -> Loads:
    """In the frame that matters most. Each sampled member has a cell, and a share of the hazard."""
    recovered, nodes = examination.recovered, examination.nodes
    if recovered is None or not len((boundary := recovered.boundary).cells):
        return Loads()
    whole, normal, shear, size, roughness, is_free = (each[:, 0] for each in recovered.traction)
    size = size + 1e-300
    roughness, is_open = roughness / size, np.ones(len(size), bool)
    if part.mesh.joints or part.options.exclude_surface:  # their elements may bear anything
        joints = joint_faces(part.mesh, "tie"), joint_faces(part.mesh, "contact")
        joined = np.concatenate([left_out_faces(part.mesh, part.options), *joints]) // 8
        is_open = ~np.isin(examination.near.cells[boundary.cells], joined)
    spikes = _spikes(boundary, whole / size[boundary.faces], is_open & (roughness > _ROUGH), len(recovered.stress))
    is_singular = spikes[nodes].any(axis=1)
    singular = float(shares @ is_singular), int(cells[np.argmax(shares * is_singular)])

    pull, drag = normal / size, shear / size
    is_loaded = is_open & ~is_free & (roughness > _EXACT)
    is_sheared = is_loaded & (drag > np.maximum(_SHEARED + roughness, -_FRICTION * pull))
    is_pulled = is_loaded & (pull > _PULLED)
    is_strange = is_sheared | (is_pulled & boundary.is_curved)
    if part.domain.is_surface:
        weights = _by_face(boundary, nodes, shares, np.flatnonzero(is_strange | is_pulled))
        return Loads(*singular, float(weights @ is_strange), float(weights @ (is_pulled & ~is_strange)))
    weights = size**2 * (boundary.is_curved | is_sheared | ~is_loaded)
    strange = weights @ (is_strange * np.where(boundary.is_curved, 1, _IF_FLAT)) / (weights.sum() + 1e-300)
    return Loads(*singular, float(strange))


def _spikes(boundary: Boundary, traction: np.ndarray, is_rough: np.ndarray, node_count: int) -> np.ndarray:
    """A mask of the nodes at which the traction has a sharp peak on every face that meets there."""
    highest, lowest = (end.reduceat(traction, boundary.starts[:-1])[boundary.faces] for end in (np.fmax, np.fmin))
    peaks = (traction > 0.8 * highest) & (traction - lowest > _SPIKE) & is_rough[boundary.faces]
    faces, peaked = (np.bincount(boundary.nodes, weights, node_count) for weights in (None, peaks))
    return (peaked == faces) & (faces > 0)


def _by_face(boundary: Boundary, nodes: np.ndarray, shares: np.ndarray, faces: np.ndarray) -> np.ndarray:
    """The shares of the members that have these nodes, on some of the boundary's faces. A plate's side is none."""
    weights = np.zeros(len(boundary.cells))
    known = {frozenset(boundary.nodes[slice(*boundary.starts[k : k + 2])].tolist()): k for k in faces.tolist()}
    for row, share in zip(nodes.tolist(), shares.tolist(), strict=True):
        if (face := known.get(frozenset(row))) is not None:
            weights[face] += share
    return weights
