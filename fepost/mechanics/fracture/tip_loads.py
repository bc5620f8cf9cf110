"""K at a crack's tips for each load case, from the stress over the whole crack, for many cracks side by side.

The stress is known along two lines through the flaw's centre, one for each half-axis. Each line has a table, as in
`weight_functions`, of what it adds to the stress at the centre. A residual stress has tables of its own.
The four tips are the ends of a and c that are nearer to their surfaces, and then the two other ends.
"""

import math
from typing import NamedTuple

import numpy as np

from fepost.kernels import inlined, kernel
from fepost.kernels.intrinsics import borrowed, polynomial
from fepost.kernels.table_rows import WIDTH, interpolate_rows, prefetch
from fepost.mechanics.fracture import crack_lanes as lanes
from fepost.mechanics.fracture.crack_lanes import LANES
from fepost.mechanics.fracture.stress_intensity import CORNER, EMBEDDED
from fepost.mechanics.fracture.weight_functions import (
    BESIDE,
    DEEP,
    DEPTH_STEP,
    DEPTH_STEPS,
    FAR,
    FLANK,
    NEAR,
    SHALLOW,
    SHAPE_RANGE,
    SHAPE_STEPS,
)

# The first values of a site: its row in the tables and in the residual ones; then, for each line, the sine of the angle
# between the crack's plane and the line's surface, and its logarithm; and the stress of each case at the centre.
ROW, RESIDUAL_ROW, SINE, LOG_SINE, STRESS = 0, 1, 2, 4, 6

# Rows of the flat scratch array, as in `crack_lanes`. Given: whether a and c have changed places. Then k at both tips.
# For one half-axis: 1/Y₀ and r at its own tip and at the other, where it lies in a table, and the columns found there.
# fmt: off
(
    TURNED, UNIT_K, _, _PER_DEEP, _PER_SHALLOW, _DEEP_SHARE, _SHALLOW_SHARE,
    _INDEX, _X, _Y, _LENGTH, _LOG_LENGTH, _SCALE, _FOUND,
) = range(0, 14 * LANES, LANES)
# fmt: on
SCRATCH = _FOUND + WIDTH * LANES
_EXPM1 = (*(1 / math.factorial(k) for k in range(6, 0, -1)), 0.0)  # e^x − 1, for x up to the logarithm of a ratio of 2
_LEAST_FACTOR = 0.25  # of Y₀; the weights of a more slender crack would swing wildly


class Tables(NamedTuple):
    values: np.ndarray  # (rows, lines, cases, lengths, columns), in single precision; no rows if there are none
    lengths: np.ndarray  # zero, and then rising by a constant ratio

    def packed(self) -> "Packed":
        first, ratio = self.lengths[1], self.lengths[2] / self.lengths[1]
        values = np.asarray(self.values, np.float32)
        return Packed(values.ravel(), values.shape, first, ratio, math.log(first), math.log(ratio))


class Packed(NamedTuple):
    """`Tables` as the kernel takes them."""

    values: np.ndarray
    shape: tuple[int, ...]
    first: float  # of the lengths
    ratio: float
    log_first: float
    log_ratio: float


@inlined
def fetch_ahead(tables: Packed, row: int, log_size: float) -> None:
    """A new crack's tables are far from the processor, and the first look at them would wait."""
    _, lines, cases, count, columns = tables.shape
    low = int(min(max((log_size - tables.log_first) / tables.log_ratio + 1, 0.0), count))
    for table in range(row * lines * cases, (row + 1) * lines * cases):
        for ahead in range(3):
            prefetch(tables.values, (table * count + low) * columns + 16 * ahead)


@inlined
def _read_rows(table: np.ndarray, gap: int, s: np.ndarray) -> None:
    for lane in range(0, LANES, WIDTH):
        interpolate_rows(table, gap, s[_INDEX:], s[_X:], s[_FOUND:], lane, LANES)


@inlined
def _is_open(w: np.ndarray, axis: int, lane: int) -> bool:
    """Whether a half-axis starts at a free surface, and so has one end only."""
    return w[lanes.KIND + lane] > EMBEDDED + axis


@inlined
def _open_lanes(w: np.ndarray, axis: int) -> int:
    count = 0
    for lane in range(LANES):
        count += _is_open(w, axis, lane)
    return count


@inlined
def repeats_a_tip(w: np.ndarray, tip: int) -> bool:
    """Whether this end of a half-axis is missing in every lane."""
    return tip >= 2 and _open_lanes(w, tip & 1) == LANES


@inlined
def _find_shape(w: np.ndarray, shares: np.ndarray, axis: int, s: np.ndarray) -> None:
    """What the weights of a half-axis that starts at a surface need to know of the crack's shape."""
    for lane in range(LANES):
        at_a, at_c = s[UNIT_K + lane], s[UNIT_K + LANES + lane]
        scale = math.sqrt(math.pi * 1e-3 * w[lanes.AXIS_A + axis * LANES + lane]) / (at_a * at_c)
        s[_PER_DEEP + lane] = min(scale * (at_a if axis else at_c), 1 / _LEAST_FACTOR)
        s[_PER_SHALLOW + lane] = min(scale * (at_c if axis else at_a), 1 / _LEAST_FACTOR)
    for lane in range(LANES):
        x = (w[lanes.NEW_SHAPE + lane] * (1 - 2 * axis) + SHAPE_RANGE) * (SHAPE_STEPS / (2 * SHAPE_RANGE))
        y = w[lanes.AXIS_A + lane] * w[lanes.PER_THICKNESS + lane] * (1 / DEPTH_STEP)
        x, y = min(x, SHAPE_STEPS - 1e-9) if x > 0 else 0.0, min(y, DEPTH_STEPS - 1e-9) if y > 0 else 0.0
        i, j, table = np.floor(x), np.floor(y), 1.0 if w[lanes.KIND + lane] == CORNER else 0.0
        s[_INDEX + lane] = 2 * ((table * (SHAPE_STEPS + 1) + i) * (DEPTH_STEPS + 1) + j)
        s[_X + lane], s[_Y + lane] = x - i, y - j
    _read_rows(shares, 2 * (DEPTH_STEPS + 1), s)
    for tip in range(2):
        for lane in range(LANES):
            thin, thick = s[_FOUND + tip * LANES + lane], s[_FOUND + (2 + tip) * LANES + lane]
            s[_DEEP_SHARE + tip * LANES + lane] = thin + s[_Y + lane] * (thick - thin)


@inlined
def _find_places(w: np.ndarray, site: np.ndarray, tables: Packed, axis: int, is_residual: bool, s: np.ndarray) -> None:
    """Where a half-axis lies in its table's first case, and how far on towards the next length."""
    (_, lines, cases, count, columns), rows = tables.shape, site[RESIDUAL_ROW if is_residual else ROW]
    per_log, ratio, per_first = 1 / tables.log_ratio, tables.ratio, 1 / tables.first
    for lane in range(LANES):
        s[_LENGTH + lane] = w[lanes.AXIS_A + axis * LANES + lane]
        s[_LOG_LENGTH + lane] = w[lanes.NEW_SIZE + lane] + (0.5 - axis) * w[lanes.NEW_SHAPE + lane]
    # An oblique crack lies less deep in a layer, and only part of the stress acts across it.
    for lane in range(LANES if is_residual else 0):
        is_second = s[TURNED + lane] != axis
        sines, logs = (site[SINE, lane], site[SINE + 1, lane]), (site[LOG_SINE, lane], site[LOG_SINE + 1, lane])
        sine = sines[1] if is_second else sines[0]
        s[_LENGTH + lane] *= sine
        s[_LOG_LENGTH + lane] += logs[1] if is_second else logs[0]
        s[_SCALE + lane] = sine**2 if _is_open(w, axis, lane) | (not is_second) else 0.0
    for lane in range(LANES):
        place = (s[_LOG_LENGTH + lane] - tables.log_first) * per_log + 1
        line = lines - 1.0 if s[TURNED + lane] != axis else 0.0
        low = np.floor(min(place, count - 2.0) if place > 0 else 0.0)
        # An open half-axis reads the last of the columns, and a closed one the first.
        first = ((rows[lane] * lines + line) * (cases * count) + low) * columns
        s[_INDEX + lane] = first + (columns - WIDTH if _is_open(w, axis, lane) else 0)
        s[_X + lane], s[_Y + lane] = (place - low) * tables.log_ratio, low
    for lane in range(LANES):
        further = polynomial(_EXPM1, s[_X + lane]) * (1 / (ratio - 1))
        s[_X + lane] = min(further if s[_Y + lane] else s[_LENGTH + lane] * per_first, 1.0)


@inlined
def _look_up(
    w: np.ndarray, site: np.ndarray, tables: Packed, axis: int, is_residual: bool, s: np.ndarray, parts: np.ndarray
) -> None:
    """What a half-axis adds at its near end, its far end and the tips beside it: (cases, 2, 3 × lanes)."""
    _find_places(w, site, tables, axis, is_residual, s)
    opened = _open_lanes(w, axis)
    _, _, cases, count, columns = tables.shape
    found, flank = s[_FOUND + (DEEP + WIDTH - columns) * LANES :], (columns - 1 - DEEP) * LANES
    for case in range(cases):
        _read_rows(tables.values[case * count * columns :], columns, s)
        part = parts[len(parts) - 1 if is_residual else case, axis]
        for lane in range(3 * LANES if opened < LANES else 0):
            part[lane] = s[_FOUND + lane]
        for lane in range(LANES if opened else 0):
            deep, shallow = lane, (SHALLOW - DEEP) * LANES + lane
            at_end = found[deep] * s[_PER_DEEP + lane] + found[deep + LANES]
            at_end += found[deep + 2 * LANES] * s[_DEEP_SHARE + lane]
            beside = found[shallow] * s[_PER_SHALLOW + lane] + found[shallow + LANES]
            beside += found[shallow + 2 * LANES] * s[_SHALLOW_SHARE + lane]
            # A crack spreads beneath a layer that holds it closed in the surface.
            beside = max(beside, found[flank + lane]) if columns > FLANK else beside
            if _is_open(w, axis, lane):
                part[NEAR * LANES + lane] = part[FAR * LANES + lane] = at_end
                part[BESIDE * LANES + lane] = beside
        for column in range(3 if is_residual else 0):
            for lane in range(LANES):
                part[column * LANES + lane] *= s[_SCALE + lane]


@kernel
def find_tip_loads(
    w: np.ndarray,
    site: np.ndarray,
    gradients: Packed,
    residual: Packed,
    per_residual_peak: float,
    shares: np.ndarray,
    gain: float,
    s: np.ndarray,
    parts: np.ndarray,
    loads: np.ndarray,
) -> None:
    """Fill `loads`, (tips, cases, lanes), whose last case is the residual stress. `w` holds Y² at both tips."""
    w, site, gradients, residual, shares, s, parts, loads = borrowed(
        (w, site, gradients, residual, shares, s, parts, loads)
    )
    for lane in range(LANES):
        size = math.pi * 1e-3 * w[lanes.AXIS_A + lane]
        s[UNIT_K + lane] = math.sqrt(size * w[lanes.NEW_K_A + lane])
        s[UNIT_K + LANES + lane] = math.sqrt(size * w[lanes.NEW_K_C + lane])
    for axis in range(2 if len(loads) > 2 else 0):
        if _open_lanes(w, axis):
            _find_shape(w, shares, axis, s)
        for is_residual in False, True:
            tables = residual if is_residual else gradients
            if len(tables.values):
                _look_up(w, site, tables, axis, is_residual, s, parts)
    last = len(parts) - 1
    for tip in range(len(loads)):
        axis = tip & 1
        if repeats_a_tip(w, tip):
            continue
        unit_k, end = s[UNIT_K + axis * LANES :], FAR if tip >= 2 else NEAR
        for case in range(last):
            along, across = parts[case, axis, end * LANES :], parts[case, 1 - axis, BESIDE * LANES :]
            centres, load = site[STRESS + case], loads[tip, case]
            for lane in range(LANES):
                centre, one, other = centres[lane], along[lane], across[lane]
                # The two lines' factors multiply. Where the centre's stress is too small to divide by, they add.
                both = one * other * centre / max(centre**2, one**2, other**2, 1e-200)
                load[lane] = (centre + one + other + both) * gain * unit_k[lane]
        along, across = parts[last, axis, end * LANES :], parts[last, 1 - axis, BESIDE * LANES :]
        for lane in range(LANES if len(residual.values) else 0):
            # Where two layers overlap in a corner, they count once. Of two in compression, only the stronger shields
            # the crack, whose front can advance between them.
            both = along[lane] + across[lane] - along[lane] * across[lane] * per_residual_peak
            loads[tip, last, lane] = max(both, min(along[lane], across[lane])) * gain * unit_k[lane]
