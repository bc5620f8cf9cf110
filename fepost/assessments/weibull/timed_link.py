"""The weakest link under a load that varies, lasts, or follows a proof test."""

from collections.abc import Callable
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any

import numpy as np

from fepost.assessments.weibull.service import Service, SlowGrowth, Stage, Survival, Temperature
from fepost.assessments.weibull.weakest_link import WeakestLink, at, temperature_of
from fepost.kernels import chunks
from fepost.kernels.vectors import FROBENIUS
from fepost.materials import Property
from fepost.mechanics.criteria import Criterion
from fepost.mechanics.flaw_stresses import FlawStresses
from fepost.mesh.recovery import Nodal
from fepost.quadrature.integrand import Integrand, Range, Values
from fepost.quadrature.pieces import Pieces

_BATCH = 50_000  # flaws
_ROUND_OFF = 1e-9


@dataclass(frozen=True, eq=False)
class Demand:
    """The strength that flaws need at the start, as one uniaxial stress at each point.

    Its fields are `stress`, the load cases; `proof`, if that is a case of its own; and `temperature`, the highest,
    with `temperatures` and `proof_temperature`, if any value varies.
    """

    law: WeakestLink  # with the material's own constants
    flaws: FlawStresses
    service: Service
    scaled: np.ndarray  # which of the cases the load factor scales
    growth: SlowGrowth = field(default_factory=SlowGrowth)
    proof: Stage | None = None
    over_cycle: Criterion | None = None  # takes all instants at once, in place of the flaws
    multiple: float = 1.0  # of the assessed load; a proof test stays as it is

    @cached_property
    def stages(self) -> list[Stage]:
        varying = [isinstance(each, Property) for each in (self.growth.exponent, self.law.modulus, self.law.threshold)]
        is_shifted = isinstance(self.law.scale, Property) and self.law.threshold != 0
        stages = self.service.stages(self.service.mission.heat.shape[1] == 1 or not (any(varying) or is_shifted))
        return [replace(stage, weights=self._at_load(stage.weights)) for stage in stages]

    @property
    def grows(self) -> bool:
        return bool(self.service.duration or self.service.cycles)

    def stresses(self, values: Values, margin: np.ndarray | None = None) -> np.ndarray:
        """Rows for the service, and for any proof test alone and with it. `margin` is added to each case's stress."""
        values = values if margin is None else values | {"margin": margin}
        if self.over_cycle:
            return self._in_batches(self._of_cycle, values, len(self.stages[0].weights))
        return self._in_batches(self._equivalents, values, self.flaws.count)

    def exposure(self, values: Values, noise: float) -> np.ndarray:
        """The most by which a flaw needs more strength than the proof test has shown it to have, as a ratio."""

        def in_batch(batch: Values) -> np.ndarray:
            assert self.proof is not None
            survival, needed = self._in_service(batch)
            shown = survival.before([self.proof.repeated(0)])
            if self.flaws.count == 1:
                shown = np.maximum(shown, at(self.law.threshold, survival.reference))
            return (needed * (needed > noise) / np.maximum(shown, noise)).max(axis=0)

        return self._in_batches(in_batch, values, self.flaws.count)

    def cases(self, values: Values) -> np.ndarray:
        cases = np.concatenate([values[name] for name in ("stress", "proof") if name in values])
        return cases.reshape(len(self.scaled), -1, cases.shape[-1])

    def _at_load(self, weights: np.ndarray) -> np.ndarray:
        return weights * np.where(self.scaled, self.multiple, 1.0)

    def _in_batches(self, function: Callable[[Values], np.ndarray], values: Values, width: int) -> np.ndarray:
        batches = chunks(values["stress"].shape[1], _BATCH // width + 1)
        results = [function({name: each[:, batch] for name, each in values.items()}) for batch in batches]
        return np.concatenate(results, axis=-1)

    def _of_cycle(self, values: Values) -> np.ndarray:
        assert self.over_cycle is not None
        tensors = np.einsum("ik,kcp->icp", self.stages[0].weights, self.cases(values))
        return self.over_cycle.stress(
            tensors.reshape(-1, tensors.shape[2]), at(self.law.modulus, temperature_of(values))
        )[None]

    def _equivalents(self, values: Values) -> np.ndarray:
        survival, needed = self._in_service(values)
        rows = [needed]
        if self.proof:
            rows += [survival.before([self.proof]), survival.before([self.proof], needed)]
        return np.array([self.flaws.equivalent(row, at(self.law.modulus, survival.reference)) for row in rows])

    def _in_service(self, values: Values) -> tuple[Survival, np.ndarray]:
        cases, margin = self.flaws.in_own_axes(self.cases(values)), values.get("margin")

        def stress_on_flaws(weights: np.ndarray, temperature: Temperature) -> np.ndarray:
            used = np.flatnonzero(weights)
            tensors = np.einsum("k,kcp->cp", weights[used], cases[used])
            stresses = self.flaws.stresses(tensors, at(self.law.modulus, temperature))
            return stresses if margin is None else stresses + np.einsum("k,kp->p", abs(weights), margin)

        heat = [values[name] for name in ("temperatures", "proof_temperature") if name in values]
        hottest = temperature_of(values)
        survival = Survival(self.law, self.growth, stress_on_flaws, np.concatenate(heat) if heat else None, hottest)
        needed = survival.before(self.stages)
        if self.service.cycles:
            one, other = self._at_load(self.service.mission.weights)
            peak = np.maximum(stress_on_flaws(one, hottest), stress_on_flaws(other, hottest))
            stress_range = np.maximum(stress_on_flaws(one - other, hottest), stress_on_flaws(other - one, hottest))
            needed = survival.before_cycles(needed, peak, stress_range, self.service.cycles)
        return survival, needed


@dataclass(frozen=True)
class TimedLink(WeakestLink):
    """The demand stands where the stress would. After a proof test, the density is that of the parts which passed."""

    demand: Demand = field(kw_only=True)

    def stress(self, values: Values) -> np.ndarray:
        return self.demand.stresses(values)[0]

    def density(self, values: Values) -> np.ndarray:
        return self._density_of(self.demand.stresses(values), temperature_of(values))

    def at_load(self, multiple: float) -> "TimedLink":
        return replace(self, demand=replace(self.demand, multiple=multiple), noise=self.tolerance)

    def with_constants(self, **constants: Any) -> "TimedLink":
        demand = replace(self.demand, law=self.demand.law.with_constants(**constants))
        return replace(super().with_constants(**constants), demand=demand)

    def loaded(self, values: Values, multiple: float) -> tuple["TimedLink", Values]:
        return self.at_load(multiple), values

    def integrand(self, fields: dict[str, Nodal]) -> Integrand:
        demand = self.demand
        slope = demand.over_cycle.slope if demand.over_cycle else demand.flaws.slope
        # What a proof test leaves rises with the stress only where both are positive multiples of one load.
        rises = not demand.proof or (len(demand.scaled) == 1 and demand.service.mission.weights.min() >= 0)
        is_bounded = slope and rises and "temperature" not in fields and at(self.modulus, None) >= 1
        jumps = super().integrand(fields).jumps
        return Integrand(fields, self.density, self.level, jumps, self._ranges if is_bounded else None)

    def _density_of(self, stresses: np.ndarray, temperature: Temperature) -> np.ndarray:
        if not self.demand.proof:
            return self._density(stresses[0], temperature)
        proof, both = (self._density(stress, temperature) for stress in stresses[1:])
        # Under compression σ₁ is round-off, which is not in proportion to the load.
        return np.maximum(both - proof * (1 + _ROUND_OFF), 0) * (stresses[0] > self.tolerance)

    def _ranges(self, pieces: Pieces) -> tuple[Range, Range]:
        """The demand rises with the stress on each flaw, which strays only so far from that at the piece's centre."""
        demand, coefficients = self.demand, pieces.coefficients("stress")
        centre = {"stress": coefficients.mean(axis=1)}
        strays = (coefficients - centre["stress"][:, None]).reshape(len(demand.scaled), -1, *coefficients.shape[1:])
        reach = np.sqrt(np.einsum("c,kcnp,kcnp->knp", FROBENIUS[: strays.shape[1]], strays, strays).max(axis=1))
        # A cycle's range takes the reach of both its ends.
        slope = (demand.over_cycle.slope or 0.0) * 2 if demand.over_cycle else demand.flaws.slope or 0.0
        middle = demand.stresses(centre)
        if demand.grows or demand.proof:
            low, high = (demand.stresses(centre, sign * slope * reach) for sign in (-1, 1))
        else:
            margin = slope * np.einsum("k,kp->p", abs(demand.stages[0].weights).max(axis=0), reach)
            low, high = middle - margin, middle + margin
        shift = self.tolerance - at(self.zone_threshold, None)
        # Near the zone's border, convexity gives closer bounds. Under compression alone they are then zero.
        is_loose = (high[0] - middle[0]) / demand.law.criterion.doubt_to_close > abs(middle[0])
        near = np.flatnonzero((is_loose | (low[0] + shift <= 2 * self.tolerance)) & (high[0] + shift >= 0))
        least = low[0].copy()
        if len(near):
            corners = coefficients[..., near]
            high[:, near] = self._highest(corners)
            mirrored = self._highest(2 * centre["stress"][:, None, near] - corners)[0]
            least[near] = np.maximum(least[near], 2 * middle[0, near] - mirrored)
        return (
            Range(*(self._density_of(stresses, None) for stresses in (low, middle, high))),
            Range(least + shift, middle[0] + shift, high[0] + shift),
        )

    def _highest(self, corners: np.ndarray) -> np.ndarray:
        stresses = self.demand.stresses({"stress": corners.reshape(len(corners), -1)})
        return stresses.reshape(-1, *corners.shape[1:]).max(axis=1)
