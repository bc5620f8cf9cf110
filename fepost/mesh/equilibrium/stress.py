"""The recovery itself: fit, tell free faces from loaded ones, and take the false traction off the free ones."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from fepost.mesh.equilibrium.boundary import Boundary, Plane, boundary_at
from fepost.mesh.equilibrium.elasticity import PAIRS, magnitude
from fepost.mesh.equilibrium.habits import habits_of
from fepost.mesh.equilibrium.neighbourhood import Neighbourhood, neighbourhood, slots_of
from fepost.mesh.equilibrium.patches import Patches
from fepost.mesh.mesh import Mesh
from fepost.mesh.recovery import Nodal

_ROWS, _COLUMNS = np.array(PAIRS).T
_FURTHEST = 1.5  # that the fit may move a node's stress, in roughnesses; so an exact field stays as it is
_AT_ONE_NODE = 4  # the largest false traction there, over the largest mean of a face
_OTHER_SIGN = 0.4  # the largest false traction of the unusual sign, in roughnesses


@dataclass(frozen=True, eq=False)
class Recovered:
    """At the nodes of a neighbourhood. All but the chosen nodes keep their average, and have NaN for a roughness."""

    averaged: np.ndarray  # (nodes, frames, 6)
    stress: np.ndarray
    roughness: np.ndarray  # (nodes, frames): by how much the stress around departs from a linear field
    boundary: Boundary
    is_free: np.ndarray  # (faces, frames)

    @property
    def is_pressed(self) -> np.ndarray:
        """Whether each node lies on a curved face that is under load in some frame, as in a notch under pressure."""
        boundary, is_pressed = self.boundary, np.zeros(len(self.stress), bool)
        if len(boundary.cells):
            is_pressed[boundary.nodes[(boundary.is_curved & ~self.is_free.all(axis=1))[boundary.faces]]] = True
        return is_pressed


def in_equilibrium(
    mesh: Mesh, stress: Nodal, cells: np.ndarray, is_ring: np.ndarray | None, cuts: Sequence[Plane]
) -> Nodal:
    """The stress, improved at the nodes of these cells. `is_ring` is a mask of a flat mesh's cells."""
    near = neighbourhood(mesh, cells, is_ring)
    is_chosen = np.zeros(near.mesh.node_count, bool)
    is_chosen[near.mesh.connectivity[np.repeat(np.isin(near.cells, cells), np.diff(near.mesh.offsets))]] = True
    better = recover_at(near, is_chosen, near.averaged(stress), cuts).stress.reshape(len(is_chosen), -1)
    rows = stress.rows + len(better)
    rows[near.slots] = near.mesh.connectivity
    if len(near.cells) == mesh.cell_count:
        return Nodal(better, rows, averaged=stress)
    return Nodal(np.vstack([better, stress.values * stress.scale]), rows, averaged=stress)


def recover_at(near: Neighbourhood, is_chosen: np.ndarray, averaged: np.ndarray, cuts: Sequence[Plane]) -> Recovered:
    """`is_chosen` is a mask of nodes, and `averaged` has six columns for each frame."""
    mesh, patches = near.mesh, Patches(near, is_chosen, averaged)
    plain = averaged.reshape(mesh.node_count, -1, 6)
    stress, roughness = plain.copy(), magnitude(patches.roughness().reshape(plain.shape))
    shares = np.zeros(mesh.node_count)
    shares[mesh.connectivity] = np.repeat(habits_of(mesh.types).fit_share, np.diff(mesh.offsets))
    if (fitted := is_chosen & (shares > 0)).any():
        change = (patches.elastic_fit() - averaged)[fitted].reshape(-1, *plain.shape[1:])
        allowed = np.minimum(shares[fitted, None], _FURTHEST * roughness[fitted] / (magnitude(change) + 1e-300))
        stress[fitted] += change * allowed[..., None]
    boundary = boundary_at(near, is_chosen, cuts)
    if not len(boundary.cells):
        return Recovered(plain, stress, roughness, boundary, np.zeros((0, plain.shape[1]), bool))
    is_free = _is_free(mesh, boundary, plain, roughness)
    stress[is_chosen] -= _false_stress(near, boundary, is_free, stress)[is_chosen]
    return Recovered(plain, stress, roughness, boundary, is_free)


def _is_free(mesh: Mesh, boundary: Boundary, stress: np.ndarray, roughness: np.ndarray) -> np.ndarray:
    """Whether each face's traction in each frame is one that the mesh alone explains. Results do not list the loads.

    In a notch, false traction has the sign of the stress along the surface, and a pressure that opens the notch has
    the other. On a flat face it is gone one cell further in, while the stress across a plane of symmetry is not.
    """
    habits, at_nodes = habits_of(mesh.types[boundary.cells, None]), stress[boundary.nodes]
    normal, shear = boundary.traction(stress)
    highest = boundary.largest(np.hypot(normal, np.linalg.norm(shear, axis=2)))
    normal, shear = boundary.mean(normal), boundary.mean(shear)
    noise = boundary.largest(roughness[boundary.nodes])
    limit = np.minimum(
        habits.traction_by_roughness * noise, habits.traction_share * boundary.largest(magnitude(at_nodes))
    )
    is_small = np.maximum(np.abs(normal), np.linalg.norm(shear, axis=2)) <= limit
    is_small &= highest <= _AT_ONE_NODE * habits.traction_by_roughness * noise  # a bending load has no mean either
    along = boundary.mean(at_nodes[..., :3].sum(axis=2)) - normal
    has_usual_sign = normal * np.sign(along) >= -_OTHER_SIGN * noise
    slots, counts = slots_of(mesh, boundary.cells)
    in_cells = np.add.reduceat(stress[mesh.connectivity[slots]], np.cumsum(counts) - counts)
    normals = boundary.normals[boundary.starts]
    inside = (in_cells * (normals[:, _ROWS] * normals[:, _COLUMNS] * (2 - (_ROWS == _COLUMNS)))[:, None]).sum(axis=2)
    inside /= counts[:, None]
    fades = np.abs(normal) <= habits.traction_by_change * np.abs(normal - inside)
    return is_small & np.where(boundary.is_curved[:, None], has_usual_sign, fades)


def _false_stress(near: Neighbourhood, boundary: Boundary, is_free: np.ndarray, stress: np.ndarray) -> np.ndarray:
    """At each node: the mean, over the free faces there, of the traction and what goes with it within the surface."""
    normals, at_nodes = boundary.normals[:, None], stress[boundary.nodes]
    habits = habits_of(near.mesh.types[boundary.cells][boundary.faces, None])
    normal, shear = boundary.traction(stress)
    coarseness = np.abs(normal) / (magnitude(at_nodes) + 1e-300)
    within = habits.within_surface * np.maximum(1 - coarseness / habits.too_coarse, 0)
    across = normals[..., _ROWS] * normals[..., _COLUMNS]
    false = normal[..., None] * (across + within[..., None] * ((_ROWS == _COLUMNS) - across))
    false += shear[..., _ROWS] * normals[..., _COLUMNS] + shear[..., _COLUMNS] * normals[..., _ROWS]
    if near.mesh.dimension == 2:  # in plane stress, nothing acts through the thickness
        is_held = np.abs(at_nodes[..., 2]) > 0.1 * np.abs(at_nodes[..., 0] + at_nodes[..., 1])
        false[..., 2] *= is_held | near.is_ring[boundary.nodes, None]
    totals, counts = np.zeros_like(stress), np.zeros(stress.shape[:2])
    np.add.at(totals, boundary.nodes, np.where(is_free[boundary.faces, :, None], false, 0))
    np.add.at(counts, boundary.nodes, is_free[boundary.faces])
    return totals / np.maximum(counts, 1)[..., None]
