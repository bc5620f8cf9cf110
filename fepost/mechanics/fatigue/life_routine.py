"""From an elastic stress history to the life, as a routine for the compiled loops of the quadrature.

It does in one call what `major_cycles`, `local_cycle` and `StrainLifeCurve.log_life` do on arrays.
"""

import math
from collections.abc import Sequence

import numpy as np

from fepost.kernels import kernel
from fepost.kernels.routines import Routine, look_up, packed, run, section
from fepost.kernels.steps import step
from fepost.mechanics.elementary import exp, log, solve_two_powers
from fepost.mechanics.fatigue.histories import history_of, weights_of
from fepost.mechanics.fatigue.load_cycles import find_widest
from fepost.mechanics.fatigue.mean_stress import cycle_of, raise_tops, tensor_at
from fepost.mechanics.fatigue.plasticity import TINY
from fepost.mechanics.tensors import squared_mises

PROPERTIES = (
    *("youngs_modulus", "strength_coefficient", "hardening_exponent"),
    *("fatigue_strength", "strength_exponent", "fatigue_ductility", "ductility_exponent", "reference_area"),
)
_E, _K, _N, _STRENGTH, _B, _DUCTILITY, _C, _AREA, _NUMBERS, _CYCLE = range(10)  # the sections of the constants
NOTCH_RULES, MEAN_STRESS_RULES = ("neuber", "glinka"), ("none", "morrow", "swt")
_LN2 = math.log(2)


def life_routine(
    matrix: np.ndarray,
    tables: Sequence[np.ndarray],
    rules: tuple[str, str],
    temperature: float,
    weibull: tuple[float, float] | None,
) -> Routine:
    """It reads six rows for each column of `matrix`, the weights by instant, and then any rows of temperatures.

    `tables` has the `PROPERTIES`, and `rules` the notch rule and the mean stress rule. With a Weibull shape m and
    ln N₀ it gives (N₀/N)^m over the reference area. Without, it gives rows of −ln N, the temperature, σ'_f − σ_m, the
    cycle's larger von Mises stress, and the local σ_a, ε_a and σ_m.
    """
    instants, cases = matrix.shape
    weights = weights_of(matrix)
    cycle = Routine(_between_two if instants == 2 else _widest_of_many, packed([instants], weights))
    choices = NOTCH_RULES.index(rules[0]), MEAN_STRESS_RULES.index(rules[1])
    numbers = [cases, *choices, temperature, *(weibull or (0.0, 0.0))]
    return Routine(_lives, packed(*tables, numbers, cycle.as_numbers), 5 + instants * (1 + len(weights) / 20))


@kernel
def _between_two(values: np.ndarray, count: int, constants: np.ndarray, out: np.ndarray) -> None:
    """Rows of the amplitude, the mean, and the larger end's von Mises stress."""
    _of_ends(history_of(values, count, 2, section(constants, 1)), count, out)


@step
def _of_ends(ends: np.ndarray, count: int, out: np.ndarray) -> None:
    rows = np.empty((3, count))  # known to overlap nothing, so the loop takes vector instructions
    for i in range(count):
        a, b = tensor_at(ends, 0, i), tensor_at(ends, 1, i)
        rows[0, i], rows[1, i] = cycle_of(a, b)
        rows[2, i] = math.sqrt(max(squared_mises(*a), squared_mises(*b)))
    for i in range(count):
        out[0, i], out[1, i], out[2, i] = rows[0, i], rows[1, i], rows[2, i]


@kernel
def _widest_of_many(values: np.ndarray, count: int, constants: np.ndarray, out: np.ndarray) -> None:
    """As `_between_two`, for the widest cycle."""
    instants = int(section(constants, 0)[0])
    history, path = history_of(values, count, instants, section(constants, 1)), np.empty((instants, 5, count))
    for instant in range(instants):
        t, d = history[instant], path[instant]
        for i in range(count):
            d[0, i], d[1, i] = t[0, i] - (t[1, i] + t[2, i]) / 2, (t[1, i] - t[2, i]) * 0.75**0.5
        for row in range(2, 5):
            for i in range(count):
                d[row, i] = t[row + 1, i] * 3**0.5
    pairs, ends, widths, tops = np.ones(count, np.int64), np.empty((2, 6, count)), out[4, :count], out[5, :count]
    find_widest(path, pairs)
    for i in range(count):
        first, second = divmod(pairs[i], instants)
        for row in range(6):
            ends[0, row, i], ends[1, row, i] = history[first, row, i], history[second, row, i]
        widths[i] = 0.0
        for row in range(5):
            widths[i] += (path[first, row, i] - path[second, row, i]) ** 2
        widths[i] = math.sqrt(widths[i])
    _of_ends(ends, count, out)
    for i in range(count):
        tops[i] = out[0, i] + out[1, i]
    raise_tops(history, path, widths, tops)
    for i in range(count):
        if tops[i] > out[0, i] + out[1, i]:
            out[1, i] = tops[i] - out[0, i]


@step
def _logs(row: np.ndarray) -> None:
    for i in range(len(row)):
        row[i] = log(row[i])


@step
def _exps(row: np.ndarray) -> None:
    for i in range(len(row)):
        row[i] = exp(row[i])


@kernel
def _lives(values: np.ndarray, count: int, constants: np.ndarray, out: np.ndarray) -> None:
    numbers = section(constants, _NUMBERS)
    cases, is_glinka, is_morrow, is_swt = int(numbers[0]), numbers[1] == 1, numbers[2] == 1, numbers[2] == 2
    uniform, shape, log_unit = numbers[3], numbers[4], numbers[5]
    run(section(constants, _CYCLE), values, count, out)
    room = np.empty((20, count))
    law, heat, ratios, offsets, y = room[:8], room[8], room[9], room[10], room[11]
    log_k, log_we, stress, peak, strain, load, elastic, plastic = (
        room[12], room[13], room[14], room[15], room[16], room[17], room[18], room[19]
    )  # fmt: skip
    for i in range(count):
        heat[i] = uniform if len(values) == 6 * cases else -math.inf
    for row in range(6 * cases, len(values)):
        for i in range(count):
            heat[i] = max(heat[i], values[row, i])
    for table in range(8):
        look_up(section(constants, table), heat, count, law[table])

    for i in range(count):
        log_k[i], log_we[i] = law[_K, i], law[_E, i] * (2 / (1 + law[_N, i]) if is_glinka else 1.0)
    for i in range(count):
        stress[i], peak[i] = max(out[0, i], TINY), max(abs(out[1, i]) + out[0, i], TINY)
    for row in range(12, 16):
        _logs(room[row])
    for local in (stress, peak):  # from ln of the elastic stress to ln of the local one
        for i in range(count):
            ratios[i] = (1 + 1 / law[_N, i]) / 2
            offsets[i] = (2 * ratios[i] - 2) * local[i] - (log_k[i] / law[_N, i] - log_we[i])
        solve_two_powers(ratios, offsets, y)
        for i in range(count):
            local[i] += y[i] / 2
    for i in range(count):
        strain[i] = (stress[i] - log_k[i]) / law[_N, i]
    for row in range(14, 17):
        _exps(room[row])

    mean = peak
    for i in range(count):
        stress[i] *= out[0, i] > 0
        mean[i] = (peak[i] - stress[i]) * ((out[1, i] > 0) * 1.0 - (out[1, i] < 0))
    for i in range(count):
        strain[i] = stress[i] / law[_E, i] + strain[i] * (stress[i] > 0)
    for i in range(count):
        load[i] = strain[i] * (stress[i] + mean[i]) / law[_STRENGTH, i] if is_swt else strain[i]
    for i in range(count):
        elastic[i] = max(law[_STRENGTH, i] - mean[i] * is_morrow, 1e-200) / law[_E, i]
    for i in range(count):
        out[4, i], load[i], plastic[i] = load[i], max(load[i], TINY), law[_DUCTILITY, i]
    for row in range(17, 20):
        _logs(room[row])
    for i in range(count):
        b, c = law[_B, i] * (1 + is_swt), law[_C, i] + law[_B, i] * is_swt
        first, second = (elastic[i] - load[i]) / b, (plastic[i] - load[i]) / c
        ratios[i], offsets[i], elastic[i] = c / b, c * (second - first), first
    solve_two_powers(ratios, offsets, y)
    for i in range(count):
        damage = elastic[i] - y[i] / (law[_B, i] * (1 + is_swt)) + _LN2 if out[4, i] > 0 else -math.inf
        load[i] = max(damage, _LN2) if mean[i] >= law[_STRENGTH, i] else damage

    if shape:
        for i in range(count):
            load[i] = min(shape * (log_unit + load[i]), 600.0)
        _exps(load)
        for i in range(count):
            out[0, i] = load[i] / law[_AREA, i]
    else:
        for i in range(count):
            out[3, i], out[4, i], out[5, i], out[6, i] = out[2, i], stress[i], strain[i], mean[i]
            out[0, i], out[1, i], out[2, i] = load[i], heat[i], law[_STRENGTH, i] - mean[i]
