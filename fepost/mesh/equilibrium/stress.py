"""The recovery itself: fit, tell free faces from loaded ones, and take the false traction off the free ones."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from fepost.mesh.equilibrium.boundary import Boundary, Plane, boundary_at
from fepost.mesh.equilibrium.elasticity import magnitude
from fepost.mesh.equilibrium.habits import BY_TYPE
from fepost.mesh.equilibrium.neighbourhood import Neighbourhood, neighbourhood, slots_of
from fepost.mesh.equilibrium.patches import fits_at
from fepost.mesh.equilibrium.traction import Traction, take_off_false
from fepost.mesh.mesh import Mesh
from fepost.mesh.recovery import Nodal

_FURTHEST = 1.5  # that the fit may move a node's stress, in roughnesses; so an exact field stays as it is


@dataclass(frozen=True, eq=False)
class Recovered:
    """At the nodes of a neighbourhood. All but the chosen nodes keep their average, and have NaN for a roughness."""

    averaged: np.ndarray  # (nodes, frames, 6)
    stress: np.ndarray
    roughness: np.ndarray  # (nodes, frames): by how much the stress around departs from a linear field
    boundary: Boundary
    traction: Traction  # of the averaged stress

    @property
    def is_pressed(self) -> np.ndarray:
        """Whether each node lies on a curved face that is under load in some frame, as in a notch under pressure."""
        boundary, is_pressed = self.boundary, np.zeros(len(self.stress), bool)
        is_pressed[boundary.nodes[(boundary.is_curved & ~self.traction.is_free.all(axis=1))[boundary.faces]]] = True
        return is_pressed


def in_equilibrium(
    mesh: Mesh, stress: Nodal, cells: np.ndarray, is_ring: np.ndarray | None, cuts: Sequence[Plane]
) -> Nodal:
    """The stress, improved at the nodes of these cells. `is_ring` is a mask of a flat mesh's cells."""
    near = neighbourhood(mesh, cells, is_ring)
    is_chosen = np.zeros(near.mesh.node_count, bool)
    is_chosen[near.nodes_at(slots_of(mesh, cells))] = True
    better = recover_at(near, is_chosen, near.averaged(stress), cuts).stress.reshape(len(is_chosen), -1)
    rows = stress.rows + len(better)
    rows[near.slots] = near.mesh.connectivity
    if len(near.cells) == mesh.cell_count:
        return Nodal(better, rows, averaged=stress)
    return Nodal(np.vstack([better, stress.values * stress.scale]), rows, averaged=stress)


def recover_at(near: Neighbourhood, is_chosen: np.ndarray, averaged: np.ndarray, cuts: Sequence[Plane]) -> Recovered:
    """`is_chosen` is a mask of nodes, and `averaged` has six columns for each frame."""
    chosen, plain = is_chosen.nonzero()[0], averaged.reshape(len(averaged), -1, 6)
    shares = BY_TYPE.fit_share[near.mesh.types[near.cells_at[near.starts[chosen + 1] - 1]]][:, None]
    fits = fits_at(near, chosen, averaged, is_elastic := bool(shares.any()))
    stress, roughness = plain.copy(), np.full(plain.shape[:2], np.nan)
    roughness[chosen] = rough = magnitude(fits.roughness.reshape(len(chosen), -1, 6))
    if is_elastic:
        change = fits.elastic.reshape(len(chosen), -1, 6) - plain[chosen]
        allowed = np.minimum(shares, _FURTHEST * rough / (magnitude(change) + 1e-300))
        stress[chosen] += np.where(shares[..., None] > 0, change * allowed[..., None], 0.0)
    boundary = boundary_at(near, is_chosen, cuts)
    return Recovered(plain, stress, roughness, boundary, take_off_false(near, boundary, plain, roughness, stress))
