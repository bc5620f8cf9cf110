"""Where one crack lies, and how a place in a mesh gives that."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np

from fepost.assessments.crack_options import CrackOptions
from fepost.assessments.flaws.crack_setup import crack_setup
from fepost.assessments.flaws.notches import is_deep_in_notch
from fepost.assessments.flaws.options import FlawsOptions
from fepost.assessments.flaws.planes import Planes
from fepost.assessments.flaws.resistance import Draw
from fepost.errors import InputError
from fepost.mechanics.fracture.stress_intensity import EMBEDDED, KINDS, SURFACE
from fepost.mesh.locating import locator_of, place_of
from fepost.options import checked, flag
from fepost.part.cut_planes import with_planes_named
from fepost.part.loading import loading_of
from fepost.part.part import part_of
from fepost.part.provenance import Provenance
from fepost.readers import read
from fepost.writers.summary import position

_OF_A_SECTION = "depth", "width", "peak_stress", "stress_profile"


@dataclass(frozen=True, eq=False)
class CrackSite:
    planes: Planes  # one, or in a mesh those that may be the worst
    kind: int
    warnings: list[str]
    inputs: list[Path]
    known_depth: float = np.inf  # down to which a profile gives the stress
    # In a mesh with gradients: whether a crack with these normals and sizes is deep against a notch.
    in_notch: Callable[[np.ndarray, np.ndarray], np.ndarray] | None = None


def site_in_mesh(results: Any, options: CrackOptions) -> CrackSite:
    if results is None:
        raise InputError("--at is a place in a mesh; give the results file too.")
    for name in sorted(options.model_fields_set.intersection(_OF_A_SECTION)):
        raise InputError(f"With --at, the mesh gives the section and the stress; omit {flag(name)}.")
    word = options.crack if "crack" in options.model_fields_set else "gradient"
    given = {name: getattr(options, name) for name in options.model_fields_set & FlawsOptions.model_fields.keys()}
    given |= {"flaws": Path(), "cycles": 1.0, "curve": None, "crack": "gradient" if word in KINDS[1:] else word}
    common, provenance = checked(FlawsOptions, given), Provenance()
    loading = loading_of(read(results), common, provenance)
    common = with_planes_named(loading.model, common, loading.frame, provenance)
    part = part_of(loading.model, common, "volume", provenance)
    setup, point = crack_setup(part, loading, common), np.array([*options.at, 0.0][:3])
    if is_ring := any(patch.ring for patch in part.domain.patches):
        point = np.array([np.hypot(point[0], point[2]), point[1], 0.0])
    cell, reference = place_of(locator_of(part.mesh, part.units.length), point)
    if cell < 0:
        raise InputError(f"The place {position(tuple(options.at))} lies outside {part.model.name}; give --at in mm.")
    body = setup.body(part.domain, np.zeros(len(part.domain.cells)), 1.0)
    places = body.at_reference(int(np.argmax(part.domain.cells == cell)), reference, 0.0 if is_ring else point[2])
    boundary, near = setup.model.boundary, options.size / 10
    is_in_surface = boundary is not None and bool(boundary.touches(places.points, near, places.half_plate[0])[0])
    if word in KINDS[1:] and not is_in_surface:
        raise InputError(f"A {word} crack starts in a free surface, and --at lies in none; use --crack gradient.")
    kind = KINDS.index(word) if word in KINDS else SURFACE if is_in_surface else EMBEDDED
    planes = setup.model.planes_at(places, Draw(setup.model.resistance.properties, {}), kind)
    loading.report_to(provenance)
    site = CrackSite(planes, kind, provenance.warnings, provenance.files)
    if boundary is None or setup.model.gradients is None:
        return site
    return replace(site, in_notch=partial(is_deep_in_notch, boundary, places.points, half_plate=places.half_plate))
