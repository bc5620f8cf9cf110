"""What both integrators share: the length of each step, and the events between steps.

An event is a term of the growth law that starts or stops, a free surface that is reached, or fracture. Steps end on
events, so each step integrates a smooth function.
"""

import math

import numpy as np

from fepost.kernels import inlined
from fepost.mechanics.elementary import exp, log
from fepost.mechanics.fracture import crack_lanes as lanes
from fepost.mechanics.fracture.crack_lanes import LANES, STAGES, TERM_ROWS, WIDEST
from fepost.mechanics.fracture.stress_intensity import CORNER, EMBEDDED, SURFACE

FRACTURE, CUT_THROUGH, ARREST, SURVIVAL = range(4)

# The columns of a site, and of a crack's state.
DEPTH, THICKNESS, SIDE, WIDTH, CRITICAL, PLASTICITY = range(6)
KIND, SIZE, SHAPE, K_A, K_C = range(5)  # sizes and k as logarithms

_SHAPE_TOLERANCE, _CYCLES_TOLERANCE = 6e-4, 1.5e-4  # of a step's error estimate; the error itself is far smaller
# An event this close in ln √(ac) is reached in a straight line: after a short step, and after a long one.
_NEAR, _VERY_NEAR = 8e-3, 2e-3
_NUDGE = 1e-7
_FIRST_STEP, _LONGEST_STEP, SHORTEST_STEP = 0.4, 1.2, 1e-5
MOST_STEPS = 100_000

# A lane's record. Events watch four values: ln k at both tips, ln a and ln c.
VALUES, SLOPES, UPPER, LOWER, SECTION = range(0, 20, 4)
CYCLES, WANTED, CRACK, MARK, TERMS, STEPS, FRESH, AHEAD, TURNED, RECORD = range(20, 30)
GOING = -1


@inlined
def open_up(w: np.ndarray, records: np.ndarray, lane: int) -> bool:
    """Let the crack break through the surfaces that it has reached, and say whether it has cut the section.

    The new crack spans from the surface to the old one's far tip, and keeps its area.
    """
    kind, log_a, log_c = w[lanes.KIND + lane], records[lane, VALUES + 2], records[lane, VALUES + 3]
    depth, thickness = records[lane, SECTION + DEPTH], records[lane, SECTION + THICKNESS]
    side, width = records[lane, SECTION + SIDE], records[lane, SECTION + WIDTH]
    while True:
        if kind == CORNER and thickness > width:  # the equations want the thinner direction as the thickness
            log_a, log_c, depth, thickness, side, width = log_c, log_a, side, width, depth, thickness
            records[lane, TURNED] = 1 - records[lane, TURNED]
        per_width = (1.0 if kind == CORNER else 2.0) / width
        most_a = log(depth if kind == EMBEDDED else thickness)
        to_side = math.inf if kind == CORNER else log(side)
        most_c = min(to_side, log(WIDEST / per_width))
        if kind == EMBEDDED and log_a >= most_a:
            reach = log(exp(log_a) + depth)
            kind, log_a, log_c = SURFACE, reach, log_a + log_c + math.log(2) - reach
        elif kind == EMBEDDED and log_c >= to_side:
            log_a, log_c, depth, thickness, side, width = log_c, log_a, side, width, depth, thickness
            records[lane, TURNED] = 1 - records[lane, TURNED]
        elif log_c >= to_side:
            reach = log(exp(log_c) + side)
            kind, log_a, log_c = CORNER, log_a + log_c + math.log(2) - reach, reach
        else:
            break
    records[lane, SECTION + DEPTH], records[lane, SECTION + THICKNESS] = depth, thickness
    records[lane, SECTION + SIDE], records[lane, SECTION + WIDTH] = side, width
    records[lane, VALUES + 2], records[lane, VALUES + 3] = log_a, log_c
    records[lane, UPPER + 2], records[lane, UPPER + 3] = most_a, most_c
    records[lane, FRESH], records[lane, WANTED] = 1.0, _FIRST_STEP
    for value in range(4):
        records[lane, SLOPES + value] = 0.5 if value < 2 else 1.0
    w[lanes.KIND + lane] = kind
    w[lanes.SIZE + lane], w[lanes.SHAPE + lane] = (log_a + log_c) / 2, log_a - log_c
    w[lanes.PER_THICKNESS + lane] = 1 / (depth if kind == EMBEDDED else thickness)
    w[lanes.PER_SIDE + lane], w[lanes.PER_WIDTH + lane] = 0.0 if kind == CORNER else 1 / side, per_width
    return log_a >= most_a or log_c >= most_c


@inlined
def to_event(records: np.ndarray, lane: int) -> float:
    """How much further in size the next event lies, along the slopes."""
    nearest = math.inf
    for value in range(4):
        slope = records[lane, SLOPES + value]
        bound = records[lane, UPPER + value] if slope > 0 else records[lane, LOWER + value]
        if slope != 0:
            nearest = min(nearest, (bound - records[lane, VALUES + value]) / slope)
    return nearest


@inlined
def hermite(x: float, rise: float, first: float, last: float) -> float:
    return x * (first + x * (3 * rise - 2 * first - last + x * (first + last - 2 * rise)))


@inlined
def _note_marks(
    w: np.ndarray, records: np.ndarray, lane: int, marks: np.ndarray, states: np.ndarray, until: float
) -> None:
    """The crack's state at the marks that this step passes."""
    crack, step, last = int(records[lane, CRACK]), w[lanes.STEP + lane], (STAGES - 1) * LANES + lane
    for mark in range(int(records[lane, MARK]), marks.shape[1]):
        if marks[crack, mark] > until:
            break
        wanted, added = marks[crack, mark] - records[lane, CYCLES], w[lanes.ADDED_CYCLES + lane]
        first, final = step * w[lanes.CYCLES_SLOPES + lane], step * w[lanes.CYCLES_SLOPES + last]
        x, change = 0.0, 0.5
        for _ in range(24):
            x += change if hermite(x + change, added, first, final) <= wanted else 0.0
            change /= 2
        turn = w[lanes.NEW_SHAPE + lane] - w[lanes.SHAPE + lane]
        first, final = step * w[lanes.SHAPE_SLOPES + lane], step * w[lanes.SHAPE_SLOPES + last]
        states[crack, mark, KIND] = w[lanes.KIND + lane]
        states[crack, mark, SIZE] = w[lanes.SIZE + lane] + x * step
        states[crack, mark, SHAPE] = w[lanes.SHAPE + lane] + hermite(x, turn, first, final)
        for tip in range(2):
            states[crack, mark, K_A + tip] = records[lane, VALUES + tip] + x * step * records[lane, SLOPES + tip]
        records[lane, MARK] = mark + 1


@inlined
def judge_step(
    w: np.ndarray, records: np.ndarray, lane: int, marks: np.ndarray, states: np.ndarray, most: float
) -> bool:
    """Take the step that was tried, unless it is too rough or passes an event. Says whether it ends on an event."""
    step, added = w[lanes.STEP + lane], w[lanes.ADDED_CYCLES + lane]
    size, shape = w[lanes.NEW_SIZE + lane], w[lanes.NEW_SHAPE + lane]
    cycles = records[lane, CYCLES] + added
    error = abs(w[lanes.CYCLES_ERROR + lane] / cycles) / _CYCLES_TOLERANCE
    error += abs(w[lanes.SHAPE_ERROR + lane]) / _SHAPE_TOLERANCE
    if not error < 1e6:
        records[lane, WANTED] = step / 4
        return False
    scale = 0.85 / math.sqrt(math.sqrt(error + 1e-12))
    records[lane, WANTED] = min(step * scale, _LONGEST_STEP)
    reached = w[lanes.NEW_K_A + lane], w[lanes.NEW_K_C + lane], size + shape / 2, size - shape / 2
    per_step = 1 / step
    for value in range(4):
        records[lane, SLOPES + value] = (reached[value] - records[lane, VALUES + value]) * per_step
    records[lane, AHEAD] = to_event(records, lane)
    rest, near = records[lane, AHEAD] - step, _NEAR if step < 0.2 else _VERY_NEAR
    if step > SHORTEST_STEP and (error > 1 or rest < -near):
        return False
    records[lane, AHEAD], on_event = rest, rest < near
    rest = rest + _NUDGE if on_event else 0.0
    last = (STAGES - 1) * LANES + lane
    cycles = max(cycles + rest * w[lanes.CYCLES_SLOPES + last], records[lane, CYCLES])
    if marks.shape[1]:
        _note_marks(w, records, lane, marks, states, cycles)
    for value in range(4):
        records[lane, VALUES + value] = reached[value] + rest * records[lane, SLOPES + value]
    w[lanes.SIZE + lane], w[lanes.SHAPE + lane] = size + rest, records[lane, VALUES + 2] - records[lane, VALUES + 3]
    records[lane, CYCLES] = cycles
    return on_event and cycles <= most


def workspace(terms: int) -> tuple[np.ndarray, np.ndarray]:
    """The lanes and their records."""
    return np.zeros(lanes.TERMS + terms * TERM_ROWS * LANES), np.zeros((LANES, RECORD))


@inlined
def load_crack(
    w: np.ndarray, records: np.ndarray, lane: int, cracks: np.ndarray, crack: int, sites: np.ndarray, site: int
) -> None:
    """Put a crack, which is a row of kind, ln a and ln c, into a lane. `open_up` must follow."""
    records[lane, CRACK] = crack
    records[lane, CYCLES] = records[lane, MARK] = records[lane, STEPS] = records[lane, TERMS] = 0.0
    records[lane, VALUES] = records[lane, VALUES + 1] = math.nan
    records[lane, TURNED] = 0.0
    w[lanes.KIND + lane], w[lanes.PLASTICITY + lane] = cracks[crack, 0], sites[site, PLASTICITY]
    records[lane, VALUES + 2], records[lane, VALUES + 3] = cracks[crack, 1], cracks[crack, 2]
    for column in range(4):
        records[lane, SECTION + column] = sites[site, column]


@inlined
def end_crack(
    w: np.ndarray,
    records: np.ndarray,
    lane: int,
    ending: int,
    lives: np.ndarray,
    endings: np.ndarray,
    states: np.ndarray,
) -> None:
    """Note a crack's life and its last state, and free its lane."""
    crack = int(records[lane, CRACK])
    lives[crack] = records[lane, CYCLES] if ending <= CUT_THROUGH else math.inf
    endings[crack] = ending
    for mark in range(int(records[lane, MARK]), states.shape[1]):
        states[crack, mark, KIND] = w[lanes.KIND + lane]
        states[crack, mark, SIZE] = w[lanes.SIZE + lane]
        states[crack, mark, SHAPE] = w[lanes.SHAPE + lane]
        states[crack, mark, K_A] = records[lane, VALUES]
        states[crack, mark, K_C] = records[lane, VALUES + 1]
    records[lane, CRACK] = -1


@inlined
def has_met_surface(records: np.ndarray, lane: int) -> bool:
    return (
        records[lane, VALUES + 2] >= records[lane, UPPER + 2] or records[lane, VALUES + 3] >= records[lane, UPPER + 3]
    )
