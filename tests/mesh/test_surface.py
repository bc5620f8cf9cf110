import numpy as np
import pytest
import pyvista as pv

import fepost
from fepost.mesh.matching import lone_tags
from fepost.mesh.surface import free_faces
from tests.blocks import SOLIDS, block, loaded, renumbered, tension


def area(grid, **options):
    return fepost.integrate(grid, lambda: 1.0, over="surface", **options)


@pytest.mark.parametrize("name", SOLIDS)
def test_a_block_has_the_area_of_its_sides(name):
    assert area(renumbered(block(name, (2, 3, 5)), 1)).size == pytest.approx(62)


def test_mixed_shapes_and_orders_meet_without_a_surface():
    assert area(block(["hex8", "pyramid13", "hex27", "wedge15"], (2, 3, 5), jitter=0)).size == pytest.approx(62)


def test_as_many_faces_as_pyvista_finds_on_a_ragged_part():
    grid = block("tet4", cells=(4, 4, 4))
    grid = grid.extract_cells(np.random.default_rng(0).random(grid.n_cells) < 0.7)
    assert len(free_faces(fepost.read(grid).mesh)) == grid.extract_surface(algorithm="dataset_surface").n_cells


def test_a_collapsed_brick_meets_a_wedge():
    points = [(x, y, z) for z in range(3) for x, y in ((0, 0), (1, 0), (0, 1))]
    grid = pv.UnstructuredGrid([8, 0, 1, 2, 2, 3, 4, 5, 5, 6, 3, 4, 5, 6, 7, 8], [12, 13], np.array(points, float))
    assert area(grid).size == pytest.approx(1 + 2 * (2 + 2**0.5))


def test_cells_given_twice_are_refused_and_not_hidden():
    grid = block("hex8")
    with pytest.raises(fepost.InputError, match="twice"):
        area(grid.merge(grid.extract_cells([0]), merge_points=True))


def test_touching_faces_are_pointed_out():
    grid = block("hex8", jitter=0).merge(block("hex8", origin=(1, 0, 0), jitter=0), merge_points=False)
    risk = fepost.weibull(loaded(grid, tension(np.ones(grid.n_points))), modulus=2, scale=1, over="surface")
    assert risk.size == pytest.approx(12)
    assert "4 pairs of faces touch" in " ".join(risk.warnings)


def test_lone_keys_across_many_jobs_and_groups():
    keys = np.random.default_rng(0).integers([3000, 4, 3, 3], size=(150_000, 4)).astype(np.uint32)
    rows = np.column_stack([keys, np.arange(len(keys), dtype=np.uint32)])
    _, firsts, counts = np.unique(keys @ [64, 16, 4, 1], return_index=True, return_counts=True)
    lone = np.concatenate(lone_tags(lambda cells: rows[3 * cells.start : 3 * cells.stop], 50_000, 4))
    assert sorted(lone.tolist()) == sorted(firsts[counts == 1].tolist())
