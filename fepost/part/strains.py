"""The strain of an elastic-plastic solution, and whether it is the total or the plastic one."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any, Literal

import numpy as np

from fepost.errors import InputError
from fepost.mechanics.tensors import trace, von_mises
from fepost.mesh import quantities
from fepost.mesh.recovery import Nodal
from fepost.part.history import History, KeptFrames
from fepost.part.loading import Mission
from fepost.part.part import Part
from fepost.part.provenance import Provenance
from fepost.quadrature.at_points import at_nodes
from fepost.quadrature.integrand import Values
from fepost.text import squeezed

USUAL_POISSON_RATIO = 0.3

_YIELDED = 1e-5  # plastic strain
_STIFFEST = 2e6  # MPa; no solid has so high an elastic modulus
_LOADED = 0.05  # of the largest stress
_ROUND_OFF = 2e-4  # of the strain's trace, beside the strain, where a file prints five digits


def cycle_with_strain(
    part: Part, mission: Mission, name: str | None, plastic_first: bool, needed_by: str, with_temperature: bool = False
) -> tuple[History, bool]:
    """The mission's cycle with the total or the plastic strain of its frames, and whether it is the plastic one."""
    fields = mission.model.fields(max(mission.frames))
    plastic, total = (quantities.candidates(fields, kind) for kind in (quantities.PLASTIC_STRAIN, quantities.STRAIN))
    if name and (named := quantities.find(fields, quantities.STRAIN, name)):
        plastic, total = (
            quantities.candidates(named.parts, kind) for kind in (quantities.PLASTIC_STRAIN, quantities.STRAIN)
        )
    is_plastic = bool(plastic) and (plastic_first or not total)
    quantity = quantities.PLASTIC_STRAIN if is_plastic else quantities.STRAIN

    def read(frame: int) -> Nodal:
        if (strain := mission.fields(part, frame).strain(quantity, name)) is None:
            raise InputError(
                f"{needed_by} needs the total or the plastic strain tensor, and frame {frame} of {mission.model.name} "
                "has neither; write E or PE, or name the field with --strain."
            )
        return strain

    strain = mission.kept["strain"] = KeptFrames(mission.frames, read)
    history = mission.cycle(part, with_temperature, strain=strain)
    if is_plastic:
        return history, True
    taken = part.provenance.fields
    name, kind = taken[quantity.title], _kind_by_values(part, history)
    if kind == "plastic" or (kind is None and not total):
        taken[quantities.PLASTIC_STRAIN.title] = taken.pop(quantity.title)
        if total:
            part.provenance.warn(
                f"'{name}' lacks the elastic strain of the stress, so it was taken as the plastic strain."
            )
        elif kind is None:
            part.provenance.warn(
                f"Neither its name nor its values show which strain '{name}' is, and it was taken as the plastic "
                "strain; call the field plastic_strain or total_strain."
            )
        return history, True
    if squeezed(name) == "ee" or "elast" in squeezed(name).replace("inelast", ""):
        raise InputError(f"'{name}' is the elastic strain; give --strain the total or the plastic one.")
    return history, False


def plastic_part(stress: np.ndarray, strain: np.ndarray, elastic: Sequence[Any], is_flat: bool) -> np.ndarray:
    """Of (instants, 6, points). `elastic` holds Young's modulus and Poisson's ratio if the strain is the total one."""
    strain = strain.copy()
    # Solvers leave out the strain through the thickness of a plate in plane stress.
    absent = ((stress[:, 2] == 0) & (strain[:, 2] == 0)).all(axis=0) & is_flat
    if elastic:
        modulus, poisson = elastic
        strain -= stress * ((1 + poisson) / modulus)
        strain[:, :3] += stress[:, :3].sum(axis=1, keepdims=True) * (poisson / modulus)
    strain[:, 2] = np.where(absent, -strain[:, 0] - strain[:, 1], strain[:, 2])
    return strain


def warn_if_yielded(part: Part, mission: Mission, name: str | None, youngs_modulus: float, rule: str) -> None:
    """For a plasticity rule that is about to correct the results."""
    if _has_yielded(part, mission, name, youngs_modulus):
        part.provenance.warn(
            f"The results hold plastic strain, and {rule.title()}'s rule corrects them a second time, which "
            "understates the strain; give --plasticity none."
        )


def _has_yielded(part: Part, mission: Mission, name: str | None, youngs_modulus: float) -> bool:
    """By a plastic strain in the latest frame, or else by a total strain far beyond what the stress explains."""
    known = mission.model.fields(max(mission.frames))
    for quantity in (quantities.PLASTIC_STRAIN, quantities.EQUIVALENT_PLASTIC_STRAIN):
        for candidate in quantities.candidates(known, quantity):
            if plastic := quantities.find(known, quantity, candidate):
                return bool((np.abs(plastic.field().values) > _YIELDED).any())
    # The life does not rest on the strain, so it is neither recorded nor a reason to refuse.
    frame = mission.fields(replace(part, provenance=Provenance()))
    try:
        strain = frame.strain(quantities.STRAIN, name)
    except InputError:
        return False
    if strain is None or not mission.load_factor:
        return False

    def beyond_elastic(values: Values) -> np.ndarray:
        """With room for the solver's elastic constants to differ from ours."""
        elastic = values["stress"] * ((1 + USUAL_POISSON_RATIO) / youngs_modulus)
        return (von_mises(values["strain"] - elastic) - 0.35 * von_mises(elastic)) * (2 / 3)

    fields = {"strain": strain, "stress": frame.stress(1.0)}
    return bool(np.nanmax(at_nodes(part.domain, fields, beyond_elastic)) > 20 * _YIELDED)


def _kind_by_values(part: Part, history: History) -> Literal["total", "plastic"] | None:
    """A plastic strain keeps the volume, and is zero where the metal has not yielded. A total strain does neither."""

    def extremes(values: Values) -> np.ndarray:
        stresses, strains = (history.tensors(values[key]).swapaxes(0, 1) for key in ("stress", "strain"))
        # In plane stress, solvers leave out the strain through the thickness, so the volume is unknown.
        has_volume = (part.mesh.dimension == 3) | (stresses[2] != 0) | (strains[2] != 0)
        measures = von_mises(stresses), von_mises(strains), trace(stresses) * has_volume, trace(strains) * has_volume
        return np.abs(measures).max(axis=1)

    at_each = at_nodes(part.domain, history.stress_and_strain, extremes)
    stress, distortion, pressure, swelling = at_each[:, ~np.isnan(at_each[0])]
    is_loaded = stress > _LOADED * stress.max()
    if is_loaded.any() and (distortion < stress / _STIFFEST)[is_loaded].mean() > 0.01:
        return "plastic"
    if swelling.max() > _ROUND_OFF * distortion.max():
        return "total"
    return "plastic" if pressure.max() / _STIFFEST > _ROUND_OFF * distortion.max() else None
