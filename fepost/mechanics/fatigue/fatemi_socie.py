"""Fatemi and Socie's indicator, from histories of the plastic strain and the stress as (frames, 6, points)."""

import math
from collections.abc import Sequence

import numpy as np

from fepost.kernels import inlined, kernel
from fepost.kernels.intrinsics import borrowed
from fepost.kernels.routines import Routine, look_up, packed, section
from fepost.kernels.steps import step
from fepost.kernels.vectors import applied, dot, tensor_in
from fepost.mechanics.fatigue.histories import history_of, weights_of
from fepost.mechanics.fatigue.mean_stress import tensor_at
from fepost.mechanics.tensors import principal_axes, principal_values_at

_SHORTFALL = 10.0
_ANGLES, _COARSE = 768, 32  # around a cone, and in one step of the first look at it
_TURN = np.linspace(0, 2 * np.pi, _ANGLES, endpoint=False)
_CIRCLE = np.column_stack([np.cos(_TURN), np.sin(_TURN)])


def fatemi_socie(
    plastic_strain: np.ndarray, stress: np.ndarray, sensitivity: float, yield_strength: np.ndarray | float
) -> np.ndarray:
    """ΔΓ = (Δγ_p/2)(1 + k σ_n/σ_y) (Okeyoyin, 2.33), on the worse of the two planes of the largest plastic shear range.

    σ_n is the highest normal stress on that plane in any frame. Other planes and other pairs of frames compete if their
    range is within a tenth of the largest, with ten times their shortfall taken off. So a tie makes no jump.
    """
    if plastic_strain.shape != stress.shape or stress.shape[1] != 6 or len(stress) < 2:
        raise ValueError("the strain and the stress do not belong to the same cycle")
    indicator = np.full(stress.shape[2], sensitivity, float) / yield_strength
    _indicators(np.ascontiguousarray(plastic_strain, float), np.ascontiguousarray(stress, float), _CIRCLE, indicator)
    return indicator


def indicator_routine(matrix: np.ndarray, sensitivity: float, is_flat: bool, tables: Sequence[np.ndarray]) -> Routine:
    """It reads six rows of stress for each column of `matrix`, as many of strain, and then any temperature.

    `tables` has the yield strength; and for a total strain, Young's modulus and Poisson's ratio.
    """
    constants = packed([*matrix.shape, sensitivity, is_flat, len(tables)], weights_of(matrix), _CIRCLE, *tables)
    return Routine(_of_cases, constants, 50 * len(matrix))


@kernel
def _of_cases(values: np.ndarray, count: int, constants: np.ndarray, out: np.ndarray) -> None:
    numbers, weights = section(constants, 0), section(constants, 1)
    instants, cases, sensitivity, is_flat, tables = int(numbers[0]), int(numbers[1]), numbers[2], numbers[3], numbers[4]
    stress, stored = (
        history_of(values, count, instants, weights),
        history_of(values[6 * cases :], count, instants, weights),
    )
    for table in range(int(tables)):
        look_up(section(constants, 3 + table), values[len(values) - 1], count, out[table])
    strain = np.empty((instants, 6, count))
    for i in range(count):  # as `plastic_part`
        compliance, poisson, is_absent = (
            1 / out[1, i] if tables > 1 else 0.0,
            out[2, i] if tables > 1 else 0.0,
            is_flat > 0,
        )
        for k in range(instants):
            is_absent &= stress[k, 2, i] == 0 and stored[k, 2, i] == 0
        for k in range(instants):
            swelling = (stress[k, 0, i] + stress[k, 1, i] + stress[k, 2, i]) * (poisson * compliance)
            for row in range(6):
                strain[k, row, i] = (
                    stored[k, row, i] - stress[k, row, i] * ((1 + poisson) * compliance) + swelling * (row < 3)
                )
            if is_absent:
                strain[k, 2, i] = -strain[k, 0, i] - strain[k, 1, i]
        out[0, i] = sensitivity / out[0, i]
    _indicators(strain, stress, section(constants, 2).reshape(-1, 2), out[0, :count])


@kernel
def _indicators(strain: np.ndarray, stress: np.ndarray, circle: np.ndarray, out: np.ndarray) -> None:
    """`out` comes with k/σ_y."""
    frames = len(stress)
    changes, ranges = np.empty((6, frames * (frames - 1) // 2)), np.empty(frames * (frames - 1) // 2)
    room = np.empty((1, 6)), np.empty((frames, 3, 3))
    for i in range(len(out)):
        pair = major = 0
        for one in range(frames):
            for other in range(one + 1, frames):
                for row in range(6):
                    changes[row, pair] = strain[one, row, i] - strain[other, row, i]
                pair += 1
        for pair in range(len(ranges)):
            high, _, low = principal_values_at(changes, pair)
            ranges[pair] = high - low
        for pair in range(len(ranges)):
            major = pair if ranges[pair] > ranges[major] or math.isnan(ranges[pair]) else major
        widest, worst = ranges[major], 0.0 * ranges[major]
        for pair in range(len(ranges)):
            if ranges[pair] > (1 - 1 / _SHORTFALL) * widest:
                alike = opposite = 0.0
                for row in range(6):
                    room[0][0, row] = changes[row, pair]
                    alike = max(alike, abs(changes[row, pair] - changes[row, major]))
                    opposite = max(opposite, abs(changes[row, pair] + changes[row, major]))
                if pair == major or min(alike, opposite) > 1e-3 * widest:  # frames without flow repeat a pair
                    worst = max(worst, _on_worst_plane(room[0], stress, i, widest, out[i], circle, room[1]))
        out[i] = worst


@step
def _on_worst_plane(
    change: np.ndarray, stress: np.ndarray, i: int, widest: float, slope: float, circle: np.ndarray, turned: np.ndarray
) -> float:
    """Where two principal strains are equal, the planes of most shear form a cone about the third one."""
    change, stress, circle, turned = borrowed((change, stress, circle, turned))
    axes, strain = principal_axes(change, 0), tensor_in(change, 0)
    values = (
        dot(axes[0], applied(strain, axes[0])),
        dot(axes[1], applied(strain, axes[1])),
        dot(axes[2], applied(strain, axes[2])),
    )
    for frame in range(len(stress)):
        for row in range(3):
            traction = applied(tensor_at(stress, frame, i), axes[row])
            for column in range(3):
                turned[frame, row, column] = dot(traction, axes[column])
    worst = 0.0
    for tip in (0, 2):
        here = _on_cone(values, turned, tip, circle, -_COARSE, widest, slope)
        after = _on_cone(values, turned, tip, circle, 0, widest, slope)
        for start in range(0, _ANGLES, _COARSE):
            before, here = here, after
            after = _on_cone(values, turned, tip, circle, start + _COARSE, widest, slope)
            angle, best, stride = start, here, _COARSE // 2 if before < here >= after else 0
            while stride:  # each hill is climbed, since the frames make several of about the same height
                for tried in (angle + stride, angle - stride):
                    value = _on_cone(values, turned, tip, circle, tried, widest, slope)
                    angle, best = tried if value > best else angle, max(value, best)
                stride //= 2
            worst = max(worst, best)
    return worst


@inlined
def _on_cone(
    values: tuple[float, float, float],
    turned: np.ndarray,
    tip: int,
    circle: np.ndarray,
    angle: int,
    widest: float,
    slope: float,
) -> float:
    """On the plane whose normal is at 45° to the axis `tip`. `turned` has the stresses in the strain's axes."""
    cos, sin, far = circle[angle % _ANGLES, 0], circle[angle % _ANGLES, 1], 2 - tip
    shear = abs(values[tip] - cos * cos * values[far] - sin * sin * values[1])
    counted = widest - _SHORTFALL * (widest - shear)
    if counted <= 0:
        return 0.0
    highest = -math.inf
    for k in range(len(turned)):
        along = turned[k, tip, tip] + cos * cos * turned[k, far, far] + sin * sin * turned[k, 1, 1]
        across = cos * turned[k, tip, far] + sin * turned[k, tip, 1] + cos * sin * turned[k, far, 1]
        highest = max(highest, along / 2 + across)
    return counted / 2 * max(1 + slope * highest, 0.0)
