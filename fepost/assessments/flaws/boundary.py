"""The boundary of a mesh as triangles in space: curved faces are divided, and flat meshes revolved or extruded."""

from collections.abc import Iterator
from itertools import chain

import numpy as np

from fepost.assessments.flaws.facets import Facets, divided
from fepost.kernels import all_in_threads
from fepost.mesh.faces import outer_faces
from fepost.mesh.rays import Boundary
from fepost.mesh.surface import codes_of, faces_of
from fepost.part.bonds import Bonds
from fepost.part.part import Part
from fepost.part.selection import bonds_in, off_the_axis, patch_codes, select
from fepost.quadrature.domain import Domain, Patch, surface

# Flaws lie at angle 0, so the facets are finest there.
_HALF_TURN = np.radians([0.25, 1, 2, 4, 7, 11, 16, 22, 30, 40, 52, 66, 82, 100, 120, 140, 160, 180])
_ANGLES = np.concatenate([-_HALF_TURN[::-1], [0.0], _HALF_TURN])
_FINE_FACES = 20_000  # up to so many curved faces are divided finely


def surroundings(part: Part) -> tuple[Domain, Boundary]:
    """The free surface and the boundary of the whole body, whichever of its sets is assessed."""
    mesh, whole, length = part.mesh, part.options.model_copy(update={"set": []}), part.units.length
    free = select(part.model, whole, "surface", length, warnings := list[str]())
    part.provenance.warn(*warnings)
    part.provenance.uses_free_surface = True
    bonds = bonds_in(mesh, whole)
    faces = faces_of(np.setdiff1d(codes_of(outer_faces(mesh)), bonds.whole, assume_unique=True))
    faces, sweep = off_the_axis(mesh, faces, whole, length)
    return free, boundary_of(surface(mesh, faces, length, sweep), free, bonds)


def boundary_of(boundary: Domain, free: Domain, bonds: Bonds | None = None) -> Boundary:
    """Beyond the faces of the `boundary` that are not `free`, the part goes on as its mirror image."""
    patches, mirrors = [], []
    for patch in boundary.patches:
        if patch.shape.dimension < boundary.mesh.dimension:
            has_free_face = np.zeros(boundary.mesh.cell_count, bool)
            for other in free.patches:
                if np.array_equal(other.nodes, patch.nodes):
                    has_free_face[other.cells] = True
            is_free = has_free_face[patch.cells]
            for is_mirror, rows in (False, is_free), (True, ~is_free):
                if rows.any():
                    patches.append(patch.subset(rows))
                    mirrors.append(is_mirror)
    curved = all_in_threads(lambda patch: divided(boundary, patch, 1)[2], patches)
    steps = 4 if sum(map(np.count_nonzero, curved)) <= _FINE_FACES else 2

    def work(number: int) -> list[tuple[np.ndarray, ...]]:
        parts = _facets(boundary, patches[number], np.where(curved[number], steps, 1), bonds)
        return [(*facets, np.full(len(facets[0]), mirrors[number])) for facets in parts]

    parts = chain.from_iterable(all_in_threads(work, range(len(patches))))
    return Boundary.of(*all_in_threads(np.concatenate, list(zip(*parts, strict=True))))


def _facets(domain: Domain, patch: Patch, divisions: np.ndarray, bonds: Bonds | None) -> Iterator[Facets]:
    """Each face is divided into so many steps along its edges, unless it is partly bonded."""
    codes = patch_codes(domain.mesh, patch)
    partly = np.isin(codes, list(bonds.free_pieces)) if bonds and bonds.free_pieces else np.zeros(len(codes), bool)
    alike = [((divisions == steps) & ~partly, steps) for steps in sorted({1, int(divisions.max())})]
    for rows, steps in alike + ([(partly, bonds.steps)] if bonds else []):
        if rows.any():
            facets, is_kept, _ = divided(domain, patch.subset(rows), steps)
            if bonds and rows is partly:
                is_kept &= np.concatenate([bonds.free_pieces[code] for code in codes[partly].tolist()])
            if not is_kept.all():
                facets = Facets(*(each[is_kept] for each in facets))
            if patch.shape.dimension == 1:
                facets = _swept(*facets, patch.ring, 10 * np.ptp(domain.mesh.points, axis=0).max() * domain.length)
            yield facets


def _swept(ends: np.ndarray, outward: np.ndarray, sag: np.ndarray, ring: bool, extent: float) -> Facets:
    def sweep(points: np.ndarray, height: float) -> np.ndarray:
        x, y = points[..., 0, None], points[..., 1, None]
        columns = (x * np.cos(_ANGLES), y, x * np.sin(_ANGLES)) if ring else (x, y, np.array([-height, height]))
        return np.stack(np.broadcast_arrays(*columns), axis=-1)

    one, other = sweep(ends[:, 0], extent), sweep(ends[:, 1], extent)
    halves = [one[:, :-1], other[:, :-1], other[:, 1:]], [one[:, :-1], other[:, 1:], one[:, 1:]]
    corners = np.concatenate([np.stack(half, axis=2).reshape(-1, 3, 3) for half in halves])
    turned = sweep(outward, 0.0)[:, 1:]
    return Facets(corners, np.tile(turned.reshape(-1, 3), (2, 1)), np.tile(np.repeat(sag, turned.shape[1]), 2))
