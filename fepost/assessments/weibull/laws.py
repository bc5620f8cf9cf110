"""From the options and the material to a weakest-link law on a part."""

from dataclasses import replace

import numpy as np

from fepost.assessments.weibull.demands import demand_of
from fepost.assessments.weibull.hazard import WeibullHazard
from fepost.assessments.weibull.options import CYCLIC, DOUDARD, FATEMI_SOCIE, WeibullOptions
from fepost.assessments.weibull.plastic_shear import IndicatorLink, plastic_shear
from fepost.assessments.weibull.timed_hazard import TimedHazard
from fepost.assessments.weibull.timed_link import TimedLink
from fepost.assessments.weibull.weakest_link import Value, WeakestLink
from fepost.errors import InputError
from fepost.materials import Property
from fepost.materials.plausibility import scale_warnings
from fepost.mechanics.criteria import (
    CRITERIA,
    CYCLE_SHEARS,
    Criterion,
    as_it_is,
    direction_average,
    over_cycle,
    slip_in_all_directions,
)
from fepost.mesh.recovery import Nodal
from fepost.options import flag
from fepost.part.checks import check_integral
from fepost.part.loading import Mission
from fepost.part.part import Part
from fepost.writers.summary import Parameter

ROUND_OFF = 1e-6  # of the stress in single precision, or printed with six digits

_AS_IT_IS = Criterion(as_it_is, 1.0)
_SEMICIRCULAR_CRACK = 3.301**0.5  # CARES/Life's weight on the shear, for C = 1


def hazard_on(part: Part, mission: Mission, options: WeibullOptions) -> WeibullHazard:
    """Reads the fields and finds the peak. Nothing is integrated yet."""
    values, largest = law_constants(part, options), None
    varying = [value for value in values if isinstance(value, Property)]
    law: WeakestLink
    if options.criterion == FATEMI_SOCIE:
        sensitivity = _or_default(part, options.normal_sensitivity, "normal_sensitivity", 1.0)
        indicator, fields = plastic_shear(part, mission, sensitivity, options.strain)
        law = IndicatorLink(_AS_IT_IS, *values, indicator=indicator)
        varying += [value for value in indicator.properties if value.varies]
    elif mission.is_superposed or options.is_timed:
        plain = WeakestLink(criterion_of(part, options, values[0], None), *values)
        demand, fields, largest = demand_of(part, mission, options, plain, _shear_weight(part, options))
        law, varying = TimedLink(_AS_IT_IS, *values, demand=demand), []
    else:
        law = WeakestLink(
            criterion_of(part, options, values[0], None if options.frames else options.load_ratio or 0.0), *values
        )
        history = mission.cycle(part) if options.criterion in CYCLIC else mission.static(part, options.field)
        fields, largest = {"stress": history.cases}, history.largest
    if varying:
        temperature = _hottest(part, mission)
        part.material.check_temperatures(varying, part.domain.extremes(temperature) if temperature else None)
        fields |= {"temperature": temperature} if temperature else {}
    scale = law.scale.values.max() if isinstance(law.scale, Property) else law.scale
    part.provenance.warn(*scale_warnings(scale, "The Weibull scale", "give it in MPa, whatever --units says"))

    integrator = part.integrator(fields)
    peak = integrator.peak(fields, law.at_points(fields))
    kind: type[WeibullHazard] = TimedHazard if isinstance(law, TimedLink) else WeibullHazard
    hazard = kind(law, fields, integrator, peak, options.symmetry, peak.value if largest is None else largest)
    tolerance = ROUND_OFF * hazard.largest
    # Round-off shows where it is all the excess that there is, or where a low modulus lifts it.
    shows = peak.value - hazard.at_peak(law.threshold) <= tolerance or hazard.at_peak(law.modulus) < 1
    return replace(hazard, law=replace(law, tolerance=tolerance, noise=tolerance * shows))


def quantity_of(options: WeibullOptions) -> tuple[str, str]:
    """What the criterion gives, and its unit, as words for a message."""
    return ("indicator", "") if options.criterion == FATEMI_SOCIE else ("stress", " MPa")


def check_hazard(part: Part, hazard: WeibullHazard, options: WeibullOptions) -> None:
    """Integrate, and turn any doubt about the result into a warning."""
    check_integral(part, hazard.integral, hazard.peak)
    if not (hazard.integral.total or (options.has_proof and hazard.integral.zone_sizes.any())):
        quantity, unit = quantity_of(options)
        limit = max(map(hazard.at_peak, (hazard.law.zone_threshold, hazard.law.threshold)))
        part.provenance.warn(
            f"The process zone is empty: the peak {quantity} is {hazard.peak.value:.5g}{unit}, "
            f"and the threshold {limit:.5g}{unit}."
        )


def _hottest(part: Part, mission: Mission) -> Nodal | None:
    """At each node, the highest temperature of the frames; None if one of them has none."""
    hottest = None
    for frame in filter(None, mission.frames):
        if (heat := mission.temperature(part, frame)) is None:
            return None
        if hottest and not (hottest.values.shape == heat.values.shape and np.array_equal(hottest.rows, heat.rows)):
            raise InputError(f"The frames of {part.model.name} hold a field at different places; write them alike.")
        hottest = replace(heat, values=np.maximum(heat.values, hottest.values), source=None) if hottest else heat
    return hottest


def _or_default(part: Part, given: float | None, name: str, default: float) -> float:
    if given is None:
        part.provenance.add_parameters(Parameter(name, f"{default:g}", "", "default"))
    return default if given is None else given


def criterion_of(part: Part, options: WeibullOptions, modulus: Value, ratio: float | None) -> Criterion:
    """One over a cycle takes a tensor and the stress `ratio`; or, without that, the tensors of all instants."""
    name, on_surface = options.criterion, part.domain.is_surface
    if name in CRITERIA:
        return _AS_IT_IS if options.field else CRITERIA[name]
    if name == DOUDARD:
        return slip_in_all_directions(ratio)
    if name in CYCLE_SHEARS:
        if options.torsion_ratio is None:
            raise InputError(
                f"--criterion {name} needs --torsion-ratio, the fully reversed fatigue strength in torsion over that "
                "in tension; at 0.577 the mean stress has no effect."
            )
        return over_cycle(name, max(options.torsion_ratio, 3**-0.5), ratio)
    return direction_average(
        _shear_weight(part, options), on_surface, 1.0 if isinstance(modulus, Property) else modulus
    )


def _shear_weight(part: Part, options: WeibullOptions) -> float:
    if options.criterion != "batdorf":
        return 0.0
    shear = _SEMICIRCULAR_CRACK
    if not part.domain.is_surface:  # a penny-shaped crack
        poisson = part.material.get("elastic", "poisson_ratio")
        shear = 4 / (2 - _or_default(part, poisson.constant if poisson else None, "elastic.poisson_ratio", 0.25))
    return shear / _or_default(part, options.shetty_constant, "shetty_constant", 0.82)


def law_constants(part: Part, options: WeibullOptions) -> tuple[Value, Value, Value, Value, Value]:
    """In the order of `WeakestLink`. A material's are stresses, and so of no use to a criterion that is a strain."""
    is_strain = options.criterion == FATEMI_SOCIE

    def value(name: str, key: str, default: float | None = None, unit: str = "") -> Value:
        given = getattr(options, name)
        if isinstance(given, float):
            return given
        listed = part.material.require("elastic", "yield_strength") if given == "yield" else None
        if not (listed or is_strain):
            listed = part.material.get("weibull", key)
        if listed is not None:
            return listed if listed.varies else listed.constant
        if default is None:
            other = "" if is_strain else ", or a --material with a [weibull] table"
            raise InputError(f"The Weibull {name} is needed; give {flag(name)}{other}.")
        part.provenance.add_parameters(Parameter(name, f"{default:g}", unit, "default"))
        return default

    kind, other = ("area", "volume") if part.domain.is_surface else ("volume", "area")
    unit = part.size_unit
    modulus, scale = value("modulus", "modulus"), value("scale", "scale")
    threshold = value("threshold", "threshold", 0.0, "" if is_strain else "MPa")
    zone = threshold if options.zone_threshold in (None, options.threshold) else value("zone_threshold", "")
    size = value("reference_size", f"reference_{kind}", 1.0, unit)
    material = None if is_strain else part.material.data
    if material and size == 1.0 and not options.reference_size and material.get("weibull", f"reference_{other}"):
        part.provenance.warn(
            f"The Weibull scale of {material.name} belongs to a reference {other}, and 1 {unit} was taken for the "
            f"{kind}; give --{'surface-' if options.over == 'both' and kind == 'area' else ''}reference-size."
        )
    return modulus, scale, threshold, zone, size
