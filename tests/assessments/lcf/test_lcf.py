import numpy as np
import pytest
from scipy.optimize import brentq

import fepost
from fepost.materials import bundled_materials
from fepost.mesh.model import Field, Frame, Model
from tests.blocks import block, loaded, save_series, tension, turned
from tests.nasty import loaded_by
from tests.tools import MESHES

STEEL = "26NiCrMoV14-5"
COLD, WARM = (2e5, 1168, 0.0757, 2040, -0.104, 0.8315, -0.795), (169e3, 929.7, 0.0602, 1351, -0.0808, 0.8936, -0.77)
CUBE = block("hex8", (5, 5, 5), cells=(1, 1, 1))


def bar(stress, **fields):
    uniform = {name: np.tile(value, (8, 1)).squeeze() for name, value in fields.items()}
    return loaded(CUBE, tension(np.full(8, float(stress))), **uniform)


def assess(results, **options):
    return fepost.lcf(results, **{"material": STEEL, "temperature": 20, "cycles": 1000} | options)


def life_at(strain, mean, data=COLD):
    modulus, _, _, strength, b, ductility, c = data
    return (
        np.exp(
            brentq(lambda x: (strength - mean) / modulus * np.exp(b * x) + ductility * np.exp(c * x) - strain, -9, 300)
        )
        / 2
    )


def life(one, other, data=COLD):
    """By Neuber's rule and Morrow's, from the two ends of a uniaxial elastic cycle."""
    modulus, coefficient, exponent = data[:3]

    def local(elastic):
        return brentq(lambda s: s * (s + modulus * (s / coefficient) ** (1 / exponent)) - elastic**2, 0, elastic + 1)

    peak, amplitude = max(one, other, key=abs), local(abs(one - other) / 2)
    strain = amplitude / modulus + (amplitude / coefficient) ** (1 / exponent)
    return life_at(strain, np.sign(peak) * (local(abs(peak)) - amplitude), data)


@pytest.mark.parametrize(("stress", "ratio"), [(1100, 0), (900, -1), (-1200, 0.1), (400, -3)])
def test_a_uniform_bar_with_its_size_effect(stress, ratio):
    risk = assess(bar(stress), load_ratio=ratio, target_probability=1e-3)
    expected = life(stress, ratio * stress)
    scale = expected * (373 / 150) ** (1 / 7)
    assert (risk.shortest_life, risk.weibull_scale, risk.weibull_shape) == pytest.approx((expected, scale, 7))
    assert risk.hazard_rate == pytest.approx(7 / scale * (1000 / scale) ** 6, rel=1e-6, abs=0)
    assert assess(bar(stress), load_ratio=ratio, cycles=risk.allowable_cycles).failure_probability == pytest.approx(
        1e-3
    )
    assert risk.curve["failure_probability"] == pytest.approx(-np.expm1(-((risk.curve["cycles"] / scale) ** 7)))
    assert risk.to_pyvista().point_data["life"] == pytest.approx(expected)


def test_a_transient_its_hottest_frame_and_its_minor_cycles(tmp_path):
    frames = [(100, 20), (1200, 100), (300, 350), (1100, 200), (600, 20)]
    series = save_series(tmp_path / "run.pvd", [bar(stress, temperature=heat) for stress, heat in frames])

    def shortest(**options):
        return assess(series, temperature=None, **options).shortest_life

    major, minor = life(1200, 100, WARM), life(1100, 300, WARM)
    assert shortest(frames="all") == pytest.approx(major)
    assert shortest(frames=[3, 4]) == pytest.approx(minor)
    assert shortest(frames="0,2-4") == pytest.approx(life(1200, 0, WARM))
    assert shortest(frames="all", rainflow=True) == pytest.approx(1 / (1 / major + 1 / minor))
    assert "comes to rest" in assess(series, frames="2 4 5").warnings[0]
    with pytest.raises(fepost.InputError, match="has no frame 6"):
        shortest(frames="1-6")
    with pytest.raises(fepost.InputError, match="omit `frame` and `load_ratio`"):
        shortest(frames="all", load_ratio=0.1)


def test_a_small_peak_that_travels_never_comes_to_rest():
    mesh = fepost.read(block("hex8", (30, 30, 4), cells=(30, 30, 4))).mesh
    frames = [tension(500 / (1 + ((mesh.points - [x, 15, 4]) ** 2).sum(axis=1))) for x in np.linspace(2, 28, 40)]
    model = Model(mesh, [Frame({"stress": Field(each, "node")}.copy) for each in frames])
    risk = fepost.lcf(model, material="26NiCrMoV14-5", temperature=20, cycles=1000, frames="all", rtol=0.1)
    assert any("comes to rest" in warning for warning in risk.warnings)


def test_missions_add_by_miners_rule(tmp_path):
    bar(700).save(tmp_path / "other case.vtu")
    missions = [
        {"count": 100},
        "count=20 load_factor=1.2 temperature=350",
        f"count=880, results={tmp_path / 'other case.vtu'} load_ratio=-1",
    ]
    risk = assess(bar(1000), mission=missions, cycles=None, output=tmp_path / "risk.vtu")
    assert '"count": 880' in str(risk.to_pyvista().field_data["fepost_options"])
    damage = 100 / life(1000, 0) + 20 / life(1200, 0, WARM) + 880 / life(700, -700)
    assert (risk.cycles, risk.hazard) == pytest.approx((1000, 150 / 373 * damage**7), rel=1e-6, abs=0)
    with pytest.raises(fepost.InputError, match="did you mean 'load_factor'"):
        assess(bar(1000), mission="count=1 load_facter=2")


@pytest.mark.parametrize("kind", ["strain", "plastic_strain"])
def test_an_elastic_plastic_solution_is_taken_as_it_is(kind, tmp_path):
    def frame(stress, plastic):
        strain = plastic * np.array([1, -0.5, -0.5, 0, 0, 0])
        thermal = stress * 1e-6 * np.array([1, 1, 1, 0, 0, 0])
        elastic = stress / 2e5 * np.array([1, -0.3, -0.3, 0, 0, 0])
        return bar(stress, **{kind: strain + (elastic + thermal) * (kind == "strain")})

    series = save_series(tmp_path / "cycle.pvd", [frame(800, 0.006), frame(-600, 0.002)])
    risk = assess(series, frames="all", plasticity="none")
    assert risk.shortest_life == pytest.approx(life_at(700 / 2e5 + 0.002, 100))
    assert risk.warnings == []
    assert "a second time" in assess(series, frames="all").warnings[0]
    with pytest.raises(fepost.InputError, match="needs the total or the plastic strain"):
        assess(bar(500), plasticity="none")


def test_the_solvers_notch_strain_lies_between_glinkas_and_neubers():
    def factors(**options):
        common = {"axisymmetric": True, "cut_plane": "y=0", "load_ratio": -1, "nominal_stress": 500}
        return assess(MESHES / "plastic-notch.frd", **common, **options)

    solved = factors(frame=5, plasticity="none")
    neuber, glinka = (factors(frame=1, load_factor=5, plasticity=rule) for rule in ("neuber", "glinka"))
    assert not any("second time" in warning for warning in neuber.warnings)
    assert 0.9 * glinka.strain_concentration < solved.strain_concentration < neuber.strain_concentration
    elastic = fepost.weibull(
        MESHES / "plastic-notch.frd", axisymmetric=True, frame=1, modulus=9, scale=1e3, criterion="von-mises"
    )
    assert neuber.combined_concentration == pytest.approx(elastic.peak_stress / 100, rel=5e-3)


def test_no_amplitude_is_no_hazard(tmp_path):
    risk = assess(bar(500), load_ratio=1, report=tmp_path / "report.html", output=tmp_path / "risk.vtu")
    assert (risk.hazard, risk.weibull_scale) == (0, np.inf)
    assert "no damaging strain amplitude" in risk.warnings[0]


@pytest.mark.parametrize(
    ("stress", "options", "words"),
    [
        (9e4, {"load_ratio": -1}, "below one cycle"),
        (19e3, {"load_ratio": 0.9999, "temperature": 510}, "beyond the fatigue"),
    ],
)
def test_an_overload_is_placed_and_never_safe(stress, options, words, tmp_path):
    material = tmp_path / "soft.toml"
    material.write_text(bundled_materials()[STEEL].read_text("utf-8").replace("774.6", "500"), "utf-8")
    risk = assess(bar(stress), material=material, cycles=10, **options)
    assert risk.failure_probability == pytest.approx(1)
    assert any(words in warning and "element 0, at (" in warning for warning in risk.warnings)


def test_temperature_must_be_known_and_within_the_tables():
    with pytest.raises(fepost.InputError, match="depends on temperature"):
        assess(bar(900), temperature=None)
    with pytest.raises(fepost.InputError, match="goes beyond"):
        assess(bar(900, temperature=511), temperature=None)


def test_one_value_per_cell_is_pointed_out():
    assert "understates" in assess(loaded(CUBE, tension([900.0]))).warnings[0]


def test_plane_stress_without_its_thickness_strain():
    plate = block("quad4", cells=(1, 1, 1))
    strain = np.tile([700 / 2e5 + 0.002, -0.3 * 700 / 2e5 - 0.001, 0, 0], (4, 1))
    plate = loaded(plate, tension(np.full(4, 700.0))[:, :4], strain=strain)
    assert assess(plate, plasticity="none", load_ratio=-1).shortest_life == pytest.approx(life_at(0.0055, 0))


@pytest.mark.parametrize("name", ["strain", "plastic_strain"])
def test_the_cycle_of_a_plastic_transient_is_that_of_its_strain(name, tmp_path):
    """The stress falls while the bar goes on flowing, as it does when it warms."""

    def frame(stress, plastic):
        elastic = np.array([1, -0.3, -0.3, 0, 0, 0]) * stress / 2e5 * (name == "strain")
        return bar(stress, **{name: elastic + np.array([1, -0.5, -0.5, 0, 0, 0]) * plastic})

    states = [(0, 0), (600, 0), (500, 0.004), (-600, 0.002), (-500, -0.004)]
    series = save_series(tmp_path / "flow.pvd", [frame(*state) for state in states])
    for rainflow in (False, True):
        risk = assess(series, frames="all", plasticity="none", rainflow=rainflow)
        assert risk.shortest_life == pytest.approx(life_at(500 / 2e5 + 0.004, 0))


def test_pressure_alone_has_no_amplitude_in_any_axes():
    risk = assess(turned(loaded(CUBE, np.tile([500.0, 500, 500, 0, 0, 0], (8, 1))), 1))
    assert (risk.hazard, risk.weibull_scale) == (0, np.inf)


@pytest.mark.parametrize("name", ["PEMAG", "accumulated_plastic_strain", "Plastic strain magnitude"])
def test_other_names_for_plastic_strain_are_a_warning_too(name):
    assert "a second time" in assess(bar(700, **{name: 0.01})).warnings[0]


def test_a_plastic_strain_is_known_by_its_name_in_any_letter_case():
    grid = bar(700, PE=0.002 * np.array([1, -0.5, -0.5, 0, 0, 0]))
    risk = assess(grid, plasticity="none", load_ratio=-1, strain="pe")
    assert risk.shortest_life == pytest.approx(life_at(0.0055, 0))


def through(*stresses):
    return loaded_by(CUBE, np.array([np.pad(np.atleast_1d(each), (0, 6 - np.size(each))) for each in stresses]))


@pytest.mark.parametrize("axial", [-0.1, 0.1])
def test_torsion_from_zero_has_the_tensile_mean_of_its_von_mises_stress(axial):
    risk = assess(through(0, [axial, 0, 0, 500]), frames="all")
    assert risk.shortest_life == pytest.approx(life(500 * 3**0.5, 0), rel=2e-3)


@pytest.mark.parametrize("steady", [-600, -900, -3000])
def test_tension_across_a_steady_compression_does_at_least_its_own_damage(steady):
    alone = assess(bar(600), mean_stress="swt").shortest_life
    assert assess(through([0, steady], [600, steady]), frames="all", mean_stress="swt").shortest_life <= 1.0001 * alone


@pytest.mark.parametrize(("valley", "warns"), [(100, True), (700, False)])
def test_minor_cycles_that_matter_are_not_left_out_in_silence(valley, warns):
    model = through(0, *[900, valley] * 9, 900)
    factor = 1 + 9 * life(900, 0) / life(900, valley)
    warnings = assess(model, frames="all").warnings
    assert [f"{factor:.3g} times" in warning and "--rainflow" in warning for warning in warnings] == [True] * warns
    counted = assess(model, frames="all", rainflow=True)
    assert (counted.shortest_life, counted.warnings) == (pytest.approx(life(900, 0) / factor), [])


def test_minor_cycles_across_the_major_one_count():
    twist = [[0, 0, 0, 450], [0, 0, 0, -450]]
    risk = assess(through(-900, 0, *twist * 6, 0, 900), frames="all", rainflow=True)
    shear = 450 * 3**0.5
    assert 4.99 < (1 / risk.shortest_life - 1 / life(900, -900)) * life(shear, -shear) < 6.01


@pytest.mark.parametrize("name", ["EP", "pstrain", "inelastic_strain"])
def test_a_plastic_strain_under_another_name_is_known_by_its_values(name):
    grid = bar(700, **{name: 0.002 * np.array([1, -0.5, -0.5, 0, 0, 0])})
    risk = assess(grid, plasticity="none", load_ratio=-1, strain=name)
    assert risk.shortest_life == pytest.approx(life_at(0.0055, 0))


def test_a_total_strain_under_another_name_and_one_that_could_be_either():
    total = 0.002 * np.array([1, -0.5, -0.5, 0, 0, 0]) + 0.0035 * np.array([1, -0.3, -0.3, 0, 0, 0])
    options = {"plasticity": "none", "load_ratio": -1, "strain": "SDV"}
    risk = assess(bar(700, SDV=total), **options)
    assert (risk.shortest_life, risk.warnings) == (pytest.approx(life_at(0.0055, 0)), [])
    twisted = loaded_by(CUBE, [[0, 0, 0, 400, 0, 0]], SDV=[[0, 0, 0, 0.004, 0, 0]])
    assert "taken as the plastic" in assess(twisted, **options).warnings[0]
    with pytest.raises(fepost.InputError, match="is the elastic strain"):
        assess(bar(700, EE=total), **options | {"strain": "EE"})


def test_a_hot_spot_says_why_it_is_hot():
    model = loaded_by(CUBE, np.outer([300, 1200, 100, 600], np.eye(6)[0]), temperature=[20, 100, 350, 20])
    risk = assess(model, temperature=None, mission=["count=1 frame=1", "count=1 frames=all"])
    conditions = risk.hot_spots[0].conditions
    assert (conditions["mission"], conditions["frames"]) == (2, [2, 3])
    assert (conditions["stress"], conditions["temperature"]) == pytest.approx((1200, 350))
    assert conditions["life"] == pytest.approx(2 * life(1200, 100, WARM), rel=1e-3)
    assert life_at(conditions["strain_amplitude"], conditions["mean_stress"], WARM) == pytest.approx(
        life(1200, 100, WARM)
    )
    assert "crack initiation probability" in repr(risk)
