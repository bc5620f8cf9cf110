"""The models in docs/examples, against worked values for a uniform stress."""

import runpy

import numpy as np
import pytest

import fepost
from tests.assessments.flaws.parts import LOGNORMAL, critical_diameter, larger_than
from tests.assessments.uniform import block, history
from tests.tools import MESHES, ROOT
from tests.void import void

EXAMPLES = ROOT / "docs" / "examples"
PULL, FLOW = np.eye(6)[0], np.array([1, -0.5, -0.5, 0, 0, 0])


def example(name):
    return runpy.run_path(str(EXAMPLES / f"{name}.py"))["assess"]


def test_each_is_short():
    assert max(len(path.read_text("utf-8").splitlines()) for path in EXAMPLES.glob("*.py")) <= 30


def test_particles():
    cycle = history(
        {"stress": 1200 * PULL, "plastic_strain": 0.003 * FLOW}, {"stress": -600 * PULL, "plastic_strain": 0.001 * FLOW}
    )
    risk = example("particles")(cycle, cycles=2000, frames="all", symmetry=100 / 6)  # 1,000 particles
    assert risk.failure_probability == pytest.approx(0.04118, rel=1e-3)


def test_surface_inclusions():
    assess, bar = example("surface_inclusions"), block(1000 * PULL, size=(10, 10, 5))
    assert assess(bar).failure_probability == pytest.approx(0.32968, rel=1e-4)
    assert assess(bar, load_factor=0.8).failure_probability == 0


def test_energy():
    risk = example("energy")(block(600 * PULL, size=(5, 5, 4)), load_ratio=-1)
    assert risk.failure_probability == pytest.approx(0.9136, rel=1e-4)


@pytest.mark.parametrize(("cycles", "probability"), [(10_000, 0.48873), (10_271, 0.5), (10, 0)])
def test_strain_life_field(cycles, probability):
    gauge = block(500 * PULL, size=(5, 5, 4), strain=0.006 * FLOW)
    risk = example("strain_life_field")(gauge, cycles=cycles, load_ratio=-1)
    assert risk.failure_probability == pytest.approx(probability, rel=1e-4)


def test_gradient_criterion():
    """On the face y = 0, √J₂,a is 200, the hydrostatic stress reaches 100, and its relative gradient is 1 per mm."""
    plate = block(lambda points: np.outer(300 * (1 - points[:, 1]), PULL), size=(10, 0.5, 10))
    others = ["x=0", "x=10", "z=0", "z=10", "y=0.5"]
    risk = example("gradient_criterion")(plate, load_ratio=1 - 400 * 3**0.5 / 300, cut_plane=others)
    assert 300 * risk.hazard ** (1 / 20) == pytest.approx(214)


def test_extreme_flaws():
    stress_range = 500 * np.sqrt(0.11310 / (0.2 + 0.11310))  # at which a flaw of 0.2 mm is critical
    risk = example("extreme_flaws")(block(stress_range * PULL, size=(5, 5, 4)), load_ratio=0)
    assert risk.hazard == pytest.approx(4.1152e-3, rel=1e-3)


def test_zones_overstate_the_risk_less_as_they_shrink(tmp_path):
    (tmp_path / "flaws.toml").write_text(LOGNORMAL)
    options = {"flaws": tmp_path / "flaws.toml", "cycles": 12000, "crack": "embedded", "toughness": 90}
    options |= {"growth_coefficient": 5e-9, "growth_exponent": 3.1}
    ring = fepost.read(MESHES / "faa-ring.frd")
    one, four, many = (example("zoned_worst_case")(ring, zones, **options) for zones in (1, 4, 50))
    assert one.hazard > four.hazard > many.hazard > fepost.flaws(ring, **options).hazard
    peak = fepost.flaws(ring, **options).to_pyvista()["equivalent_stress"].max()
    assert one.probability_given_flaw == pytest.approx(larger_than(critical_diameter(12000, peak)), rel=0.01)


def test_the_ellipsoids_radius_makes_the_observed_lives_their_weibull_scales():
    """That is the likelihood's maximum. The voids have Eshelby's exact stress, which gives Goodier's for a sphere."""
    assert void(1, 1).point_data["stress"].max() == pytest.approx((27 - 15 * 0.3) / (14 - 10 * 0.3), rel=1e-3)

    def model(ratio, stress):
        read = fepost.read(mesh := void(ratio, stress))
        read.mesh.node_sets["VOID"] = np.arange(mesh.n_points // 2)
        return read

    options = {
        "material": "26NiCrMoV14-5",
        "temperature": 20,
        "load_ratio": 0.1,
        "surface": "VOID",
        "axisymmetric": True,
    }
    lives = [fepost.lcf(model(0.7, stress), cycles=1, **options).weibull_scale for stress in (450, 550)]
    voids = [{ratio: model(ratio, stress) for ratio in (0.2, 0.5, 1, 2)} for stress in (450, 550)]
    assert example("ellipsoid_radius")(voids, lives, **options) == pytest.approx(0.7, rel=0.03)
    with pytest.raises(ValueError, match="wider range"):
        example("ellipsoid_radius")(voids, [1e6 * life for life in lives], **options)
