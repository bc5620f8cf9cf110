"""Fatemi and Socie's indicator, against LAPACK's axes and a dense search."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.spatial.transform import Rotation

from fepost.mechanics.fatigue.fatemi_socie import fatemi_socie
from fepost.mechanics.tensors import as_matrices


def as_rows(matrix):
    return matrix[[0, 1, 2, 0, 1, 0], [0, 1, 2, 1, 2, 2]]


def indicator_on(normals, shear, stress):
    highest = np.einsum("ni,fij,nj->fn", normals, as_matrices(stress.T), normals).max()
    return shear / 2 * max(1 + highest / 800, 0)


@given(st.integers(0, 10_000), st.integers(2, 6), st.sampled_from([-1, 1]))
def test_uniaxial_flow_finds_the_worst_plane_of_its_cone(seed, frames, sign):
    rng, axes = np.random.default_rng(seed), Rotation.random(1, seed).as_matrix()[0]
    stress, strain = rng.normal(0, 300, (frames, 6)), np.zeros((frames, 6))
    strain[1:] = sign * as_rows(axes @ np.diag([2e-3, -1e-3, -1e-3]) @ axes.T)
    angles = np.linspace(0, 2 * np.pi, 5000)
    normals = np.column_stack([np.ones(5000), np.cos(angles), np.sin(angles)]) @ axes.T / 2**0.5
    found = fatemi_socie(strain[..., None], stress[..., None], 1.0, 800.0)
    assert found == pytest.approx(indicator_on(normals, 3e-3, stress), rel=2e-3, abs=1e-7)


@given(st.integers(0, 10_000), st.sampled_from([1e-30, 1e-3, 1e3]))
def test_flow_in_shear_has_two_planes(seed, size):
    axes = Rotation.random(1, seed).as_matrix()[0]
    change, stress = axes @ np.diag([size, 0.1 * size, -1.1 * size]) @ axes.T, np.zeros((2, 6))
    stress[0] = as_rows(axes @ np.array([[300, 0, 150], [0, -80, 0], [150, 0, 40]]) @ axes.T)
    values, vectors = np.linalg.eigh(change)
    normals = np.array([vectors[:, 2] + sign * vectors[:, 0] for sign in (1, -1)]) / 2**0.5
    found = fatemi_socie(np.stack([as_rows(change), np.zeros(6)])[..., None], stress[..., None], 1.0, 800.0)
    assert found == pytest.approx(indicator_on(normals, np.ptp(values), stress), rel=1e-9, abs=0)


def test_a_gap_in_the_strain_is_not_taken_for_no_flow():
    strain = np.zeros((3, 6, 2))
    strain[2, 0, 0] = np.nan
    assert np.isnan(fatemi_socie(strain, np.ones((3, 6, 2)), 1.0, 800.0)).tolist() == [True, False]
