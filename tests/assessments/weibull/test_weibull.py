import json

import numpy as np
import pytest
import pyvista as pv
from scipy.integrate import quad

import fepost
from tests.blocks import SOLIDS, beam, block, loaded, tension, turned
from tests.tools import MESHES


@pytest.mark.parametrize("name", SOLIDS)
def test_pure_bending(name):
    grid = turned(beam(name), 3)
    volume, surface = (fepost.weibull(grid, modulus=25, scale=600, over=over) for over in ("volume", "surface"))
    assert volume.effective_size == pytest.approx(240 / 52, rel=1e-4)
    assert surface.effective_size == pytest.approx(60 + 32 * 4 / 26, rel=1e-4)
    assert volume.failure_probability == pytest.approx(1 - np.exp(-240 / 52 * (5 / 6) ** 25), rel=1e-4)
    assert volume.zone_size == pytest.approx(240)  # σ₁ is zero, and so at the threshold, on the compressed side


@pytest.mark.parametrize(
    ("criterion", "stress"),
    [("max-principal", 400), ("von-mises", 310000**0.5), ("tresca", 600), ("PIA", (400**4 + 300**4) ** 0.25)],
)
def test_criteria(criterion, stress):
    grid = block("hex8")
    grid = turned(loaded(grid, np.tile([300.0, -200, 400, 0, 0, 0], (grid.n_points, 1))), 1)
    assert fepost.weibull(grid, modulus=4, scale=900, criterion=criterion).hazard == pytest.approx((stress / 900) ** 4)


def test_a_scalar_field_in_place_of_a_criterion():
    grid = beam()
    grid.point_data["driver"] = grid.point_data.pop("stress")[:, 0]
    assert fepost.weibull(grid, modulus=5, scale=500, field="driver").hazard == pytest.approx(20, rel=1e-4)
    with pytest.raises(fepost.InputError, match="no stress"):
        fepost.weibull(grid, modulus=5, scale=500)


def test_notch_factors_with_a_threshold():
    options = {"modulus": 6, "scale": 800, "threshold": 200, "reference_size": 5}
    risk = fepost.weibull(beam(), nominal_stress=250, smooth_size=7, **options)
    assert (risk.zone_size, risk.homogeneity_factor) == pytest.approx((72, 0.6**6 / 7), rel=1e-3)
    assert risk.stress_concentration == pytest.approx(2)
    assert risk.notch_sensitivity == pytest.approx(risk.notch_factor - 1)
    assert risk.peak_stress_ratio == pytest.approx((72 * 0.6**6 / 49) ** (1 / 6), rel=1e-4)
    smooth = block("hex8", (5, 1, 1))
    smooth = loaded(smooth, tension(np.full(smooth.n_points, 250 * risk.notch_factor)))
    assert fepost.weibull(smooth, **options).hazard == pytest.approx(risk.hazard)


@pytest.mark.parametrize("options", [{}, {"threshold": 700}, {"zone_threshold": 450}, {"load_factor": -3}], ids=str)
def test_the_allowable_load_gives_the_named_probability(options):
    options = {"modulus": 8, "scale": 900, "symmetry": 2} | options
    found = fepost.weibull(beam(), target_probability=0.05, **options).allowable_load_factor
    assert fepost.weibull(beam(), **options | {"load_factor": found}).failure_probability == pytest.approx(
        0.05, rel=5e-3
    )


def test_the_curve_is_the_assessment_at_other_loads():
    curve = fepost.weibull(beam(), modulus=8, scale=900, threshold=300).curve
    excess = (500 * curve["load_factor"] - 300).clip(0)
    exact = 120 * excess / (500 * curve["load_factor"]) * (excess / 900) ** 8 / 9
    assert curve["failure_probability"] == pytest.approx(-np.expm1(-exact), rel=2e-3)


@pytest.mark.parametrize("modulus", [2, 3.7])
def test_a_part_below_its_threshold_has_a_curve_and_an_allowable_load(modulus):
    def exact(factor):
        excess = np.maximum(500 * factor - 550, 0)
        return -np.expm1(-120 * excess / (500 * factor) * (excess / 700) ** modulus / (modulus + 1))

    risk = fepost.weibull(beam(), modulus=modulus, scale=700, threshold=550, target_probability=0.01)
    factors, probabilities = risk.curve["load_factor"], risk.curve["failure_probability"]
    assert probabilities == pytest.approx(exact(factors), rel=2e-3) and probabilities[-1] > 0.99
    assert exact(risk.allowable_load_factor) == pytest.approx(0.01, rel=1e-3)


def test_the_curve_of_an_evenly_stressed_part_starts_low_though_it_is_steep():
    grid = block("hex8", (100, 30, 20))
    grid = loaded(grid, tension(np.full(grid.n_points, 556.0)))
    curve = fepost.weibull(grid, modulus=2, scale=700, threshold=550).curve
    assert curve["failure_probability"][0] < 1e-5


def test_properties_follow_the_local_temperature(tmp_path):
    material = tmp_path / "alloy.toml"
    material.write_text(
        "[elastic]\ntemperature = [0, 300, 600]\nyield_strength = [450, 400, 150]\n"
        "[weibull]\ntemperature = [0, 600]\nmodulus = [9, 5]\nscale = [900, 500]\n"
    )
    grid = block("tet10", (10, 1, 1))
    grid = loaded(grid, tension(np.full(grid.n_points, 420.0)), temperature=60 * grid.points[:, 0] + 273.15)

    def density(heat):
        excess = max(420 - np.interp(heat, [0, 300, 600], [450, 400, 150]), 0)
        return (excess / np.interp(heat, [0, 600], [900, 500])) ** np.interp(heat, [0, 600], [9, 5])

    risk = fepost.weibull(grid, material=material, threshold="yield", units="mm,MPa,K")
    assert risk.hazard == pytest.approx(quad(density, 0, 600, points=[180, 300])[0] / 60, rel=1e-4)
    assert risk.zone_size == pytest.approx(7, rel=2e-3)
    with pytest.raises(fepost.InputError, match=r"273 to 873 °C.*hold_ends"):
        fepost.weibull(grid, material=material)
    assert "held" in fepost.weibull(grid, material=material, hold_ends=True).warnings[0]
    with pytest.raises(fepost.InputError, match="depends on temperature"):
        fepost.weibull(beam(), material=material)


def test_bundled_materials_and_what_overrides_them():
    grid = beam(peak=2000)
    exact = 120 * 955 / 2000 * (955 / 2826.07) ** 15.6 / 16.6 / 11.152
    assert fepost.weibull(grid, material="in100").hazard == pytest.approx(exact, rel=1e-4)
    assert fepost.weibull(grid, material="IN100", threshold="yield").hazard == pytest.approx(exact, rel=1e-4)
    exact = 120 * (2000 / 3205.03) ** 7.7 / 8.7 / 16.96
    assert fepost.weibull(grid, material="Ti-6Al-4V", threshold=0).hazard == pytest.approx(exact, rel=1e-4)
    assert "--reference-size" in fepost.weibull(grid, material="IN100", over="surface").warnings[0]


def test_an_empty_zone_is_a_result_with_a_warning():
    risk = fepost.weibull(beam(), modulus=8, scale=900, threshold=501, nominal_stress=100)
    assert (risk.failure_probability, risk.zone_size, risk.hot_spots) == (0, 0, [])
    assert "500 MPa" in risk.warnings[0]
    assert "501 MPa" in risk.warnings[0]


def test_pascals_are_pointed_out_and_break_nothing(tmp_path):
    risk = fepost.weibull(beam(peak=5e8), modulus=80, scale=600, output=tmp_path / "risk.vtu")
    assert risk.failure_probability == 1
    assert risk.effective_size == pytest.approx(240 / 162, rel=1e-4)
    assert "pascals" in risk.warnings[0]
    assert json.loads(pv.read(tmp_path / "risk.vtu").field_data["fepost_summary"][0])["hazard"] is None


def test_sets_surfaces_and_planes():
    deck = [MESHES / "holed-plate.inp", MESHES / "holed-plate.dat"]

    def area(**options):
        return fepost.weibull(deck, modulus=10, scale=900, **{"over": "surface"} | options).size

    hole, face = 5 * np.pi, 1500 - 25 * np.pi / 4
    assert area(surface="hole", over=None) == pytest.approx(hole, rel=1e-5)
    planes = ["x=0", "Y = 0", "2z=0"]
    assert area(cut_plane=planes, symmetry=8) == pytest.approx(8 * (hole + face + 170), rel=1e-5)
    assert area(exclude_surface=["X0", "Y0", "Z0", "HOLE"]) == pytest.approx(face + 170, rel=1e-5)
    with pytest.raises(fepost.InputError, match="did you mean 'NEAR_HOLE'"):
        area(set="NEARHOLE")


def test_a_general_cut_plane_and_the_border_of_a_set():
    grid = beam("hex8", jitter=0)
    grid.cell_data["part"] = (grid.cell_centers().points[:, 0] > 15) + 1
    assert fepost.weibull(grid, modulus=1, scale=1, over="surface", set="part=2").size == pytest.approx(188)
    grid.rotate_z(30, inplace=True)
    risk = fepost.weibull(grid, modulus=1, scale=1, over="surface", cut_plane=["0.866x + 0.5y = 30", "z=7"])
    assert risk.size == pytest.approx(368)
    assert "No face lies on the cut plane z=7" in risk.warnings[0]


def test_separate_hot_spots_with_their_shares():
    grid = block("hex20", (30, 1, 1), cells=(30, 1, 1), jitter=0)
    x = grid.points[:, 0]
    grid = loaded(grid, tension(np.maximum(1 - (x - 7) ** 2 / 50, 0.9 - 0.9 * (x - 22) ** 2 / 50)))
    grid.cell_data["element_label"] = 101 + np.arange(30)
    first, second = fepost.weibull(grid, modulus=10, scale=1).hot_spots
    assert (first.position[0], second.position[0]) == pytest.approx((7, 22))
    assert first.element in (107, 108)
    assert (first.share, second.share) == pytest.approx(np.array([1, 0.9**10]) / (1 + 0.9**10), abs=1e-3)


def test_a_singular_corner_and_a_coarse_mesh_are_pointed_out():
    grid = block("quad4", (2, 2, 0), cells=(8, 8, 1), jitter=0)
    stress = tension(1 / (0.05 + np.linalg.norm(grid.points - [1, 1, 0], axis=1)))
    grid = loaded(grid, stress)
    corner = grid.extract_cells(~(grid.cell_centers().points[:, :2] > 1).all(axis=1))
    risk = fepost.weibull(corner, modulus=10, scale=30, thickness=1)
    assert "sharp inner corner" in risk.warnings[0]
    assert risk.mesh_hazard_upper == np.inf
    (warning,) = fepost.weibull(grid, modulus=10, scale=30, thickness=1).warnings
    assert "too coarse" in warning
    assert fepost.weibull(MESHES / "notched-bar.frd", material="IN100").warnings == []


def test_a_last_frame_that_is_unloaded_is_pointed_out():
    def warnings(name, **options):
        return " ".join(fepost.weibull(MESHES / name, modulus=3, scale=1e5, **options).warnings)

    assert "The last frame (17) of disk.frd was assessed" in warnings("disk.frd")
    assert "last frame" not in warnings("disk.frd", frame=17)
    assert "last frame" not in warnings("plastic-notch.frd")


def test_round_off_is_no_hazard():
    bent = fepost.weibull(turned(beam("hex20"), 1), modulus=0.3, scale=500)
    assert (bent.hazard, bent.warnings) == (pytest.approx(120 / 1.3, rel=1e-4), [])
    grid = block("hex8")
    pressed = fepost.weibull(turned(loaded(grid, tension(np.full(grid.n_points, -300.0))), 2), modulus=2, scale=500)
    assert pressed.hazard == 0
    assert "zone is empty" in pressed.warnings[0]


def test_a_filler_at_an_unused_node_changes_nothing():
    grid = beam("hex8")
    padded = pv.UnstructuredGrid(grid.cells, grid.celltypes, np.vstack([grid.points, [0, 0, 0]]))
    padded["stress"] = np.vstack([grid["stress"], np.full(6, 1e30)])
    risk = fepost.weibull(padded, modulus=20, scale=500)
    assert (risk.hazard, risk.warnings) == (pytest.approx(240 / 42, rel=1e-4), [])


def test_a_cell_turned_inside_out_is_found_from_the_surface():
    grid = beam("hex8")
    cells = grid.cells.reshape(-1, 9).copy()
    cells[-1, 1:] = np.roll(cells[-1, 1:], 4)
    bad = loaded(pv.UnstructuredGrid(cells.ravel(), grid.celltypes, grid.points), grid["stress"])
    with pytest.raises(fepost.InputError, match=r"1 cell \(11\) turned inside out"):
        fepost.weibull(bad, modulus=10, scale=600, over="surface")
    assert "without hazard" in fepost.weibull(bad, modulus=10, scale=600, over="surface", load_factor=-1).warnings[0]


def test_a_density_of_either_sign_is_integrated_and_reported(tmp_path):
    grid = beam("hex8")
    assert fepost.integrate(grid, lambda stress: stress[:, 0, 0] / 1e3 + 1e-6).warnings == []
    assert fepost.integrate(grid, lambda: -0.01, report=tmp_path / "report.html").hazard == pytest.approx(-2.4)
