"""Flaws that lie in all directions: the mean of a power of the stress on each, as in NASA's CARES/Life.

A flaw with the normal stress σ_n and the shear τ feels σ_e = (σ_n + √(σ_n² + (kτ)²))/2, which is Shetty's criterion.
With k = 0 it is ⟨σ_n⟩. The equivalent stress is the b-th root of the mean of σ_e^b, over that of a unit tension.
"""

import math
from functools import cache, lru_cache

import numpy as np

from fepost.kernels import all_in_threads, chunks, inlined, kernel
from fepost.kernels.routines import Routine, packed, section
from fepost.mechanics.elementary import power, powers
from fepost.mechanics.tensors import principal_values, principal_values_at

_STEPS = 128  # of a table, along each axis
_ERROR = 2e-6
_TINY = 1e-150


def volume_average(stress: np.ndarray, modulus: np.ndarray | float, shear: float) -> np.ndarray:
    """Over a sphere of normals. `shear` is k. One modulus for all points allows a table."""
    principal = principal_values(stress).reshape(3, -1)
    if np.ndim(modulus):
        return _average(principal, modulus, shear).reshape(stress.shape[1:])
    u, v, size = _chart(principal, float(modulus), shear)
    averages = np.empty(len(size))
    _look_up(_table(float(modulus), shear), u, v, averages)
    averages *= size
    if len(rough := np.flatnonzero(np.isnan(averages))):
        averages[rough] = _average(principal[:, rough], modulus, shear)
    return averages.reshape(stress.shape[1:])


def surface_average(stress: np.ndarray, modulus: np.ndarray | float, shear: float) -> np.ndarray:
    """Over a circle of normals in a free surface, across which the principal stress is the one nearest to zero."""
    first, second, third = principal = principal_values(stress).reshape(3, -1)
    across = np.abs(principal).argmin(axis=0)
    larger, smaller = np.where(across == 0, second, first), np.where(across == 2, second, third)
    return _average(np.stack([larger, smaller, smaller]), modulus, shear, flat=True).reshape(stress.shape[1:])


def steepest(modulus: float, shear: float) -> float:
    """A bound on the volume average of a tensor whose Frobenius norm is 1, so that σ_n² + 2τ² ≤ 1."""
    return (1 + max(1.0, shear / 2**0.5)) / 2 / float(_means(np.eye(3, 1), np.full(1, modulus), shear, False)[0])


def _average(principal: np.ndarray, modulus: np.ndarray | float, shear: float, flat: bool = False) -> np.ndarray:
    moduli = np.array(modulus, float).reshape(-1)
    unit = _means(np.eye(3, 1) * np.ones(len(moduli)), moduli, shear, flat)
    return _means(principal, moduli * np.ones(principal.shape[1]), shear, flat) / unit


def _means(principal: np.ndarray, moduli: np.ndarray, shear: float, flat: bool) -> np.ndarray:
    count = _direction_count(moduli.max(initial=1.0))
    heights, weights = (np.zeros(1), np.ones(1)) if flat else _half_gauss(count)
    out = np.empty(len(moduli))
    _power_means(np.ascontiguousarray(principal), moduli, float(shear), heights, weights, count, out)
    return out


def _direction_count(modulus: float) -> int:
    """Along each angle. The peak of σ_e^b is about 1/√b wide."""
    return 4 * math.ceil(4 + math.sqrt(min(max(modulus, 1.0), 1e3)))


@cache
def _half_gauss(count: int) -> tuple[np.ndarray, np.ndarray]:
    points, weights = np.polynomial.legendre.leggauss(2 * count)
    return points[count:].copy(), weights[count:].copy()


@inlined
def _felt(normal: float, shear_squared: float) -> float:
    """σ_e. Under compression it takes a form that does not cancel, or round-off could be far above its peak."""
    larger = abs(normal) + math.sqrt(normal * normal + shear_squared)
    return 0.5 * (shear_squared / larger if normal < 0 else larger)


@kernel
def _power_means(
    principal: np.ndarray,
    moduli: np.ndarray,
    shear: float,
    heights: np.ndarray,
    weights: np.ndarray,
    count: int,
    out: np.ndarray,
) -> None:
    """On an octant: Gauss's rule in the normal's third component, and the midpoint rule around that axis."""
    sines, sums = np.empty(count), np.empty(count)
    spanned = -1.0
    for i in range(len(out)):
        first, second, third, modulus = principal[0, i], principal[1, i], principal[2, i], moduli[i]
        top, span = 1.0, 1.0
        if shear == 0 and first > 0:  # only the directions in tension count
            top = math.sqrt(first / (first - third)) if third < 0 and len(heights) > 1 else 1.0
            span = math.asin(math.sqrt(first / (first - second))) * (2 / math.pi) if second < 0 else 1.0
        if span != spanned:
            spanned = span
            for j in range(count):
                sines[j] = math.sin((j + 0.5) / count * span * (math.pi / 2)) ** 2
        # Near the largest σ_e, which keeps its power in range.
        size, spread = _TINY, max(first, second, third) - min(first, second, third)  # round-off upsets the order
        for step in range(9):
            share = step / 16
            normal, tau = first - share * spread, spread * math.sqrt(share * (1 - share))
            size = max(size, _felt(normal, (shear * tau) ** 2))
        for j in range(count):
            sums[j] = 0.0
        for k in range(len(heights)):
            n3 = (top * heights[k]) ** 2
            for j in range(count):
                n2 = (1 - n3) * sines[j]
                n1 = 1 - n2 - n3
                normal = n1 * first + n2 * second + n3 * third
                tau2 = n1 * n2 * (first - second) ** 2 + n3 * (n2 * (second - third) ** 2 + n1 * (first - third) ** 2)
                sums[j] += weights[k] * power(_felt(normal, shear * shear * tau2) / size, modulus)
        total = 0.0
        for j in range(count):
            total += sums[j]
        out[i] = size * power(total * top * span / count, 1 / modulus)


def _chart(principal: np.ndarray, modulus: float, shear: float) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Two coordinates in the unit square, and a size over which the average is smooth in them."""
    first, second, third = principal
    if not shear:
        tension = np.maximum(first, _TINY)
        u, v = (np.sqrt(tension / (tension + modulus * np.abs(first - other))) for other in (second, third))
        return u, v, np.maximum(first, 0) * powers(u * v, 1 / modulus)
    spread = np.abs(first - third) + _TINY
    size = spread + np.sqrt(first * first + spread * spread)
    return _widened((first - second) / spread), _widened((1 + first / size) / 2), size


def _widened(x: np.ndarray) -> np.ndarray:
    """More room at both ends of 0 to 1, where two principal stresses meet and the average bends sharply."""
    x = x.clip(0, 1)
    return (np.sqrt(x) - np.sqrt(1 - x) + 1) / 2


@lru_cache(maxsize=32)
def _table(modulus: float, shear: float) -> np.ndarray:
    """NaN where fourth differences show that a cubic would miss by more than `_ERROR`."""
    u, v = np.indices((_STEPS + 1, _STEPS + 1)).reshape(2, -1) / _STEPS
    if shear:
        x, y = (((z + np.sqrt(2 - z * z)) / 2) ** 2 for z in (2 * u - 1, 2 * v - 1))
        first, spread = 2 * y - 1, 2 * y * (1 - y)
        principal = np.stack([first, first - x * spread, first - spread])
    else:
        lower = [1 - (np.maximum(z, 1e-6) ** -2 - 1) / modulus for z in (u, v)]
        principal = np.stack([np.ones(len(u)), np.maximum(*lower), np.minimum(*lower)])
    averages = all_in_threads(lambda part: _average(principal[:, part], modulus, shear), chunks(len(u), 512))
    table = (np.concatenate(averages) / _chart(principal, modulus, shear)[2]).reshape(_STEPS + 1, -1)
    down, across = (np.pad(np.abs(np.diff(rows, 4)), ((0, 0), (2, 2)), "edge") for rows in (table.T, table))
    return np.where(3 / 128 * (down.T + across) > _ERROR * (table + 0.01), np.nan, table)


@kernel
def _look_up(table: np.ndarray, u: np.ndarray, v: np.ndarray, out: np.ndarray) -> None:
    """Cubic along both axes."""
    for i in range(len(out)):
        x, y = u[i] * _STEPS, v[i] * _STEPS
        row = int(min(x, _STEPS - 2.0)) - 1 if x >= 1 else 0
        column = int(min(y, _STEPS - 2.0)) - 1 if y >= 1 else 0
        s, t = x - row, y - column
        down = (1 - s) * (s - 2) * (s - 3), 3 * s * (s - 2) * (s - 3), 3 * s * (1 - s) * (s - 3), s * (s - 1) * (s - 2)
        a, b = (1 - t) * (t - 2) * (t - 3), 3 * t * (t - 2) * (t - 3)
        c, d = 3 * t * (1 - t) * (t - 3), t * (t - 1) * (t - 2)
        total = 0.0
        for k in range(4):
            near = a * table[row + k, column] + b * table[row + k, column + 1]
            total += down[k] * (near + c * table[row + k, column + 2] + d * table[row + k, column + 3])
        out[i] = 0.0 if total < 0 else total / 36


def volume_average_routine(modulus: float, shear: float) -> Routine:
    """`volume_average` for compiled loops."""
    unit = _means(np.eye(3, 1), np.full(1, modulus), shear, False)[0]
    constants = packed([modulus, shear, unit], *_half_gauss(_direction_count(modulus)), _table(modulus, shear))
    return Routine(_volume_average, constants, cost=3)


@inlined
def _widened_at(x: float) -> float:
    x = min(max(x, 0.0), 1.0)
    return (math.sqrt(x) - math.sqrt(1 - x) + 1) / 2


@kernel
def _volume_average(stress: np.ndarray, count: int, constants: np.ndarray, out: np.ndarray) -> None:
    numbers, heights, weights = section(constants, 0), section(constants, 1), section(constants, 2)
    modulus, shear, unit = numbers[0], numbers[1], numbers[2]
    averages, u, v, sizes, first, second, third = out[0, :count], out[1], out[2], out[3], out[4], out[5], out[6]
    for i in range(count):
        first[i], second[i], third[i] = principal_values_at(stress, i)
    if shear:  # as in `_chart`
        for i in range(count):
            spread = abs(first[i] - third[i]) + _TINY
            size = spread + math.sqrt(first[i] * first[i] + spread * spread)
            u[i], v[i] = _widened_at((first[i] - second[i]) / spread), _widened_at((1 + first[i] / size) / 2)
            sizes[i] = size
    else:
        for i in range(count):
            tension = max(first[i], _TINY)
            u[i] = math.sqrt(tension / (tension + modulus * abs(first[i] - second[i])))
            v[i] = math.sqrt(tension / (tension + modulus * abs(first[i] - third[i])))
        for i in range(count):
            sizes[i] = max(first[i], 0.0) * power(u[i] * v[i], 1 / modulus)
    _look_up(section(constants, 3).reshape(_STEPS + 1, _STEPS + 1), u, v, averages)
    rough = 0
    for i in range(count):
        averages[i] *= sizes[i]
        if math.isnan(averages[i]):  # gathered at the front of the rows, since the sines are worked out once a call
            first[rough], second[rough], third[rough], u[rough] = first[i], second[i], third[i], modulus
            rough += 1
    if rough:
        _power_means(out[4:7], u, shear, heights, weights, len(heights), v[:rough])
        for i in range(count - 1, -1, -1):
            if math.isnan(averages[i]):
                rough -= 1
                averages[i] = v[rough] / unit
