"""The passes over long arrays, against NumPy's own. Stretches are made short, so that their ends are met often."""

import os
from unittest import mock

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_array_equal

from fepost.kernels import passes

SEEDS, COUNTS = st.integers(0, 10_000), st.integers(1, 400)


@pytest.fixture(autouse=True, scope="module", params=["1", "5"])
def short_stretches(request):
    with mock.patch.object(passes, "STRETCH", 16), mock.patch.dict(os.environ, NUMBA_NUM_THREADS=request.param):
        yield


@given(SEEDS, COUNTS)
def test_passes_by_element_keep_numpys_settings(seed, count):
    values = np.random.default_rng(seed).normal(size=count)
    with np.errstate(invalid="ignore"):
        assert_array_equal(passes.elementwise(np.sqrt, values), np.sqrt(values))
    assert passes.total(values) == pytest.approx(values.sum())
    assert_array_equal(passes.indices_where(lambda some: some > 1, values), np.flatnonzero(values > 1))
    assert_array_equal(passes.multiples(count, 7), 7 * np.arange(count))
    assert_array_equal(passes.filled((2, count), -1), np.full((2, count), -1))


@given(st.lists(st.tuples(st.sampled_from([np.nan, -np.inf, -1.0, 2.0, np.inf]), st.integers(1, 90)), min_size=1))
def test_the_first_of_the_largest_is_found_among_gaps(runs):
    values = np.repeat(*zip(*runs, strict=True))
    known = np.flatnonzero(~np.isnan(values))
    place = known[values[known].argmax()] if len(known) else 0
    assert passes.place_of_largest(values) == place
    assert_array_equal(passes.largest(values), values[place])


@given(SEEDS, COUNTS, st.floats(0, 1))
def test_rows_are_taken_placed_and_joined(seed, count, share):
    rng = np.random.default_rng(seed)
    table, chosen = rng.normal(size=(count, 3)), np.flatnonzero(rng.random(count) < share)
    assert_array_equal(passes.taken(table, chosen[::-1]), table[chosen[::-1]])
    expected = np.where(np.isin(np.arange(count), chosen), table.T, np.nan)
    assert_array_equal(passes.placed(table[chosen].T, chosen, count, np.nan), expected)
    first, *others = np.split(table.T, chosen, axis=1)
    pieces = [first.astype(int), *others]
    assert_array_equal(passes.joined(pieces, axis=-1), np.concatenate(pieces, axis=-1))


@given(SEEDS, COUNTS, st.floats(0, 1))
def test_groups_of_any_size_are_reduced(seed, count, share):
    rng = np.random.default_rng(seed)
    values, starts = rng.normal(size=count), np.union1d(0, np.flatnonzero(rng.random(count) < share**4))
    assert_array_equal(passes.reduced_at(np.add, values, starts), np.add.reduceat(values, starts))


@pytest.mark.parametrize("kinds", [1, 3, 1 << 62])
@pytest.mark.parametrize("count", [1, 1024, 50_000])
def test_a_long_row_is_sorted_in_ranges(kinds, count):
    keys = np.random.default_rng(0).integers(-kinds // 2, kinds, count)
    order = passes.sorting_order(keys)
    assert_array_equal(np.sort(order), np.arange(count))
    assert_array_equal(keys[order], np.sort(keys))
