from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.integrate import quad
from scipy.special import erf

import fepost
from fepost.mesh.recovery import Nodal
from fepost.mesh.surface import free_faces
from fepost.quadrature import loops
from fepost.quadrature.domain import surface
from fepost.quadrature.survey import inverted_members, survey
from tests.benchmarks.big_mesh import at_integration_points, big_mesh
from tests.blocks import FLATS, SOLIDS, beam, block, loaded, tension, turned
from tests.tools import MESHES


@given(st.integers(1, 100), st.integers(1, 12))
def test_the_vector_loops_are_matrix_products(cells, count):
    rng = np.random.default_rng(cells)
    matrix, values = rng.normal(size=(6, count)) * (rng.random((6, count)) < 0.6), rng.normal(size=(3, count, cells))
    assert loops.combine(loops.Matrix.of(matrix), values) == pytest.approx(matrix @ values)
    jacobians = (matrix @ values).reshape(3, 3, 2, cells).transpose(2, 3, 0, 1)
    assert loops.determinants(loops.Matrix.of(matrix), values) == pytest.approx(np.linalg.det(jacobians))


@given(
    st.sampled_from(SOLIDS),
    st.floats(1, 80),
    st.sampled_from([0, 0.3, 0.6, 0.8]),
    st.sampled_from([1e-2, 1e-4, 1e-6]),
    st.integers(0, 99),
)
def test_the_true_error_is_within_the_stated_one(name, modulus, threshold, rtol, seed):
    rtol = max(rtol, 1e-2**modulus)  # a blunt kink takes long to resolve
    grid = turned(beam(name, peak=1.0, seed=seed), seed)
    risk = fepost.weibull(grid, modulus=modulus, scale=1, threshold=threshold, rtol=rtol)
    exact = 120 * (1 - threshold) ** (modulus + 1) / (modulus + 1)
    assert abs(risk.hazard - exact) <= risk.hazard_error + 1e-11 * exact
    assert risk.hazard_error <= rtol * risk.hazard or any("did not reach" in warning for warning in risk.warnings)


@pytest.mark.parametrize("name", ["tet10", "hex20", "wedge15", "pyramid13"])
def test_a_zone_that_every_node_and_gauss_point_misses_is_found(name):
    grid = block(name, cells=(1, 1, 1), jitter=0)
    squares = ((grid.points - [0.33, 0.21, 0.14]) ** 2).sum(axis=1)
    radius = 0.03
    risk = fepost.weibull(loaded(grid, tension(10 - squares)), modulus=2, scale=1, threshold=10 - radius**2)
    assert risk.hazard == pytest.approx(32 * np.pi * radius**7 / 105, rel=2e-4)


@pytest.mark.parametrize("name", ["tet10", "hex27"])
def test_a_curved_border_where_the_density_jumps(name):
    grid = block(name, (2, 2, 2), origin=(-1, -1, -1), jitter=0)
    grid = loaded(grid, tension(2 - (grid.points**2).sum(axis=1)))
    risk = fepost.weibull(grid, modulus=6, scale=1, zone_threshold=2 - 0.7**2)
    exact = quad(lambda r: 4 * np.pi * r * r * (2 - r * r) ** 6, 0, 0.7)[0]
    assert risk.zone_size == pytest.approx(4 / 3 * np.pi * 0.7**3, rel=1e-3)
    assert abs(risk.hazard - exact) <= risk.hazard_error <= 2.1e-3 * exact


def test_a_thin_gap_in_the_zone_is_not_missed():
    risk = fepost.weibull(beam("tet4", peak=100), modulus=4, scale=100, criterion="von-mises", zone_threshold=3)
    assert risk.zone_size == pytest.approx(240 * 0.97, rel=2e-3)


def test_curved_cells_keep_their_shape():
    risk = fepost.integrate(big_mesh(6 * 8**3), lambda: 1.0)
    assert risk.size == pytest.approx(np.pi / 4 * 99 * 4, rel=1e-5)
    assert risk.hazard == pytest.approx(risk.size, rel=1e-12)


def test_a_real_solution_agrees_with_brute_force_on_vtks_cells():
    model = fepost.read(MESHES / "holed-plate.frd")
    risk = fepost.weibull(model, modulus=12, scale=700)
    grid = risk.to_pyvista()
    line, weights = np.polynomial.legendre.leggauss(8)
    points = (np.stack(np.meshgrid(line, line, line), axis=-1).reshape(-1, 3) + 1) / 2
    weights = np.einsum("i,j,k->ijk", weights, weights, weights).ravel() / 8
    functions, slopes, cell = np.zeros((512, 20)), np.zeros((512, 60)), grid.GetCell(0)
    for point, function, slope in zip(points, functions, slopes, strict=True):
        cell.InterpolateFunctions(point, function)
        cell.InterpolateDerivs(point, slope)
    cells = grid.cell_connectivity.reshape(-1, 20)
    jacobians = np.linalg.det((slopes.reshape(-1, 20) @ np.asarray(grid.points)[cells]).reshape(-1, 512, 3, 3))
    stress = (functions @ np.asarray(grid["STRESS"])[cells])[..., [[0, 3, 5], [3, 1, 4], [5, 4, 2]]]
    by_cell = (np.linalg.eigvalsh(stress)[..., -1].clip(0) / 700) ** 12 * jacobians @ weights
    assert abs(risk.hazard - by_cell.sum()) <= risk.hazard_error
    assert grid.cell_data["hazard"] == pytest.approx(by_cell, abs=risk.hazard_error)


@pytest.mark.parametrize(
    ("assess", "options"),
    [
        (fepost.weibull, {"modulus": 15.6, "scale": 1500, "zone_threshold": 400}),
        (fepost.lcf, {"material": "26NiCrMoV14-5", "temperature": 20, "cycles": 1e4}),
    ],
)
def test_threads_do_not_change_a_single_bit(monkeypatch, assess, options):
    """From integration points in two materials, on enough elements for the compiled path."""
    monkeypatch.setattr("numba.config.NUMBA_DEFAULT_NUM_THREADS", 3)
    model, found = at_integration_points(fepost.read(big_mesh(40_000))), []
    for threads in "13":
        monkeypatch.setenv("NUMBA_NUM_THREADS", threads)
        mesh = replace(model.mesh, sections=np.arange(model.mesh.cell_count) // 25_000)
        found.append(assess(replace(model, mesh=mesh), **options))
    assert found[0].summary == found[1].summary
    one, other = (risk.volume or risk.surface for risk in found)
    np.testing.assert_equal([one.hazards, one.node_arrays], [other.hazards, other.node_arrays])


@pytest.mark.parametrize("name", FLATS)
def test_rings_and_plates(name):
    grid = block(name, (10, 4, 0), origin=(5, 0, 0))

    def integral(**options):
        return fepost.integrate(grid, lambda position: position[:, 0], **options).hazard

    disc = 2 * np.pi * (15**3 - 5**3) / 3
    assert integral(axisymmetric=True) == pytest.approx(4 * disc)
    assert integral(axisymmetric=True, over="surface") == pytest.approx(2 * disc + 8 * np.pi * (5**2 + 15**2))
    assert integral(thickness=3) == pytest.approx(10 * 40 * 3)
    assert integral(thickness=3, over="surface", cut_plane="z=0") == pytest.approx(10 * 28 * 3)
    assert integral(thickness=3, over="surface") == pytest.approx(10 * (28 * 3 + 80))


def test_a_users_own_density_and_zone():
    grid = block("wedge6", (2, 2, 2), origin=(-1, -1, -1))
    grid.point_data["height"] = grid.points[:, 2]

    def bell(position):
        return np.exp(-30 * (position**2).sum(axis=1))

    exact = (np.sqrt(np.pi / 30) * erf(np.sqrt(30))) ** 3
    assert fepost.integrate(grid, bell, rtol=1e-7).hazard == pytest.approx(exact, rel=1e-7)
    half = fepost.integrate(grid, bell, zone=lambda height: height)
    assert (half.hazard, half.zone_size) == pytest.approx((exact / 2, 4), rel=2e-3)
    with pytest.raises(fepost.InputError, match="NaN or infinite"):
        fepost.integrate(grid, lambda height: np.sqrt(height))
    with pytest.raises(fepost.InputError, match="did you mean 'height'"):
        fepost.integrate(grid, lambda heigth: heigth)


def test_a_left_handed_block_is_fine_but_a_cell_inside_out_is_not():
    grid = beam("tet4")
    expected = fepost.weibull(grid, modulus=10, scale=600).hazard
    mirrored = grid.copy()
    mirrored.points[:, 2] *= -1
    assert fepost.weibull(mirrored, modulus=10, scale=600).hazard == pytest.approx(expected)

    def flipped(cell):
        model = fepost.read(grid.copy())
        model.mesh.connectivity[4 * cell : 4 * cell + 2] = model.mesh.connectivity[4 * cell : 4 * cell + 2][::-1]
        return fepost.weibull(model, modulus=10, scale=600)

    heights = grid.cell_centers().points[:, 1]
    assert f"1 cell ({heights.argmin()})" in flipped(heights.argmin()).warnings[0]
    with pytest.raises(fepost.InputError, match="inside out"):
        flipped(heights.argmax())


@pytest.mark.parametrize("modulus", [3, 15.6, 40])
def test_the_stated_error_holds_where_many_cells_take_the_cheaper_rules(modulus):
    grid = big_mesh(60_000)
    grid["stress"] *= np.random.default_rng(0).normal(1, 0.02, (grid.n_points, 1))
    model = fepost.read(grid)
    rough, fine = (fepost.weibull(model, modulus=modulus, scale=1500, rtol=rtol) for rtol in (1e-3, 1e-6))
    assert abs(rough.hazard - fine.hazard) <= rough.hazard_error <= 1e-3 * rough.hazard


@given(st.integers(1, 70), st.sampled_from([1, 3, 6, 12]))
def test_gathering_is_indexing(cells, width):
    rng = np.random.default_rng(cells)
    field = Nodal(rng.normal(size=(20, width)), rng.integers(20, size=90), scale=2.0, offset=1.0)
    starts, nodes = rng.integers(80, size=cells), np.array([4, 0, 9])
    assert loops.gather(field, starts, nodes) == pytest.approx(field.at(starts[:, None] + nodes).T)


def test_a_cell_with_many_free_faces_has_one_vote_on_which_are_inside_out():
    grid = block("hex8", (5, 1, 1), (5, 1, 1))
    cells = grid.cell_connectivity.reshape(-1, 8).copy()
    cells[[0, 4]] = np.roll(cells[[0, 4]], 4, axis=1)
    mesh = replace(fepost.read(grid).mesh, connectivity=cells)
    faces = free_faces(mesh)
    faces = surface(mesh, faces[(faces[:, 0] % 4 == 0) | (faces[:, 1] == 0)])
    assert set(faces.cells[inverted_members(faces, survey(faces).hands)].tolist()) == {0, 4}
