"""The compiled quadrature. One call gathers, interpolates, applies the law and reduces, over thousands of elements.

Each kernel does what a function of `survey` or `estimates` does on arrays, and is tested against it.
"""

import math
from typing import NamedTuple

import numpy as np

from fepost.kernels import inlined, kernel
from fepost.kernels.intrinsics import borrowed
from fepost.kernels.lanes import LANES, TILE, larger, load, spread, store
from fepost.kernels.queues import END, following, take
from fepost.quadrature.clipping import clipped_shares
from fepost.quadrature.estimates import LARGEST_DENSITY, LATTICE_STEPS, UNSEEN
from fepost.quadrature.loops import Sparse
from fepost.quadrature.tiles import (
    Elements,
    Points,
    Scratch,
    choose,
    enclose,
    evaluate,
    gathered,
    interpolate,
    measure,
)

FOLDED = 2  # a handedness of its own: the Jacobian changes sign within the cell


class Survey(NamedTuple):
    """First estimates for each member. If the integrand has no bounds, only the first three are filled in."""

    sizes: np.ndarray
    hands: np.ndarray  # the handedness: the sign of the Jacobian, or FOLDED
    is_even: np.ndarray  # whether the Jacobian is known to be the same throughout
    values: np.ndarray
    errors: np.ndarray
    ceilings: np.ndarray  # upper bounds on the density
    zone_sizes: np.ndarray  # the whole size if the centre is in the zone
    zone_errors: np.ndarray  # the whole size if the zone's border may pass through


class Batch(NamedTuple):
    """Members of one patch, or pieces of them, and where their estimates go: by member, or for pieces in order."""

    members: np.ndarray
    paths: np.ndarray  # empty for whole elements
    values: np.ndarray
    errors: np.ndarray  # with `border_weight` times the border's
    borders: np.ndarray  # the errors from the cut along the zone's border; empty where there is no cut
    border_weight: float
    orders: np.ndarray
    order: int  # of the rules, to be noted in `orders`

    def part(self, rows: slice) -> "Batch":
        if not len(self.paths):
            return self._replace(members=self.members[rows])
        return Batch(*(each[rows] if isinstance(each, np.ndarray) else each for each in self))  # type: ignore[arg-type]


@kernel
def survey_members(
    elements: Elements,
    points: Points,
    weights: np.ndarray,
    is_signed: bool,
    bounds: np.ndarray,
    jumps: bool,
    scratch: Scratch,
    survey: Survey,
    queue: np.ndarray,
) -> None:
    elements, points, weights, bounds, scratch, survey = borrowed((elements, points, weights, bounds, scratch, survey))
    measures, sums, ranges = scratch.at_points[0], scratch.sums, scratch.out
    start, reference_size, none = take(queue), 0.0, elements.starts[:0]
    for point in range(len(measures)):
        reference_size += weights[point]
    while start < queue[END]:
        count, first = choose(elements, none, none, start, scratch.places), elements.first + start
        tile = gathered(elements, True, scratch)
        is_even = measure(elements, points, tile[:3], is_signed, scratch)
        for lane in range(0, TILE, LANES):
            size = right = left = spread(0.0)
            for point in range(1 if is_even else len(measures)):
                positive = load(measures, point * TILE + lane)
                negative = spread(0.0) - positive
                size = size + spread(reference_size if is_even else weights[point]) * larger(positive, negative)
                right, left = larger(right, positive), larger(left, negative)
            store(sums, lane, size)
            store(sums, TILE + lane, right)
            store(sums, 2 * TILE + lane, left)
        sizes, hands, are_even = survey.sizes[first:], survey.hands[first:], survey.is_even[first:]
        for i in range(count):
            is_right, is_left = sums[1, i] > 0, sums[2, i] > 0
            sizes[i], hands[i], are_even[i] = (
                sums[0, i],
                FOLDED if is_right & is_left else int(is_right) - int(is_left),
                is_even,
            )
        if len(bounds):
            enclose(bounds, elements, tile[3:], scratch)
            _note_bounds(ranges, sums[0, :count], jumps, first, survey)
        start = following(queue, start, TILE)


@inlined
def _note_bounds(ranges: np.ndarray, sizes: np.ndarray, jumps: bool, first: int, survey: Survey) -> None:
    """Each loop writes to few arrays, and so takes vector instructions."""
    for end in range(3 * jumps):
        for i in range(len(sizes)):
            ranges[end, i] = ranges[end, i] if ranges[3 + end, i] >= 0 else 0.0
    values, errors, ceilings = survey.values[first:], survey.errors[first:], survey.ceilings[first:]
    for i in range(len(sizes)):
        low, centre, high = ranges[0, i], ranges[1, i], min(ranges[2, i], LARGEST_DENSITY)
        values[i], errors[i], ceilings[i] = sizes[i] * centre, sizes[i] * max(high - centre, centre - low), high
    inside, doubts = survey.zone_sizes[first:], survey.zone_errors[first:]
    for i in range(len(sizes)):
        inside[i] = sizes[i] if ranges[4, i] >= 0 else 0.0
        doubts[i] = sizes[i] if (ranges[5, i] >= 0) > (ranges[3, i] >= 0) else 0.0


@kernel
def apply_rules(
    elements: Elements,
    points: Points,
    weights: np.ndarray,
    density: np.ndarray,
    bounds: np.ndarray,
    survey: Survey,
    scratch: Scratch,
    batch: Batch,
    queue: np.ndarray,
) -> bool:
    """`weights` has a row for the value and one for its error. No density means 1. Returns whether all is finite."""
    elements, points, weights, density, bounds = borrowed((elements, points, weights, density, bounds))
    survey, scratch, batch = borrowed((survey, scratch, batch))
    measures, densities, sums, members = scratch.at_points[0], scratch.at_points[1], scratch.sums, scratch.places[0]
    is_split, is_finite, reference_size = len(batch.paths) > 0, True, 0.0
    for point in range(len(measures)):
        reference_size += weights[0, point]
        for lane in range(0, TILE, LANES):
            store(densities, point * TILE + lane, spread(1.0))
    start = take(queue)
    while start < queue[END]:
        count = choose(elements, batch.members, batch.paths, start, scratch.places)
        is_even = not is_split  # then the survey's sizes spare us the positions
        for i in range(TILE):
            is_even &= survey.is_even[members[i]]
            measures[0, i] = survey.sizes[members[i]] * (1 / reference_size)
        tile = gathered(elements, not is_even, scratch)
        if not is_even:
            is_even = measure(elements, points, tile[:3], False, scratch)
        if len(density):
            evaluate(density, points.values, tile[3:], scratch, densities)
        for lane in range(0, TILE, LANES):
            value = difference = size = highest = spread(0.0)
            for point in range(len(measures)):
                signed = load(measures, lane if is_even else point * TILE + lane)
                room, sample = larger(signed, spread(0.0) - signed), load(densities, point * TILE + lane)
                value = value + spread(weights[0, point]) * (room * sample)
                difference = difference + spread(weights[1, point]) * (room * sample)
                size, highest = size + spread(weights[0, point]) * room, larger(highest, sample)
            store(sums, lane, value)
            store(sums, TILE + lane, difference)
            store(sums, 2 * TILE + lane, size)
            store(sums, 3 * TILE + lane, highest)
        if len(bounds) and is_split:
            enclose(bounds, elements, tile[3:], scratch)
        for i in range(count):
            slot, error = np.uint64(start + i if is_split else members[i]), abs(sums[1, i])
            if len(bounds):
                ceiling = min(scratch.out[2, i], LARGEST_DENSITY) if is_split else survey.ceilings[slot]
                error = max(error, (ceiling * (1 / UNSEEN) - sums[3, i]) * sums[2, i])
            batch.values[slot], batch.errors[slot], batch.orders[slot] = sums[0, i], error, batch.order
            is_finite &= math.isfinite(sums[0, i])
        start = following(queue, start, TILE)
    return is_finite


@kernel
def cut_to_zone(
    elements: Elements,
    points: Points,
    simplices: tuple[np.ndarray, np.ndarray],
    sags: Sparse,
    routines: tuple[np.ndarray, np.ndarray, np.ndarray],
    scratch: Scratch,
    batch: Batch,
    queue: np.ndarray,
) -> bool:
    """Leave in the batch what lies in the zone. The routines are the level, and the density and bounds if any."""
    room = np.empty((1, (len(sags[0]) - 1) * TILE)), np.empty((2, TILE)), np.empty(TILE, np.int64)
    elements, points, simplices, sags, routines = borrowed((elements, points, simplices, sags, routines))
    scratch, batch = borrowed((scratch, batch))
    (level, density, bounds), (edge_sags, cut_shares, cut) = routines, room
    weights, densities, levels = scratch.at_points[0], scratch.at_points[1], scratch.at_points[2]
    shares, doubts, is_finite = scratch.sums[0], scratch.sums[1], True
    start = take(queue)
    while start < queue[END]:
        count = choose(elements, batch.members, batch.paths, start, scratch.places)
        tile = gathered(elements, True, scratch)
        evaluate(level, points.values, tile[3:], scratch, levels)
        interpolate(sags, 0, len(sags[0]) - 1, scratch.at_points[2:], edge_sags)
        if len(bounds):
            enclose(bounds, elements, tile[3:], scratch)
        cut_count = 0
        for i in range(count):
            lowest, highest, sag = math.inf, -math.inf, 0.0
            for point in range(len(levels)):
                lowest, highest = min(lowest, levels[point, i]), max(highest, levels[point, i])
                is_finite &= math.isfinite(levels[point, i])
            for at in range(i, edge_sags.shape[1], TILE):
                sag = max(sag, abs(edge_sags[0, at]))
            span = highest - lowest + 1e-300
            may_pass = not len(bounds) or scratch.out[3, i] < 0 <= scratch.out[5, i]
            shares[i], doubts[i] = lowest >= 0, 0.0
            if lowest < 0 <= highest:
                cut[cut_count] = i
                cut_count += 1
            elif may_pass and len(bounds):
                doubts[i], path = 1 / LATTICE_STEPS**2, scratch.places[2, i]
                while path >= 8:
                    doubts[i], path = doubts[i] / LATTICE_STEPS, path >> 3
            if may_pass and lowest < 2 * sag and highest > -2 * sag and not 0 <= lowest < 1e-3 * span:
                doubts[i] += min(4 * (sag / span) ** 2, 1 / LATTICE_STEPS)
        if cut_count:
            is_even = measure(elements, points, tile[:3], False, scratch)
            if len(density):
                evaluate(density, points.values, tile[3:], scratch, densities)
            for point in range(len(levels) - 1, -1, -1):  # the first may stand for all, so it changes last
                for k in range(cut_count):
                    room = weights[0 if is_even else point, cut[k]]
                    weights[point, k] = abs(room * (densities[point, cut[k]] if len(density) else 1))
                    levels[point, k] = levels[point, cut[k]]
            for k in range(2):
                clipped_shares(levels, weights, simplices[k], cut_shares[k, :cut_count])
            for k in range(cut_count):
                fine, coarse = cut_shares[0, k], cut_shares[1, k]
                shares[cut[k]] = min(max(fine + (fine - coarse) / 3, 0.0), 1.0)
                doubts[cut[k]] += abs(fine - coarse)
        for i in range(count):
            slot = start + i if len(batch.paths) else batch.members[start + i]
            border = abs(batch.values[slot]) * doubts[i]
            error = batch.errors[slot] if shares[i] > 0 or doubts[i] > 0 else 0.0
            batch.values[slot] *= shares[i]
            batch.errors[slot], batch.borders[slot] = error + batch.border_weight * border, border
        start = following(queue, start, TILE)
    return is_finite
