"""The weakest-link density ⟨(σ − σ_th)/σ₀⟩^b / V₀ (Weibull 1951; Okeyoyin's thesis, chapter 4), with its bounds."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import partial
from typing import Any, Self

import numpy as np

from fepost.assessments.weibull.link_routines import BOUNDS, DENSITY, LEVEL, STRESS, link_routine
from fepost.kernels import chunks
from fepost.kernels.routines import Routine
from fepost.kernels.vectors import FROBENIUS
from fepost.materials import Property
from fepost.mechanics.criteria import Criterion
from fepost.mechanics.elementary import powers
from fepost.mesh.recovery import Nodal
from fepost.quadrature.compiled import Compiled, has_only
from fepost.quadrature.integrand import Integrand, Range, Values
from fepost.quadrature.pieces import Pieces

Value = Property | float  # a property varies with the temperature
_FIELDS: tuple[str, ...] = "stress", "strain", "temperature"  # in the order in which a routine reads them
COMPILED_FOR = "criterion", "modulus", "scale", "threshold", "zone_threshold", "reference_size", "tolerance", "noise"


def at(value: Value, temperature: np.ndarray | float | None) -> np.ndarray | float:
    if isinstance(value, Property):
        assert temperature is not None
        return value.at(temperature)
    return value


def _range(value: Value, coldest: np.ndarray | None, hottest: np.ndarray | None) -> tuple[np.ndarray | float, ...]:
    """The least and the greatest that the value can be between two temperatures."""
    if not isinstance(value, Property):
        return value, value
    corners = value.at(np.clip(value.temperatures[:, None], coldest, hottest))
    return corners.min(axis=0), corners.max(axis=0)


@dataclass(frozen=True)
class WeakestLink:
    """Its fields are `stress`, and `temperature` if any value varies."""

    criterion: Criterion
    modulus: Value
    scale: Value
    threshold: Value
    zone_threshold: Value
    reference_size: Value
    # Stress this close below the zone's threshold is at it. Uniaxial compression has σ₁ = 0 but for round-off.
    tolerance: float = 0.0
    noise: float = 0.0  # an excess over the threshold up to this is round-off, and has no hazard

    @property
    def lowest_threshold(self) -> float:
        return self.threshold.values.min() if isinstance(self.threshold, Property) else self.threshold

    def stress(self, values: Values) -> np.ndarray:
        return self.criterion.stress(values["stress"], at(self.modulus, temperature_of(values)))

    def density(self, values: Values) -> np.ndarray:
        return self._density(self.stress(values), temperature_of(values))

    def level(self, values: Values) -> np.ndarray:
        return self.stress(values) + (self.tolerance - at(self.zone_threshold, temperature_of(values)))

    def stress_and_temperature(self, values: Values) -> np.ndarray:
        """The second row is there only if a value varies with it."""
        stress = self.stress(values)
        return np.stack([stress, values["temperature"][0]]) if "temperature" in values else stress

    def density_in_zone(self, stress: np.ndarray, temperature: np.ndarray | None = None) -> np.ndarray:
        is_inside = stress + (self.tolerance - at(self.zone_threshold, temperature)) >= 0
        return np.where(is_inside, self._density(stress, temperature), 0.0)

    def _density(self, stress: np.ndarray, temperature: np.ndarray | None) -> np.ndarray:
        excess = self._beyond_noise(stress - at(self.threshold, temperature)) * (1 / at(self.scale, temperature))
        density = powers(excess, at(self.modulus, temperature))
        return density if self.reference_size == 1.0 else density / at(self.reference_size, temperature)

    def _beyond_noise(self, excess: np.ndarray) -> np.ndarray:
        return excess * (excess > self.noise) if self.noise else excess

    def integrand(self, fields: dict[str, Nodal]) -> Integrand:
        varying = isinstance(self.modulus, Property)
        convex = not (self.criterion.uses_modulus and (varying or at(self.modulus, None) < 1))
        zone = self.zone_threshold
        highest_zone = zone.values.max() if isinstance(zone, Property) else zone
        jumps = zone is not self.threshold and highest_zone > self.lowest_threshold
        bounds = self._compiled(self._bounds, BOUNDS, fields) if convex and self.criterion.slope else None
        density, level = self._compiled(self.density, DENSITY, fields), self._compiled(self.level, LEVEL, fields)
        return Integrand(fields, density, level, jumps, bounds)

    def at_points(self, fields: dict[str, Nodal]) -> Compiled:
        """`stress_and_temperature`, with its compiled form."""
        return self._compiled(self.stress_and_temperature, STRESS, fields)

    def _compiled(self, function: Callable, result: int, fields: dict[str, Nodal]) -> Compiled:
        widths = {name: fields[name].width for name in _FIELDS if name in fields}
        width = sum(widths.values()) - widths.get("temperature", 0)
        return Compiled(function, widths, partial(self._routine, result, width))

    def _routine(self, result: int, width: int) -> Routine | None:
        values = self.modulus, self.scale, self.threshold, self.zone_threshold, self.reference_size
        numbers, stress = (
            (result, self.tolerance, self.noise, self.criterion.doubt_to_close),
            self.stress_routine(width),
        )
        return stress and link_routine(numbers, stress, values, self._weights(width))

    def stress_routine(self, width: int) -> Routine | None:
        """`stress` for compiled loops, from so many rows besides the temperature."""
        if not (has_only(self, WeakestLink, COMPILED_FOR) and type(self.criterion) is Criterion):
            return None
        return self.criterion.routine(None if isinstance(self.modulus, Property) else self.modulus, width)

    def _weights(self, width: int) -> np.ndarray:
        """On the squares of the components, so that the stress changes by no more than the root of their sum."""
        return (FROBENIUS if width == 6 else np.ones(width)) * (self.criterion.slope or 0.0) ** 2

    def with_constants(self, **constants: Any) -> Self:
        """A zone that ends at the threshold goes on doing so."""
        if "threshold" in constants and self.zone_threshold is self.threshold:
            constants["zone_threshold"] = constants["threshold"]
        return replace(self, **constants)

    def loaded(self, values: Values, multiple: float) -> tuple[Self, Values]:
        """The law and the values that give the density at a multiple of the load."""
        return self, values | {"stress": values["stress"] * multiple}

    def normalised(self, scale: float) -> "WeakestLink":
        return replace(self, scale=scale, reference_size=1.0)

    def _bounds(self, pieces: Pieces) -> tuple[Range, Range]:
        coldest = hottest = temperature = None
        if "temperature" in pieces.fields:
            (temperature,), reach = pieces.centre_and_reach("temperature", np.ones(1))
            coldest, hottest = temperature - reach, temperature + reach
        threshold, zone, scale, size, modulus = (
            _range(value, coldest, hottest)
            for value in (self.threshold, self.zone_threshold, self.scale, self.reference_size, self.modulus)
        )
        zone = tuple(end - self.tolerance for end in zone)
        stress = self._stress_range(pieces, zone)
        least = self._beyond_noise(stress.low - threshold[1]) * (1 / scale[1])
        most = self._beyond_noise(stress.high - threshold[0]) * (1 / scale[0])
        low, high = powers(least, modulus[0]), powers(most, modulus[0])
        if isinstance(self.modulus, Property):
            low, high = np.minimum(low, powers(least, modulus[1])), np.maximum(high, powers(most, modulus[1]))
        if self.reference_size != 1.0:
            low, high = low / size[1], high / size[0]
        level = stress.centre + (self.tolerance - at(self.zone_threshold, temperature))
        return (
            Range(low, self._density(stress.centre, temperature), high),
            Range(stress.low - zone[1], level, stress.high - zone[0]),
        )

    def _stress_range(self, pieces: Pieces, zone: tuple[np.ndarray | float, ...]) -> Range:
        """First from the criterion's slope, which is cheap; then by convexity, where those bounds will not do."""
        weights = self._weights(pieces.fields["stress"].width)
        modulus = 1.0 if isinstance(self.modulus, Property) else self.modulus  # a bounded criterion then ignores it
        middle, reach = pieces.centre_and_reach("stress", weights)
        centre = self.criterion.stress(middle, modulus)
        low, high = centre - reach, centre + reach
        is_loose = reach / self.criterion.doubt_to_close > abs(centre)
        near = np.flatnonzero((is_loose | (low < zone[1])) & (high >= zone[0]))
        for batch in chunks(len(near), 1056):
            chosen = near[batch]
            coefficients = pieces.coefficients("stress", chosen)
            high[chosen] = self.criterion.stress(coefficients, modulus).max(axis=0)
            # The centre lies midway between any tensor and its mirror image, so f(σ) ≥ 2f(c) − f(2c − σ).
            mirrored = np.subtract(2 * middle[:, None, chosen], coefficients, out=coefficients)
            low[chosen] = 2 * centre[chosen] - self.criterion.stress(mirrored, modulus).max(axis=0)
        return Range(low, centre, high)


def temperature_of(values: Values) -> np.ndarray | None:
    return values["temperature"][0] if "temperature" in values else None
