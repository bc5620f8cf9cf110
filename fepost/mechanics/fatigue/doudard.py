"""Doudard's criterion (Okeyoyin, 2.45 to 2.48): slip may start on any plane, in any direction."""

import math
from functools import lru_cache

import numpy as np

from fepost.kernels import kernel
from fepost.kernels.routines import Routine, packed, section
from fepost.mechanics.fatigue.resolved_shear import norms_into, shear_norms, slip_systems
from fepost.mechanics.tensors import principal_values_at, tresca, von_mises

_STEPS = 1024  # of the table
_IN_SHEAR = 2 / 3**0.5  # Tresca's stress over von Mises's; in tension it is 1


def doudard_stress(history: np.ndarray, modulus: np.ndarray | float) -> np.ndarray:
    """(mean T_a^m over all planes and directions / the same in unit tension)^(1/m), of (instants, 6, points).

    T_a is the amplitude of the resolved shear. So a reversed tension gives its amplitude, and the mean stress is idle.
    """
    if len(history) == 2 and np.ndim(modulus) == 0:  # then only the size and the Lode angle count
        amplitude = (history[0] - history[1]) / 2
        size = von_mises(amplitude)
        shapes = np.linspace(1, _IN_SHEAR, _STEPS + 1)
        return size * np.interp(tresca(amplitude) / np.maximum(size, 1e-300), shapes, _by_shape(float(modulus)))
    moduli = np.broadcast_to(modulus, history.shape[2:]).ravel()
    return shear_norms(history, _systems(moduli.max(initial=1)), moduli) / _in_unit_tension(modulus)


def _in_unit_tension(modulus: np.ndarray | float) -> np.ndarray:
    """(mean T^m)^(1/m) for T = cos θ sin θ cos χ. That mean is the product of two beta functions."""
    from scipy.special import betaln

    half = (modulus + 1) / 2
    return np.exp((betaln(half, half + 0.5) + betaln(half, 0.5) - np.log(2 * np.pi)) / modulus)


def _systems(modulus: float) -> np.ndarray:
    return slip_systems(int(np.clip(np.ceil(1.6 * modulus**0.5), 6, 24)))


@lru_cache(maxsize=64)
def _by_shape(modulus: float) -> np.ndarray:
    """Doudard's stress over von Mises's, at even steps of Tresca's over von Mises's."""
    lode_angles = np.linspace(0, np.pi / 6, 61)
    amplitudes = np.pad(2 / 3 * np.cos(lode_angles - 2 * np.pi / 3 * np.arange(3)[:, None]), ((0, 3), (0, 0)))
    norms = shear_norms(np.stack([amplitudes, -amplitudes]), _systems(modulus), np.full(len(lode_angles), modulus))
    return np.interp(np.linspace(1, _IN_SHEAR, _STEPS + 1), tresca(amplitudes), norms / norms[0])


def doudard_routine(load_ratio: float | None, modulus: float, instants: int) -> Routine:
    """`doudard_stress` for compiled loops: of so many tensors, or of one with a load ratio."""
    if instants > 2:
        systems = _systems(modulus)
        constants = packed([instants, modulus, float(_in_unit_tension(modulus))], systems)
        return Routine(_of_many, constants, len(systems) * (instants + 5) / 60)
    weights = [0.5, -0.5] if load_ratio is None else [(1 - load_ratio) / 2, 0.0]
    return Routine(_of_two, packed([*weights, instants], _by_shape(modulus)), 2)


@kernel
def _of_two(stress: np.ndarray, count: int, constants: np.ndarray, out: np.ndarray) -> None:
    numbers, table, amplitude = section(constants, 0), section(constants, 1), np.empty((6, count))
    for row in range(6):
        one, other = stress[row], stress[6 * int(numbers[2]) - 6 + row]
        for i in range(count):
            amplitude[row, i] = numbers[0] * one[i] + numbers[1] * other[i]
    sizes, places = out[0], out[1]
    for i in range(count):
        first, second, third = principal_values_at(amplitude, i)
        sizes[i] = math.sqrt(((first - second) ** 2 + (second - third) ** 2 + (first - third) ** 2) / 2)
        places[i] = ((first - third) / max(sizes[i], 1e-300) - 1) * (_STEPS / (_IN_SHEAR - 1))
    for i in range(count):
        place = min(places[i], _STEPS) if places[i] > 0 else 0.0
        below = min(int(place), _STEPS - 1)
        sizes[i] *= table[below] + (place - below) * (table[below + 1] - table[below])


@kernel
def _of_many(stress: np.ndarray, count: int, constants: np.ndarray, out: np.ndarray) -> None:
    numbers = section(constants, 0)
    for i in range(count):
        out[1, i] = numbers[1]
    norms_into(stress[: 6 * int(numbers[0])], section(constants, 1).reshape(-1, 7), out[1, :count], out[0, :count])
    for i in range(count):
        out[0, i] /= numbers[2]
