import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from hypothesis.extra.numpy import arrays

from fepost.mechanics.criteria import direction_average, over_cycle
from fepost.mechanics.directions import surface_average, volume_average
from fepost.mechanics.tensors import as_matrices

TENSION = np.eye(6, 1)


def sphere(rings=70):
    z, weights = (np.repeat(own, 2 * rings) for own in np.polynomial.legendre.leggauss(rings))
    angles, radii = np.arange(len(z)) * np.pi / rings, np.sqrt(1 - z * z)
    return np.stack([radii * np.cos(angles), radii * np.sin(angles), z]), weights


def by_tractions(stress, modulus, shear, normals, weights):
    def mean(tensors):
        tractions = as_matrices(tensors) @ normals
        normal = (tractions * normals).sum(axis=1)
        tau = np.linalg.norm(tractions - normal[:, None] * normals, axis=1)
        return ((normal + np.hypot(normal, shear * tau)) / 2) ** modulus @ weights

    return (mean(stress) / mean(TENSION)) ** (1 / modulus)


@pytest.mark.parametrize(("modulus", "shear"), [(5, 0), (40, 0), (10, 2.8), (25, 1.14)])
def test_the_table_and_the_direct_sum_agree_with_a_sum_of_tractions(modulus, shear):
    stress = np.random.default_rng(1).normal(size=(6, 100))
    expected = by_tractions(stress, modulus, shear, *sphere())
    telling = expected > 0.7  # the plain rule misses a narrow cone of tension
    for moduli in (modulus, np.full(100, float(modulus))):
        assert volume_average(stress, moduli, shear)[telling] == pytest.approx(expected[telling], rel=5e-6)


def test_a_little_tension_beside_much_compression_keeps_its_precision():
    """For σ₂ = σ₃ = −c and c ≫ 1, the mean is 1/(2(b + 1)(1 + c))."""
    found = volume_average(np.array([[1.0, -1e4, -1e4, 0, 0, 0]]).T, 10, 0)
    assert found[0] ** 10 == pytest.approx(21 / (22 * 10001), rel=1e-4)


@pytest.mark.parametrize("noise", [1e-16, 1e-12, 1e-8])
@pytest.mark.parametrize(("average", "axial"), [(surface_average, 0), (surface_average, -1), (volume_average, -1)])
def test_pressure_with_round_off_does_no_harm(average, axial, noise):
    stress = np.array([-1, -1, axial, 0, 0, 0])[:, None] + noise * np.random.default_rng(0).standard_normal((6, 3000))
    assert (average(500 * stress, 60.0, 2.0) < 1e-9).all()


@pytest.mark.parametrize("shear", [0, 2.2])
def test_surface_flaws_are_averaged_over_a_circle(shear):
    stress = np.random.default_rng(2).normal(size=(6, 50)) * np.array([[1, 1, 0, 1, 0, 0]]).T + TENSION
    angles = np.arange(4000) * np.pi / 4000
    expected = by_tractions(stress, 9, shear, np.stack([np.cos(angles), np.sin(angles), 0 * angles]), np.ones(4000))
    assert surface_average(stress, 9, shear) == pytest.approx(expected, rel=1e-6, abs=1e-7)
    if not shear:
        assert volume_average(stress, 9, 0) == pytest.approx(expected, rel=1e-5, abs=1e-7)


@pytest.mark.parametrize(
    ("criterion", "weights"),
    [
        (direction_average(0.0, False, 10), [1, 1, 1, 2, 2, 2]),
        (direction_average(2.8, False, 10), [1, 1, 1, 2, 2, 2]),
        (over_cycle("crossland", 0.8, -3.0), [1, 1, 1, 2, 2, 2]),
        (over_cycle("crossland", 0.6, None), [1] * 18),
        (over_cycle("papadopoulos", 0.6, None), [1] * 18),
    ],
)
@given(st.data())
def test_a_criterion_keeps_the_promises_by_which_cold_cells_are_skipped(criterion, weights, data):
    one, other = data.draw(arrays(float, (2, len(weights), 8), elements=st.integers(-900, 900), fill=st.nothing()))
    a, b, middle = (criterion.stress(stress, 10) for stress in (one, other, (one + other) / 2))
    assert (np.abs(a - b) <= criterion.slope * np.sqrt(weights @ (one - other) ** 2) + 1e-2).all()
    assert (middle <= (a + b) / 2 + 1e-2).all()
