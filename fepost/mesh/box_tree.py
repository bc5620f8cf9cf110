"""A tree of bounding boxes, of which eight are tested at once.

The boxes are an array of (rows, 6, 8). Box k is lane k % 8 of row k // 8, and row k holds its children; row 0 holds the
largest boxes. A box is its low corner and minus its high corner, so an empty one is infinite in all six.
"""

import math
from functools import partial
from typing import Any

import numpy as np

from fepost.kernels import all_in_threads, inlined, kernel, shares
from fepost.kernels.lanes import LANES, larger, load, lowest_bit, positive_bits, spread
from fepost.kernels.passes import assembled
from fepost.kernels.vectors import Vector

_ITEMS_IN_A_JOB = 1 << 14


def leaf_order(bounds: np.ndarray, leaf: int) -> np.ndarray:
    """The items of each of the smallest boxes, as (boxes, `leaf`), from the items' own boxes. -1 marks a free place."""
    count = len(bounds)
    levels = max(math.ceil(math.log2(count / leaf)), 2)
    middles, order = np.empty((count, 3)), np.arange(count)
    all_in_threads(lambda rows: np.subtract(bounds[rows, :3], bounds[rows, 3:], middles[rows]), shares(count, 1 << 14))
    for level in range(levels):
        jobs = shares(1 << level, (_ITEMS_IN_A_JOB << level) // count + 1)
        all_in_threads(partial(_halve_groups, middles, order, level), jobs)

    def items_at(places: slice) -> np.ndarray:
        edges = np.arange(places.start, places.stop + 1) * count // (leaf << levels)
        return np.where(np.diff(edges), order[edges[:-1]], -1)

    return assembled(items_at, leaf << levels, np.int64).reshape(-1, leaf)


def _halve_groups(middles: np.ndarray, order: np.ndarray, level: int, groups: slice) -> None:
    _halve(middles, order, level, groups.start, groups.stop)


@kernel
def _halve(middles: np.ndarray, order: np.ndarray, level: int, first: int, stop: int) -> None:
    """Part each of these groups of items at its median along its longest side, by Hoare's selection."""
    for group in range(first, stop):
        low, high = group * len(order) >> level, ((group + 1) * len(order) >> level) - 1
        median, along, longest = (2 * group + 1) * len(order) >> level + 1, 0, 0.0
        for axis in range(3):
            least, most = math.inf, -math.inf
            for item in range(low, high + 1):
                least, most = min(least, middles[item, axis]), max(most, middles[item, axis])
            if most - least > longest:
                along, longest = axis, most - least
        while low < high:
            pivot, left, right = middles[median, along], low, high
            while left <= right:
                while middles[left, along] < pivot:
                    left += 1
                while middles[right, along] > pivot:
                    right -= 1
                if left <= right:
                    for axis in range(3):
                        middles[left, axis], middles[right, axis] = middles[right, axis], middles[left, axis]
                    order[left], order[right], left, right = order[right], order[left], left + 1, right - 1
            low, high = left if right < median else low, right if median < left else high


def box_tree(bounds: np.ndarray, order: np.ndarray) -> np.ndarray:
    """The boxes around items in a `leaf_order`."""
    boxes = np.full((2 * len(order) // LANES, 6, LANES), np.inf)
    _enclose(np.ascontiguousarray(bounds, float), order, boxes)
    return boxes


@kernel
def _enclose(bounds: np.ndarray, order: np.ndarray, boxes: np.ndarray) -> None:
    for leaf in range(len(order)):
        for place in range(order.shape[1]):
            item, box = order[leaf, place], len(order) + leaf
            while box and item >= 0:
                box, lane = box >> 3, box & 7
                for side in range(6):
                    boxes[box, side, lane] = min(boxes[box, side, lane], bounds[item, side])


@inlined
def leaf_count(boxes: np.ndarray) -> int:
    """The smallest boxes are numbered from this up to twice this."""
    return len(boxes) * LANES // 2


@inlined
def _slab(boxes: np.ndarray, row: int, axis: int, start: float, per: float) -> tuple[Any, Any]:
    """Where a ray enters the boxes of a row along one axis, and minus where it leaves them."""
    low, high, scale = (6 * row + axis) * LANES, (6 * row + axis + 3) * LANES, spread(abs(per))
    near, beyond, shift = (low, high, spread(start)) if per > 0 else (high, low, spread(-start))
    return (load(boxes, near) - shift) * scale, (load(boxes, beyond) + shift) * scale


@inlined
def next_leaf(boxes: np.ndarray, box: int, missed: int, start: Vector, per: Vector, far: float) -> tuple[int, int]:
    """After `box`, the next smallest box that a ray meets within `far`. Box 0 begins and ends the search.

    `per` is the inverse of each component of the direction. `missed` is handed on from call to call: it has a byte for
    each row on the way down, with the boxes that the ray is known to miss.
    """
    while True:
        if box < leaf_count(boxes):
            x, y = _slab(boxes, box, 0, start[0], per[0]), _slab(boxes, box, 1, start[1], per[1])
            z = _slab(boxes, box, 2, start[2], per[2])
            enter = larger(larger(x[0], y[0]), larger(z[0], spread(0.0)))
            missed = missed << 8 | positive_bits(enter + larger(larger(x[1], y[1]), larger(z[1], spread(-far))))
            row, left = box, ~missed & 255
        else:
            row, left = box >> 3, ~missed & 254 << (box & 7) & 255
        while row and not left:
            missed = missed >> 8 & (1 << 56) - 1
            row, left = row >> 3, ~missed & 254 << (row & 7) & 255
        box = LANES * row + lowest_bit(left) if left else 0
        if not 0 < box < leaf_count(boxes):
            return box, missed


@inlined
def squared_gaps(boxes: np.ndarray, row: int, point: Vector) -> Any:
    """From a point to each box of a row, in lanes."""
    total = spread(0.0)
    for axis in range(3):
        below, above = _slab(boxes, row, axis, point[axis], 1.0)
        gap = larger(larger(below, above), spread(0.0))
        total = total + gap * gap
    return total
