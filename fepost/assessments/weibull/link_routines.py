"""The weakest-link law as routines, for the compiled loops of the quadrature. `WeakestLink` says what they compute."""

import math
from collections.abc import Sequence

import numpy as np

from fepost.kernels import inlined, kernel
from fepost.kernels.lanes import LANES, TILE, larger, load, spread, store
from fepost.kernels.routines import OUT_ROWS, Routine, look_up, packed, run, section
from fepost.kernels.steps import step
from fepost.materials import Property
from fepost.mechanics.elementary import power

STRESS, LEVEL, DENSITY, BOUNDS = range(4)  # what a routine gives

# The sections of the constants. The first five are tables against the temperature.
_MODULUS, _SCALE, _THRESHOLD, _ZONE, _SIZE, _NUMBERS, _WEIGHTS, _CRITERION = range(8)


def link_routine(
    numbers: tuple[int, float, float, float],
    criterion: Routine,
    values: Sequence[Property | float],
    weights: np.ndarray,
) -> Routine:
    """The numbers are the kind of result, the tolerance, the noise, and the criterion's `doubt_to_close`.

    `values` are in the order of `WeakestLink`. `weights` has one for each row of the stress, for its reach.
    """
    tables = [v.knots if isinstance(v, Property) else [0.0, v] for v in values]
    constants = packed(*tables, numbers, weights, criterion.as_numbers)
    bounds = _bounds if any(isinstance(value, Property) for value in values) else _uniform_bounds
    return Routine(bounds if numbers[0] == BOUNDS else _at_points, constants, criterion.cost)


@inlined
def _beyond(excess: float, noise: float) -> float:
    return 0.0 if excess <= noise else excess


@step
def _densities(stress: np.ndarray, laws: np.ndarray, noise: float, count: int, out: np.ndarray) -> None:
    """`laws` has a row for each of the five tables."""
    for i in range(count):
        excess = _beyond(stress[i] - laws[_THRESHOLD, i], noise)
        out[i] = power(excess / laws[_SCALE, i], laws[_MODULUS, i]) / laws[_SIZE, i]


@step
def _uniform_densities(stress: np.ndarray, constants: np.ndarray, count: int) -> None:
    """In place, where nothing varies with the temperature."""
    modulus, threshold = section(constants, _MODULUS)[1], section(constants, _THRESHOLD)[1]
    per_scale, per_size = 1 / section(constants, _SCALE)[1], 1 / section(constants, _SIZE)[1]
    noise = section(constants, _NUMBERS)[2]
    for i in range(count):
        stress[i] = power(_beyond(stress[i] - threshold, noise) * per_scale, modulus) * per_size


@kernel
def _at_points(values: np.ndarray, count: int, constants: np.ndarray, out: np.ndarray) -> None:
    numbers = section(constants, _NUMBERS)
    result, tolerance, noise = numbers[0], numbers[1], numbers[2]
    run(section(constants, _CRITERION), values, count, out)
    stress, temperature, laws = out[0], values[len(values) - 1], out[1:]
    if result == STRESS:
        for i in range(count):
            out[1, i] = temperature[i]
    elif result == LEVEL:
        look_up(section(constants, _ZONE), temperature, count, laws[_ZONE])
        for i in range(count):
            stress[i] += tolerance - laws[_ZONE, i]
    elif len(values) > len(section(constants, _WEIGHTS)):
        for table in range(5):
            look_up(section(constants, table), temperature, count, laws[table])
        for i in range(count):
            out[7, i] = stress[i]
        _densities(out[7], laws, noise, count, out[0])
    else:
        _uniform_densities(stress, constants, count)


@step
def _reach(values: np.ndarray, count: int, weights: np.ndarray, out: np.ndarray) -> None:
    """The farthest that a coefficient lies from the centre, with a weight on the square of each row."""
    for lane in range(0, TILE, 2 * LANES):
        most = other_most = spread(0.0)
        for column in range(TILE + lane, count, TILE):
            square = other_square = spread(0.0)
            for row in range(len(weights)):
                at, weight = row * values.shape[1], spread(weights[row])
                offset = load(values, at + column) - load(values, at + lane)
                other = load(values, at + column + LANES) - load(values, at + lane + LANES)
                square, other_square = square + weight * offset * offset, other_square + weight * other * other
            most, other_most = larger(most, square), larger(other_most, other_square)
        store(out, lane, most)
        store(out, lane + LANES, other_most)
    for i in range(TILE):
        out[i] = math.sqrt(out[i])


@step
def _extremes(table: np.ndarray, coldest: np.ndarray, hottest: np.ndarray, least: np.ndarray, most: np.ndarray) -> None:
    """Of a table between two temperatures: at either end, or at a row of the table in between."""
    look_up(table, coldest, TILE, least)
    look_up(table, hottest, TILE, most)
    knots = len(table) // 2
    for i in range(TILE if knots > 1 else 0):
        least[i], most[i] = min(least[i], most[i]), max(least[i], most[i])
        for k in range(knots):
            if coldest[i] < table[k] < hottest[i]:
                least[i], most[i] = min(least[i], table[knots + k]), max(most[i], table[knots + k])


@step
def _tighten(
    values: np.ndarray, count: int, criterion: np.ndarray, near: np.ndarray, width: int, stress: np.ndarray
) -> None:
    """The low and high rows of `stress` by convexity, for the elements of the tile that `near` lists."""
    terms = count // TILE - 1
    tensors, out = np.empty((width, 2 * terms * len(near))), np.empty((OUT_ROWS, 2 * terms * len(near)))
    for row in range(width):
        for k in range(len(near)):
            i = int(near[k])
            for term in range(terms):
                at, coefficient = 2 * (k * terms + term), values[row, (term + 1) * TILE + i]
                tensors[row, at], tensors[row, at + 1] = coefficient, 2 * values[row, i] - coefficient
    run(criterion, tensors, tensors.shape[1], out)
    for k in range(len(near)):
        i, high, mirrored = int(near[k]), -math.inf, -math.inf
        for at in range(2 * k * terms, 2 * (k + 1) * terms, 2):
            high, mirrored = max(high, out[0, at]), max(mirrored, out[0, at + 1])
        stress[0, i], stress[2, i] = 2 * stress[1, i] - mirrored, high


@step
def _stress_range(
    values: np.ndarray, count: int, constants: np.ndarray, zone: np.ndarray, out: np.ndarray, stress: np.ndarray
) -> None:
    """Rows of the low, the centre and the high. The zone's threshold lies between the two rows of `zone`."""
    weights, criterion = section(constants, _WEIGHTS), section(constants, _CRITERION)
    run(criterion, values, TILE, out)
    centre, reach, near, near_count = out[0], out[1], out[2], 0
    _reach(values, count, weights, reach)
    for i in range(TILE):
        stress[0, i], stress[1, i], stress[2, i] = centre[i] - reach[i], centre[i], centre[i] + reach[i]
    tolerance, per_doubt = section(constants, _NUMBERS)[1], 1 / section(constants, _NUMBERS)[3]
    for i in range(TILE):
        near[np.uint64(near_count)], is_loose = i, reach[i] * per_doubt > abs(centre[i])
        near_count += (is_loose | (stress[0, i] < zone[1, i] - tolerance)) & (stress[2, i] >= zone[0, i] - tolerance)
    if near_count:
        _tighten(values, count, criterion, near[:near_count], len(weights), stress)


@kernel
def _uniform_bounds(values: np.ndarray, count: int, constants: np.ndarray, out: np.ndarray) -> None:
    rows = np.empty((5, TILE))
    stress, zone = rows[:3], section(constants, _ZONE)[1]
    for i in range(TILE):
        rows[3, i] = rows[4, i] = zone
    _stress_range(values, count, constants, rows[3:], out, stress)
    tolerance = section(constants, _NUMBERS)[1]
    for end in range(3):
        for i in range(TILE):
            out[3 + end, i] = stress[end, i] + (tolerance - zone)
    _uniform_densities(stress.reshape(-1), constants, 3 * TILE)
    for end in range(3):
        for i in range(TILE):
            out[end, i] = stress[end, i]


@kernel
def _bounds(values: np.ndarray, count: int, constants: np.ndarray, out: np.ndarray) -> None:
    """The last row of the values is the temperature."""
    numbers, rows = section(constants, _NUMBERS), np.empty((24, TILE))
    tolerance, noise, temperature = numbers[1], numbers[2], values[len(values) - 1]
    stress, coldest, hottest, reach, other, zone = rows[:3], rows[3], rows[4], rows[5], rows[6], rows[7:9]
    mildest, central, harshest = rows[9:14], rows[14:19], rows[19:]  # the laws, for each row of `stress`
    other[0] = 1.0
    _reach(values[len(values) - 1 :], count, other[:1], reach)
    for i in range(TILE):
        coldest[i], hottest[i] = temperature[i] - reach[i], temperature[i] + reach[i]
    for table in range(5):
        look_up(section(constants, table), temperature, TILE, central[table])
        _extremes(section(constants, table), coldest, hottest, harshest[table], mildest[table])
    for i in range(TILE):
        zone[0, i], zone[1, i] = harshest[_ZONE, i], mildest[_ZONE, i]
    _stress_range(values, count, constants, zone, out, stress)
    for end in range(3):
        laws = rows[9 + 5 * end : 14 + 5 * end]
        _densities(stress[end], laws, noise, TILE, out[end])
        for i in range(TILE):
            out[3 + end, i] = stress[end, i] + (tolerance - laws[_ZONE, i])
    if len(section(constants, _MODULUS)) > 2:  # a high modulus is the harsher one only above the scale
        for i in range(TILE):
            mildest[_MODULUS, i], harshest[_MODULUS, i] = harshest[_MODULUS, i], mildest[_MODULUS, i]
        _densities(stress[0], mildest, noise, TILE, other)
        _densities(stress[2], harshest, noise, TILE, reach)
        for i in range(TILE):
            out[0, i], out[2, i] = min(out[0, i], other[i]), max(out[2, i], reach[i])
