"""The built-in criteria as routines, for the compiled loops of the quadrature."""

import math

import numpy as np

from fepost.kernels import kernel
from fepost.mechanics.elementary import power
from fepost.mechanics.fatigue.resolved_shear import norms_into
from fepost.mechanics.tensors import largest_principal_at, principal_values_at, squared_mises


@kernel
def as_it_is(values: np.ndarray, count: int, constants: np.ndarray, out: np.ndarray) -> None:
    for i in range(count):
        out[0, i] = values[0, i]


@kernel
def max_principal(stress: np.ndarray, count: int, constants: np.ndarray, out: np.ndarray) -> None:
    for i in range(count):
        out[0, i] = largest_principal_at(stress, i)


@kernel
def von_mises(t: np.ndarray, count: int, constants: np.ndarray, out: np.ndarray) -> None:
    for i in range(count):
        out[0, i] = math.sqrt(squared_mises(t[0, i], t[1, i], t[2, i], t[3, i], t[4, i], t[5, i]))


@kernel
def tresca(stress: np.ndarray, count: int, constants: np.ndarray, out: np.ndarray) -> None:
    for i in range(count):
        first, _, third = principal_values_at(stress, i)
        out[0, i] = first - third


@kernel
def independent_action(stress: np.ndarray, count: int, constants: np.ndarray, out: np.ndarray) -> None:
    """The constant is the modulus."""
    modulus, first, second, third = constants[0], out[0], out[1], out[2]
    for i in range(count):
        first[i], second[i], third[i] = principal_values_at(stress, i)
    for others in (second, third):
        for i in range(count):
            others[i] = power(others[i] / max(first[i], 1e-300), modulus)
    for i in range(count):
        first[i] = max(first[i], 0.0) * power(1 + (second[i] + third[i]), 1 / modulus)


@kernel
def crossland(t: np.ndarray, count: int, constants: np.ndarray, out: np.ndarray) -> None:
    """The constants are the torsion ratio, the number of stacked tensors, and R for a single one or else 1."""
    torsion_ratio, instants, ratio = constants[0], int(constants[1]), constants[2]
    chord, highest = out[0], out[1]
    for i in range(count):
        trace = t[0, i] + t[1, i] + t[2, i]
        squared = squared_mises(t[0, i], t[1, i], t[2, i], t[3, i], t[4, i], t[5, i])
        chord[i], highest[i] = (1 - ratio) ** 2 * squared, max(trace, ratio * trace)
    for one in range(1, instants):
        a = t[6 * one :]
        for i in range(count):
            highest[i] = max(highest[i], a[0, i] + a[1, i] + a[2, i])
        for other in range(one):
            b = t[6 * other :]
            for i in range(count):
                xx, yy, zz = a[0, i] - b[0, i], a[1, i] - b[1, i], a[2, i] - b[2, i]
                squared = squared_mises(xx, yy, zz, a[3, i] - b[3, i], a[4, i] - b[4, i], a[5, i] - b[5, i])
                chord[i] = max(chord[i], squared)
    for i in range(count):
        out[0, i] = (math.sqrt(chord[i] * (1 / 12)) + (torsion_ratio - 3**-0.5) * highest[i]) * (1 / torsion_ratio)


@kernel
def papadopoulos(t: np.ndarray, count: int, constants: np.ndarray, out: np.ndarray) -> None:
    """The constants are those of `crossland`, and then the slip systems."""
    torsion_ratio, instants, shear, highest = constants[0], int(constants[1]), out[0, :count], out[1]
    norms_into(t[: 6 * instants], constants[3:].reshape(-1, 7), constants[:0], shear)
    for instant in range(instants):
        a = t[6 * instant :]
        for i in range(count):
            highest[i] = max(highest[i] if instant else -math.inf, a[0, i] + a[1, i] + a[2, i])
    for i in range(count):
        shear[i] = (5**0.5 * shear[i] + (torsion_ratio - 3**-0.5) * highest[i]) * (1 / torsion_ratio)
