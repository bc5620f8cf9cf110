"""One Dormand-Prince step for many cracks side by side, in vector instructions.

A crack's size s = ln √(ac) is the independent variable, and its shape r = ln(a/c) and the cycles N are integrated.
Unlike a(N), these are smooth to the end, so a handful of steps covers a life.

The cracks lie in the lanes of one flat array. Its rows start at fixed offsets, which lets the compiler see that they
do not overlap.
"""

import math

import numpy as np

from fepost.kernels import inlined, kernel
from fepost.mechanics.elementary import exp, log
from fepost.mechanics.fracture.stress_intensity import CORNER, EMBEDDED, SURFACE, factors

LANES = 64
STAGES = 7
WIDEST = 0.9  # the share of the section's width at which a crack has cut it

# fmt: off
(
    SIZE, SHAPE, STEP, KIND, PER_THICKNESS, PER_SIDE, PER_WIDTH, PLASTICITY,  # given
    NEW_SIZE, NEW_SHAPE, NEW_K_A, NEW_K_C, ADDED_CYCLES, SHAPE_ERROR, CYCLES_ERROR,  # worked out
    AXIS_A, AXIS_C, _ASPECT, RATE_A, RATE_C, SHAPE_SLOPES,
) = range(0, 21 * LANES, LANES)
# fmt: on
CYCLES_SLOPES = SHAPE_SLOPES + STAGES * LANES
TERMS = CYCLES_SLOPES + STAGES * LANES
TERM_ROWS = 4  # level and power at the tip of a, then at the tip of c

_NODES = np.array([0, 1 / 5, 3 / 10, 4 / 5, 8 / 9, 1, 1])
_TABLEAU = np.array(
    [
        [0, 0, 0, 0, 0, 0, 0],
        [1 / 5, 0, 0, 0, 0, 0, 0],
        [3 / 40, 9 / 40, 0, 0, 0, 0, 0],
        [44 / 45, -56 / 15, 32 / 9, 0, 0, 0, 0],
        [19372 / 6561, -25360 / 2187, 64448 / 6561, -212 / 729, 0, 0, 0],
        [9017 / 3168, -355 / 33, 46732 / 5247, 49 / 176, -5103 / 18656, 0, 0],
        [35 / 384, 0, 500 / 1113, 125 / 192, -2187 / 6784, 11 / 84, 0],
        [71 / 57600, 0, -71 / 16695, 71 / 1920, -17253 / 339200, 22 / 525, -1 / 40],  # the error
    ]
)


@inlined
def _find_factors(w: np.ndarray, kind: int) -> None:
    """Y in the lanes of one kind of crack, if there are any."""
    present = False
    for lane in range(LANES):
        present |= w[KIND + lane] == kind
    for lane in range(LANES if present else 0):
        c = w[AXIS_C + lane]
        # A near side acts as the edge of a narrow plate would, as far as the equations were fitted.
        wide = min(max(min(c * w[PER_SIDE + lane], 0.5), c * w[PER_WIDTH + lane]), WIDEST + 0.05)
        deep = min(w[AXIS_A + lane] * w[PER_THICKNESS + lane], 1.1)
        at_a, at_c = factors(kind, w[_ASPECT + lane], w[NEW_SHAPE + lane], deep, wide)
        is_kind = w[KIND + lane] == kind
        w[NEW_K_A + lane] = at_a**2 if is_kind else w[NEW_K_A + lane]
        w[NEW_K_C + lane] = at_c**2 if is_kind else w[NEW_K_C + lane]


@kernel
def find_squared_factors(w: np.ndarray) -> None:
    """The half-axes and Y² at both tips, for the new size and shape. Short loops let the processor overlap passes."""
    plastic = False
    for lane in range(LANES):
        a, aspect = exp(w[NEW_SIZE + lane] + w[NEW_SHAPE + lane] / 2), exp(w[NEW_SHAPE + lane])
        w[AXIS_A + lane], w[_ASPECT + lane], w[AXIS_C + lane] = a, aspect, a / aspect
        plastic |= w[PLASTICITY + lane] > 0
    _find_factors(w, EMBEDDED)
    _find_factors(w, SURFACE)
    _find_factors(w, CORNER)
    for lane in range(LANES if plastic else 0):
        # Irwin: K grows with the root of the shorter half-axis, which the plastic zone (K/σ_y)²/6π lengthens.
        zone = w[PLASTICITY + lane] * max(w[_ASPECT + lane], 1.0)
        w[NEW_K_A + lane] /= max(1 - zone * w[NEW_K_A + lane], 0.1)
        w[NEW_K_C + lane] /= max(1 - zone * w[NEW_K_C + lane], 0.1)


@kernel
def find_intensities(w: np.ndarray) -> None:
    """ln k at both tips."""
    find_squared_factors(w)
    for lane in range(LANES):
        size = math.pi * 1e-3 * w[AXIS_A + lane]
        w[NEW_K_A + lane], w[NEW_K_C + lane] = log(size * w[NEW_K_A + lane]) / 2, log(size * w[NEW_K_C + lane]) / 2


@inlined
def _combine(w: np.ndarray, target: int, slopes: int, row: int) -> None:
    for lane in range(LANES):
        total = 0.0
        for stage in range(STAGES):
            weight = _TABLEAU[row, stage]
            total += weight * w[slopes + stage * LANES + lane] if weight != 0 else 0.0
        w[target + lane] = total * w[STEP + lane]


@inlined
def start_stage(w: np.ndarray, stage: int) -> None:
    """Move to the size and shape of one of a step's stages."""
    _combine(w, NEW_SHAPE, SHAPE_SLOPES, stage)
    for lane in range(LANES):
        w[NEW_SHAPE + lane] += w[SHAPE + lane]
        w[NEW_SIZE + lane] = w[SIZE + lane] + _NODES[stage] * w[STEP + lane]
        w[RATE_A + lane] = w[RATE_C + lane] = 0.0


@inlined
def end_stage(w: np.ndarray, stage: int) -> None:
    """From the rates of ln a and ln c to the stage's slopes."""
    for lane in range(LANES):
        cycles = 2 / (w[RATE_A + lane] + w[RATE_C + lane])
        w[CYCLES_SLOPES + stage * LANES + lane] = cycles
        w[SHAPE_SLOPES + stage * LANES + lane] = (w[RATE_A + lane] - w[RATE_C + lane]) * cycles


@inlined
def end_step(w: np.ndarray) -> None:
    _combine(w, ADDED_CYCLES, CYCLES_SLOPES, STAGES - 1)
    _combine(w, SHAPE_ERROR, SHAPE_SLOPES, STAGES)
    _combine(w, CYCLES_ERROR, CYCLES_SLOPES, STAGES)


@kernel
def take_step(w: np.ndarray, terms: int) -> None:
    """Starts from the k that `find_intensities` has left."""
    for stage in range(STAGES):
        start_stage(w, stage)
        if stage:
            find_intensities(w)
        for term in range(terms):
            row = TERMS + term * TERM_ROWS * LANES
            for lane in range(LANES):
                size, half = w[NEW_SIZE + lane], w[NEW_SHAPE + lane] / 2
                at_a = w[row + lane] + w[row + LANES + lane] * w[NEW_K_A + lane]
                at_c = w[row + 2 * LANES + lane] + w[row + 3 * LANES + lane] * w[NEW_K_C + lane]
                w[RATE_A + lane] += exp(at_a - size - half)
                w[RATE_C + lane] += exp(at_c - size + half)
        end_stage(w, stage)
    end_step(w)
