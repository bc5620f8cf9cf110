"""From K at the tips to the growth in a mission and the nearness of fracture, for many cracks side by side."""

import math
from typing import NamedTuple

import numpy as np

from fepost.kernels import inlined, kernel
from fepost.kernels.intrinsics import borrowed
from fepost.mechanics.elementary import quick_exp as exp
from fepost.mechanics.elementary import quick_log as log
from fepost.mechanics.fracture import crack_lanes as lanes
from fepost.mechanics.fracture.crack_lanes import LANES
from fepost.mechanics.fracture.nasgro import LOWEST_RATIO
from fepost.mechanics.fracture.tip_loads import repeats_a_tip

PARIS, WALKER, NASGRO = range(3)  # the first two may have a table's pieces

# A law's constants among a site's values. `SHORT_K` is (ΔK_th/Δσ_w)², and `PIECES` starts rows of level, power and the
# ln ΔK from which they hold. Those of a term of dwell are its level, power, threshold and plateau.
THRESHOLD, SHORT_LENGTH, SHORT_K, WALKER_EXPONENT, PIECES = 0, 1, 2, 3, 11
THRESHOLD_EXPONENT, TOUGHNESS_EXPONENT, PER_TOUGHNESS, A0, A1, SPREAD, NEGATIVE_SPREAD = range(4, PIECES)

# Rows of the flat scratch array, as in `crack_lanes`. At the ends of a, and then of c, `PEAK` has the largest K and
# `NEARNESS` the largest K/K_Ic. `_ONE` and `_OTHER` pass values from a loop to the next.
_HIGH, _LOW, _RANGE, _LOG_RANGE, _START, _LEVEL, _RATE, _ONE, _OTHER = range(0, 9 * LANES, LANES)
PEAK, NEARNESS, SCRATCH = range(9 * LANES, 15 * LANES, 2 * LANES)
_RAMP = 3e-3  # growth sets in over this share of a threshold, so that a tip which rides on it does not flicker
_LAST_MARGIN = 1e-3  # of the toughness, where NASGRO's rate stops rising


class Duty(NamedTuple):
    """What is the same at every site. A row's number is its place among a site's values."""

    weights: np.ndarray  # (instants, cases); the last case is the residual stress
    frames: int  # so many of the instants can break the part; the others serve dwell
    toughness_row: int  # of 1/K_Ic in the first frame
    # The first instant, the one after the last, the law's row, and for a minor cycle the row of its two frames.
    cycles: np.ndarray
    holds: np.ndarray  # the same, with a term's row; the hold is at the largest K of those instants
    law: int
    pieces: int


@inlined
def _onset(k: float, threshold: float) -> float:
    return min(max((k - threshold) / (_RAMP * threshold + 1e-30), 0.0), 1.0)


@inlined
def _find_extremes(k: np.ndarray, first: int, stop: int, s: np.ndarray) -> None:
    for lane in range(LANES):
        s[_HIGH + lane] = s[_LOW + lane] = k[first, lane]
    for instant in range(first + 1, stop):
        for lane in range(LANES):
            s[_HIGH + lane] = max(s[_HIGH + lane], k[instant, lane])
            s[_LOW + lane] = min(s[_LOW + lane], k[instant, lane])


@inlined
def _find_threshold(w: np.ndarray, site: np.ndarray, law: int, axis: int, s: np.ndarray) -> None:
    """El Haddad's, for a₀ as a length or from the fatigue limit."""
    is_short = False
    for lane in range(LANES):
        s[_START + lane] = site[law + THRESHOLD, lane]
        is_short |= site[law + SHORT_LENGTH, lane] + site[law + SHORT_K, lane] > 0
    for lane in range(LANES if is_short else 0):
        a = w[lanes.AXIS_A + lane]
        size, unit_k2 = min(a, w[lanes.AXIS_C + lane]), math.pi * 1e-3 * a * w[lanes.NEW_K_A + axis * LANES + lane]
        s[_ONE + lane] = size * unit_k2
        s[_OTHER + lane] = (size + site[law + SHORT_LENGTH, lane]) * (unit_k2 + site[law + SHORT_K, lane])
    for lane in range(LANES if is_short else 0):
        s[_START + lane] *= math.sqrt(s[_ONE + lane] / s[_OTHER + lane])


@inlined
def _find_powers(site: np.ndarray, law: int, pieces: int, is_walker: bool, s: np.ndarray) -> None:
    """The logarithm of a cycle's growth, and the range that is compared with the threshold."""
    for lane in range(LANES):
        s[_RANGE + lane] = s[_HIGH + lane] - max(s[_LOW + lane], 0.0)
        s[_LOG_RANGE + lane] = log(max(s[_RANGE + lane], 1e-30))
    for lane in range(LANES if is_walker else 0):
        share = site[law + WALKER_EXPONENT, lane]
        s[_LOG_RANGE + lane] = share * s[_LOG_RANGE + lane] + (1 - share) * log(max(s[_HIGH + lane], 1e-30))
        s[_RANGE + lane] = exp(s[_LOG_RANGE + lane]) if s[_RANGE + lane] > 0 else 0.0
    for piece in range(pieces):
        row = law + PIECES + 3 * piece
        for lane in range(LANES):
            level = site[row, lane] + site[row + 1, lane] * s[_LOG_RANGE + lane]
            s[_LEVEL + lane] = level if s[_LOG_RANGE + lane] > site[row + 2, lane] else s[_LEVEL + lane]


@inlined
def _find_nasgro(site: np.ndarray, law: int, s: np.ndarray) -> None:
    """As `_find_powers`, in short loops whose passes the processor can overlap."""
    for lane in range(LANES):
        peak, a0, a1 = max(s[_HIGH + lane], 1e-30), site[law + A0, lane], site[law + A1, lane]
        ratio, a3 = min(max(s[_LOW + lane] / peak, LOWEST_RATIO), 1 - 1e-9), 2 * a0 + a1 - 1
        cubic = max(ratio, a0 + ratio * (a1 + ratio * (1 - a0 - a1 - a3 + ratio * a3)))
        open_share = 1 - (cubic if ratio >= 0 else a0 + a1 * ratio)
        spread = max(ratio, 0.0) * site[law + SPREAD, lane] + min(ratio, 0.0) * site[law + NEGATIVE_SPREAD, lane]
        s[_OTHER + lane], s[_ONE + lane] = -1 - spread, open_share / ((1 - ratio) * (1 - a0))
        s[_LOG_RANGE + lane] = open_share * peak
    for lane in range(LANES):
        s[_OTHER + lane] *= log(s[_ONE + lane])
        s[_LOG_RANGE + lane] = log(s[_LOG_RANGE + lane])
    for lane in range(LANES):
        s[_START + lane] *= exp(s[_OTHER + lane])
    for lane in range(LANES):
        s[_RANGE + lane] = span = s[_HIGH + lane] - s[_LOW + lane] if s[_HIGH + lane] > 0 else 0.0
        s[_ONE + lane] = max(1 - s[_START + lane] / max(span, 1e-30), 1e-30)
        s[_OTHER + lane] = max(1 - s[_HIGH + lane] * site[law + PER_TOUGHNESS, lane], _LAST_MARGIN)
    for lane in range(LANES):
        level = site[law + PIECES, lane] + site[law + PIECES + 1, lane] * s[_LOG_RANGE + lane]
        level += site[law + THRESHOLD_EXPONENT, lane] * log(s[_ONE + lane])
        s[_LEVEL + lane] = level - site[law + TOUGHNESS_EXPONENT, lane] * log(s[_OTHER + lane])


@inlined
def _add_hold(site: np.ndarray, row: int, s: np.ndarray) -> None:
    acts = False
    for lane in range(LANES):
        acts |= s[_HIGH + lane] > site[row + 2, lane]
    for lane in range(LANES if acts else 0):
        k = max(min(s[_HIGH + lane], site[row + 3, lane]), 1e-30)
        s[_RATE + lane] += exp(site[row, lane] + site[row + 1, lane] * log(k)) * _onset(
            s[_HIGH + lane], site[row + 2, lane]
        )


@kernel
def find_tip_rates(
    w: np.ndarray, site: np.ndarray, duty: Duty, loads: np.ndarray, k: np.ndarray, s: np.ndarray, is_watched: bool
) -> None:
    """Put the rates of ln a and ln c into `w`. Of two ends, the worse one counts.

    `k` is room for K at each instant, and `s` is the scratch array. If the events watch this stage of a step, it also
    fills `PEAK` and `NEARNESS`, and puts ln K/K_Ic in place of Y².
    """
    w, site, duty, loads, k, s = borrowed((w, site, duty, loads, k, s))
    weights, cycles, holds = duty.weights, duty.cycles, duty.holds
    for lane in range(2 * LANES):
        s[PEAK + lane], s[NEARNESS + lane] = 1e-30, 1e-9
    for tip in range(len(loads)):
        axis = tip & 1
        if repeats_a_tip(w, tip):
            continue
        for instant in range(len(weights)):
            for lane in range(LANES):
                k[instant, lane] = 0.0
            for case in range(weights.shape[1]):
                weight = weights[instant, case]
                for lane in range(LANES if weight != 0 else 0):
                    k[instant, lane] += weight * loads[tip, case, lane]
        for frame in range(duty.frames if is_watched else 0):
            peak, nearness = s[PEAK + axis * LANES :], s[NEARNESS + axis * LANES :]
            for lane in range(LANES):
                nearness[lane] = max(nearness[lane], k[frame, lane] * site[duty.toughness_row + frame, lane])
            for lane in range(LANES):
                peak[lane] = max(peak[lane], k[frame, lane])
        for lane in range(LANES):
            s[_RATE + lane] = 0.0
        for cycle in range(len(cycles)):
            first, law, pair = cycles[cycle, 0], cycles[cycle, 2], cycles[cycle, 3]
            if pair:
                for lane in range(LANES):
                    one, other = k[first + int(site[pair, lane]), lane], k[first + int(site[pair + 1, lane]), lane]
                    s[_HIGH + lane], s[_LOW + lane] = max(one, other), min(one, other)
            else:
                _find_extremes(k, first, cycles[cycle, 1], s)
            _find_threshold(w, site, law, axis, s)
            if duty.law == NASGRO:
                _find_nasgro(site, law, s)
            else:
                _find_powers(site, law, duty.pieces, duty.law == WALKER, s)
            for lane in range(LANES):
                s[_RATE + lane] += exp(s[_LEVEL + lane]) * _onset(s[_RANGE + lane], s[_START + lane])
        for hold in range(len(holds)):
            _find_extremes(k, holds[hold, 0], holds[hold, 1], s)
            _add_hold(site, holds[hold, 2], s)
        rates = w[lanes.RATE_A + axis * LANES :]
        for lane in range(LANES):
            rates[lane] = max(rates[lane], s[_RATE + lane])
    for lane in range(2 * LANES):
        w[lanes.RATE_A + lane] = max(w[lanes.RATE_A + lane] / w[lanes.AXIS_A + lane], 1e-100)
    for lane in range(2 * LANES if is_watched else 0):
        w[lanes.NEW_K_A + lane] = log(s[NEARNESS + lane])
