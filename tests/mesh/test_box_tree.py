"""The tree of boxes, against a test of every box."""

import numpy as np
import pytest

from fepost.mesh.box_tree import box_tree, leaf_order, next_leaf

LAYOUTS = {
    "scattered": lambda rng, count: rng.random((count, 3)),
    "on a lattice": lambda rng, count: rng.integers(3, size=(count, 3)) / 2,
    "all in one place": lambda _, count: np.full((count, 3), 0.5),
    "graded": lambda rng, count: rng.random((count, 3)) ** 30,
}


@pytest.mark.parametrize("layout", LAYOUTS)
@pytest.mark.parametrize(("count", "leaf"), [(1, 1), (3, 4), (8, 1), (9, 1), (31, 1), (700, 4), (20_001, 1)])
def test_a_ray_finds_each_box_that_it_meets_once(layout, count, leaf):
    rng = np.random.default_rng(count)
    middles, half = LAYOUTS[layout](rng, count), rng.random((count, 3)) ** 4 / 5
    bounds = np.hstack([middles - half, -middles - half])
    order = leaf_order(bounds, leaf)
    assert np.array_equal(np.sort(order[order >= 0]), np.arange(count))
    boxes = box_tree(bounds, order)
    for way, far in (rng.normal(size=3), np.inf), (rng.normal(size=3), 0.1), (-np.eye(3)[1], 1.0), (np.ones(3), 0.0):
        start, per = middles[0] + half[0] / 2, 1 / (way + 1e-200)
        ends = np.sort([(middles - half - start) * per, (middles + half - start) * per], axis=0)
        met = np.flatnonzero(np.maximum(ends[0].max(axis=1), 0) <= np.minimum(ends[1].min(axis=1), far))
        found, (box, missed) = [], next_leaf(boxes, 0, 0, tuple(start), tuple(per), far)
        while box:
            found += [item for item in order[box - len(order)] if item >= 0]
            box, missed = next_leaf(boxes, box, missed, tuple(start), tuple(per), far)
        assert len(found) == len(set(found))
        assert set(found) == set(met) if leaf == 1 else set(found) >= set(met)
