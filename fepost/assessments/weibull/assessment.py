"""The assessment, for flaws in the volume, at the surface, or both."""

from collections.abc import Callable
from dataclasses import replace
from operator import add
from typing import Any

import numpy as np

from fepost.assessments.public import assessment, subject_of
from fepost.assessments.weibull.drawn import drawn_hazards
from fepost.assessments.weibull.hazard import LoadTrend, WeibullHazard
from fepost.assessments.weibull.laws import ROUND_OFF, check_hazard, hazard_on, quantity_of
from fepost.assessments.weibull.options import CYCLIC, FATEMI_SOCIE, SURFACE_OPTIONS, WeibullOptions, refuse_clashes
from fepost.assessments.weibull.timed_hazard import TimedHazard
from fepost.assessments.weibull.timed_results import with_time
from fepost.errors import InputError, NothingToAssessError
from fepost.kernels import elementwise
from fepost.kernels.passes import total
from fepost.part.loading import Loading
from fepost.part.mesh_error.check import check_mesh
from fepost.part.part import Part, part_of
from fepost.part.provenance import Provenance
from fepost.part.selection import Region
from fepost.quadrature.adaptive import ZONE_RTOL
from fepost.quadrature.at_points import at_nodes
from fepost.quadrature.domain import volume
from fepost.results.hazard_map import map_of
from fepost.results.risk import Risk
from fepost.writers.summary import Figure


class WeibullRisk(Risk):
    """The probability that the part fails under the load, and where."""

    hazard_error: float
    mesh_hazard_lower: float
    mesh_hazard_upper: float
    parameter_hazard_lower: float
    parameter_hazard_upper: float
    largest_error: str
    peak_stress: float
    zone_size: float
    homogeneity_factor: float
    effective_size: float
    stress_concentration: float
    notch_factor: float | None
    notch_sensitivity: float | None
    peak_stress_ratio: float
    volume_hazard: float
    surface_hazard: float
    surface_size: float
    allowable_load_factor: float
    needed_strength: float
    proof_failure_probability: float
    assured_life: float


@assessment(WeibullOptions, WeibullRisk)
def weibull(loading: Loading, options: WeibullOptions, provenance: Provenance) -> Risk:
    """The weakest-link failure probability of a part under one load, or one load cycle.

    Examples
    --------
    >>> risk = fepost.weibull("meshes/holed-plate.frd", modulus=12, scale=1200, symmetry=8)
    >>> print(f"{risk.failure_probability:.1e} at {risk.peak_stress:.0f} MPa")
    1.7e-03 at 645 MPa
    """
    refuse_clashes(options)
    return competing(_risk_over, loading, options, provenance)


def competing(risk_over: Callable[..., Risk], loading: Loading, options: Any, provenance: Provenance) -> Risk:
    """`risk_over` the volume or the surface; or over both, each with its own options."""
    if options.over != "both":
        return risk_over(options.over or ("surface" if options.surface else "volume"), loading, options, provenance)
    given = {name.removeprefix("surface_"): getattr(options, name) for name in SURFACE_OPTIONS}
    changes = {"reference_size": None} | {name: value for name, value in given.items() if value is not None}
    within = risk_over("volume", loading, options.model_copy(update={"surface": []}), provenance)
    try:
        at_surface = risk_over("surface", loading, options.model_copy(update=changes), Provenance(provenance.is_gated))
    except NothingToAssessError:
        if any(isinstance(name, Region) for name in options.set):  # the core of an assembly
            return within
        raise
    provenance.absorb(at_surface.provenance, "At the surface: ")
    return within + at_surface


def _risk_over(over: str, loading: Loading, options: WeibullOptions, provenance: Provenance) -> Risk:
    part = part_of(loading.model, options, over, provenance)
    hazard = hazard_on(part, loading.mission, options)
    check_hazard(part, hazard, options)
    domain, integral = part.domain, hazard.integral
    mesh = check_mesh(part, hazard.integrand, integral, loading.mission.kept, hazard.peak)
    inside, size = domain.by_cell(integral.zone_sizes), domain.by_cell(integral.sizes)
    cell_arrays = {"process_zone": elementwise(_share, inside, size)}
    figures = _zone_figures(part, hazard, options)
    node_arrays = _node_arrays(part, hazard, options)
    where = map_of(domain, hazard.by_member, integral.sizes, node_arrays, cell_arrays, figures, mesh.spots)
    if "temperature" in hazard.fields and hazard.peak.at_nodes is not None:
        where = replace(where, temperature=hazard.peak.at_nodes[-1])
    quantity, unit = quantity_of(options)
    factor = hazard.factor * options.symmetry
    trend = LoadTrend((hazard,), options.load_factor, options.target_probability)
    risk = Risk(
        subject_of(part, loading),
        provenance,
        None if domain.is_surface else where,
        where if domain.is_surface else None,
        f"at a peak {quantity} of {{peak_stress}}{unit}",
        [Figure("hazard_error", "Its quadrature error", integral.error * factor, in_sum=add), *mesh.figures(factor)],
        None if options.criterion == FATEMI_SOCIE else trend,
        drawn=drawn_hazards(part, hazard, options),
    )
    return with_time(risk, part, hazard, options) if isinstance(hazard, TimedHazard) else risk


def _share(inside: np.ndarray, size: np.ndarray) -> np.ndarray:
    return (inside / np.maximum(size, 1e-300)).clip(0, 1)


def _node_arrays(part: Part, hazard: WeibullHazard, options: WeibullOptions) -> dict[str, np.ndarray]:
    by_node = hazard.peak.at_nodes
    if by_node is None:
        by_node = np.atleast_2d(at_nodes(part.domain, hazard.fields, hazard.law.stress_and_temperature))
    stress = by_node[0]
    with np.errstate(over="ignore", invalid="ignore"):
        density = elementwise(hazard.law.density_in_zone, *by_node[:2])
    is_stacked = options.frames or isinstance(hazard, TimedHazard)  # then the fields hold only the domain
    if not (part.domain.is_whole_mesh or is_stacked or (options.over == "both" and part.domain.is_surface)):
        stress = at_nodes(volume(part.mesh), hazard.fields, hazard.law.at_points(hazard.fields))
        stress = np.atleast_2d(stress)[0]  # the viewer shows the whole mesh
    return {"hazard_density": density, "equivalent_stress": stress}


def _zone_figures(part: Part, hazard: WeibullHazard, options: WeibullOptions) -> list[Figure]:
    law, peak, integral, unit = hazard.law, hazard.peak.value, hazard.integral, part.size_unit
    zone, effective = total(integral.zone_sizes) * options.symmetry, hazard.effective_size * options.symmetry
    is_shown = not (options.over == "both" and part.domain.is_surface)
    if is_shown and integral.total and (doubt := integral.zone_error * options.symmetry) > 5 * ZONE_RTOL * zone:
        part.provenance.warn(f"The process zone's border is ragged, so its size may be off by {doubt:.2g} {unit}.")
    quantity, stress_unit = quantity_of(options)
    figures = [
        Figure("peak_stress", f"Peak {quantity}", peak, stress_unit.strip(), max),
        Figure("zone_size", "Process zone", zone, unit, add),
        Figure("homogeneity_factor", "Stress homogeneity factor", effective / zone if zone else 0.0),
        Figure("effective_size", "Effective size", effective, unit),
    ]
    modulus = hazard.at_peak(law.modulus)
    if nominal := options.nominal_stress:
        if options.criterion in CYCLIC:  # a smooth bar under the same cycle
            nominal = float(law.criterion.stress(np.eye(6, 1) * nominal, modulus)[0])
            if nominal <= 0:
                raise InputError("This cycle does a smooth bar no harm, so it has no notch factor; check --load-ratio.")
        root = hazard.total ** (1 / modulus)
        if hazard.is_uniform:  # the same, but safe from overflow
            size = integral.total * options.symmetry / hazard.at_peak(law.reference_size)
            root = size ** (1 / modulus) * hazard.excess / hazard.at_peak(law.scale)
        concentration, strength = peak / nominal, hazard.at_peak(law.threshold) + hazard.at_peak(law.scale) * root
        notch = strength / nominal if integral.total else None
        sensitivity = (notch - 1) / (concentration - 1) if notch and abs(concentration - 1) > ROUND_OFF else None
        figures += [
            Figure("stress_concentration", "Stress concentration factor", concentration, in_sum=max),
            Figure("notch_factor", "Notch factor", notch),
            Figure("notch_sensitivity", "Notch sensitivity", sensitivity),
        ]
    if options.smooth_size:
        ratio = (effective / options.smooth_size) ** (1 / modulus)
        figures.append(Figure("peak_stress_ratio", "Peak stress ratio", ratio))
    return figures
