"""The equilibrium recovery, against closed forms of elasticity."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import fepost
from fepost.mesh.equilibrium.elasticity import conditions, factors_at, powers
from fepost.mesh.equilibrium.neighbourhood import neighbourhood
from fepost.mesh.equilibrium.patches import fits_at
from fepost.mesh.equilibrium.stress import in_equilibrium
from fepost.mesh.gauss_points import solver_rule
from fepost.mesh.recovery import Nodal
from fepost.mesh.shapes import SHAPES
from tests.blocks import FLATS, SOLIDS, block, loaded, tension
from tests.tools import MESHES


def stress_of(displacement, points, step=1e-3):
    """Hooke's law with ν = 0.3, on differences."""
    slopes = np.stack([displacement(points + step * e) - displacement(points - step * e) for e in np.eye(3)], axis=2)
    strain = (slopes + slopes.swapaxes(1, 2)) / (4 * step)
    stress = strain + np.trace(strain, axis1=1, axis2=2)[:, None, None] * np.eye(3) * 0.3 / (1 - 2 * 0.3)
    return stress[:, [0, 1, 2, 0, 1, 0], [0, 1, 2, 1, 2, 2]]


def boussinesq(points):
    """Papkovich and Neuber's solution from ψ = 2y⁴ − 6y²r² + ¾r⁴ along y, which is harmonic and axisymmetric."""
    x, y, z = points.T
    r2 = x * x + z * z
    psi, along, across = 2 * y**4 - 6 * y * y * r2 + 0.75 * r2 * r2, 8 * y**3 - 12 * y * r2, 3 * r2 - 12 * y * y
    return np.column_stack([y * across * x, y * along + psi - 4 * 0.7 * psi, y * across * z])


@pytest.mark.parametrize("radius", [None, 0.0, 0.4, 3.0])
def test_the_conditions_admit_an_elastic_solution_and_refuse_another(radius):
    rng, dimension = np.random.default_rng(1), 3 if radius is None else 2
    offsets = rng.uniform(-1, 1, (200, 3)) * (np.arange(3) < dimension)
    basis = np.prod(offsets[:, None] ** powers(dimension, 3), axis=2)
    stress = stress_of(boussinesq, offsets + np.array([radius or 0.0, 0.3, 0.0]))
    coefficients = np.linalg.lstsq(basis, stress, rcond=None)[0].T
    ends, components, terms, parts = conditions(dimension, radius is not None)
    weights = parts @ factors_at(np.inf if radius is None else radius)
    met, missed = (
        np.abs(np.add.reduceat(weights * each[components, terms], ends[:-1])).max() / np.abs(coefficients).max()
        for each in (coefficients, coefficients[[1, 0, 2, 3, 4, 5]])
    )
    assert met < 1e-5
    assert missed > 0.05


def recovered(grid, stress, **options):
    mesh = fepost.read(loaded(grid, stress)).mesh
    mesh.sections = options.get("sections")
    nodal = Nodal(options.get("values", stress), options.get("rows", mesh.connectivity))
    rings = np.full(mesh.cell_count, options.get("ring", False))
    slots = np.arange(len(mesh.connectivity))
    return in_equilibrium(mesh, nodal, np.arange(mesh.cell_count), rings, []).at(slots), nodal.at(slots)


@settings(max_examples=40, deadline=None, derandomize=True)
@given(st.sampled_from(SOLIDS + FLATS), st.integers(0, 1000), st.integers(1, 3), st.booleans())
def test_any_linear_stress_stays_as_it_is(shape, seed, cells, ring):
    rng = np.random.default_rng(seed)
    grid = block(shape, 10 ** rng.uniform(-0.5, 1, 3) * [1, 1, shape in SOLIDS], (cells, 2, 1), seed=seed)
    stress = rng.normal(size=6) * 100 + grid.points @ rng.normal(size=(3, 6)) * 20
    after, before = recovered(grid, stress, ring=ring and shape in FLATS)
    assert np.abs(after - before).max() < 1e-4 * np.abs(before).max()


@settings(max_examples=12, deadline=None, derandomize=True)
@given(st.integers(0, 1000))
def test_the_compiled_fits_at_a_corner_against_numpys_least_squares(seed):
    rng, mesh = np.random.default_rng(seed), fepost.read(block("tet10", cells=(3, 3, 3), seed=seed)).mesh
    near = neighbourhood(mesh, np.arange(mesh.cell_count))
    points, cells, shape = near.mesh.points, near.mesh.connectivity.reshape(-1, 10), SHAPES["tet10"]
    values, corner = np.sin(points @ rng.normal(0, 2, (3, 12))), rng.choice(cells[:, :4].ravel())
    fits = fits_at(near, np.array([corner]), values, is_elastic=True)

    cells, functions = cells[(cells == corner).any(axis=1)], shape.functions(solver_rule(shape, 4).points)
    unit = np.linalg.norm(points[cells[:, :4]] - points[cells[:, :4]].mean(axis=1, keepdims=True), axis=2).mean()
    offsets = (functions @ points[cells] - points[corner]).reshape(-1, 3) / unit
    samples, basis = (functions @ values[cells]).reshape(-1, 12), np.prod(offsets[:, None] ** powers(3, 3), axis=2)
    wide, narrow = (np.sqrt((w := (1 + (offsets**2).sum(axis=1)) ** -fall) / w.sum())[:, None] for fall in (2, 5))
    line = np.linalg.lstsq(wide * basis[:, :4], wide * samples, rcond=None)[0]
    assert fits.roughness[0] == pytest.approx(np.linalg.norm(wide * (samples - basis[:, :4] @ line), axis=0), abs=1e-6)

    ends, components, terms, parts = conditions(3, False)
    laws = np.zeros((len(ends) - 1, 120))
    laws[np.arange(len(laws)).repeat(np.diff(ends)), 20 * components + terms] = parts[:, 0]
    system = np.vstack([np.kron(np.eye(6), np.vstack([narrow * basis, 1e-2 * np.eye(20)[4:]])), 10 * laws])
    for columns in np.arange(12).reshape(2, 6):
        right = np.pad(np.pad(narrow * samples[:, columns], ((0, 16), (0, 0))).T.ravel(), (0, len(laws)))
        assert fits.elastic[0, columns] == pytest.approx(np.linalg.lstsq(system, right, rcond=None)[0][::20], abs=1e-5)


def test_the_jump_between_two_materials_stays():
    grid = block("hex20", cells=(4, 2, 2), jitter=0)
    sections = (grid.cell_centers().points[:, 0] > 0.5).astype(int)
    values, rows = tension([100.0, 250.0], axis=1), np.repeat(sections, 20)
    after, before = recovered(grid, np.zeros((grid.n_points, 6)), sections=sections, values=values, rows=rows)
    assert after == pytest.approx(before, abs=1e-6)


def test_the_false_traction_leaves_a_hole():
    mesh = (model := fepost.read(MESHES / "holed-plate.frd")).mesh
    nodal = Nodal(model.fields()["STRESS"].values, mesh.connectivity)
    better = in_equilibrium(mesh, nodal, np.arange(mesh.cell_count), None, [])
    x, y, _ = mesh.points[mesh.connectivity].T
    slots = np.flatnonzero(np.abs(np.hypot(x, y) - 5) < 1e-3)
    c, s = x[slots] / 5, y[slots] / 5
    before, after = (
        np.abs((f.at(slots)[:, [0, 1, 3]] * np.c_[c * c, s * s, 2 * c * s]).sum(axis=1)) for f in (nodal, better)
    )
    assert before.max() > 2
    assert after.mean() < 0.15 * before.mean()
    end = np.flatnonzero(y > 59.99)
    assert better.at(end)[:, 1] == pytest.approx(200, rel=2e-3)


def test_gaps_outside_the_assessed_set_do_no_harm():
    grid = block("tet10", (6, 1, 1), cells=(6, 2, 2))
    stress = tension(100 + 10 * grid.points[:, 1])
    stress[grid.points[:, 0] > 3.5] = np.nan
    grid = loaded(grid, stress, left=(grid.cell_centers().points[:, 0] < 3).astype(int))
    plain, better = (
        fepost.weibull(grid, modulus=10, scale=200, set="left", recovery=how) for how in (None, "equilibrium")
    )
    assert (better.hazard, plain.mesh_hazard_upper) == pytest.approx((plain.hazard, plain.hazard), rel=1e-3)


def test_a_scalar_has_no_equilibrium():
    grid = block("hex8")
    grid.point_data["mises"] = 100 + grid.points[:, 0]
    with pytest.raises(fepost.InputError, match="needs the stress tensor in global axes"):
        fepost.weibull(grid, modulus=10, scale=200, field="mises", recovery="equilibrium")
