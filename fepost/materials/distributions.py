"""Values that scatter. Each is a rising function of a standard normal score, which keeps far tails exact."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cache, cached_property
from typing import Any

import numpy as np

from fepost.errors import InputError, suggestion

Values = np.ndarray | float


@cache
def _special() -> Any:
    from scipy import special

    return special


@dataclass(frozen=True)
class _Family:
    """One kind of distribution. Each function takes its two parameters first."""

    value: Callable[..., Values]  # at a standard normal score
    score: Callable[..., Values]  # of a value
    nominal: Callable[..., Values] = lambda first, _: first


def _by_moments(function: Callable[..., Values]) -> Callable[..., Values]:
    """A function of a lognormal's median and sigma, as one of its mean and standard deviation."""

    def lognormal(mean: Values, deviation: Values, at: Values) -> Values:
        spread = 1 + (deviation / mean) ** 2
        return function(mean / np.sqrt(spread), np.sqrt(np.log(spread)), at)

    return lognormal


_LOGNORMAL = _Family(lambda median, sigma, z: median * np.exp(sigma * z), lambda m, s, x: np.log(x / m) / s)

# By name, and then by the names of the two parameters.
FAMILIES: dict[str, dict[tuple[str, str], _Family]] = {
    "normal": {("mean", "deviation"): _Family(lambda m, s, z: m + s * z, lambda m, s, x: (x - m) / s)},
    "lognormal": {
        ("median", "sigma"): _LOGNORMAL,
        ("mean", "deviation"): _Family(_by_moments(_LOGNORMAL.value), _by_moments(_LOGNORMAL.score)),
    },
    "weibull": {
        ("scale", "shape"): _Family(
            lambda scale, shape, z: scale * (-_special().log_ndtr(-z)) ** (1 / shape),
            lambda scale, shape, x: -_special().ndtri_exp(-((x / scale) ** shape)),
            lambda scale, shape: scale * np.log(2) ** (1 / shape),
        )
    },
    "uniform": {
        ("lower", "upper"): _Family(
            lambda low, high, z: low + (high - low) * _special().ndtr(z),
            lambda low, high, x: _special().ndtri(np.clip((x - low) / (high - low), 0, 1)),
            lambda low, high: (low + high) / 2,
        )
    },
}


@dataclass(frozen=True, eq=False)
class Distribution:
    """A distribution that may be cut off below `lower` and above `upper`, and is scaled to a total of 1 between."""

    name: str
    parameters: dict[str, np.ndarray]  # the family's two, and then the cuts; all of one length

    @property
    def nominal(self) -> np.ndarray:
        """The mean or median that was given, or else the median before any cut."""
        family, first, second, lower, upper = self._parts
        return np.clip(family.nominal(first, second), lower, upper)

    def at(self, temperature: Values, temperatures: np.ndarray) -> "Distribution":
        """With each parameter interpolated, where they are lists against `temperatures`."""
        if len(temperatures) < 2:
            return self
        listed = self.parameters.items()
        return replace(self, parameters={key: np.interp(temperature, temperatures, values) for key, values in listed})

    def value(self, score: Values) -> np.ndarray:
        """The value that is as often exceeded as this standard normal score."""
        family, first, second, lower, upper = self._parts
        ndtr, ndtri = _special().ndtr, _special().ndtri
        (low, high), more, less = self._cut_scores, ndtr(-score), ndtr(score)
        below, above = ndtr(low) * more + ndtr(high) * less, ndtr(-low) * more + ndtr(-high) * less
        uncut = ndtri(np.where(below < 0.5, below, above)) * np.where(below < 0.5, 1.0, -1.0)
        return np.clip(family.value(first, second, uncut), lower, upper)

    def exceeding(self, value: Values) -> np.ndarray:
        """The probability of a larger value."""
        *_, lower, upper = self._parts
        return self.probability_above(np.clip(value, lower, upper)) / self.probability_above(lower)

    def exceeded_by(self, share: np.ndarray) -> np.ndarray:
        """The value that is exceeded with this probability."""
        return self.value(-_special().ndtri(share))

    @cached_property
    def _cut_scores(self) -> tuple[np.ndarray, np.ndarray]:
        return self._score(self.parameters["lower"]), self._score(self.parameters["upper"])

    @property
    def _parts(self) -> tuple[Any, ...]:
        """The family, its two parameters, and the lower and upper cuts."""
        names = tuple(self.parameters)[:2]
        family = next(family for keys, family in FAMILIES[self.name].items() if keys == names)
        return family, *(self.parameters[name] for name in (*names, "lower", "upper"))

    def _score(self, value: Values) -> np.ndarray:
        family, first, second, *_ = self._parts
        with np.errstate(divide="ignore", over="ignore"):
            return family.score(first, second, value)

    def probability_above(self, value: Values) -> np.ndarray:
        """Of the uncut distribution, from this value up to the upper cut."""
        return _special().ndtr(-self._score(value)) - _special().ndtr(-self._cut_scores[1])

    def __str__(self) -> str:
        shown = {key: values for key, values in self.parameters.items() if np.isfinite(values).all() and values.any()}
        shown = {key: values if np.ptp(values) else values[:1] for key, values in shown.items()}
        words = [f"{key} {' / '.join(f'{v:g}' for v in values)}" for key, values in shown.items()]
        return f"{self.name} ({', '.join(words)})"


def parse_distribution(
    content: dict[str, Any], numbers: Callable[[Any, str], np.ndarray], limits: tuple[float, float], where: str
) -> Distribution:
    """From its TOML table. `numbers` checks one parameter, and no value will lie outside `limits`."""
    given = {key.strip().lower(): value for key, value in content.items()}
    name = str(given.pop("distribution", "")).strip().lower()
    if not name:
        raise InputError(f'{where} is a table; name its distribution, as in distribution = "lognormal".')
    if name not in FAMILIES:
        raise InputError(f"{where}: there is no distribution '{name}'; {suggestion(name, FAMILIES)}")
    keys = next((keys for keys in FAMILIES[name] if {*keys} <= given.keys() <= {*keys, "lower", "upper"}), None)
    if keys is None:
        wanted = ", or ".join(" and ".join(keys) for keys in FAMILIES[name])
        raise InputError(
            f"{where}: a {name} distribution takes {wanted}; it was given {', '.join(given) or 'nothing'}."
        )
    parameters = {key: numbers(given[key], key) for key in dict.fromkeys([*keys, *given])}
    for key in keys:
        if name != "uniform" and (name, key) != ("normal", "mean") and (parameters[key] <= 0).any():
            raise InputError(f"{where}: {key} must be above 0; for a value that does not scatter, give a number.")
    floor = limits[0] if name in ("normal", "uniform") else max(limits[0], 0.0)
    if name == "uniform" and ((parameters["lower"] < floor).any() or (parameters["upper"] > limits[1]).any()):
        raise InputError(f"{where}: lower and upper must lie between {floor:g} and {limits[1]:g}.")
    parameters["lower"] = np.maximum(parameters.get("lower", floor), floor)
    parameters["upper"] = np.minimum(parameters.get("upper", np.inf), limits[1])
    distribution = Distribution(
        name, dict(zip(parameters, map(np.array, np.broadcast_arrays(*parameters.values())), strict=True))
    )
    if (parameters["lower"] >= parameters["upper"]).any() or (
        distribution.probability_above(parameters["lower"]) < 1e-6
    ).any():
        raise InputError(f"{where}: the cuts lower and upper leave nothing of the distribution; widen them.")
    return distribution
