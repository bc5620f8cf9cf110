"""From the options to the domain: sets, surfaces, cut planes, rings and plates."""

import re
from dataclasses import replace
from functools import partial
from typing import Self

import numpy as np

from fepost.errors import InputError, NothingToAssessError, find_name
from fepost.kernels import all_in_threads, chunks
from fepost.mesh.faces import outer_faces
from fepost.mesh.mesh import Idealisation, Mesh
from fepost.mesh.model import Model
from fepost.mesh.shapes import CELL_SHAPES
from fepost.mesh.surface import codes_of, face_slots, faces_of, repeated_cells
from fepost.mesh.symmetry import lie_on
from fepost.part.bonds import Bonds, bonds_of, joint_faces
from fepost.part.options import ModelOptions
from fepost.quadrature.domain import Domain, Patch, Sweep, surface, volume

_NUMBER = r"(?:\d+\.?\d*|\.\d+)(?:e[+-]?\d+)?"
_TERM = rf"([+-]?)({_NUMBER})?\*?([xyz])"


class Region(str):
    """A set's name that brings its elements with it. It stands in the option `set` for one material of an assembly."""

    cells: np.ndarray  # a mask

    def __new__(cls, name: str, cells: np.ndarray | None = None) -> Self:
        region = super().__new__(cls, name)
        region.cells = np.empty(0, bool) if cells is None else cells
        return region


def select(model: Model, options: ModelOptions, over: str, length: float, warnings: list[str]) -> Domain:
    mesh = model.mesh
    chosen = chosen_cells(model, options)
    sweep = _sweep(mesh, options, length, warnings)
    planes = {text: parse_plane(text) for text in options.cut_plane}
    excluded = left_out_faces(mesh, options)
    if over == "volume":
        if options.surface:
            raise InputError("--surface chooses faces, but this assessment is over the volume; use --set.")
        domain = volume(mesh, chosen, length, sweep)
    else:
        if len(twice := repeated_cells(mesh)):
            raise InputError(f"{model.name} has {mesh.name_cells(twice)} twice, which hides their faces; remove them.")
        named = [_named(mesh, name) for name in options.surface]
        bonds = Bonds(excluded[:0]) if named else bonds_in(mesh, options)
        codes = np.unique(np.concatenate(named)) if named else codes_of(outer_faces(mesh))
        left_out = [_named(mesh, name) for name in options.exclude_surface] if named else [excluded]
        faces = faces_of(codes[~np.isin(codes, np.concatenate([bonds.whole, *left_out]))])
        faces = _off_planes(mesh, faces, planes, length, sweep, warnings)
        faces = faces if chosen is None else faces.compress(chosen[faces[:, 0]], 0)
        warnings += bonds.warnings + bonds.warn_of_loose(mesh, codes_of(faces))
        if options.symmetry == 1 and not named and len(joint_faces(mesh, "cyclic")):
            warnings.append(
                "The deck has cyclic symmetry, but the result is that of one sector; give their number as --symmetry."
            )
        if options.symmetry > 1 and not (planes or len(excluded) or named):
            warnings.append("With --symmetry but no --cut-plane, the faces where the part was cut count as surface.")
        sides = None
        if sweep is not None and not named and not any(abs(normal[2]) == 1 for normal, _ in planes.values()):
            sides = sweep.open_sides if chosen is None else sweep.open_sides & chosen
            if sides.any():
                warnings.append("The plate's two sides count as free surface; --cut-plane z=0 leaves only its edges.")
        domain = _less_bonded_shares(surface(mesh, faces, length, sweep, sides), bonds)
    if not domain.patches:
        raise NothingToAssessError(
            f"The chosen sets and surfaces leave no {over} of {model.name} to assess; choose others."
        )
    return domain


def off_the_axis(
    mesh: Mesh, faces: np.ndarray, options: ModelOptions, length: float
) -> tuple[np.ndarray, Sweep | None]:
    """The faces that have an area once a flat mesh is made a solid, and how it is made one."""
    sweep = _sweep(mesh, options, length, [])
    return _off_planes(mesh, faces, {}, length, sweep, []), sweep


def bonds_in(mesh: Mesh, options: ModelOptions) -> Bonds:
    return bonds_of(mesh, options.bond_touching, ring_cells(mesh, options) if mesh.dimension == 2 else None)


def left_out_faces(mesh: Mesh, options: ModelOptions) -> np.ndarray:
    """The codes of the excluded faces, and of a deck's cyclic ones."""
    return np.concatenate([joint_faces(mesh, "cyclic"), *(_named(mesh, name) for name in options.exclude_surface)])


def chosen_cells(model: Model, options: ModelOptions) -> np.ndarray | None:
    """A mask of the elements in the chosen sets; None for all."""
    return np.any([cells_of(model, name, options.frame) for name in options.set], axis=0) if options.set else None


def section_arrays(model: Model, frame: int | None) -> dict[str, np.ndarray]:
    """The arrays with one number for each element. `section` counts the solver's materials from 0."""
    fields = model.fields(frame) if model.frames else {}
    arrays = {key: f.values.reshape(-1) for key, f in fields.items() if f.location == "cell" and f.width == 1}
    return arrays if model.mesh.sections is None or "section" in arrays else arrays | {"section": model.mesh.sections}


def cells_of(model: Model, name: str, frame: int | None = None) -> np.ndarray:
    """A mask from a set, from a cell array of ones and zeros, or from ARRAY=VALUE."""
    if isinstance(name, Region):
        return name.cells
    mesh = model.mesh
    sets = mesh.instances | mesh.cell_sets
    if name.strip().casefold() not in map(str.casefold, sets):
        arrays = section_arrays(model, frame)
        array, equals, number = name.partition("=")
        if equals and re.fullmatch(rf"[+-]?{_NUMBER}", number.strip()):
            return arrays[find_name(array.strip(), arrays, "cell array")] == float(number)
        flags = {key: values for key, values in arrays.items() if values is not mesh.sections}
        sets |= {key: np.flatnonzero(values) for key, values in flags.items() if np.isin(values, (0, 1)).all()}
    mask = np.zeros(mesh.cell_count, bool)
    mask[sets[find_name(name, sets, f"set in {model.name} named")]] = True
    return mask


def patch_codes(mesh: Mesh, patch: Patch) -> np.ndarray:
    """The codes of a patch's faces."""
    faces = CELL_SHAPES[mesh.types[patch.cells[0]]].faces
    return patch.cells * 8 + next(k for k, face in enumerate(faces) if np.array_equal(face.nodes, patch.nodes))


def _less_bonded_shares(domain: Domain, bonds: Bonds) -> Domain:
    """A face that is partly bonded counts with the share of it that is free."""
    if not bonds.free_shares:
        return domain
    patches = []
    for patch in domain.patches:
        if patch.shape.dimension < domain.mesh.dimension:
            shares = np.array([bonds.free_shares.get(code, 1.0) for code in patch_codes(domain.mesh, patch).tolist()])
            patch = replace(patch, depth=shares if patch.depth is None else shares * patch.depth)
        patches.append(patch)
    return replace(domain, patches=patches)


def _named(mesh: Mesh, name: str) -> np.ndarray:
    """A surface's faces, or the free faces that lie wholly in a node set."""
    name = find_name(name, mesh.node_sets | mesh.surfaces, "surface or node set named")
    if name in mesh.surfaces:
        return codes_of(mesh.surfaces[name])
    faces = outer_faces(mesh)
    return codes_of(faces[np.isin(mesh.connectivity[face_slots(mesh, faces)[:, :4]], mesh.node_sets[name]).all(axis=1)])


def parse_plane(text: str) -> tuple[np.ndarray, float]:
    """The unit normal, and the distance from the origin."""
    left, _, right = re.sub(r"\s", "", text.lower().replace("−", "-")).partition("=")
    normal = np.zeros(3)
    if re.fullmatch(f"(?:{_TERM})+", left) and re.fullmatch(rf"[+-]?{_NUMBER}", right):
        for sign, factor, axis in re.findall(_TERM, left):
            normal["xyz".index(axis)] += float(sign + (factor or "1"))
    if not (size := np.linalg.norm(normal)):
        raise InputError(
            f"The cut plane '{text}' is not understood; write it as y=0 or 0.5x-0.866y=10, in mm, or give auto."
        )
    return normal / size, float(right) / float(size)


def _off_planes(
    mesh: Mesh,
    faces: np.ndarray,
    planes: dict[str, tuple[np.ndarray, float]],
    length: float,
    sweep: Sweep | None,
    warnings: list[str],
) -> np.ndarray:
    if not len(faces) or (not planes and sweep is None):
        return faces
    parts = chunks(len(faces), 1 << 15)
    points = all_in_threads(lambda rows: mesh.points.take(mesh.connectivity[face_slots(mesh, faces[rows])], 0), parts)
    extent, cut = max(all_in_threads(lambda some: max(some.max(), -some.min()), points)), np.zeros(len(faces), bool)
    for text, (normal, distance) in planes.items():
        if sweep is not None and abs(normal[2]) == 1:
            continue  # a plate's sides
        test = partial(lie_on, normal=normal, distance=distance / length, extent=extent)
        if not (on := np.concatenate(all_in_threads(test, points))).any():
            warnings.append(f"No face lies on the cut plane {text}; check it against the mesh, in mm.")
        cut |= on
    if sweep is not None:
        edges = np.concatenate(points)
        tolerance = np.minimum(2e-4 * extent, 0.02 * np.ptp(edges, axis=1).max(axis=1))
        cut |= sweep.ring[faces[:, 0]] & (np.abs(edges[:, :, 0]).max(axis=1) <= 1e-3 * tolerance)
    return faces.compress(~cut, 0)


def ring_cells(mesh: Mesh, options: ModelOptions) -> np.ndarray:
    """A mask of the axisymmetric elements in a flat mesh."""
    kinds = np.zeros(mesh.cell_count, int) if mesh.idealisation is None else mesh.idealisation
    return (kinds == Idealisation.RING) | ((kinds == Idealisation.UNKNOWN) & options.axisymmetric)


def _sweep(mesh: Mesh, options: ModelOptions, length: float, warnings: list[str]) -> Sweep | None:
    if mesh.dimension == 3:
        if options.axisymmetric or options.thickness:
            raise InputError("--axisymmetric and --thickness are for flat meshes, and this one is solid; omit them.")
        return None
    points = mesh.points[np.unique(mesh.connectivity)]
    extent = np.ptp(points, axis=0).max()
    if np.ptp(points[:, 2]) > 1e-5 * extent:
        raise InputError(
            "The mesh has only shells or faces, and they are not in the x-y plane; export the solid cells."
        )
    kinds = np.zeros(mesh.cell_count, int) if mesh.idealisation is None else mesh.idealisation
    unknown = kinds == Idealisation.UNKNOWN
    ring = ring_cells(mesh, options)
    if options.axisymmetric and not ring.any():
        raise InputError("The file says that its elements are plane stress or plane strain; omit --axisymmetric.")
    if options.thickness and ring.all():
        raise InputError("A ring has no thickness; give either --axisymmetric or --thickness.")
    if ring.any() and mesh.points[mesh.connectivity[np.repeat(ring, np.diff(mesh.offsets))], 0].min() < -1e-5 * extent:
        raise InputError("A ring's radius is x, but this mesh has negative x; put its axis on x=0, with y along it.")
    thickness = np.full(mesh.cell_count, options.thickness or np.nan)
    if not options.thickness and mesh.thickness is not None:
        thickness = mesh.thickness * length
    if (np.isnan(thickness) & ~ring).any():
        advice = "--thickness, or --axisymmetric for a ring" if unknown.any() else "--thickness"
        warnings.append(f"The flat mesh is taken as a plate 1 mm thick; give {advice}.")
    return Sweep(ring, np.nan_to_num(thickness, nan=1.0), ~ring & (kinds != Idealisation.PLANE_STRAIN))
