"""The range of the converged hazard, and the warnings that go with it."""

import pickle
import shutil
from importlib.util import find_spec
from unittest import mock

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import fepost
from fepost.part import history
from fepost.part.mesh_error.sample import Sample, candidates
from tests.blocks import FLATS, SOLIDS, beam, block, loaded, turned
from tests.tools import MESHES, fepost_command, needs

solves = needs(shutil.which("ccx") and find_spec("gmsh"), "CalculiX or gmsh")
WEIBULL = {"modulus": 20, "scale": 1000}
LCF = {"material": "26NiCrMoV14-5", "temperature": 20, "cycles": 1e4}
DISK, CUTS = MESHES / "bolted-disk.frd", ["y=0", "z=0", "0.2588x-0.9659z=0"]


def ends(risk):
    return risk.mesh_hazard_lower, risk.mesh_hazard_upper


def said(risk):
    return " ".join(risk.warnings)


@settings(max_examples=25, deadline=None, derandomize=True)
@given(st.sampled_from(SOLIDS + FLATS), st.integers(0, 1000), st.integers(1, 3), st.booleans())
def test_an_exact_field_has_no_range_and_no_warning(shape, seed, cells, is_uniform):
    rng, is_solid = np.random.default_rng(seed), shape in SOLIDS
    grid = block(shape, (8, 3, 2 * is_solid), (cells, 2, 1), seed=seed)
    stress = (
        rng.normal(size=6) * 60 + [400, 0, 0, 0, 0, 0] + grid.points @ rng.normal(size=(3, 6)) * 10 * (not is_uniform)
    )
    grid = turned(loaded(grid, stress), seed) if is_solid else loaded(grid, stress.astype(np.float32))
    flat = {} if is_solid else {"axisymmetric": True}
    for risk in (fepost.weibull(grid, **WEIBULL, **flat), fepost.lcf(grid, **LCF, **flat)):
        assert ends(risk) == pytest.approx((risk.hazard, risk.hazard), rel=2e-3)
        assert risk.warnings == []


@pytest.mark.parametrize("shape", ["hex8", "hex20", "tet4", "tet10"])
def test_the_ends_of_a_bent_bar_are_loaded_though_their_traction_has_no_mean(shape):
    bar = beam(shape, cells=(1, 1, 1))
    risk, better = (fepost.lcf(bar, **LCF, recovery=how) for how in (None, "equilibrium"))
    assert (*ends(risk), better.hazard) == pytest.approx([risk.hazard] * 3, rel=1e-3)


@settings(max_examples=50, deadline=None, derandomize=True)
@given(st.lists(st.floats(-30, 0), min_size=1, max_size=300))
def test_a_thinned_sample_stands_for_the_whole(logs):
    importance = np.exp(logs)
    sample = Sample(np.arange(len(logs)), np.ones(len(logs))).thinned(importance, 24)
    assert len(sample.members) <= 25
    assert importance[sample.members] @ sample.counts == pytest.approx(importance.sum(), rel=0.06)


@given(st.integers(0, 1000), st.floats(0.1, 10))
def test_a_sample_that_is_drawn_in_stretches_stands_for_the_whole(seed, spread):
    rng = np.random.default_rng(seed)
    hazards, sizes = (
        np.exp(spread * np.sin(np.arange(20_000) / 2000) + rng.normal(0, spread, 20_000)),
        rng.random(20_000),
    )
    with mock.patch("fepost.part.mesh_error.sample.STRETCH", 1500):
        sample = candidates(hazards, hazards.max(), sizes, 1000)
    within = hazards > 1e-30 * hazards.max()
    assert len(sample.members) <= 520
    assert (np.diff(sample.members) > 0).all()
    assert hazards[sample.members] @ sample.counts == pytest.approx(hazards.sum(), rel=0.15)
    assert sizes[sample.members] @ sample.counts == pytest.approx(sizes[within].sum(), rel=0.15)
    assert set(np.flatnonzero(hazards > hazards.sum() / 100)) <= set(sample.members)


def test_the_range_is_printed_beside_the_answer_and_the_size_is_written(tmp_path):
    cuts = [word for cut in CUTS for word in ("--cut-plane", cut)]
    report = tmp_path / "disk.html"
    done = fepost_command(
        "lcf", DISK, "--material", LCF["material"], "--frames", "all", "--cycles", "1e4", *cuts, "--report", report
    )
    assert done.out.splitlines()[1].startswith("A converged mesh is expected to give")
    assert done.out.splitlines()[1] in report.read_text("utf-8")
    risk = pickle.loads(pickle.dumps(fepost.lcf(DISK, **LCF, frames="all", cut_plane=CUTS)))
    assert "Refine it around element" in said(risk)
    grid = risk.to_pyvista()
    x, _, z = grid.points[grid["advised_size"].argmin()]
    assert np.hypot(x - 125, z) < 7
    assert 0.2 < grid["advised_size"].min() < 1 < 10 < grid["advised_size"].max()


def test_frames_that_were_not_kept_are_read_again(monkeypatch):
    kept = fepost.lcf(DISK, **LCF, frames="all", cut_plane=CUTS)
    monkeypatch.setattr(history, "_KEPT_BYTES", 0)
    assert ends(fepost.lcf(DISK, **LCF, frames="all", cut_plane=CUTS)) == ends(kept)


def test_a_transient_has_the_range_of_its_widest_pair():
    pair, whole = (fepost.lcf(DISK, **LCF, frames=frames, cut_plane=CUTS) for frames in ("0 3", "0 8 1 7 3 6 1 8"))
    assert np.divide(ends(whole), whole.hazard) == pytest.approx(np.divide(ends(pair), pair.hazard), rel=0.25)
    assert whole.mesh_hazard_upper > 3 * whole.hazard


def test_ranges_add_and_scale():
    options = WEIBULL | {"frame": 3, "cut_plane": CUTS}
    volume, surface, both = (fepost.weibull(DISK, over=over, **options) for over in ("volume", "surface", "both"))
    assert ends(both) == pytest.approx(np.add(ends(volume), ends(surface)))
    assert ends(fepost.weibull(DISK, symmetry=48, **options)) == pytest.approx(np.multiply(ends(volume), 48))
    model = fepost.read(DISK)
    model.mesh.points /= 1000
    in_metres = fepost.weibull(model, units="m,MPa,C", **options)
    assert ends(in_metres) == pytest.approx(ends(volume), rel=0.02)
    assert in_metres.to_pyvista()["advised_size"] == pytest.approx(volume.to_pyvista()["advised_size"], rel=0.1)


def test_a_threshold_just_above_the_peak_is_no_proof_of_safety():
    peak = fepost.weibull(DISK, **WEIBULL, frame=3).peak_stress
    near, far = (fepost.weibull(DISK, modulus=4, scale=100, threshold=k * peak, frame=3) for k in (1.004, 1.2))
    assert near.hazard == near.mesh_hazard_lower == 0 < near.mesh_hazard_upper
    assert "a converged one may give a hazard" in said(near)
    assert ends(far) == (0, 0)


@pytest.mark.parametrize("order", [[0, 1, 2, 3, 5, 4], [1, 0, 2, 3, 4, 5], [0, 3, 1, 5, 4, 2]])
def test_a_wrong_order_of_components_is_pointed_out(order):
    model = fepost.read(DISK)
    assert "traction" not in said(fepost.weibull(model, **WEIBULL, frame=3))
    stress = model.fields(3)["STRESS"]
    stress.values = stress.values[:, order].copy()
    assert "--tensor-order" in said(fepost.weibull(model, **WEIBULL, frame=3))
    assert "--tensor-order" in said(fepost.lcf(model, **LCF, frame=3, cut_plane=CUTS))


def test_a_cut_that_is_not_named_is_pointed_out():
    plate = MESHES / "holed-plate.frd"
    assert "flat faces that carry a large traction" in said(fepost.lcf(plate, **LCF, cut_plane=["x=0", "z=0"]))
    assert "traction" not in said(fepost.lcf(plate, **LCF, cut_plane=["x=0", "y=0", "z=0"]))


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    return tmp_path_factory.mktemp("ladder")


def rung_of(name, shape, per_radius, growth=0.3):
    from tests.validation import ladder_meshes, ladder_parts

    part = next(part for part in ladder_parts.CALIBRATION + ladder_parts.HELD_OUT if part.name.startswith(name))
    return ladder_meshes.Rung(part, shape, per_radius, growth)


@solves
@pytest.mark.parametrize(("shape", "per_radius"), [("quad4", 8), ("tri6", 3), ("quad8", 4), ("tet10", 3), ("hex20", 4)])
def test_the_range_holds_lames_cylinder_whose_pressure_is_no_error(folder, shape, per_radius):
    from tests.validation.ladder_meshes import solved

    rung, radii = rung_of("thick cylinder", shape, per_radius), np.linspace(5, 15, 20001)
    hoop = 100 * 5**2 / (15**2 - 5**2) * (1 + 15**2 / radii**2)
    exact = np.trapezoid((hoop / 1000) ** 20 * radii, radii) * np.pi / 2 * rung.part.depth
    path = solved(rung, folder)
    for files in ([path], [path.with_suffix(".inp"), path.with_suffix(".dat")]):
        risk = fepost.weibull(files, **WEIBULL, **rung.options)
        assert (
            risk.mesh_hazard_lower
            < exact
            < risk.mesh_hazard_upper
            < (30 if shape == "quad4" else 5) * risk.mesh_hazard_lower
        )
        assert "traction" not in said(risk)
        assert "point load" not in said(risk)


@solves
def test_the_ladder_of_a_held_out_part(folder):
    from tests.validation import ladder

    rungs = [rung_of("waisted", *row) for row in (("quad4", 10), ("tri6", 3), ("quad8", 3), ("tet10", 3), ("hex20", 3))]
    known = ladder.converged(rungs[0].part, folder)
    results = [ladder.result_of(rung, folder, k % 2, *known) for k, rung in enumerate(rungs)]
    error, lower, upper, recovered = (
        np.array([getattr(each, key) for each in results]) for key in ("error", "lower", "upper", "recovered")
    )
    assert ((lower < ladder.SLACK) & (upper > -ladder.SLACK)).mean() > 0.9
    assert (upper - lower).sum() < 6 * np.abs(error).sum()
    assert np.abs(recovered[:, 2]).sum() < 0.6 * np.abs(error[:, 2]).sum()


@solves
@pytest.mark.parametrize("shape", ["tri6", "quad8"])
def test_the_advised_size_ends_the_warning(folder, shape):
    from tests.validation.ladder_meshes import remeshed, solved

    rung = rung_of("tooth", shape, 2)
    coarse = fepost.lcf(solved(rung, folder), **LCF, **rung.options)
    assert "too coarse" in said(coarse)
    grid = coarse.to_pyvista()
    fine = fepost.lcf(remeshed(rung, folder, grid.points, grid["advised_size"]), **LCF, **rung.options)
    assert "too coarse" not in said(fine)
    assert coarse.mesh_hazard_lower < fine.hazard < coarse.mesh_hazard_upper


@solves
@pytest.mark.parametrize("shape", ["quad8", "tet10", "hex8"])
@pytest.mark.parametrize("case", ["pulled point", "pushed point", "line supports", "clamped"])
def test_a_load_that_never_settles_is_pointed_out(folder, case, shape):
    from tests.validation.supports import loaded_beam

    flat = {"thickness": 1, "cut_plane": "z=0"} if shape == "quad8" else {}
    risk = fepost.lcf(loaded_beam(case, shape, folder), **LCF, **flat)
    assert "refining never settles it" in said(risk)
    assert "too coarse" not in said(risk)
    assert risk.mesh_hazard_upper == np.inf


@solves
def test_flaws_warns_of_a_coarse_mesh_only(folder):
    from tests.validation.ladder_meshes import solved

    (flaws := folder / "flaws.toml").write_text(
        'density = 1e-3\ndiameter = { distribution = "lognormal", median = 0.05, sigma = 0.3 }'
    )
    paris = {"growth_coefficient": 5e-9, "growth_exponent": 3.1, "toughness": 90, "cycles": 4e4, "rtol": 0.1}
    coarse, fine = (
        fepost.flaws(solved(rung, folder), flaws=flaws, load_factor=1.7, **paris, **rung.options)
        for rung in (rung_of("bracket", "quad4", 3), rung_of("bracket", "tri6", 8))
    )
    assert "the stress that matters may change" in said(coarse)
    assert fine.hazard > 0
    assert "too coarse" not in said(fine)
