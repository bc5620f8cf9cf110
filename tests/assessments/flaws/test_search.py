"""Meshes too large for the search to try every cell."""

import numpy as np
import pytest

import fepost
from fepost.assessments.flaws.traits import loads_of
from fepost.mesh.model import Field, Frame
from fepost.mesh.recovery import Nodal
from fepost.part.history import History
from tests.assessments.flaws.parts import (
    EXPECTED_FLAWS,
    GROWTH,
    PARIS,
    SIZE,
    C,
    N,
    agrees,
    alike,
    assess,
    block,
    critical_diameter,
    graded,
    graded_hazard,
    larger_than,
)

CELLS = 40, 40, 40


@pytest.mark.parametrize(("rows", "weights"), [(1, None), (33, None), (1000, np.array([[1, 0], [-0.5, 2], [0, 0]]))])
def test_the_loads_at_a_node_are_those_of_its_worst_instants(rows, weights):
    cases = np.random.default_rng(rows).normal(size=(rows, 3, 6))
    history = History([1, 2], Nodal(cases.reshape(rows, -1), np.arange(rows), -3.0), weights, has_steady=True)
    tensors = -3 * ((cases[:, :2] if weights is None else weights @ cases[:, :2]) + cases[:, 2:])
    peak, swing = (field.values[:, 0] for field in loads_of(history))
    assert peak == pytest.approx(np.linalg.eigvalsh(tensors[..., [[0, 3, 5], [3, 1, 4], [5, 4, 2]]]).max(axis=(1, 2)))
    assert swing == pytest.approx(np.linalg.norm(np.ptp(tensors, axis=1), axis=1))


@pytest.mark.parametrize("sampling", ["importance", "plain"])
def test_cells_of_very_unequal_size_count_by_their_size(tmp_path, sampling):
    mesh = block(cells=(16, 16, 16), tets=True)
    mesh.points = (mesh.points / SIZE) ** [6, 1, 6] * SIZE
    mesh["stress"] = np.outer(graded(mesh.points), np.eye(6)[0])
    risk = assess(tmp_path, mesh, crack="embedded", cycles=2e5, sampling=sampling, rtol=0.01)
    assert agrees(risk, graded_hazard(2e5))


@pytest.mark.parametrize("seed", range(2))
@pytest.mark.parametrize("oddity", ["range", "heat"])
def test_one_cell_that_is_not_the_most_stressed_holds_all_the_risk(tmp_path, oddity, seed):
    """It alone cycles fully, or is hot enough to be brittle."""
    model = fepost.read(block(cells=CELLS))
    is_odd = np.arange(np.prod(CELLS)) == np.random.default_rng(seed).integers(np.prod(CELLS))
    peak, valley = np.where(is_odd, 400.0, 420.0), np.where(is_odd & (oddity == "range"), 0.0, 380.0)
    heat = {"temperature": Field(np.where(is_odd, 600.0, 300.0), "cell")}
    stresses = [{"stress": Field(np.outer(each, np.eye(6)[0]), "cell")} for each in (peak, valley)]
    model.frames[:] = [Frame((stress | heat).copy) for stress in stresses]
    material = GROWTH if oddity == "range" else PARIS + "temperature = [300, 600]\ntoughness = [90, 30]\n"
    risk = assess(tmp_path, model, material, frames="all", recovery="element", crack="embedded", cycles=30000)
    toughness, coefficient = (90, C) if oddity == "range" else (30, C * (20 / 400) ** N)
    assert agrees(risk, EXPECTED_FLAWS * larger_than(critical_diameter(30000, 400, toughness, coefficient)) / len(peak))
    assert risk.samples == 8192


def test_flaws_of_one_size_fail_only_along_the_edges(tmp_path):
    """The risk is all or nothing, and the stress does not show where. The coarse mesh has every cell probed."""
    options = {"flaws": "density = 1e-9\ndiameter = 5", "cycles": 5000, "max_samples": 40_000}
    coarse, fine = (assess(tmp_path, block(graded, cells=cells), **options) for cells in ((6, 6, 6), (36, 36, 36)))
    assert fine.converged
    assert alike(fine, coarse)


def test_a_fine_mesh_has_the_risk_and_the_map_of_a_coarse_one(tmp_path):
    """Its edges and faces hold much of the risk, which the stress does not show."""
    coarse, fine = (assess(tmp_path, block(graded, cells=cells), rtol=0.01) for cells in ((4, 4, 4), CELLS))
    assert alike(fine, coarse)
    summed = fine.volume.hazards.reshape(4, 10, 4, 10, 4, 10).sum(axis=(1, 3, 5)).ravel()
    assert abs(summed - coarse.volume.hazards).sum() < 0.2 * coarse.hazard
