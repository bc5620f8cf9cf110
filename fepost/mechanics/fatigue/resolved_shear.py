"""The amplitude of the resolved shear through a cycle, averaged over all planes and all directions in them."""

import math
from functools import cache

import numpy as np

from fepost.kernels import kernel
from fepost.mechanics.elementary import power
from fepost.mechanics.fatigue.plane_grids import resolving
from fepost.mechanics.tensors import squared_mises

SQUARES = np.empty(0)  # as exponents: 2 at every point
_BLOCK = 128  # points


@cache
def slip_systems(turns: int) -> np.ndarray:
    """A rule for the mean over all planes and directions in them: rows of six resolving factors and a weight.

    It has `turns` steps in a quarter turn, and is exact for a proportional load's even powers below twice that.
    """
    heights, weights = np.polynomial.legendre.leggauss(2 * turns)
    k, around, within = np.indices((turns, 4 * turns, 2 * turns)).reshape(3, -1)
    # Each ring starts at its own angle, so that the kinks of a path meet different points in each.
    phi, chi = (around + 0.618 * k) * (np.pi / 2 / turns), (within + 0.382 * around) * (np.pi / 2 / turns)
    z, radius = heights[k], np.sqrt(1 - heights[k] ** 2)
    normal = np.stack([radius * np.cos(phi), radius * np.sin(phi), z])
    east = np.stack([-np.sin(phi), np.cos(phi), 0 * z])
    direction = np.cos(chi) * east + np.sin(chi) * np.cross(normal, east, axis=0)
    return np.ascontiguousarray(np.column_stack([resolving(normal.T, direction.T), weights[k] / (8 * turns**2)]))


def shear_norms(history: np.ndarray, systems: np.ndarray, exponents: np.ndarray) -> np.ndarray:
    """(mean T_a^m)^(1/m) for a history of (instants, 6, points), with an exponent m for each point."""
    rows = np.ascontiguousarray(history, float).reshape(6 * len(history), -1)
    if len(exponents) not in (0, rows.shape[1]):
        raise ValueError("the exponents do not fit the points")
    norms_into(rows, systems, np.require(exponents, float, ["C", "W"]), norms := np.empty(rows.shape[1]))
    return norms.reshape(history.shape[2:])


@kernel
def norms_into(rows: np.ndarray, systems: np.ndarray, exponents: np.ndarray, out: np.ndarray) -> None:
    """`shear_norms` for kernels, from six rows for each instant."""
    changes = np.empty((len(rows) // 6 - 1, 6, _BLOCK))
    sizes, low, high, sums = np.empty(_BLOCK), np.empty(_BLOCK), np.empty(_BLOCK), np.empty(_BLOCK)
    for start in range(0, len(out), _BLOCK):
        count, moduli = min(_BLOCK, len(out) - start), exponents[start:]
        for i in range(count):
            sizes[i], sums[i] = 1e-300, 0.0
        for instant in range(len(changes)):
            t = changes[instant]
            for row in range(6):
                now, first = rows[6 * instant + 6 + row, start:], rows[row, start:]
                for i in range(count):
                    t[row, i] = now[i] - first[i]
            for i in range(count):  # within a factor of 1.52 of the largest range, which keeps its power finite
                change = math.sqrt(squared_mises(t[0, i], t[1, i], t[2, i], t[3, i], t[4, i], t[5, i]))
                sizes[i] = sizes[i] if sizes[i] > 0.76 * change else 0.76 * change + 1e-300
        for instant in range(len(changes)):
            for row in range(6):
                for i in range(count):
                    changes[instant, row, i] /= sizes[i]
        for system in range(len(systems)):
            a, b, c = systems[system, 0], systems[system, 1], systems[system, 2]
            d, e, f, weight = systems[system, 3], systems[system, 4], systems[system, 5], systems[system, 6]
            for i in range(count):
                low[i] = high[i] = 0.0
            for instant in range(len(changes)):
                t = changes[instant]
                for i in range(count):
                    shear = a * t[0, i] + b * t[1, i] + c * t[2, i] + d * t[3, i] + e * t[4, i] + f * t[5, i]
                    low[i] = low[i] if low[i] < shear else shear
                    high[i] = high[i] if high[i] > shear else shear
            for i in range(count if len(exponents) else 0):
                sums[i] += weight * power(high[i] - low[i], moduli[i])
            for i in range(0 if len(exponents) else count):
                sums[i] += weight * (high[i] - low[i]) ** 2
        for i in range(count):
            out[start + i] = sizes[i] / 2 * power(sums[i], 1 / moduli[i] if len(exponents) else 0.5)
