"""The rectangle that rays find around a crack."""

import numpy as np
import pytest
import pyvista as pv
from hypothesis import given, settings
from hypothesis import strategies as st

import fepost
from fepost.assessments.flaws.boundary import boundary_of
from fepost.part.options import ModelOptions
from fepost.part.selection import select
from tests import blocks
from tests.assessments.flaws.parts import block
from tests.tools import MESHES


def sections(results, points, normal, reach=10.0, cut_plane=(), **options):
    model, points = fepost.read(results), np.array(points, float)
    boundary, free = (
        select(model, ModelOptions(cut_plane=cut, **options), "surface", 1.0, []) for cut in ((), cut_plane)
    )
    surface, ones = boundary_of(boundary, free), np.ones(len(points))
    normals = np.outer(ones, np.eye(3)[normal] if isinstance(normal, int) else normal)
    outward = surface.nearest(points, reach * ones, np.inf * ones)[:, 0]
    return surface.sections(points, normals, outward, reach * ones, np.inf * ones)


@pytest.mark.parametrize("tets", [False, True])
def test_in_a_block_only_surfaces_in_the_cracks_plane_count(tets):
    points = np.random.default_rng(0).random((500, 3)) * [80, 60, 50]
    y, z = np.minimum(points, [80, 60, 50] - points).T[1:]
    expected = np.where(y < z, [y, 0 * y + 60, z, 0 * y + 50], [z, 0 * y + 50, y, 0 * y + 60]).T
    right = np.isclose(sections(block(tets=tets), points, 0), expected).all(axis=1)
    assert right[abs(y / z - 1) > 0.04].all()  # between two faces so alike, either may be taken as the nearer


@pytest.mark.parametrize("shape", ["wedge6", "wedge15", "tet4", "tet10", "pyramid5", "pyramid13"])
@given(st.integers(0, 1000))
@settings(max_examples=8, deadline=None, derandomize=True)
def test_no_ray_slips_through_the_faces_of_collapsed_bricks(shape, seed):
    rng = np.random.default_rng(seed)
    size, origin = rng.uniform(30, 60, 3), rng.uniform(-100, 100, 3) * (seed % 2)  # round-off differs on the axes
    grid, points = blocks.block(shape, size, (3, 3, 3), origin, seed=seed), rng.random((300, 3)) * size
    y, z = np.minimum(points, size - points).T[1:]
    found = sections(blocks.collapsed(grid), origin + points, 0)[is_clear := abs(y / z - 1) > 0.04]
    expected = np.where(y < z, [y, 0 * y + size[1], z, 0 * y + size[2]], [z, 0 * y + size[2], y, 0 * y + size[1]]).T
    assert found == pytest.approx(expected[is_clear])


def test_a_cut_plane_is_a_mirror():
    section = sections(block(), [[9, 30, 1], [9, 4, 1], [9, 20, 48]], 0, cut_plane="z=0")
    assert section == pytest.approx(np.array([[30, 60, 49, 100], [4, 60, 49, 100], [2, 100, 20, 60]]))


def test_a_round_bar_is_as_wide_as_it_is_thick_even_just_below_its_skin():
    angles, radii = np.linspace(0.05, 1.5, 40), 2.5 - np.geomspace(1e-3, 1, 40)
    points = np.column_stack([radii * np.cos(angles), 0 * radii + 1.5, radii * np.sin(angles)])
    section = sections(MESHES / "notched-bar.frd", points, 1, cut_plane=["x=0", "y=0", "z=0"])
    assert section[:, 0] == pytest.approx(2.5 - radii, abs=0.01)
    assert section[:, 1:] == pytest.approx(np.tile([5, 2.5, 5], (40, 1)), abs=0.15)


def test_a_ring_in_its_section_and_across_its_axis():
    ring = block(size=(125, 100, 0), cells=(3, 3, 0)).translate((300, 0, 0))
    assert sections(ring, [[302, 7, 0]], 2, axisymmetric=True)[0] == pytest.approx([2, 125, 7, 100], rel=1e-3)
    chord = np.sqrt(425**2 - 415**2)
    assert sections(ring, [[424, 7, 0]], 1, axisymmetric=True)[0] == pytest.approx([1, 125, chord, 2 * chord], rel=0.03)


def test_rays_meet_a_flat_face_right_up_to_its_curved_edge():
    cell = pv.examples.cells.QuadraticHexahedron()
    radius, height, angle = (cell.points * [60, 40, 0.6] + [100, 0, 0]).T
    cell.points = np.column_stack([radius * np.cos(angle), height, radius * np.sin(angle)])
    cell.rotate_y(np.degrees(0.3), inplace=True)
    section = sections(cell, [[157, 1, 0]], 2)
    assert section[0] == pytest.approx([1, 40, 3, 60], abs=0.1)
