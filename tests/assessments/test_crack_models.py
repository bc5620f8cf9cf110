"""One crack under gradients, residual stress, NASGRO's law and dwell's plateau, against plain integrations."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.integrate import quad, solve_ivp
from scipy.spatial.transform import Rotation
from scipy.special import ellipe, ellipk

import fepost
from fepost.mechanics.fracture.nasgro import Nasgro
from fepost.mechanics.fracture.stress_intensity import EMBEDDED, SURFACE
from tests.assessments.flaws.parts import GROWTH, C, N, block
from tests.mechanics.fracture.crack_reference import newman_raju
from tests.mechanics.fracture.free_front import free_life
from tests.mechanics.fracture.graded_reference import graded_life, nasgro_rate, paris_rate
from tests.tools import MESHES

NASGRO = {"coefficient": 1e-7, "exponent": 3, "threshold_exponent": 0.5, "toughness_exponent": 0.5, "threshold": 3}
NASGRO |= {"threshold_spread": 1.5, "constraint": 2, "flow_stress_ratio": 0.3, "toughness": 60}
NASGRO_TEXT = "[crack_growth]\n" + "".join(f"{key} = {value}\n" for key, value in NASGRO.items())
DWELL = "[dwell]\ncoefficient = 1e-3\nexponent = 3\nthreshold = 20\n"
PEENED = [(0, -600), (0.2, 0)]
_RADII = np.linspace(1, 5, 401)
KIRSCH = np.column_stack([_RADII - 1, 100 * (1 + 0.5 / _RADII**2 + 1.5 / _RADII**4)])  # beside a hole of radius 1


@pytest.fixture(scope="module")
def crack(tmp_path_factory):
    folder = tmp_path_factory.mktemp("cracks")

    def run(source=None, material=GROWTH, **options):
        (folder / "material.toml").write_text(material)
        for name in options.keys() & {"stress_profile", "residual_stress"}:
            np.savetxt(folder / f"{name}.csv", options[name], delimiter=",", header="depth,stress", comments="")
            options[name] = folder / f"{name}.csv"
        if isinstance(source, str):
            (folder / "mission.csv").write_text(source)
            source = folder / "mission.csv"
        return fepost.crack(source, material=folder / "material.toml", **options)

    return run


def circle_life(rate, size, stress, toughness):
    """`rate` takes the peak K and the radius."""
    last = 250 * np.pi * (toughness / stress) ** 2
    return quad(lambda a: 1 / rate(2 * stress * np.sqrt(a / 1e3 / np.pi), a), size, last, limit=200)[0]


def life_of(tips, axes):
    """The life and the last half-axes, by Paris's law. `tips` gives K at the ends of the half-axes."""

    def breaks(_, axes):
        return tips(axes).max() - 90

    breaks.terminal = True
    path = solve_ivp(lambda _, axes: C * tips(axes) ** N, (0, 1e7), axes, events=breaks, rtol=1e-8)
    return path.t[-1], *path.y[:, -1]


@pytest.mark.parametrize("ratio", [-3, -1, 0, 0.1, 0.7])
def test_nasgro(crack, ratio):
    def rate(k, a):
        return Nasgro().rate(np.array(k * (1 - ratio)), np.array(float(ratio)), a, NASGRO.get)

    grown = crack(material=NASGRO_TEXT, peak_stress=400, load_ratio=ratio, size=0.3)
    assert grown.life == pytest.approx(circle_life(rate, 0.3, 400, 60), rel=1e-3)
    assert (grown.ending, grown.peak_k) == ("fracture", pytest.approx(60, rel=1e-3))


@pytest.mark.parametrize("key", ["fatigue_limit = 500", "short_crack_length = 0.11310"])
def test_el_haddads_limit(crack, key):
    material = f"{GROWTH}threshold = 6\n{key}\n"
    assert crack(material=material, size=0.1131, peak_stress=353.3).ending == "below the threshold"
    assert crack(material=material, size=0.1131, peak_stress=353.8).ending == "fracture"


def test_a_peened_layer_lowers_k_as_finite_elements_do(crack):
    grown = crack(crack="surface", size=0.4, peak_stress=900, residual_stress=PEENED)
    root = np.sqrt(np.pi * 4e-4)
    assert grown.initial_k_deep / (0.6625 * root) == pytest.approx(900 - 69.8, abs=9)
    assert grown.initial_k_side / (0.7288 * root) == pytest.approx(900 - 408.5, abs=9)


def test_a_residual_stress_changes_fracture_but_not_the_range(crack):
    common = {"crack": "surface", "size": 0.5, "peak_stress": 500, "cycles": 20000}
    plain, raised = crack(**common), crack(**common, residual_stress=[(0, 200), (1000, 200)])
    assert raised.a == pytest.approx(plain.a, rel=1e-3)
    assert raised.peak_k == pytest.approx(plain.peak_k * 7 / 5, rel=2e-3)


def test_a_thin_peened_skin_stops_a_scratch_but_not_a_large_flaw(crack):
    common = {"peak_stress": 500, "residual_stress": [(0, -800), (0.09, -800), (0.1, 0)], "thickness": 60}
    assert crack(crack="surface", size=0.05, **common).ending == "below the threshold"
    assert crack(size=1, depth=0.05, **common).life < 3 * crack(size=1, depth=0.05, peak_stress=500, thickness=60).life


def test_a_surface_crack_in_a_falling_stress(crack):
    """For a straight profile σ_e follows from r alone, so this reference needs no weight function."""
    aspects, deep, side = [0.2, 0.4, 0.6, 1, 2], [0.616, 0.634, 0.658, 0.709, 0.81], [0.114, 0.151, 0.167, 0.171, 0.151]

    def tips(axes):
        a, c = axes
        stresses = [900 - 40 * a * np.interp(a / c, aspects, shares) for shares in (deep, side)]
        factors = [newman_raju(SURFACE, a, c, 1e9, 1e9, angle) for angle in (np.pi / 2, 0)]
        return np.multiply(stresses, factors) * np.sqrt(np.pi * a / 1e3)

    grown = crack(crack="surface", size=0.3, stress_profile=[(0, 900), (20, 100)])
    assert (grown.life, grown.a, grown.c) == pytest.approx(life_of(tips, [0.3, 0.3]), rel=3e-3)


@pytest.mark.parametrize(("size", "on_face", "in_bore"), [(0.1, 1.79, 2.02), (0.2, 1.62, 1.97), (0.4, 1.42, 1.87)])
def test_a_corner_crack_at_a_hole_against_newman_and_raju(crack, size, on_face, in_bore):
    grown, unit = crack(crack="corner", size=size, stress_profile=KIRSCH, cycles=1), 100 * np.sqrt(np.pi * size / 1e3)
    assert (grown.initial_k_deep / unit, grown.initial_k_side / unit) == pytest.approx((on_face, in_bore), rel=0.1)


@pytest.mark.parametrize(("size", "flat", "exact"), [(0.1, 2.96, 2.78), (0.5, 2.15, 1.72), (1, 1.77, 1.31)])
def test_a_flat_surface_overstates_a_through_crack_at_a_hole(crack, size, flat, exact):
    """A very slender surface crack stands for it. The exact values are Rooke and Cartwright's."""
    grown = crack(crack="surface", size=size, aspect=0.01, stress_profile=KIRSCH, cycles=1)
    factor = grown.initial_k_deep / (100 * np.sqrt(np.pi * size / 1e3))
    assert factor == pytest.approx(flat, rel=0.01)
    assert factor > exact


@pytest.mark.parametrize(("size", "warns"), [(0.8, False), (1.2, True)])
@pytest.mark.parametrize("at", ["5,0,0", "5,0,1"])
def test_a_crack_deeper_than_a_fifth_of_a_holes_radius_warns(crack, at, size, warns):
    place = {"cut_plane": ["x=0", "y=0", "z=0"], "size": size, "cycles": 1}
    assert any("notch" in text for text in crack(MESHES / "holed-plate.frd", at=at, **place).warnings) == warns


@pytest.mark.parametrize("at", [[40, 0, 0], [40, 0, 25], [1, 1, 1], [40, 30, 25]])
def test_flat_faces_and_outer_edges_are_no_notches(crack, at):
    assert not any("notch" in text for text in crack(block(), at=at, size=3).warnings)


def test_gradients_both_ways_multiply(crack):
    """A corner crack under exp(−2x/a − 2y/a). Finite elements give 0.201, and adding the corrections gives 0.049."""
    cube = block(size=(4, 1, 1), cells=(1, 60, 60))
    cube.points[:, 1:] = 50 * cube.points[:, 1:] ** 3
    place = {"at": [2, 0, 0], "crack": "corner", "size": 1, "cycles": 1}
    level = crack(cube, **place)
    cube["stress"] *= np.exp(-2 * cube.points[:, 1:].sum(axis=1, keepdims=True))
    falling = crack(cube, **place)
    shares = np.divide([falling.initial_k_deep, falling.initial_k_side], level.initial_k_deep)
    assert shares == pytest.approx([0.222, 0.222], abs=0.018)  # less than the distance to 0.201


def on_axis(aspect):
    """The exact σ_e of σ = u, at the end of an ellipse's half-axis that is `aspect` times the other."""
    m = 1 - aspect**2
    return m * ellipe(m) / ((1 + m) * ellipe(m) - (1 - m) * ellipk(m)) if abs(m) > 1e-5 else 2 / 3


@pytest.mark.parametrize(("aspect", "exact"), [(0.2, 0.52028), (0.5, 0.57479), (1, 2 / 3), (2, 0.79351)])
def test_the_circles_weights_serve_an_embedded_ellipse(crack, aspect, exact):
    """The stress changes by a tenth over the first half-axis a, and the life is set against that with exact weights."""
    size = np.sqrt(aspect)
    slope, start = 50 / size, {"size": size, "aspect": aspect, "depth": 1000}
    level = crack(peak_stress=500, **start)
    grown = crack(stress_profile=[(0, 500 + 100 * slope), (900, 500 + 100 * slope), (1100, 500 - 100 * slope)], **start)
    assert on_axis(aspect) == pytest.approx(exact, abs=1e-5)
    assert -0.012 < grown.initial_k_deep / (level.initial_k_deep * (1 + 0.1 * exact)) - 1 < 0.014
    assert grown.initial_k_deep == pytest.approx(level.initial_k_deep * (1 + 0.1 * 2 / 3), rel=1e-4)

    def tips(axes):
        a, c = axes
        factors = [newman_raju(EMBEDDED, a, c, 1e9, 1e9, angle) for angle in (np.pi / 2, 0)]
        return np.multiply([500 + slope * a * on_axis(a / c), 500], factors) * np.sqrt(np.pi * a / 1e3)

    assert grown.life == pytest.approx(life_of(tips, [size, size / aspect])[0], rel=0.025)


@pytest.mark.parametrize("kind", ["surface", "corner"])
@pytest.mark.parametrize(("stress", "size"), [(900, 0.1), (500, 0.2), (500, 0.4), (500, 2)])
def test_a_crack_spreads_beneath_a_peened_layer_as_a_free_front_does(crack, kind, stress, size):
    """With K from the surface alone, peening would lengthen these lives 1.5 times too much, or without end."""

    def life(share):
        def residual(x, y):
            return share * np.interp(np.minimum(x, y) if kind == "corner" else x, *np.transpose(PEENED))

        return free_life(size, stress, residual, lambda k: C * np.maximum(k, 0) ** N, 90)

    start = {"crack": kind, "size": size, "peak_stress": stress}
    gain = crack(residual_stress=PEENED, **start).life / crack(**start).life
    assert 0.6 < gain / (life(1) / life(0)) < 1.02


@pytest.mark.parametrize("seed", range(6))
def test_a_gradient_and_a_layer_together_against_plain_sums(crack, seed):
    rng, is_nasgro = np.random.default_rng(seed), seed % 2
    size, aspect, depth = rng.uniform(0.3, 1), rng.uniform(0.5, 1.5), [0, 0.4, 1.5][seed // 2]
    profile = np.column_stack([[0, 1, 4, 120], rng.uniform(500, 800, 4)])
    layer = np.column_stack([[0, 0.1, 0.3, 2], [*rng.uniform(-700, -200, 2), rng.uniform(0, 100), 0]])
    stresses = [lambda x, rows=rows: np.interp(x, *rows.T) for rows in (profile, layer)]
    rate, toughness = (nasgro_rate(1e-7, 3, 3, 60), 60) if is_nasgro else (paris_rate(C, N), 90)
    start = {"size": size, "aspect": aspect, "thickness": 120} | ({"depth": depth} if depth else {"crack": "surface"})
    material = NASGRO_TEXT.replace("1.5", "0") if is_nasgro else GROWTH
    grown = crack(material=material, stress_profile=profile, residual_stress=layer, **start)
    assert grown.life == pytest.approx(graded_life(size, size / aspect, depth, 120, *stresses, rate, toughness), 2e-3)


@settings(max_examples=25)
@given(
    stresses=st.lists(st.integers(-600, 900), min_size=2, max_size=8),
    start=st.sampled_from([{"crack": "surface"}, {"crack": "corner"}, {"depth": 2}, {"depth": 25}]),
    law=st.sampled_from([GROWTH, GROWTH + "walker_exponent = 0.4\nthreshold = 5\n", GROWTH + "threshold = 9\n"]),
    aspect=st.floats(0.2, 3),
    irwin=st.booleans(),
)
def test_a_level_profile_gives_the_life_without_one(crack, stresses, start, law, aspect, irwin):
    mission = "stress\n" + "\n".join(map(str, stresses))
    common = start | {"size": 0.6, "aspect": aspect, "thickness": 30, "width": 24, "irwin": irwin}
    common["material"] = law + "[elastic]\nyield_strength = 1200\n"
    plain, level = crack(mission, **common), crack(mission, stress_profile=[(0, 1), (30, 1)], **common)
    assert level.life == pytest.approx(plain.life, rel=3e-3)


def test_a_table_and_dwell_under_a_level_profile(crack):
    material = "[crack_growth]\ndelta_k = [5, 15, 40]\nrate = [1e-7, 2e-5, 3e-4]\ntoughness = 90\n"
    common = {"material": material + DWELL + "activation_energy = 100\n", "size": 0.5, "crack": "surface"}
    mission = "time,stress,temperature\n0,0,20\n60,620,550\n180,480,620\n900,480,620\n960,0,300\n"
    for dwell in None, 100, "mission":
        level = crack(mission, dwell=dwell, stress_profile=[(0, 1), (99, 1)], **common)
        assert level.life == pytest.approx(crack(mission, dwell=dwell, **common).life, rel=0.015)


def test_dwell_levels_off_and_takes_its_energy_from_the_oxide(crack):
    material = GROWTH + DWELL + "plateau = 40\nboundary_energy = 50\noxide_exponent = 0.5\n"
    held = 10 * 1e-3 * np.exp(-100 / (8.314462618e-3 * 873.15))
    exact = circle_life(lambda k, _: C * k**N + held * min(k, 40) ** 3, 2, 500, 90)
    assert crack(material=material, peak_stress=500, size=2, dwell=10, temperature=600).life == pytest.approx(
        exact, 1e-3
    )


@pytest.mark.parametrize("tets", [False, True])
@pytest.mark.parametrize("at", [0, 4])
def test_a_place_in_a_turned_mesh_is_as_its_profile(crack, tets, at):
    mesh = block(lambda points: 700 - 10 * points[:, 1], size=(80, 40, 300), cells=(2, 5, 3), tets=tets)
    turn = Rotation.random(random_state=1).as_matrix()
    mesh.points, axis = mesh.points @ turn.T, turn[:, 0]
    mesh["stress"] = np.outer(mesh["stress"][:, 0], axis[[0, 1, 2, 0, 1, 0]] * axis[[0, 1, 2, 1, 2, 2]])
    common = {"size": 0.5, "residual_stress": PEENED}
    in_mesh = crack(mesh, at=turn @ [37, at, 150], **common)
    start = {"depth": at} if at else {"crack": "surface"}
    exact = crack(stress_profile=[(0, 700), (40, 300)], thickness=40, width=300, **start, **common)
    assert (in_mesh.life, in_mesh.initial_k_deep) == pytest.approx((exact.life, exact.initial_k_deep), rel=0.01)


@pytest.mark.parametrize("depth", [0, 1.2])
def test_a_peened_gradient_is_the_same_in_metres_halves_and_rings(crack, depth):
    def falling(size, cells, factor=1.0, along=1, axis=0):
        return block(lambda points: factor * (700 - 10 * points[:, along]), size=size, cells=cells, axis=axis)

    common = {"size": 0.5, "residual_stress": PEENED, "material": NASGRO_TEXT, "load_ratio": -0.5}
    whole, at = ((80, 40, 300), (2, 5, 3)), [40, depth, 150]
    ring = falling((40, 300, 0), (5, 3, 0), along=0, axis=2).translate((5e4, 0, 0))
    lives = [
        crack(falling(*whole, 1e6).scale(1e-3, transform_all_input_vectors=False), at=at, units="m,Pa", **common),
        crack(falling(*whole, -0.5), at=at, load_factor=-2, **common),
        crack(falling((40, 40, 150), (2, 5, 3)), at=at, cut_plane=["x=40", "z=150"], **common),
        crack(ring, at=[0, 150, 5e4 + depth], axisymmetric=True, **common),
    ]
    start = {"depth": depth} if depth else {"crack": "surface"}
    exact = crack(stress_profile=[(0, 700), (40, 300)], thickness=40, width=300, **start, **common)
    assert [each.life for each in lives] == pytest.approx([exact.life] * 4, rel=2e-3)


def test_a_gradient_along_the_surface_counts_too(crack):
    """A corner crack, with the stress falling along either of its faces."""
    lives = [
        crack(
            block(lambda p, k=k: 700 - 15 * p[:, k], size=(80, 40, 40), cells=(2, 4, 4)),
            at=[40, 0, 0],
            crack="corner",
            size=0.5,
        ).life
        for k in (1, 2)
    ]
    exact = crack(stress_profile=[(0, 700), (40, 100)], thickness=40, width=40, crack="corner", size=0.5).life
    assert lives == pytest.approx([exact, exact], rel=0.02)


def test_the_bore_of_a_solved_hole_against_kirsch(crack):
    """In curved bricks, and across two planes of symmetry. The plate is finite, so only the ratios are compared."""
    place = {"at": "5,0,0", "cut_plane": ["x=0", "y=0", "z=0"], "size": 1, "cycles": 1}
    centre, whole = (crack(MESHES / "holed-plate.frd", crack=word, **place) for word in ("auto", "gradient"))
    section = {"crack": "surface", "size": 1, "peak_stress": 600, "thickness": 20, "width": 4, "cycles": 1}
    level, falling = crack(**section), crack(stress_profile=KIRSCH * [5, 1], **section)
    for key in "initial_k_deep", "initial_k_side":
        assert whole.summary[key] / centre.summary[key] == pytest.approx(
            falling.summary[key] / level.summary[key], 0.03
        )


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"peak_stress": 500, "residual_stress": PEENED}, "needs the crack's place"),
        ({"peak_stress": 500, "crack": "gradient"}, "needs a stress that varies"),
        ({"peak_stress": 500, "frames": "all"}, "is for a crack in a mesh"),
        ({"stress_profile": [(1, 500), (2, 400)], "crack": "surface"}, "at the depth 0"),
        ({"source": block(), "at": "1,2,-30"}, "lies outside"),
        ({"source": block(), "at": "40,30,20", "crack": "surface"}, "lies in none"),
        ({"source": block(), "at": "40,30,20", "peak_stress": 3}, "the mesh gives"),
        ({"peak_stress": 500, "material": GROWTH + "fatigue_limit = 300"}, "add the threshold"),
    ],
)
def test_bad_input(crack, options, message):
    with pytest.raises(fepost.InputError, match=message):
        crack(size=0.5, **options)
