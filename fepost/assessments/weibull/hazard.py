"""A weakest-link law on a part: its hazard at any load, and the load at any hazard."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cache, cached_property
from itertools import pairwise

import numpy as np

from fepost.assessments.weibull.weakest_link import Value, WeakestLink, at
from fepost.errors import InputError
from fepost.kernels import elementwise
from fepost.materials import Property
from fepost.mesh.recovery import Nodal
from fepost.part.integrator import Integrator, Peak
from fepost.quadrature.adaptive import ZONE_RTOL
from fepost.quadrature.integrand import Integral, Integrand
from fepost.results.risk import probability
from fepost.writers.plots import Curve
from fepost.writers.summary import Figure, chance

_CLEAR_OF_ONSET = 1.005  # times the load at which a hazard sets in; nearer, it is too thin a layer to be quick


@dataclass(frozen=True, eq=False)
class WeibullHazard:
    """The hazard of one kind of flaw, at the assessed load or a multiple of it."""

    law: WeakestLink
    fields: dict[str, Nodal]
    integrator: Integrator
    peak: Peak  # of the criterion's stress, with the temperature as its second value if that matters
    copies: float  # of the mesh in the part
    largest: float  # stress component, as a measure of round-off

    def at_peak(self, value: Value) -> float:
        return float(at(value, self.peak.values[-1]))

    @property
    def is_uniform(self) -> bool:
        return not any(isinstance(v, Property) for v in (self.law.modulus, self.law.scale, self.law.reference_size))

    @property
    def integrand(self) -> Integrand:
        return (self.law.normalised(self.excess) if self.is_uniform else self.law).integrand(self.fields)

    @cached_property
    def integral(self) -> Integral:
        """It is the hazard once multiplied by `factor`. So the effective size outlives a hazard that underflows."""
        return self.integrator.integrate(self.integrand)

    @property
    def factor(self) -> float:
        return self._power(self.law.scale) / self.at_peak(self.law.reference_size) if self.is_uniform else 1.0

    @cached_property
    def by_member(self) -> np.ndarray:
        """The hazard of each element or face, in one copy of the mesh."""
        factor = self.factor
        with np.errstate(over="ignore", invalid="ignore"):
            return elementwise(lambda values: np.where(values > 0, values * factor, 0.0), self.integral.values)

    @property
    def total(self) -> float:
        """The whole part's hazard."""
        return float(self.by_member.sum() * self.copies)

    @cached_property
    def excess(self) -> float:
        """About the most by which the stress exceeds the threshold."""
        return max(self.peak.value - self.law.lowest_threshold, 1e-3 * self.largest) or 1.0

    def _power(self, stress: Value) -> float:
        with np.errstate(over="ignore"):
            return float(np.float64(self.excess / self.at_peak(stress)) ** self.at_peak(self.law.modulus))

    @property
    def effective_size(self) -> float:
        """∫((σ − σ_th)/σ_max)^b over the zone (Okeyoyin, 4.14), for one copy of the mesh."""
        if self.peak.value <= self.law.tolerance:
            return 0.0
        if self.is_uniform:
            return self.integral.total * self._power(self.peak.value)
        law = self.law.normalised(self.peak.value)
        return self.integrator.integrate(law.integrand(self.fields), measure_zone=False).total

    def total_at(self, multiple: float, rtol: float | None = None) -> float:
        """The whole part's hazard. More load is the same as less strength, so the fields stay as they are."""
        law = self.law
        if self.is_uniform and law.threshold == law.zone_threshold == 0:
            with np.errstate(over="ignore"):
                grown = np.float64(multiple * self.excess / self.at_peak(law.scale)) ** self.at_peak(law.modulus)
            return float(self.integral.total * grown / self.at_peak(law.reference_size) * self.copies)

        def weaker(value: Value) -> Value:
            return replace(value, values=value.values / multiple) if isinstance(value, Property) else value / multiple

        threshold = weaker(law.threshold)
        zone = threshold if law.zone_threshold is law.threshold else weaker(law.zone_threshold)
        law = replace(law, scale=weaker(law.scale), threshold=threshold, zone_threshold=zone)
        return self.integrator.integrate(law.integrand(self.fields), rtol, measure_zone=False).total * self.copies

    def least_load_for(self, hazard: float) -> float:
        """The multiple of the load that would give this hazard, were the whole part at its peak stress."""
        law = self.law
        size = self.integral.sizes.sum() * self.copies / self.at_peak(law.reference_size)
        excess = self.at_peak(law.scale) * (hazard / size) ** (1 / self.at_peak(law.modulus))
        return (self.at_peak(law.threshold) + excess) / self.peak.value


def total_at(kinds: Sequence[WeibullHazard], multiple: float, rtol: float | None = None) -> float:
    return sum(kind.total_at(multiple, rtol) for kind in kinds)


def load_for(kinds: Sequence[WeibullHazard], hazard: float, rtol: float | None = None) -> float:
    """The multiple of the load at which these kinds of flaw together have this hazard; infinite if no load gives it."""
    from scipy.optimize import brentq

    if not (loaded := [kind for kind in kinds if kind.peak.value > kind.law.tolerance]):
        return np.inf
    modulus = max(kind.at_peak(kind.law.modulus) for kind in loaded)

    @cache
    def shortfall(log_multiple: float) -> float:
        """Nearly linear in the load."""
        return (total_at(loaded, np.exp(log_multiple), rtol) / hazard) ** (1 / modulus) - 1

    # From above, since just over a threshold the hazard is a thin layer, which is slow to integrate.
    least = np.log(min(kind.least_load_for(hazard) for kind in loaded))
    is_above = shortfall(least + 0.25) > 0
    reaches = 0.25 * 2.0 ** np.arange(9)
    steps = np.r_[0.25 / 4.0 ** np.arange(6), -reaches] if is_above else np.cumsum(reaches)
    for one, other in pairwise((least + steps).tolist()):
        if (shortfall(other) > 0) != is_above:
            return float(np.exp(brentq(shortfall, one, other, xtol=(rtol or loaded[0].integrator.rtol) / 100)))
    return np.inf


@dataclass(frozen=True, eq=False)
class LoadTrend:
    """The hazard against the load factor. With a threshold each point is an integral, so none is taken until asked."""

    kinds: tuple[WeibullHazard, ...]
    load_factor: float
    target_probability: float | None

    def __add__(self, other: "LoadTrend") -> "LoadTrend":
        if self.load_factor != other.load_factor:
            raise InputError("The two risks are for different load factors, so they do not add.")
        return replace(self, kinds=self.kinds + other.kinds)

    def figures(self) -> list[Figure]:
        if not (target := self.target_probability):
            return []
        allowable = load_for(self.kinds, -np.log1p(-target)) * self.load_factor
        return [Figure("allowable_load_factor", f"Load factor for a probability of {chance(target)}", allowable)]

    def curve(self) -> Curve:
        """From where the probability is far below the assessed one, up to near certain failure."""
        assessed, rtol = total_at(self.kinds, 1.0), 10 * ZONE_RTOL
        lowest = max(min(1e-9, assessed / 100 or 1), 1e-30)
        onsets = [kind.law.lowest_threshold / kind.peak.value for kind in self.kinds if kind.peak.value > 0]
        low, high = _CLEAR_OF_ONSET * min(onsets, default=0.0), load_for(self.kinds, 5.0, rtol)
        low_enough = min(1e-5, assessed / 100 or 1, self.target_probability or 1)
        if not (0 < low < high < np.inf and lowest < total_at(self.kinds, low, rtol) < low_enough):
            low = load_for(self.kinds, lowest, rtol)
        multiples = np.union1d(np.linspace(min(low, 1), max(high, 1), 25), 1) if np.isfinite(high) else np.ones(1)
        hazards = np.array([assessed if each == 1 else total_at(self.kinds, each, ZONE_RTOL) for each in multiples])
        columns = {"load_factor": multiples * self.load_factor, "failure_probability": probability(hazards)}
        return Curve(columns, "Load factor", mark=(self.load_factor, probability(assessed)), log_x=False)
