"""The compiled quadrature gives what the plain one gives, and steps aside for whatever it does not know."""

from dataclasses import dataclass, replace

import numpy as np
import pytest

import fepost
from fepost.assessments.weibull.weakest_link import WeakestLink
from fepost.mechanics.criteria import CRITERIA
from fepost.mesh.model import Field, Frame, Model
from fepost.mesh.recovery import Nodal
from fepost.quadrature import estimators
from fepost.quadrature.adaptive import integrate
from fepost.quadrature.domain import volume
from tests.blocks import FLATS, SOLIDS, block
from tests.quadrature.both_paths import both_paths, transient, waves, wavy

HEATED = """[weibull]
temperature = [0, 300, 500, 900]
modulus = {modulus}
scale = [900, 700, 750, 500]
threshold = [0, 100, 50, 20]
reference_volume = [1, 2, 2, 3]
"""
METAL = """[elastic]
temperature = [0, 900]
youngs_modulus = [2e5, 1.5e5]
poisson_ratio = 0.3
yield_strength = [900, 600]
"""


@pytest.mark.parametrize("name", SOLIDS)
@pytest.mark.parametrize("over", ["volume", "surface"])
def test_every_solid(name, over):
    grid = wavy(block(name, (3, 3, 3), cells=(3, 3, 2)), bent=True)
    both_paths(fepost.weibull, grid, modulus=9, scale=700, zone_threshold=150, over=over, rtol=2e-3)


@pytest.mark.parametrize("name", FLATS)
@pytest.mark.parametrize("options", [{"axisymmetric": True}, {"thickness": 3}])
def test_every_flat_shape(name, options):
    grid = wavy(block(name, (3, 3, 0), origin=(2, 0, 0)), bent=True)
    both_paths(fepost.weibull, grid, modulus=9, scale=700, threshold=100, over="both", **options)


@pytest.mark.parametrize(
    "options",
    [
        *({"criterion": name} for name in ("max-principal", "von-mises", "tresca", "pia", "nsa", "batdorf")),
        *({"criterion": "crossland", "torsion_ratio": 0.7, "load_ratio": ratio} for ratio in (-1, 0.1, 3)),
        {"criterion": "crossland", "torsion_ratio": 0.7, "frames": "all"},
        {"criterion": "papadopoulos", "torsion_ratio": 0.7, "frames": [1, 3]},
        {"criterion": "papadopoulos", "torsion_ratio": 0.7, "frames": [1, 2, 3], "rtol": 3e-2},
        {"criterion": "doudard", "load_ratio": 0.1},
        {"criterion": "doudard", "frames": [1, 3]},
        {"criterion": "doudard", "frames": [1, 2, 3], "rtol": 0.1},
        {"criterion": "pia", "modulus": 0.8, "rtol": 1e-2},
        {"field": "temperature"},
        {"recovery": "element", "units": "m,MPa"},
    ],
)
def test_every_criterion_on_enough_elements_for_the_cheap_rules(options):
    model = transient(block("tet10", (3, 3, 3), cells=(6, 6, 6)), 4)
    frame = {} if "frames" in options else {"frame": 2}
    both_paths(fepost.weibull, model, **{"modulus": 6, "scale": 700, "rtol": 1e-3} | frame | options)


@pytest.mark.parametrize("modulus", [8, [5, 12, 7, 9]])
def test_a_law_that_varies_with_temperature(tmp_path, modulus):
    (tmp_path / "heated.toml").write_text(HEATED.format(modulus=modulus))
    grid = wavy(block("hex20", (3, 3, 3), cells=(4, 4, 3)))
    both_paths(fepost.weibull, grid, material=tmp_path / "heated.toml", rtol=1e-3)


@pytest.mark.parametrize("strain", ["plastic_strain", "total_strain"])
@pytest.mark.parametrize(("shape", "options"), [("tet10", {"frames": "all"}), ("quad8", {"load_ratio": -1})])
def test_the_plastic_shear(tmp_path, strain, shape, options):
    (tmp_path / "metal.toml").write_text(METAL)
    is_flat, frames = shape in FLATS, []
    mesh = fepost.read(wavy(block(shape, (3, 3, 3 - 3 * is_flat), cells=(2, 2, 2 - 2 * is_flat)))).mesh
    in_plane = [1, 1, 0, 1, 0, 0] if is_flat else 1
    for seed in range(1 if is_flat else 3):
        fields = waves(mesh.points, seed) | {strain: 2e-5 * waves(mesh.points, seed + 5)["stress"] * in_plane}
        fields["stress"] *= in_plane
        frames.append(Frame({name: Field(values, "node") for name, values in fields.items()}.copy))
    law = {"criterion": "fatemi-socie", "material": tmp_path / "metal.toml", "modulus": 4, "scale": 0.05}
    both_paths(fepost.weibull, Model(mesh, frames), rtol=0.02, **law, **options)


def test_a_law_without_a_routine_takes_the_plain_path():
    model = transient(block("tet10", (3, 3, 3), cells=(2, 2, 2)), 2)
    both_paths(fepost.weibull, model, is_compiled=False, modulus=6, scale=700, frame=2, rtol=1e-2, steady_frame=1)


def test_a_law_that_was_changed_takes_the_plain_path(monkeypatch):
    monkeypatch.setattr("fepost.quadrature.compiled.WORTH_COMPILING", 0)
    model = fepost.read(grid := wavy(block("tet10", (3, 3, 3), cells=(2, 2, 2))))
    domain, fields = volume(model.mesh), {"stress": Nodal(np.array(grid["stress"]), model.mesh.connectivity)}
    arguments = CRITERIA["von-mises"], 4.0, 700.0, 0.0, 0.0, 1.0
    law = WeakestLink(*arguments)
    known = law.integrand(fields)
    assert estimators.routines_of(domain, known)

    @dataclass(frozen=True)
    class Steady(WeakestLink):
        steady: float = 0.0

    doubled = replace(known, density=lambda values: 2 * known.density(values), bounds=None)
    wrapped = replace(law.criterion, function=lambda stress: law.criterion.function(stress))
    for changed in doubled, Steady(*arguments).integrand(fields), replace(law, criterion=wrapped).integrand(fields):
        assert estimators.routines_of(domain, changed) is None
    single = integrate(domain, known, 1e-6).total
    assert integrate(domain, doubled, 1e-6).total == pytest.approx(2 * single, rel=1e-5)

    # The plain form gains a term, and nobody tells the routine.
    plain = WeakestLink.density
    monkeypatch.setattr(WeakestLink, "density", lambda self, values: 0.999 * plain(self, values))
    assert integrate(domain, law.integrand(fields), 1e-6).total == pytest.approx(0.999 * single, rel=1e-5)


def test_a_density_that_overflows_is_refused_by_name(monkeypatch):
    monkeypatch.setattr("fepost.quadrature.compiled.WORTH_COMPILING", 0)
    model = fepost.read(grid := block("tet4", (3, 3, 3), cells=(4, 4, 4)))
    stress = np.ones((grid.n_points, 6))
    stress[model.mesh.nodes_of(1)[0]] = 1e6
    integrand = WeakestLink(CRITERIA["von-mises"], 50.0, 1.0, 0.0, 0.0, 1.0).integrand(
        {"stress": Nodal(stress, model.mesh.connectivity)}
    )
    with pytest.raises(fepost.InputError, match="NaN or infinite in at least"):
        integrate(volume(model.mesh), integrand, 1e-4)
