"""Gradients, residual stress, surface flaws, mixes, correlation and sensitivity."""

import pickle

import numpy as np
import pytest
from scipy.optimize import brentq
from scipy.spatial.transform import Rotation
from scipy.stats import norm

import fepost
from tests.assessments.flaws.parts import (
    DENSITY,
    EXPECTED_FLAWS,
    GROWTH,
    LOGNORMAL,
    PARIS,
    SCORES,
    WEIGHTS,
    C,
    N,
    agrees,
    alike,
    assess,
    block,
    critical_diameter,
    diameter_at,
    graded,
    larger_than,
)
from tests.assessments.test_crack_models import NASGRO_TEXT
from tests.nasty import SHAPES, STATES, loaded_by
from tests.tools import MESHES, fepost_command

SIZES = '{ distribution = "lognormal", median = 1.0, sigma = 0.5 }'
SCRATCHES = f"surface_density = 1e-7\ndiameter = {SIZES}\n"
ONE_FACE = {"cut_plane": ["x=0", "x=80", "z=0", "z=50", "y=60"]}  # a plate 120 mm thick, with no edges
TENSION = np.array(STATES["tension"])


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    folder = tmp_path_factory.mktemp("flaws")
    (folder / "peened.csv").write_text("depth,stress\n0,-600\n0.2,0\n")
    return folder


def share_that_fails(folder, cycles=12000, **options):
    """Of semicircles in the one face, by `fepost.crack`."""

    def spare(log_diameter):
        size = np.exp(log_diameter) / 2 * options.get("aspect", 1) ** 0.5
        grown = fepost.crack(material=folder / "material.toml", crack="surface", size=size, thickness=120, **options)
        return np.log(grown.life / cycles)

    return larger_than(np.exp(brentq(spare, -2, 2.5, xtol=1e-4)))


@pytest.mark.parametrize("shape", ["block", "thin wall", "curved"])
def test_a_uniform_stress_gives_the_same_risk_with_gradients(folder, shape):
    model = loaded_by(SHAPES[shape](), np.outer([0, 500, 200, 400], TENSION))
    auto, gradient = (
        assess(folder, model, frames="all", crack=word, max_samples=2000) for word in ("auto", "gradient")
    )
    assert gradient.hazard == pytest.approx(auto.hazard, rel=0.01)


@pytest.mark.parametrize("shape", SHAPES)
def test_no_risk_without_load(folder, shape):
    model, flaws = loaded_by(SHAPES[shape](), [TENSION]), SCRATCHES + "density = 1e-9"
    options = {"crack": "gradient", "residual_stress": folder / "peened.csv", "max_samples": 1000}
    assert assess(folder, model, flaws=flaws, **options).hazard < 1e-30


def test_gradients_have_no_favourite_direction(folder):
    mesh, turn = block(graded, tets=True), Rotation.random(random_state=3).as_matrix()
    turned, axis = mesh.copy(), turn[:, 0]
    turned.points = mesh.points @ turn.T
    turned["stress"] = np.outer(mesh["stress"][:, 0], axis[[0, 1, 2, 0, 1, 0]] * axis[[0, 1, 2, 1, 2, 2]])
    assert alike(*(assess(folder, each, crack="gradient") for each in (mesh, turned)))


@pytest.mark.parametrize(
    ("stress", "extra", "options"),
    [
        (500, "", {}),
        (500, "aspect = 0.3", {"aspect": 0.3}),
        (500, "", {"residual_stress": "peened.csv"}),
        (lambda points: 500 - 8 * points[:, 1], "", {"stress_profile": "falling.csv"}),
    ],
)
def test_surface_flaws_fail_as_single_cracks_do(folder, stress, extra, options):
    (folder / "falling.csv").write_text("depth,stress\n0,500\n60,20\n")
    options = {key: folder / value if isinstance(value, str) else value for key, value in options.items()}
    given = {"crack": "gradient" if callable(stress) else "auto", "residual_stress": options.get("residual_stress")}
    risk = assess(folder, block(stress), flaws=SCRATCHES + extra, **ONE_FACE, **given)
    assert risk.expected_flaws == pytest.approx(1e-7 * 80 * 50)
    assert risk.probability_given_flaw == pytest.approx(share_that_fails(folder, peak_stress=500, **options), rel=0.02)


def test_surface_flaws_on_rings_and_plates(folder):
    ring = block(size=(30, 40, 0), cells=(2, 2, 0), axis=2).translate((5000, 0, 0))
    solid = assess(folder, block(size=(30, 40, 50), axis=2), flaws=SCRATCHES, cut_plane=["z=0", "z=50"])
    turned = assess(folder, ring, flaws=SCRATCHES, axisymmetric=True)
    plate = assess(
        folder, block(size=(50, 30, 0), cells=(2, 2, 0)), flaws=SCRATCHES, thickness=40, cut_plane=["x=0", "x=50"]
    )
    assert turned.size == pytest.approx(140 * 2 * np.pi * 5015)
    assert plate.size == pytest.approx(solid.size)
    for other in turned, plate:
        assert other.probability_given_flaw == pytest.approx(solid.probability_given_flaw, rel=0.08)


def test_surface_and_volume_compete(folder):
    both = assess(folder, flaws=LOGNORMAL + "surface_density = 1e-9", target_probability=1e-6)
    volume, surface = assess(folder), assess(folder, flaws=SCRATCHES.replace("1e-7", "1e-9"))
    assert (both.volume_hazard, both.surface_hazard) == pytest.approx((volume.hazard, surface.hazard), rel=0.08)
    assert both.samples >= 2 * 8192
    again = assess(folder, flaws=LOGNORMAL + "surface_density = 1e-9", cycles=both.allowable_cycles)
    assert again.hazard == pytest.approx(1e-6, rel=0.08)


def test_an_exceedance_curve_per_area_counts_half_ellipses(folder):
    diameters = np.geomspace(0.05, 30, 60)
    rows = np.column_stack([np.pi / 8 * diameters**2, 0.1 * larger_than(diameters)])
    np.savetxt(folder / "curve.csv", rows, delimiter=",", header="area,exceedance (1/m2)", comments="")
    curve = assess(folder, flaws='surface_exceedance = "curve.csv"', **ONE_FACE)
    assert curve.hazard == pytest.approx(assess(folder, flaws=SCRATCHES, **ONE_FACE).hazard, rel=0.02)


def test_only_named_surfaces_have_flaws_or_peening(folder):
    model = fepost.read(block())
    for name, y in ("FRONT", 0), ("BACK", 60):
        model.mesh.node_sets[name] = np.flatnonzero(model.mesh.points[:, 1] == y)
    common = {"flaws": SCRATCHES, "surface": "FRONT", "cut_plane": ONE_FACE["cut_plane"][:4]}
    bare, front, back = (
        assess(
            folder, model, **common, **(name and {"residual_stress": folder / "peened.csv", "residual_surface": name})
        )
        for name in ({}, "FRONT", "BACK")
    )
    assert bare.size == pytest.approx(4000)
    assert back.hazard == pytest.approx(bare.hazard, rel=0.01)
    assert front.hazard < 0.8 * bare.hazard


def test_a_crack_feels_the_stress_beyond_its_set(folder):
    mesh = block(graded, cells=(1, 12, 1))
    mesh.cell_data["skin"] = (mesh.cell_centers().points[:, 1] < 5).astype(float)
    whole, skin = (
        assess(folder, mesh, flaws=SCRATCHES, crack="gradient", set=name, **ONE_FACE) for name in ([], "skin")
    )
    assert skin.hazard == pytest.approx(whole.hazard, rel=0.01)


def test_the_gradient_warning_offers_the_option_which_ends_it(folder):
    steep = block(lambda points: 900 * np.exp(-points[:, 1] / 4) + 300, size=(40, 20, 40), cells=(1, 20, 1))
    for flaws in LOGNORMAL, SCRATCHES:
        auto, gradient = (assess(folder, steep, flaws=flaws, crack=word, cycles=3000) for word in ("auto", "gradient"))
        assert any("use --crack gradient" in text for text in auto.warnings)
        assert not any("gradient" in text for text in gradient.warnings)
    assert gradient.hazard < 0.9 * auto.hazard  # of the scratches, which lie where the stress is highest


@pytest.mark.parametrize(("diameter", "warns"), [(0.5, False), (2.4, True)])
def test_flaws_that_are_deep_against_a_hole_warn(folder, diameter, warns):
    flaws, planes = f"surface_density = 1e-6\ndiameter = {diameter}\n", ["x=0", "y=0", "z=0"]
    options = {"crack": "gradient", "cut_plane": planes, "cycles": 1, "toughness": 0.1, "max_samples": 1000}
    model = fepost.read(MESHES / "holed-plate.frd")
    model.mesh.node_sets["BORE"] = np.flatnonzero(np.hypot(*model.mesh.points[:, :2].T) < 5.01)
    risk = assess(folder, model, flaws=flaws, surface="BORE", **options)
    assert any("notch" in text for text in risk.warnings) == warns


def test_nasgro_in_the_sampler_is_as_one_crack(folder):
    risk = assess(folder, material=NASGRO_TEXT, crack="embedded", cycles=4000, load_ratio=-1)
    common = {"material": folder / "material.toml", "peak_stress": 500, "load_ratio": -1}
    radius = brentq(lambda size: fepost.crack(size=size, **common).life - 4000, 0.1, 8)
    assert risk.probability_given_flaw == pytest.approx(larger_than(2 * radius), rel=0.015)


@pytest.mark.parametrize("material", [GROWTH, GROWTH + "threshold = 1e-3\nshort_crack_length = 1"])
def test_a_mix_adds_its_growth_and_breaks_in_its_hardest_mission(folder, material):
    mix = ["count=10 load_factor=1.5", "count=20000 load_factor=0.9"]
    risk = assess(folder, material=material, mission=mix, cycles=None, crack="embedded")
    assert agrees(risk, EXPECTED_FLAWS * larger_than(critical_diameter(10 + 20000 * 0.6**N, 750)))
    assert "20,010 cycles" in risk.answer


def test_a_mix_of_missions_that_load_different_planes(folder):
    model = loaded_by(block(), 500 * np.array([TENSION, STATES["tension across"]]))
    risk = assess(
        folder,
        model,
        mission=["count=100 frame=1 load_factor=1.05", "count=15000 frame=2"],
        cycles=None,
        crack="embedded",
    )
    assert agrees(risk, EXPECTED_FLAWS * larger_than(critical_diameter(15000, 500)))


@pytest.mark.parametrize("material", [GROWTH, GROWTH + "threshold = 1e-3\nshort_crack_length = 1"])
def test_a_steady_frame_and_a_history(folder, material):
    model = loaded_by(block(), np.outer([200, 250], TENSION))
    (folder / "history.csv").write_text("time,frame 2\n0,0\n1,2\n2,0\n3,1\n")
    risk = assess(folder, model, material, history=folder / "history.csv", steady_frame=1, crack="embedded")
    assert agrees(
        risk, EXPECTED_FLAWS * larger_than(critical_diameter(12000, 700, coefficient=C * (500**N + 250**N) / 700**N))
    )


def correlated(rho):
    return (
        f'[crack_growth]\ncoefficient = {{ distribution = "lognormal", median = {C}, sigma = 0.5 }}\ntoughness = 90\n'
        f'exponent = {{ distribution = "normal", mean = {N}, deviation = 0.14, '
        f"correlation = {{ coefficient = {rho} }} }}\n"
    )


def correlated_hazard(rho, shifts=(0, 0, 0), spreads=(1, 1, 1)):
    """By direct integration. The three inputs are C, n and the flaw's size."""
    one, weights = SCORES[1200:-1200:20, None], WEIGHTS[1200:-1200:20] * 20
    coefficient = C * np.exp(0.5 * (shifts[0] + spreads[0] * one))
    n = N + 0.14 * (shifts[1] + spreads[1] * (rho * one + np.sqrt(1 - rho**2) * one.T))
    k = (90.0 ** (2 - n) + 12000 * coefficient * (n - 2) * 500**2 / (500 * np.pi)) ** (1 / (2 - n))
    return EXPECTED_FLAWS * weights @ norm.sf((np.log(diameter_at(k, 500)) / 0.5 - shifts[2]) / spreads[2]) @ weights


@pytest.mark.parametrize("rho", [-0.9, 0.3])
def test_correlated_properties_and_the_response_to_each(folder, rho):
    risk = assess(folder, material=correlated(rho), crack="embedded", rtol=0.01)
    assert agrees(risk, correlated_hazard(rho))
    rows = {row["input"]: row for row in pickle.loads(pickle.dumps(risk)).sensitivities}
    for name, step in zip(
        ("crack_growth.coefficient", "crack_growth.exponent", "flaw size"), 1e-3 * np.eye(3), strict=True
    ):
        changed = {"level": correlated_hazard(rho, step), "scatter": correlated_hazard(rho, spreads=1 + step)}
        for key, hazard in changed.items():
            exact = np.log(hazard / correlated_hazard(rho)) / 1e-3
            assert rows[name][key] == pytest.approx(exact, abs=4 * rows[name][f"{key}_error"] + 0.01)
    assert list(rows) == sorted(rows, key=lambda name: -abs(rows[name]["level"]))


def test_a_scattered_aspect_is_the_mean_of_fixed_ones(folder):
    places, weights = np.polynomial.legendre.leggauss(3)
    fixed = [assess(folder, flaws=f"{LOGNORMAL}aspect = {0.3 + 0.2 * x}", crack="embedded").hazard for x in places]
    risk = assess(
        folder, flaws=LOGNORMAL + 'aspect = { distribution = "uniform", lower = 0.1, upper = 0.5 }', crack="embedded"
    )
    assert risk.hazard == pytest.approx(fixed @ weights / 2, rel=0.03)
    assert fixed[0] != pytest.approx(fixed[2], rel=0.1)


@pytest.mark.parametrize("ending", ["csv", "png"])
def test_the_command_shows_and_writes_the_responses(folder, ending):
    assess(folder, material=correlated(-0.9), crack="embedded", max_samples=1)
    block().save(folder / "block.vtu")
    files = "--material", folder / "material.toml", "--flaws", folder / "flaws.toml", "--report", folder / "report.html"
    done = fepost_command(
        "flaws",
        folder / "block.vtu",
        *files,
        "--cycles",
        12000,
        "--crack",
        "embedded",
        "--sensitivity",
        folder / f"drivers.{ending}",
    )
    assert "crack_growth.exponent" in done.out
    assert (folder / f"drivers.{ending}").stat().st_size > 100
    assert "responds" in (folder / "report.html").read_text("utf-8")


@pytest.mark.parametrize(
    ("rows", "warns"), [("150,0.9\n180,0.95", True), ("0.001,0.5\n80,0.95", False), ("50,0\n80,0.9", False)]
)
def test_a_detection_tables_first_row_warns_where_it_matters(folder, rows, warns):
    (folder / "coarse.csv").write_text(f"area,probability\n{rows}\n")
    risk = assess(folder, crack="embedded", inspect_at=100, pod=folder / "coarse.csv")
    assert any("first row" in text for text in risk.warnings) == warns


SPREAD = '{ distribution = "lognormal", median = %s, sigma = 0.1, correlation = { %s } }'


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"flaws": SCRATCHES, "crack": "embedded"}, "infinite body lacks"),
        ({"residual_stress": "peened.csv", "crack": "embedded"}, "infinite body meets no"),
        ({"flaws": "surface_density = 1"}, "needs diameter"),
        ({"flaws": LOGNORMAL + "surface_aspect = 0.2"}, "needs surface_density"),
        ({"flaws": "surface_density = 1\nsurface_diameter = 1\ndiameter = 2"}, "needs density"),
        ({"flaws": f"density = {DENSITY}\ndiameter = 1\naspect = 0"}, "aspect must be"),
        ({"cycles": None}, "cycles` is needed"),
        ({"material": PARIS + "toughness = " + SPREAD % (90, "exponent = 0.5")}, "no other distribution"),
        ({"material": correlated(1)}, "above -1 and below 1"),
        (
            {"material": correlated(0.9) + "rate_factor = " + SPREAD % (1, "exponent = 0.9, coefficient = -0.9")},
            "contradict",
        ),
    ],
)
def test_bad_input(folder, options, message):
    options |= {"residual_stress": folder / "peened.csv"} if "residual_stress" in options else {}
    with pytest.raises(fepost.InputError, match=message):
        assess(folder, **options)
