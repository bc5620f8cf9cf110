"""The integrator for cracks whose stress ratio and stress change as they grow, and for laws that need the size.

It takes the steps and the events of `crack_growth`, but works out K at every instant of a mission anew at each size.
It is compiled only when a model needs it.
"""

import math
from dataclasses import dataclass, replace
from functools import cache

import numpy as np

from fepost.kernels import inlined, kernel
from fepost.kernels.intrinsics import borrowed
from fepost.kernels.queues import by_rows
from fepost.kernels.table_rows import WIDTH
from fepost.mechanics.elementary import log
from fepost.mechanics.fracture import crack_events as events
from fepost.mechanics.fracture import crack_lanes as lanes
from fepost.mechanics.fracture import tip_loads, tip_rates
from fepost.mechanics.fracture.crack_events import ARREST, CRACK, CYCLES, FRACTURE, GOING, MARK, SURVIVAL, VALUES
from fepost.mechanics.fracture.crack_growth import (
    EDGE_CRACK,
    LEAST_GROWTH,
    Growth,
    Sites,
    checked_cracks,
    starting_arrays,
)
from fepost.mechanics.fracture.crack_lanes import LANES, STAGES
from fepost.mechanics.fracture.stress_intensity import EMBEDDED
from fepost.mechanics.fracture.tip_loads import Packed, Tables
from fepost.mechanics.fracture.tip_rates import Duty
from fepost.mechanics.fracture.weight_functions import COLUMNS, FLANK, linear_shares

NO_TABLES = Tables(np.zeros((0, 1, 1, 3, COLUMNS), np.float32), np.array([0.0, 1.0, 2.0]))

_NEVER = 1e30  # cycles
_LARGEST = math.log(1e9)  # mm
_AT_FRACTURE = -0.02  # ln K/K_Ic, from which a straight line reaches fracture
# A step that passes fracture is cut back along a straight line through a late stage, which saves closing in on it.
# That holds if ln K rises briskly with the size, and if it takes off only a small share of the life.
_LATE_STAGE, _LATE_NODE, _FARTHEST_BACK, _LEAST_SLOPE, _MOST_CUT = 3, 0.8, 1.3, 0.25, 0.015
# NASGRO's rate has a pole at fracture, so a step goes only this share of the way there, until the rest is short.
_APPROACH, _LAST_STEP = 0.7, 0.3
# A tip that rides on a threshold asks for ever shorter steps. After so many, none is shorter than the onset of growth.
_RIDING, _RIDING_STEP = 1000, 1e-3
_LOOSER = 0.25  # the tables' kinks would else be resolved more finely than the weights are known
_AT_KINK = 3.0  # the error of a step is underrated where a tip starts or stops


@dataclass(frozen=True, eq=False)
class TipSites:
    """Places where a crack may lie. `values` has a column for each, as `tip_loads` and `duty` lay it out."""

    sites: Sites  # their sections and plastic zones
    values: np.ndarray
    duty: Duty
    gradients: Tables = NO_TABLES
    residual: Tables = NO_TABLES
    residual_peak: float = 1.0  # the residual stress that is largest in size, with its sign

    def __post_init__(self) -> None:
        if np.isnan(self.values).any():
            raise ValueError("A crack's site is not a number.")

    def grow(
        self,
        a: np.ndarray,
        c: np.ndarray | None = None,
        *,
        site_of: np.ndarray | None = None,
        kind: int = EMBEDDED,
        horizon: float = math.inf,
        marks: np.ndarray | None = None,
        longest_step: float = 1.0,
    ) -> Growth:
        """As `crack_growth.grow`, but the intensities are K itself, at the mission's peak."""
        site_of, marks = checked_cracks(len(a), self.values.shape[1], site_of, marks)
        cracks, grown = starting_arrays(a, c, kind, marks)
        self._follow(cracks, site_of, self.sites.table(0.0), horizon, marks, 1.0, longest_step, grown)
        return grown.checked()

    def without_flanks(self) -> "TipSites":
        """Whose K at a tip in the surface is that of the point itself, though it may be higher beneath a layer."""
        return replace(self, residual=self.residual._replace(values=self.residual.values[..., :FLANK]))

    def least_life_to_cut(self, radius: np.ndarray, site_of: np.ndarray) -> np.ndarray:
        """The life that `crack_growth.delay_cuts` gives at least."""
        site_of, marks = checked_cracks(len(radius), self.values.shape[1], site_of, None)
        table, (cracks, grown) = self.sites.table(0.0), starting_arrays(radius, None, EMBEDDED, marks)
        table[:, :4] = np.inf
        paces = self._follow(cracks, site_of, table, -1.0, marks, math.sqrt(EDGE_CRACK + LEAST_GROWTH / 2), 1.0, grown)
        return np.where(grown.ending == FRACTURE, 0.0, np.where(paces < _NEVER, LEAST_GROWTH * paces, np.inf))

    def _follow(
        self,
        cracks: np.ndarray,
        site_of: np.ndarray,
        table: np.ndarray,
        horizon: float,
        marks: np.ndarray,
        gain: float,
        longest_step: float,
        grown: Growth,
    ) -> np.ndarray:
        """Fills `grown`, and gives the first dN/d ln √(ac) of each crack."""
        (instants, cases), paces = self.duty.weights.shape, np.empty(len(cracks))
        tips = 4 if len(self.gradients.values) or len(self.residual.values) else 2
        sizes = (len(self.values), LANES), (tip_loads.SCRATCH,), (cases, 2, 3 * LANES), (tips, cases, LANES)
        shapes = *sizes, (instants, LANES), (tip_rates.SCRATCH,), (2, LANES), (2, LANES)
        tables, shares = (self.gradients.packed(), self.residual.packed()), _flat_shares()
        loading = self.values, self.duty, *tables, 1 / self.residual_peak, shares, gain
        limits = float(horizon), float(longest_step)

        def work(cracks: np.ndarray, site_of: np.ndarray, marks: np.ndarray, *results: np.ndarray) -> None:
            room = tuple(map(np.zeros, shapes))
            _follow(*events.workspace(0), room, cracks, site_of, table, loading, limits, marks, results)

        by_rows(work, cracks, site_of, marks, grown.life, grown.ending, grown.states, paces, fewest=128)
        return paces


@cache
def _flat_shares() -> np.ndarray:
    """With room at the end for a whole read."""
    return np.pad(linear_shares().ravel(), (0, WIDTH)).astype(np.float32)


@inlined
def _as_intensities(states: np.ndarray, crack: int, first: int, stop: int, toughness: np.ndarray, lane: int) -> None:
    """The events watch K/K_Ic, but the states hold the peak K."""
    for mark in range(first, stop):
        for tip in range(2):
            states[crack, mark, events.K_A + tip] += log(toughness[tip, lane])


@inlined
def _least_step(records: np.ndarray, lane: int) -> float:
    return _RIDING_STEP if records[lane, events.STEPS] > _RIDING else 0.0


@inlined
def _plan_step(w: np.ndarray, records: np.ndarray, lane: int, horizon: float, longest: float, is_nasgro: bool) -> int:
    """From the rates at the crack's present size. Returns the ending, if there is one."""
    for tip in range(2):
        records[lane, VALUES + tip] = w[lanes.NEW_K_A + tip * LANES + lane]
    ahead, nearness = events.to_event(records, lane), max(records[lane, VALUES], records[lane, VALUES + 1])
    if is_nasgro and ahead > max(_LAST_STEP, -nearness):
        ahead *= _APPROACH
    step = min(max(records[lane, events.WANTED], _least_step(records, lane)), ahead, longest)
    w[lanes.STEP + lane] = max(step, events.SHORTEST_STEP)
    if nearness >= 0:
        return FRACTURE
    if w[lanes.CYCLES_SLOPES + lane] > _NEVER or w[lanes.SIZE + lane] > _LARGEST:
        return ARREST
    return SURVIVAL if horizon < 0 else GOING


@inlined
def _end_at_fracture(w: np.ndarray, records: np.ndarray, late: np.ndarray, lane: int) -> None:
    """Cut short a step that passed fracture near its end. `late` has ln K/K_Ic at the late stage."""
    back, step = 0.0, w[lanes.STEP + lane]  # as a share of the way from the end of the step to that stage
    for tip in range(2):
        last = w[lanes.NEW_K_A + tip * LANES + lane]
        rise = last - late[tip, lane]
        back = max(back, last / (rise if rise > _LEAST_SLOPE * (1 - _LATE_NODE) * step else 1e-30))
    x = 1 - back * (1 - _LATE_NODE)
    cut = (1 - x) * step * w[lanes.CYCLES_SLOPES + _LATE_STAGE * LANES + lane]
    if not (0 < back < _FARTHEST_BACK and cut < _MOST_CUT * records[lane, CYCLES]):
        return
    for tip in range(2):
        w[lanes.NEW_K_A + tip * LANES + lane] += back * (late[tip, lane] - w[lanes.NEW_K_A + tip * LANES + lane])
    shape = w[lanes.SHAPE + lane]
    for total, slopes, start in (
        (lanes.ADDED_CYCLES, lanes.CYCLES_SLOPES, 0.0),
        (lanes.NEW_SHAPE, lanes.SHAPE_SLOPES, shape),
    ):
        last = slopes + (STAGES - 1) * LANES + lane
        w[total + lane] = start + events.hermite(x, w[total + lane] - start, step * w[slopes + lane], step * w[last])
        w[last] += back * (w[slopes + _LATE_STAGE * LANES + lane] - w[last])
    w[lanes.STEP + lane], w[lanes.NEW_SIZE + lane] = x * step, w[lanes.SIZE + lane] + x * step


@inlined
def _weigh_errors(w: np.ndarray, records: np.ndarray, lane: int) -> None:
    added, first = abs(w[lanes.ADDED_CYCLES + lane]), lanes.SHAPE_SLOPES + lane
    # While a tip stands still, the shape's slope is ±2.
    has_kink = (abs(w[first]) > 1.999) != (abs(w[first + (STAGES - 1) * LANES]) > 1.999)
    weight = 0.0 if w[lanes.STEP + lane] <= _least_step(records, lane) else _AT_KINK if has_kink else _LOOSER
    w[lanes.CYCLES_ERROR + lane] *= weight
    # The shape matters little once nearly all the life is spent.
    w[lanes.SHAPE_ERROR + lane] *= weight * min(0.1 + 10 * added / (added + records[lane, CYCLES]), 1.0)


@inlined
def _ending_of_step(w: np.ndarray, records: np.ndarray, lane: int, is_on_event: bool, horizon: float) -> int:
    records[lane, events.STEPS] += 1
    if records[lane, CYCLES] > min(horizon, _NEVER):
        return ARREST if records[lane, CYCLES] > _NEVER else SURVIVAL
    if records[lane, events.STEPS] > events.MOST_STEPS:
        records[lane, CYCLES] = math.nan
        return FRACTURE
    for tip in range(2 if is_on_event else 0):
        if records[lane, VALUES + tip] >= 0 and w[lanes.NEW_K_A + tip * LANES + lane] > _AT_FRACTURE:
            return FRACTURE
    return GOING


@kernel
def _follow(
    w: np.ndarray,
    records: np.ndarray,
    room: tuple[np.ndarray, ...],
    cracks: np.ndarray,
    site_of: np.ndarray,
    sites: np.ndarray,
    loading: tuple[np.ndarray, Duty, Packed, Packed, float, np.ndarray, float],
    limits: tuple[float, float],
    marks: np.ndarray,
    results: tuple[np.ndarray, ...],
) -> None:
    site, load_scratch, parts, loads, k, rate_scratch, toughness, late = borrowed(room)
    values, duty, gradients, residual, per_residual_peak, shares, gain = borrowed(loading)
    (horizon, longest), (lives, endings, states, paces) = limits, borrowed(results)
    w, records, cracks, site_of, sites, marks = borrowed((w, records, cracks, site_of, sites, marks))
    for lane in range(LANES):
        records[lane, CRACK] = -1
        for value in range(4):
            records[lane, events.LOWER + value] = -math.inf
    first_endings, is_nasgro = np.full(LANES, GOING), duty.law == tip_rates.NASGRO
    loaded = done = 0
    while True:
        for lane in range(LANES):
            crack, ending, moved = int(records[lane, CRACK]), first_endings[lane], False
            if crack >= 0 and ending == GOING:
                first_mark = int(records[lane, MARK])
                if not is_nasgro:
                    _end_at_fracture(w, records, late, lane)
                _weigh_errors(w, records, lane)
                is_on_event = events.judge_step(w, records, lane, marks, states, horizon)
                _as_intensities(states, crack, first_mark, int(records[lane, MARK]), toughness, lane)
                ending = _ending_of_step(w, records, lane, is_on_event, horizon)
                moved = ending == GOING and is_on_event and events.has_met_surface(records, lane)
            while True:
                if moved and events.open_up(w, records, lane):
                    ending = events.CUT_THROUGH
                if ending != GOING:
                    events.end_crack(w, records, lane, ending, lives, endings, states)
                    _as_intensities(states, crack, int(records[lane, MARK]), states.shape[1], toughness, lane)
                    crack, ending, done = -1, GOING, done + 1
                if crack >= 0 or loaded == len(cracks):
                    break
                crack, loaded, moved = loaded, loaded + 1, True
                events.load_crack(w, records, lane, cracks, crack, sites, site_of[crack])
                for row in range(len(site)):
                    site[row, lane] = values[row, site_of[crack]]
                tip_loads.fetch_ahead(gradients, int(site[tip_loads.ROW, lane]), cracks[crack, 1])
            first_endings[lane], load_scratch[tip_loads.TURNED + lane] = GOING, records[lane, events.TURNED]
        if done == len(cracks):
            return
        for stage in range(STAGES):
            lanes.start_stage(w, stage)
            lanes.find_squared_factors(w)
            tip_loads.find_tip_loads(
                w, site, gradients, residual, per_residual_peak, shares, gain, load_scratch, parts, loads
            )
            tip_rates.find_tip_rates(w, site, duty, loads, k, rate_scratch, stage in (0, _LATE_STAGE, STAGES - 1))
            for tip in range(2 if stage == _LATE_STAGE else 0):
                for lane in range(LANES):
                    late[tip, lane] = w[lanes.NEW_K_A + tip * LANES + lane]
            lanes.end_stage(w, stage)
            for lane in range(LANES if stage == 0 else 0):
                if records[lane, CRACK] >= 0:
                    first_endings[lane] = _plan_step(w, records, lane, horizon, longest, is_nasgro)
                    if records[lane, events.STEPS] == 0:
                        paces[int(records[lane, CRACK])] = w[lanes.CYCLES_SLOPES + lane]
                    for tip in range(2):
                        at = tip * LANES + lane
                        toughness[tip, lane] = rate_scratch[tip_rates.PEAK + at] / rate_scratch[tip_rates.NEARNESS + at]
        lanes.end_step(w)
