"""The local histories of a part, as its grains feel them."""

from dataclasses import dataclass, replace

import numpy as np

from fepost.assessments.grains.averaging import grain_averaged
from fepost.assessments.grains.interpolation import traits
from fepost.assessments.grains.metal import SMALL_STRAIN
from fepost.assessments.grains.options import GrainOptions
from fepost.assessments.grains.response import Measure, Places, largest_norm
from fepost.assessments.grains.study import Study, mean_curve
from fepost.errors import InputError
from fepost.kernels import chunks
from fepost.mechanics.crystals.local_strain import NotchCorrection
from fepost.mechanics.tensors import von_mises
from fepost.mesh.recovery import Nodal
from fepost.part.history import History
from fepost.part.loading import Mission
from fepost.part.part import Part
from fepost.part.strains import cycle_with_strain, plastic_part, warn_if_yielded
from fepost.quadrature.at_points import at_nodes
from fepost.quadrature.domain import Domain, volume
from fepost.quadrature.integrand import Values

_SURFACE_TRAIT = 0.05  # of the stress: how unlike a surface grain's history counts beside the same one within
_LARGE_GRAIN = 0.2  # the share by which averaging lowers the peak when a grain is near to the notch's radius
_OTHER_YIELD = 0.15
_MOST_STRAIN = 0.25


@dataclass(frozen=True, eq=False)
class ZoneLoads:
    """From the interpolated `fields` to local histories, and to what the interpolation between cells needs."""

    history: History
    fields: dict[str, Nodal]  # stress, surface, and for an elastic-plastic solution strain
    correction: NotchCorrection
    elastic_constants: tuple[float, ...]  # the solver's E and ν, if its strain is the total one
    is_flat: bool
    measure: Measure
    shear_modulus: float
    has_texture: bool

    def local(self, values: Values, multiple: float = 1.0) -> tuple[np.ndarray, np.ndarray]:
        """The stress and the plastic strain, as (instants, 6, points), at a multiple of the load."""
        scaled = 6 * len(self.history.frames)  # a steady stress follows, and stays as it is
        stress = self.history.tensors(np.vstack([multiple * values["stress"][:scaled], values["stress"][scaled:]]))
        if "strain" not in values:
            return self.correction.local(stress)
        return stress, plastic_part(
            stress, self.history.tensors(values["strain"]), self.elastic_constants, self.is_flat
        )

    def places(self, values: Values, multiple: float = 1.0) -> Places:
        pieces = []
        for batch in chunks(values["stress"].shape[1], max(2**17 // self.history.instants, 1)):
            local = self.local({name: rows[:, batch] for name, rows in values.items()}, multiple)
            pieces.append(self.places_of(*local, values["surface"][0, batch]))
        return Places.joined(pieces)

    def places_of(self, stress: np.ndarray, plastic_strain: np.ndarray, on_surface: np.ndarray | float) -> Places:
        size = largest_norm(stress)
        unrelaxed = traits(stress + 2 * self.shear_modulus * plastic_strain, self.has_texture)
        return Places(self.measure(stress), size, np.column_stack([unrelaxed, _SURFACE_TRAIT * size * on_surface]))


def zone_loads(
    part: Part,
    mission: Mission,
    skin: Domain | None,
    study: Study,
    measure: Measure,
    options: GrainOptions,
    reach: float,
) -> ZoneLoads:
    """`skin` is the free surface. The loads hold up to `reach` times the assessed one."""
    # A surface grain reaches into the elements below.
    chosen = np.bincount(part.domain.cells, minlength=part.mesh.cell_count) > 0
    body = volume(part.mesh, chosen, part.domain.length) if part.domain.is_surface else part.domain
    solid, stiffness = replace(part, domain=body), study.crystal.stiffness
    shear_modulus, elastic = (np.trace(stiffness) - stiffness[:3, :3].sum() / 3) / 10, tuple[float, ...]()
    if options.plasticity == "none":
        if mission.is_superposed:
            raise InputError(
                "Elastic-plastic solutions cannot be superposed; solve the whole cycle, and give --frames."
            )
        if len(mission.frames) == 1 and mission.load_ratio != -1:
            raise InputError(
                "Plastic strain cannot be scaled by the stress ratio R; give --frames, or --load-ratio -1 for a "
                "solution on the cyclic curve."
            )
        history, is_plastic = cycle_with_strain(solid, mission, options.strain, True, "--plasticity none")
        keys = () if is_plastic else ("youngs_modulus", "poisson_ratio")
        elastic = tuple(part.material.require("elastic", key).constant for key in keys)
    else:
        history = mission.cycle(solid)
        warn_if_yielded(solid, mission, options.strain, 2.6 * shear_modulus, options.plasticity)
    fields = history.stress_and_strain
    averaged = {name: grain_averaged(body, field, study.grain_size) for name, field in fields.items()}

    def peak(stress: Nodal) -> float:
        def highest(values: Values) -> np.ndarray:
            return von_mises(history.tensors(values["stress"]).swapaxes(0, 1)).max(axis=0)

        return float(np.nanmax(at_nodes(part.domain, {"stress": stress}, highest)))

    sharp, felt = peak(fields["stress"]), peak(averaged["stress"])
    if not felt:
        raise InputError(f"{part.model.name} has no stress that would move its grains; check the load and --frame.")
    if felt < (1 - _LARGE_GRAIN) * sharp:
        part.provenance.warn(
            f"A grain ({study.grain_size:g} mm) is about as large as the notch, or larger: it feels only "
            f"{felt / sharp:.0%} of the peak stress. A uniformly loaded polycrystal cannot model such a notch; "
            "mesh the grains themselves, and use `fepost ensemble`."
        )
    on_surface = np.zeros(part.mesh.node_count) if skin is None else skin.nodes_used * 1.0
    averaged["surface"] = Nodal(on_surface[:, None], part.mesh.connectivity)
    correction = _correction(part, study, options, 1.05 * reach * felt, 2.6 * shear_modulus)
    is_flat, has_texture = part.mesh.dimension == 2, study.texture is not None
    return ZoneLoads(history, averaged, correction, elastic, is_flat, measure, shear_modulus, has_texture)


def _correction(part: Part, study: Study, options: GrainOptions, stress: float, modulus: float) -> NotchCorrection:
    """From the cells' own tensile curve, pulled far enough for this elastic stress."""
    stated = study.cycling.yield_strength
    strain = max(2 * stated / modulus + 0.002, 1.2 * stress**2 / (modulus * stated))
    strain = max(strain, SMALL_STRAIN) if options.nominal_stress else strain  # for the smooth specimen
    while strain <= _MOST_STRAIN:
        curve = mean_curve(study.pulled(strain, min(options.realisations or 2, 2)))
        correction = NotchCorrection.of(curve, "glinka" if options.plasticity == "glinka" else "neuber")
        if correction.elastic_stress[-1] >= stress and (strength := curve.yield_strength):
            if abs(strength / stated - 1) > _OTHER_YIELD and study.texture is None:
                part.provenance.warn(
                    f"The cells yield at {strength:.0f} MPa, and the material's yield_strength is {stated:g} MPa; "
                    "check --strain-rate, or scale the slip strength with `fepost fit crystal`."
                )
            return correction
        strain *= 2
    raise InputError(
        f"The cells cannot follow a stress of {stress / 1.05:.4g} MPa within {_MOST_STRAIN:.0%} strain, "
        "or never yield; check --units, the load and the slip strengths."
    )
