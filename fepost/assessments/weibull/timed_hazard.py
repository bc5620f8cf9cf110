"""The hazard against the load, where more load is not the same as less strength."""

from dataclasses import dataclass
from functools import cache

import numpy as np

from fepost.assessments.weibull.hazard import LoadTrend, WeibullHazard, total_at
from fepost.assessments.weibull.timed_link import TimedLink
from fepost.quadrature.adaptive import ZONE_RTOL
from fepost.results.risk import probability
from fepost.writers.plots import Curve
from fepost.writers.summary import Figure, chance

_FURTHEST = 1e12  # times the assessed load


@dataclass(frozen=True, eq=False)
class TimedHazard(WeibullHazard):
    law: TimedLink

    def total_at(self, multiple: float, rtol: float | None = None) -> float:
        """A steady stress and a proof test stay as they are."""
        integrand = self.law.at_load(multiple).integrand(self.fields)
        return self.integrator.integrate(integrand, rtol, measure_zone=False).total * self.copies


@dataclass(frozen=True, eq=False)
class TimedTrend(LoadTrend):
    def load_for(self, hazard: float, rtol: float | None = None) -> float:
        """The multiple of the load at which the hazard rises through this one; 0 if it is never below.

        A load may first relieve a steady stress, so the search starts from the assessed load.
        """
        from scipy.optimize import brentq

        modulus = max(kind.at_peak(kind.law.modulus) for kind in self.kinds)

        @cache
        def shortfall(multiple: float) -> float:
            """Nearly linear in the load."""
            return (total_at(self.kinds, multiple, rtol) / hazard) ** (1 / modulus) - 1

        low = high = 1.0
        while shortfall(high) < 0:
            if (low := high) > _FURTHEST:
                return np.inf
            high *= 2 if high < 8 else 10
        while shortfall(low) >= 0:
            if not (high := low):
                return 0.0
            low = low / 2 if low > 0.1 else 0.0
        return float(brentq(shortfall, low, high, xtol=1e-15, rtol=(rtol or self.kinds[0].integrator.rtol) / 100))

    def figures(self) -> list[Figure]:
        if not (target := self.target_probability):
            return []
        allowable = self.load_for(-np.log1p(-target)) * self.load_factor
        return [Figure("allowable_load_factor", f"Load factor for a probability of {chance(target)}", allowable)]

    def curve(self) -> Curve:
        """From where the probability is far below the assessed one, or from no load, up to near certain failure."""
        assessed = total_at(self.kinds, 1.0)
        lowest = max(min(1e-9, assessed / 100 or 1), 1e-30)
        low, high = (self.load_for(hazard, 10 * ZONE_RTOL) for hazard in (lowest, 5.0))
        multiples = np.union1d(np.linspace(min(low, 1), max(high, 1), 25), 1) if np.isfinite(high) else np.ones(1)
        hazards = np.array([assessed if each == 1 else total_at(self.kinds, each, ZONE_RTOL) for each in multiples])
        columns = {"load_factor": multiples * self.load_factor, "failure_probability": probability(hazards)}
        return Curve(columns, "Load factor", mark=(self.load_factor, probability(assessed)), log_x=False)
