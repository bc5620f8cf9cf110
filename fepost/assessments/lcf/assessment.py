"""Local probabilistic low-cycle fatigue (Radaelli, sections 2.6 and 4.2.3).

η = ((1/A₀) ∫ N^(−m) dA)^(−1/m) over the free surface, and P(n) = 1 − exp(−(n/η)^m).
"""

from dataclasses import replace
from functools import partial
from operator import add, itemgetter

import numpy as np

from fepost.assessments.by_set import Assembly
from fepost.assessments.lcf.compiled_life import with_routine
from fepost.assessments.lcf.curves import FatigueCurves, fatigue_curves
from fepost.assessments.lcf.damage import DamageModel, LocalHistory, LocalLife
from fepost.assessments.lcf.drawn import drawn_hazards
from fepost.assessments.lcf.duty import Duty, duty_of
from fepost.assessments.lcf.hot_spots import governing_cycle
from fepost.assessments.lcf.minor_cycles import warn_of_minor_cycles
from fepost.assessments.lcf.models import DAMAGE_MODELS
from fepost.assessments.lcf.options import LcfOptions
from fepost.assessments.lcf.out_of_phase import warn_of_out_of_phase
from fepost.assessments.lcf.trend import ENDLESS, LifeTrend
from fepost.assessments.lcf.von_mises import VonMisesDamage
from fepost.assessments.public import assessment, subject_of
from fepost.errors import InputError
from fepost.kernels import elementwise
from fepost.mechanics.fatigue.plasticity import CyclicCurve, concentration_factors
from fepost.mechanics.tensors import von_mises
from fepost.mesh.recovery import Nodal
from fepost.part.checks import check_integral
from fepost.part.loading import Loading
from fepost.part.mesh_error.check import check_mesh
from fepost.part.part import Part, part_of
from fepost.part.provenance import Provenance
from fepost.quadrature.integrand import Integrand, Values
from fepost.results.hazard_map import map_of
from fepost.results.risk import Risk
from fepost.writers.summary import Figure

_COUNTED_ON_PLANES = 0.02  # the least tolerance, since that search is no more exact
_OF_THE_CYCLE = "equivalent_stress", "stress_amplitude", "strain_amplitude", "mean_stress"


class LcfRisk(Risk):
    """The probability that a fatigue crack has started within the cycles, and where."""

    event = "crack initiation"

    hazard_error: float
    mesh_hazard_lower: float
    mesh_hazard_upper: float
    parameter_hazard_lower: float
    parameter_hazard_upper: float
    largest_error: str
    shortest_life: float
    stress_concentration: float
    strain_concentration: float
    combined_concentration: float
    cycles: float
    hazard_rate: float
    weibull_scale: float
    weibull_shape: float
    allowable_cycles: float


def _whole_assembly(assembly: Assembly) -> Risk:
    """Without a number of cycles, all sets are assessed at the whole part's allowable number."""
    options = assembly.options
    if options.cycles or options.mission or not options.target_probability:
        return assembly.risk()
    allowable = replace(assembly.risk(cycles=1.0), drawn=()).summary["allowable_cycles"]
    return assembly.risk(cycles=min(allowable, ENDLESS))


@assessment(LcfOptions, LcfRisk, _whole_assembly)
def lcf(loading: Loading, options: LcfOptions, provenance: Provenance) -> Risk:
    """The probability of a low-cycle fatigue crack at the free surface, against the number of cycles.

    Examples
    --------
    >>> half = {"symmetry": 2, "cut_plane": "y=0"}
    >>> risk = fepost.lcf("meshes/disk.frd", material="26NiCrMoV14-5", frames=[1, 6], target_probability=1e-3, **half)
    >>> print(f"{risk.allowable_cycles:.2g} cycles")
    1.2e+05 cycles
    """
    if not (options.cycles or options.mission or options.target_probability):
        raise InputError("The number of cycles is needed; give --cycles, or a --target-probability to find it for.")
    part = part_of(loading.model, options, "surface", provenance)
    curves, damage = _damage_model(part, options)
    shape = part.material.require("strain_life", "weibull_shape").constant
    duty = duty_of(part, loading, options, curves, damage)
    if options.rainflow and not duty.has_minor_cycles:
        provenance.warn(
            "Rainflow counting finds no minor cycles in fewer than four frames; give the transient with --frames."
        )

    integrator = part.integrator(duty.fields)
    if DAMAGE_MODELS[options.damage].on_planes and options.rainflow and duty.has_minor_cycles:
        integrator = replace(integrator, rtol=max(options.rtol, _COUNTED_ON_PLANES))
    local_results = with_routine(lambda values: _local_results(duty, values, options.rainflow), duty, options.rainflow)
    worst = integrator.peak(duty.fields, local_results)
    assert worst.at_nodes is not None
    log_damage, temperature, spare_strength, *of_the_cycle = worst.at_nodes
    log_unit = -worst.value if np.isfinite(worst.value) else 0.0  # lives in this unit keep N^(−m) in range

    def density(log_cycles: float, log_life: np.ndarray, temperature: np.ndarray | float) -> np.ndarray:
        return np.exp(np.minimum(shape * (log_cycles - log_life), 600)) / curves.value("reference_area", temperature)

    def density_in_unit(values: Values) -> np.ndarray:
        histories = duty.histories(values)
        return density(log_unit, duty.lives(histories, options.rainflow)[0], histories[0].temperature)

    integrand = Integrand(duty.fields, with_routine(density_in_unit, duty, options.rainflow, (shape, log_unit)))
    integral = integrator.integrate(integrand)
    check_integral(part, integral, worst)
    kept = {f"{name}{k}": each for k, mission in enumerate(loading.missions) for name, each in mission.kept.items()}
    mesh = check_mesh(part, integrand, integral, kept, worst)
    _warn_of_overload(part, -worst.value, worst.place, spare_strength)
    if duty.has_minor_cycles and not options.rainflow:
        warn_of_minor_cycles(part, duty, shape, integral, log_damage)
    if np.isfinite(worst.value) and any(mission.history.instants > 2 for mission in duty.missions):
        nodes, areas = part.domain.nodes, part.domain.by_node(integral.sizes)
        hazards = np.nan_to_num(density(log_unit, -log_damage[nodes], temperature[nodes])) * areas[nodes]
        warn_of_out_of_phase(part, duty, curves, options, hazards)
    total = integral.total * options.symmetry
    with np.errstate(over="ignore", divide="ignore"):
        scale, shortest = float(np.exp(log_unit - np.log(total) / shape)), float(np.exp(-worst.value))
    trend = LifeTrend(((scale, shape),), 1.0, options.target_probability)
    allowable = trend.cycles_for(-np.log1p(-(options.target_probability or 0.5)))
    cycles = float(options.cycles or sum(mission.count for mission in options.mission) or min(allowable, ENDLESS))
    factor = float(trend.hazard_and_rate(np.array([cycles]))[0][0]) / total if total else 0.0

    figures = [Figure("shortest_life", "Shortest local life", shortest, "cycles", min)]
    if options.nominal_stress:
        by_von_mises = VonMisesDamage(curves, options.plasticity, options.mean_stress)
        figures += _concentration(part, by_von_mises, duty, options.nominal_stress, options.nominal_strain)
    with np.errstate(over="ignore", invalid="ignore"):
        at_end = elementwise(lambda damage, heat: density(np.log(cycles), -damage, heat), log_damage, temperature)
    arrays = {"hazard_density": at_end}
    arrays |= dict(zip(_OF_THE_CYCLE, of_the_cycle, strict=False))
    if normal := of_the_cycle[len(_OF_THE_CYCLE) :]:
        arrays["plane_normal"] = np.column_stack(normal)
    arrays["life"] = elementwise(lambda damage: np.exp(np.minimum(-damage, np.log(ENDLESS))), log_damage)
    hazards = np.where(integral.values > 0, integral.values * min(factor, np.finfo(float).max), 0.0)
    error = (integral.error + integral.total * duty.sampling_error) * options.symmetry * factor
    risk = Risk(
        subject_of(part, loading),
        provenance,
        surface=map_of(part.domain, hazards, integral.sizes, arrays, figures=figures, spots=mesh.spots),
        circumstance="within {cycles} cycles",
        hazard_figures=[
            Figure("hazard_error", "Its quadrature error", error, in_sum=add),
            *mesh.figures(options.symmetry * factor),
        ],
        trend=replace(trend, cycles=cycles),
        drawn=drawn_hazards(part, duty, curves, options.rainflow, integrand, integral, cycles, factor * total),
    )
    return risk.explained(partial(governing_cycle, duty, part.mesh, options.rainflow))


def _damage_model(part: Part, options: LcfOptions) -> tuple[FatigueCurves, DamageModel]:
    choice = DAMAGE_MODELS[options.damage]
    for name in {name for other in DAMAGE_MODELS.values() for name in other.options} - set(choice.options):
        if getattr(options, name) != LcfOptions.model_fields[name].default:
            raise InputError(f"--{name.replace('_', '-')} plays no part in --damage {options.damage}; omit it.")
    curves = fatigue_curves(part, options.plasticity == "none", choice.on_planes, choice.needs_yield_strength)
    return curves, choice.make(curves, options.plasticity, **{name: getattr(options, name) for name in choice.options})


def _local_results(duty: Duty, values: Values, rainflow: bool) -> np.ndarray:
    """Rows of −ln N, the temperature, the spare strength, and `_of_mission` for the most damaging mission."""
    histories = duty.histories(values)
    log_life, lives = duty.lives(histories, rainflow)
    points = np.arange(len(log_life))
    cycles = [_of_mission(history, life) for history, life in zip(histories, lives, strict=True)]
    most_damaging = np.array(cycles)[duty.log_damages(lives).argmax(axis=0), :, points].T
    spare_strength = np.min([life.spare_strength for life in lives], axis=0)
    return np.vstack([-log_life, histories[0].temperature + np.zeros(len(points)), spare_strength, most_damaging])


def _of_mission(history: LocalHistory, life: LocalLife) -> list[np.ndarray]:
    """Rows of `_OF_THE_CYCLE`, and of the critical plane's normal if there is one."""
    stress, points = history.stress, np.arange(len(life.log_life))
    rows = [
        np.maximum(*(von_mises(stress[end, :, points].T) for end in life.ends)),
        *vars(life.cycle).values(),
    ]
    if (normal := life.plane_normal) is not None:  # of its two senses, the one whose largest component is positive
        rows += list(normal * np.sign(normal[abs(normal).argmax(axis=0), points]))
    return rows


def _warn_of_overload(part: Part, log_shortest: float, place: str, spare_strength: np.ndarray) -> None:
    warn = part.provenance.warn
    if log_shortest == np.inf:
        warn("The cycle has no damaging strain amplitude anywhere, so there is no hazard; check the frames.")
    elif log_shortest < 0 and np.nanmin(spare_strength) <= 0:
        overload = {"overload": Nodal(-spare_strength[:, None], part.mesh.connectivity)}
        place = part.integrator({}).peak(overload, itemgetter("overload")).place
        warn(
            f"The mean stress is beyond the fatigue strength σ'f in {place}; "
            "such points count as failing at their first loading."
        )
    elif log_shortest < 0:
        warn(f"The life is below one cycle in {place}; the part is overloaded, and may break at its first loading.")


def _concentration(part: Part, damage: VonMisesDamage, duty: Duty, stress: float, strain: float | None) -> list[Figure]:
    if len(duty.missions) > 1:
        raise InputError("--nominal-stress belongs to one load; omit it, or assess one mission.")
    peaks = part.integrator(duty.fields).peak(duty.fields, lambda values: damage.peaks(duty.histories(values)[0]))
    assert peaks.at_nodes is not None
    peak_stress, _, temperature = peaks.values
    if strain is None:
        modulus, material = damage.curves.value("youngs_modulus", temperature), part.material
        strain = float(stress / modulus)
        if material.data and "cyclic" in material.data.tables:
            hardening = [material.require("cyclic", key) for key in ("strength_coefficient", "hardening_exponent")]
            material.check_temperatures(hardening, (temperature, temperature) if damage.curves.varies else None)
            curve = CyclicCurve(modulus, *(value.at(temperature) for value in hardening))
            strain = float(curve.strain(np.array([stress]))[0])
    factors = concentration_factors(float(peak_stress), float(np.nanmax(peaks.at_nodes[1])), stress, strain)
    return [
        Figure("stress_concentration", "Stress concentration factor α_σ", factors[0]),
        Figure("strain_concentration", "Strain concentration factor α_ε", factors[1]),
        Figure("combined_concentration", "Their geometric mean α_k", factors[2]),
    ]
