"""A duty cycle at the part's surface: the missions' fields, and their damage added by Miner's rule."""

from dataclasses import dataclass, replace

import numpy as np

from fepost.assessments.lcf.curves import FatigueCurves
from fepost.assessments.lcf.damage import DamageModel, LocalHistory, LocalLife
from fepost.assessments.lcf.long_history import SHORT, corrected, telling_rows
from fepost.assessments.lcf.mission_fields import MissionFields
from fepost.assessments.lcf.notch_support import amplitude_gradient
from fepost.assessments.lcf.options import LcfOptions
from fepost.assessments.lcf.von_mises import VonMisesDamage
from fepost.assessments.lcf.whole_history import WholeHistory
from fepost.errors import InputError
from fepost.mechanics.fatigue.long_paths import LongPath
from fepost.mechanics.load_paths import outermost_rows
from fepost.mesh.recovery import Nodal
from fepost.part.history import History
from fepost.part.loading import Loading, Mission
from fepost.part.mission import LONGEST
from fepost.part.part import Part
from fepost.part.strains import cycle_with_strain, warn_if_yielded
from fepost.part.surface_residual import surface_residual
from fepost.quadrature.at_points import at_nodes
from fepost.quadrature.integrand import Values


@dataclass(frozen=True, eq=False)
class Duty:
    """One cycle of the duty is one mission, on average over the mix."""

    missions: list[MissionFields]
    log_shares: np.ndarray
    damage: DamageModel

    @property
    def fields(self) -> dict[str, Nodal]:
        return {name: field for mission in self.missions for name, field in mission.fields.items()}

    @property
    def has_minor_cycles(self) -> bool:
        return any(mission.history.instants > 3 or mission.log_rest for mission in self.missions)

    @property
    def sampling_error(self) -> float:
        return max(mission.sampling_error for mission in self.missions)

    def histories(self, values: Values) -> list[LocalHistory]:
        return [mission.at(values) for mission in self.missions]

    def histories_at(self, slots: np.ndarray) -> list[LocalHistory]:
        """At these places in the connectivity."""
        return self.histories({name: np.ascontiguousarray(field.at(slots).T) for name, field in self.fields.items()})

    def lives(self, histories: list[LocalHistory], rainflow: bool) -> tuple[np.ndarray, list[LocalLife]]:
        """ln N of the mix, where 1/N = Σ share/N_i; and each mission's own life."""
        lives = []
        for mission, history in zip(self.missions, histories, strict=True):
            life = self.damage.life(history, rainflow and mission.counts_minor)
            lives.append(life if history.log_rest is None else replace(life, log_life=life.log_life - history.log_rest))
        if len(lives) == 1:
            return lives[0].log_life, lives
        return -np.logaddexp.reduce(self.log_damages(lives), axis=0), lives

    def log_damages(self, lives: list[LocalLife]) -> np.ndarray:
        return self.log_shares[:, None] - np.array([life.log_life for life in lives])


def duty_of(part: Part, loading: Loading, options: LcfOptions, curves: FatigueCurves, damage: DamageModel) -> Duty:
    counts = np.array([mission.count for mission in loading.missions])
    residual = _residual(part, loading, options)
    missions = [
        _mission_fields(part, mission, options, curves, damage, residual, str(number))
        for number, mission in enumerate(loading.missions)
    ]
    return Duty(missions, np.log(counts / counts.sum()), damage)


def _residual(part: Part, loading: Loading, options: LcfOptions) -> Nodal | None:
    if options.plasticity == "none" and (loading.residual_stress or any(m.is_superposed for m in loading.missions)):
        raise InputError(
            "Nothing can be added to an elastic-plastic solution; put the steady stress, the history or the residual "
            "stress into the job, or assess an elastic solution with a plasticity rule."
        )
    if (profile := loading.residual_stress) is None:
        return None
    if (highest := profile.stresses.max()) > max(profile.stresses[0], 0):
        part.provenance.warn(
            f"The residual stress rises to {highest:g} MPa below the surface, where a crack may start first, but lcf "
            "sees only the surface; assess that depth with fepost flaws."
        )
    return surface_residual(part, profile)


def _mission_fields(
    part: Part,
    mission: Mission,
    options: LcfOptions,
    curves: FatigueCurves,
    damage: DamageModel,
    residual: Nodal | None,
    tag: str,
) -> MissionFields:
    """Of a long history, a few instants are kept, and a field stands for the rest."""
    is_von_mises = isinstance(damage, VonMisesDamage)
    with_temperature = curves.varies and mission.uniform_temperature is None
    if options.plasticity == "none":
        history, is_plastic = _solved_cycle(part, mission, options, with_temperature)
        return replace(_read(part, mission, history, options, curves, tag), strain_is_plastic=is_plastic)
    history = mission.cycle(part, with_temperature, longest=np.inf if is_von_mises else LONGEST)
    youngs_modulus = curves.properties["youngs_modulus"].values.mean()
    warn_if_yielded(part, mission, options.strain, youngs_modulus, options.plasticity)
    if not mission.channels or history.weights is None or history.instants <= SHORT:
        return replace(_read(part, mission, history, options, curves, tag), residual=residual)
    path = LongPath(history.matrix, outermost_rows(history.weights)[0])
    weights = history.weights[telling_rows(part, history, path)]
    mission = replace(mission, channels=replace(mission.channels, weights=weights))
    short = _read(part, mission, replace(history, weights=weights), options, curves, tag)
    # Where compression does no damage, the largest cycle may do none although a smaller one does.
    short = replace(
        short, residual=residual, counts_minor=options.rainflow and (options.mean_stress == "swt" or not is_von_mises)
    )
    shape = part.material.require("strain_life", "weibull_shape").constant
    return corrected(part, WholeHistory(short, history, path, damage, options.rainflow), shape)


def _solved_cycle(part: Part, mission: Mission, options: LcfOptions, with_temperature: bool) -> tuple[History, bool]:
    """Of an elastic-plastic solution, as `cycle_with_strain`."""
    if mission.load_factor != 1:
        raise InputError("An elastic-plastic solution cannot be scaled; omit --load-factor, or use a plasticity rule.")
    if len(mission.frames) == 1 and mission.load_ratio != -1:
        part.provenance.warn(
            "With one frame, the elastic-plastic solution is scaled by the stress ratio R, but real unloading "
            "is elastic; solve the whole cycle and give its ends with --frames."
        )
    return cycle_with_strain(part, mission, options.strain, False, "--plasticity none", with_temperature)


def _read(
    part: Part, mission: Mission, history: History, options: LcfOptions, curves: FatigueCurves, tag: str
) -> MissionFields:
    uniform = mission.uniform_temperature
    extremes = None if uniform is None else (uniform, uniform)
    if history.temperature is not None:
        hottest = at_nodes(part.domain, {"heat": history.temperature}, lambda values: values["heat"].max(axis=0))
        extremes = np.nanmin(hottest), np.nanmax(hottest)
    by_cycle = False
    if options.cycle_temperature == "cycle" and history.temperature is not None and history.temperature.width > 1:
        by_cycle, extremes = True, part.domain.extremes(history.temperature)
    part.material.check_temperatures(curves.properties.values(), extremes)
    gradient = amplitude_gradient(part, mission) if curves.has_support else None
    is_flat = part.mesh.dimension == 2
    return MissionFields(tag, history, uniform or 0.0, False, is_flat, curves, by_cycle, gradient)
