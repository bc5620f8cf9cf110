"""Cut planes: those that the user names, and those that the model shows."""

import re
from itertools import combinations
from typing import TypeVar

import numpy as np

from fepost.errors import InputError
from fepost.mesh.faces import Faces
from fepost.mesh.mesh import Idealisation, Mesh
from fepost.mesh.model import Field, Model
from fepost.mesh.surface import faces_of
from fepost.mesh.symmetry import SymmetryPlane, allowed_motion, displacement_in, lie_on, symmetry_planes
from fepost.part.bonds import joint_faces
from fepost.part.options import ModelOptions
from fepost.part.provenance import Provenance
from fepost.part.selection import bonds_in, left_out_faces, parse_plane
from fepost.units import parse_units

SomeOptions = TypeVar("SomeOptions", bound=ModelOptions)


def asks_for_auto(options: ModelOptions) -> bool:
    return any(text.strip().lower() == "auto" for text in options.cut_plane)


def with_planes_named(model: Model, options: SomeOptions, frame: int | None, provenance: Provenance) -> SomeOptions:
    """The options with the model's planes of symmetry in place of 'auto'."""
    if not asks_for_auto(options):
        return options
    frames = [frame or model.frame_number(None)]
    frames += [number for number in reversed(model.load_frames()) if number < frames[0]]
    motions = (_motions(model.mesh, model.fields(number)) for number in frames)  # the part may end at rest
    if not (shown := next(filter(None, motions), None)):
        raise InputError(
            f"--cut-plane auto needs displacements or a deck's constraints, and {model.name} has neither; "
            "write the displacements, give the deck too, or name each plane, as in --cut-plane y=0."
        )
    named = [text for text in options.cut_plane if text.strip().lower() != "auto"]
    planes = _unnamed(model.mesh, options, named, shown)
    if not planes and not named:
        provenance.warn(f"--cut-plane auto finds no plane of symmetry in {model.name}; if it has any, name them.")
    return options.model_copy(update={"cut_plane": named + list(planes)})


def unnamed_plane_warnings(
    mesh: Mesh, options: ModelOptions, fields: dict[str, Field], areas: np.ndarray | None
) -> list[str]:
    """For an assessment that depends on the free surface: of the elements with an area, or of all."""
    if options.surface:
        return []
    if not (motions := _motions(mesh, fields)):
        return _too_few_planes(mesh, options)
    left_out, texts = left_out_faces(mesh, options), []
    for text, plane in _unnamed(mesh, options, options.cut_plane, motions).items():
        cells = plane.faces[~np.isin(plane.faces @ [8, 1], left_out), 0]
        if len(cells) and (areas is None or areas[cells].any()):
            texts.append(text)
    if not texts:
        return []
    return [
        f"The model has symmetry constraints at {' and '.join(texts)}, but the faces there count as free "
        "surface. Unless that is a real support, give --cut-plane auto, and check --symmetry."
    ]


def _motions(mesh: Mesh, fields: dict[str, Field]) -> list[np.ndarray]:
    motions = displacement_in(fields), allowed_motion(mesh)
    return [motion for motion in motions if motion is not None and np.nan_to_num(motion).any()]


def _unnamed(
    mesh: Mesh, options: ModelOptions, named: list[str], motions: list[np.ndarray]
) -> dict[str, SymmetryPlane]:
    length, planes = parse_units(options.units).length, dict[str, SymmetryPlane]()
    has_axis = options.axisymmetric or (mesh.idealisation is not None and Idealisation.RING in mesh.idealisation)
    cyclic, joined = joint_faces(mesh, "cyclic"), faces_of(bonds_in(mesh, options).touching)
    for plane in (plane for motion in motions for plane in symmetry_planes(mesh, motion, joined)):
        points = mesh.points[Faces(mesh, plane.faces).nodes] * length
        is_known = any(lie_on(points, *parse_plane(text)).all() for text in [*named, *planes])
        is_round = has_axis and abs(plane.normal[1]) < 0.999  # only a plane across the axis mirrors a ring
        if not (is_known or is_round or np.isin(plane.faces @ [8, 1], cyclic).all()):
            planes[_as_text(plane.normal, plane.distance * length)] = plane
    return dict(sorted(planes.items()))


def _as_text(normal: np.ndarray, distance: float) -> str:
    sign = np.sign(normal[np.flatnonzero(normal)[0]])
    terms = "".join(f"{factor:+.6g}{axis}" for factor, axis in zip(sign * normal, "xyz", strict=True) if factor)
    return re.sub(r"^\+(1(?=[xyz]))?", "", terms) + f"={sign * distance + 0.0:.7g}"


def _too_few_planes(mesh: Mesh, options: ModelOptions) -> list[str]:
    """Where nothing shows how the model is held: planes at right angles each double it, and no more."""
    normals = [parse_plane(text)[0] for text in options.cut_plane]
    is_square = all(abs(one @ other) < 1e-3 for one, other in combinations(normals, 2))
    if not normals or not is_square or options.symmetry <= 2 ** len(normals) or len(left_out_faces(mesh, options)):
        return []
    return [
        f"The cut planes make {2 ** len(normals)} copies of the mesh, but --symmetry is {options.symmetry:g}; "
        "if the part was cut elsewhere too, name each plane with --cut-plane."
    ]
