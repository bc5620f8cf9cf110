"""Doudard's criterion, against worked values and a plain Monte Carlo mean over slip directions."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.spatial.transform import Rotation

import fepost
from fepost.kernels.vectors import FROBENIUS
from fepost.mechanics.criteria import slip_in_all_directions
from fepost.mechanics.fatigue.doudard import doudard_stress
from fepost.mechanics.tensors import as_matrices
from tests.assessments.uniform import block, history, turned

PULL, TWIST = np.eye(6)[[0, 3]]


def peak(results, modulus, **options):
    return fepost.weibull(results, criterion="doudard", modulus=modulus, scale=500, **options).peak_stress


@pytest.mark.parametrize(("modulus", "ratio"), [(2, 3**-0.5), (10, 0.555), (20, 0.536)])
def test_the_limit_in_torsion_over_that_in_tension(modulus, ratio):
    assert 100 / peak(block(turned(100 * TWIST, 1)), modulus, load_ratio=-1) == pytest.approx(ratio, abs=0.002)


def test_tension_gives_its_amplitude_whatever_the_mean():
    risk = fepost.weibull(
        block(400 * PULL), criterion="doudard", modulus=10, scale=500, load_ratio=0.1, nominal_stress=200
    )
    assert (risk.hazard, risk.stress_concentration) == pytest.approx((6 * (180 / 500) ** 10, 2))


@pytest.mark.parametrize(("phase", "ratio"), [(0, 1.333), (np.pi / 2, 1.096)])
def test_tension_with_torsion(phase, ratio):
    angles = np.arange(72) * np.pi / 36
    cycle = history(*({"stress": 100 * np.cos(angle) * PULL + 50 * np.cos(angle - phase) * TWIST} for angle in angles))
    assert peak(cycle, 10, frames="all") / 100 == pytest.approx(ratio, abs=0.002)


@given(st.integers(0, 1000), st.integers(2, 5), st.sampled_from([1.0, 4.5, 15.6, 60.0]), st.booleans())
def test_any_cycle_agrees_with_random_directions(seed, instants, modulus, varies):
    cycle, axes = np.random.default_rng(seed).normal(size=(instants, 6)), Rotation.random(100_000, 0).as_matrix()
    shears = (axes[:, :, None, 0] * axes[:, None, :, 1]).reshape(-1, 9) @ as_matrices(cycle.T).reshape(-1, 9).T
    sampled = (
        np.mean((np.ptp(shears, axis=1) / 2) ** modulus) / np.mean(abs(axes[:, 0, 0] * axes[:, 0, 1]) ** modulus)
    ) ** (1 / modulus)
    assert doudard_stress(cycle[..., None], np.array([modulus]) if varies else modulus) == pytest.approx(
        sampled, rel=0.01
    )


@given(st.integers(0, 1000), st.sampled_from([None, -1, 0.1, 3]), st.integers(2, 4), st.sampled_from([1.0, 4.5, 200.0]))
def test_the_stress_changes_no_faster_than_its_slope(seed, ratio, frames, modulus):
    """Elements are passed over as cold on the strength of it."""
    rng, criterion = np.random.default_rng(seed), slip_in_all_directions(ratio)
    weights = FROBENIUS if ratio is not None else np.ones(6 * frames)
    one = rng.normal(size=(len(weights), 20)) * (rng.random((len(weights), 20)) < 0.3)
    other = one * rng.integers(0, 2, 20) + rng.normal(size=one.shape) * (rng.random(one.shape) < 0.1)
    change = abs(criterion.stress(one, modulus) - criterion.stress(other, modulus))
    assert (change <= criterion.slope * np.sqrt(weights @ (one - other) ** 2) + 1e-12).all()
