"""The traction that a stress puts on boundary faces. It tells free faces from loaded ones; on free ones it is false."""

import math
from typing import NamedTuple

import numpy as np

from fepost.kernels import inlined, kernel
from fepost.kernels.vectors import FROBENIUS, PAIRS, Vector, applied, dot, mix, tensor_in, vector
from fepost.mesh.equilibrium.boundary import Boundary
from fepost.mesh.equilibrium.habits import BY_TYPE
from fepost.mesh.equilibrium.neighbourhood import Neighbourhood

_AT_ONE_NODE = 4  # the largest false traction there, over the largest mean of a face
_OTHER_SIGN = 0.4  # the largest false traction of the unusual sign, in roughnesses


class Traction(NamedTuple):
    """As (faces, frames), but for the first, which is (entries, frames)."""

    at_nodes: np.ndarray  # its size
    normal: np.ndarray  # of the face's mean
    shear: np.ndarray
    stress: np.ndarray  # the largest magnitude at the face's nodes
    roughness: np.ndarray  # the largest there
    is_free: np.ndarray


def take_off_false(
    near: Neighbourhood, boundary: Boundary, averaged: np.ndarray, roughness: np.ndarray, stress: np.ndarray
) -> Traction:
    """Gives the traction of the `averaged` stress, and takes that of `stress` off the faces which that shows as free.

    Both are (nodes, frames, 6). The `roughness` is (nodes, frames), and nodes where it is NaN are left as they are.
    """
    mesh, frames = near.mesh, stress.shape[1]
    if not stress.shape == averaged.shape == (*roughness.shape, 6) == (mesh.node_count, frames, 6):
        raise ValueError("the stress does not fit the neighbourhood")
    normal, shear, size, noise = np.empty((4, len(boundary.cells), frames))
    found = Traction(np.empty((len(boundary.nodes), frames)), normal, shear, size, noise, np.empty(size.shape, bool))
    _judge(mesh.connectivity, mesh.offsets, mesh.types, boundary, averaged, roughness, found)
    _take_off(mesh.types, mesh.dimension == 2, near.is_ring, boundary, found.is_free, roughness, stress)
    return found


@inlined
def _traction(stress: np.ndarray, node: int, frame: int, normal: Vector) -> tuple[float, Vector]:
    """The normal stress and the shear."""
    whole = applied(tensor_in(stress[node], frame), normal)
    return dot(whole, normal), mix(1.0, whole, -dot(whole, normal), normal)


@inlined
def _magnitude(stress: np.ndarray, node: int, frame: int) -> float:
    squares = 0.0
    for component in range(6):
        squares += FROBENIUS[component] * stress[node, frame, component] ** 2
    return math.sqrt(squares)


@kernel
def _judge(
    connectivity: np.ndarray,
    offsets: np.ndarray,
    types: np.ndarray,
    boundary: Boundary,
    stress: np.ndarray,
    roughness: np.ndarray,
    out: Traction,
) -> None:
    """A face is free if its traction is one that the mesh alone explains. Results do not list the loads.

    In a notch, false traction has the sign of the stress along the surface, and a pressure that opens the notch has
    the other. On a flat face it is gone one cell further in, while the stress across a plane of symmetry is not.
    """
    for face in range(len(boundary.cells)):
        cell, first, end = boundary.cells[face], boundary.starts[face], boundary.starts[face + 1]
        kind, share = types[cell], 1 / (end - first)
        for frame in range(stress.shape[1]):
            normal, trace, inside, shear = 0.0, 0.0, 0.0, (0.0, 0.0, 0.0)
            highest = noise = size = math.nan
            for entry in range(first, end):
                node = boundary.nodes[entry]
                across, along = _traction(stress, node, frame, vector(boundary.normals, entry, 0))
                out.at_nodes[entry, frame] = math.sqrt(across * across + dot(along, along))
                normal, shear = normal + share * across, mix(1.0, shear, share, along)
                trace += share * (stress[node, frame, 0] + stress[node, frame, 1] + stress[node, frame, 2])
                highest, noise = np.fmax(highest, out.at_nodes[entry, frame]), np.fmax(noise, roughness[node, frame])
                size = np.fmax(size, _magnitude(stress, node, frame))
            for slot in range(offsets[cell], offsets[cell + 1]):
                across = _traction(stress, connectivity[slot], frame, vector(boundary.normals, first, 0))[0]
                inside += across / (offsets[cell + 1] - offsets[cell])
            drag, most = math.sqrt(dot(shear, shear)), BY_TYPE.traction_by_roughness[kind] * noise
            limit = min(most, BY_TYPE.traction_share[kind] * size)
            # A bending load has no mean either, so the nodes count too.
            is_small = abs(normal) <= limit and drag <= limit and highest <= _AT_ONE_NODE * most
            has_usual_sign = normal * np.sign(trace - normal) >= -_OTHER_SIGN * noise
            fades = abs(normal) <= BY_TYPE.traction_by_change[kind] * abs(normal - inside)
            out.is_free[face, frame] = is_small and (has_usual_sign if boundary.is_curved[face] else fades)
            out.normal[face, frame], out.shear[face, frame] = normal, drag
            out.stress[face, frame], out.roughness[face, frame] = size, noise


@kernel
def _take_off(
    types: np.ndarray,
    is_flat: bool,
    is_ring: np.ndarray,
    boundary: Boundary,
    is_free: np.ndarray,
    roughness: np.ndarray,
    stress: np.ndarray,
) -> None:
    """At each node: the mean, over the free faces there, of the traction and what goes with it within the surface."""
    false, counts = np.empty((len(boundary.nodes), 6)), np.zeros(len(stress), np.int64)
    for frame in range(stress.shape[1]):
        for entry in range(len(false)):
            node, kind = boundary.nodes[entry], types[boundary.cells[boundary.faces[entry]]]
            counts[node] += is_free[boundary.faces[entry], frame]
            n = vector(boundary.normals, entry, 0)
            normal, shear = _traction(stress, node, frame, n)
            coarseness = abs(normal) / (_magnitude(stress, node, frame) + 1e-300)
            within = BY_TYPE.within_surface[kind] * max(1 - coarseness / BY_TYPE.too_coarse[kind], 0.0)
            for component, (i, j) in enumerate(PAIRS):
                false[entry, component] = normal * (n[i] * n[j] + within * ((i == j) - n[i] * n[j]))
                false[entry, component] += shear[i] * n[j] + shear[j] * n[i]
            is_held = abs(stress[node, frame, 2]) > 0.1 * abs(stress[node, frame, 0] + stress[node, frame, 1])
            if is_flat and not (is_held or is_ring[node]):  # in plane stress, nothing acts through the thickness
                false[entry, 2] = 0.0
        for entry in range(len(false)):
            node = boundary.nodes[entry]
            if is_free[boundary.faces[entry], frame] and not math.isnan(roughness[node, frame]):
                for component in range(6):
                    stress[node, frame, component] -= false[entry, component] / counts[node]
        counts.fill(0)
