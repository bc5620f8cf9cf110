"""The compiled form of the default damage model, for the duties that it fits. Any other takes the plain path."""

from collections.abc import Callable
from functools import partial

import numpy as np

from fepost.assessments.lcf.duty import Duty
from fepost.assessments.lcf.von_mises import VonMisesDamage
from fepost.kernels.routines import Routine
from fepost.mechanics.fatigue.life_routine import MEAN_STRESS_RULES, NOTCH_RULES, PROPERTIES, life_routine
from fepost.part.history import History
from fepost.quadrature.compiled import Compiled, has_only
from fepost.quadrature.integrand import Values


def with_routine(
    function: Callable[[Values], np.ndarray], duty: Duty, rainflow: bool, weibull: tuple[float, float] | None = None
) -> Compiled:
    """`function` gives the local results; or, for the Weibull shape m and ln N₀, the density (N₀/N)^m/A₀."""
    mission = duty.missions[0]
    fields = {"stress": mission.history.cases, "temperature": mission.history.temperature}
    widths = {name + mission.tag: field.width for name, field in fields.items() if field is not None}
    return Compiled(function, widths, partial(_routine, duty, rainflow, weibull))


def _routine(duty: Duty, rainflow: bool, weibull: tuple[float, float] | None) -> Routine | None:
    mission, damage = duty.missions[0], duty.damage
    is_known = (
        has_only(duty, Duty, ("missions", "log_shares", "damage"))
        and has_only(damage, VonMisesDamage, ("curves", "plasticity", "mean_stress"))
        and has_only(mission, type(mission), ("tag", "history", "uniform_temperature", "is_flat", "curves"))
        and has_only(mission.history, History, ("frames", "cases", "weights", "temperature", "largest", "has_steady"))
    )
    if not is_known or len(duty.missions) > 1 or mission.history.instants < 2 or (rainflow and duty.has_minor_cycles):
        return None
    assert isinstance(damage, VonMisesDamage)
    properties, rules = damage.curves.properties, (damage.plasticity, damage.mean_stress)
    if rules[0] not in NOTCH_RULES or rules[1] not in MEAN_STRESS_RULES or damage.curves.has_support:
        return None
    tables = [properties[key].knots for key in PROPERTIES]
    return life_routine(mission.history.matrix, tables, rules, mission.uniform_temperature, weibull)
