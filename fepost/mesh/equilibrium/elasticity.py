"""The equations of elasticity, as linear conditions on a stress whose components are cubic polynomials.

Equilibrium is div σ = constant, which leaves room for any body force. Compatibility is Beltrami's
∇²σ + ∇∇(tr σ)/(1 + ν) = 0. Both are in Timoshenko and Goodier's Theory of Elasticity, also for axisymmetric bodies.
"""

from functools import cache
from itertools import product
from typing import NamedTuple

import numpy as np

from fepost.kernels import inlined
from fepost.kernels.vectors import FROBENIUS, PAIRS

COMPONENT = np.array([[0, 3, 5], [3, 1, 4], [5, 4, 2]])  # of xx yy zz xy yz xz, by row and column
_POISSON_RATIO = 0.3  # it enters only a correction of a correction


@cache
def powers(dimension: int, degree: int) -> np.ndarray:
    """The powers of x, y and z in each term of a polynomial, the lowest degree first."""
    terms = [term for term in product(range(degree + 1), repeat=dimension) if sum(term) <= degree]
    return np.array([term + (0,) * (3 - dimension) for term in sorted(terms, key=sum)])


def _shifted(terms: np.ndarray, axis: int, step: int) -> np.ndarray:
    """The matrix that raises each term's power of one coordinate by `step`."""
    return (terms[:, None] == terms + step * np.eye(3, dtype=int)[axis]).all(axis=2).astype(float)


def _on(component: int, operator: np.ndarray) -> np.ndarray:
    """An operator on one component's coefficients, as one on those of all six."""
    return np.kron(np.eye(6)[component], operator)


def _cartesian(dimension: int) -> np.ndarray:
    """As (conditions, 6 × terms). A flat stress needs no Poisson's ratio."""
    terms = powers(dimension, 3)
    degrees, d = terms.sum(axis=1), [_shifted(terms, axis, -1) * terms[:, axis] for axis in range(3)]
    laplace = d[0] @ d[0] + d[1] @ d[1] + d[2] @ d[2]
    share = 1 / (1 + _POISSON_RATIO) if dimension == 3 else 1.0
    balance = [np.sum([_on(COMPONENT[i, j], d[j]) for j in range(3)], axis=0) for i in range(dimension)]
    fit = [
        _on(component, laplace) + share * sum(_on(k, d[i] @ d[j]) for k in range(dimension))
        for component, (i, j) in enumerate(PAIRS)
    ]
    return np.vstack([rows[(degrees == 1) | (degrees == 2)] for rows in balance] + [rows[degrees < 2] for rows in fit])


class Conditions(NamedTuple):
    """A sparse matrix of (conditions, 6 × terms), for kernels. An entry is its `parts` times `factors_at` a radius."""

    ends: np.ndarray  # of the rows, after a 0
    components: np.ndarray
    terms: np.ndarray
    parts: np.ndarray


@cache
def conditions(dimension: int, is_ring: bool) -> Conditions:
    """Each row times the coefficients is zero."""
    parts = _ring_parts() if is_ring else np.pad(_cartesian(dimension)[None], ((0, 4), (0, 0), (0, 0)))
    rows, columns = np.nonzero(parts.any(axis=0))
    ends, entries = rows.searchsorted(np.arange(parts.shape[1] + 1)), np.ascontiguousarray(parts[:, rows, columns].T)
    return Conditions(ends, *np.divmod(columns, parts.shape[2] // 6), entries)


@inlined
def factors_at(radius: float) -> tuple[float, float, float, float, float]:
    """The radius is in its patch's unit, and infinite where the stress is not axisymmetric."""
    a, b = min(radius, 1.0), 1 / max(radius, 1.0)
    return a, b, a * a, a * b, b * b


def _ring_parts() -> np.ndarray:
    """The equations times r or r², with r = a + bx, as what goes with a, b, a², ab and b²."""
    terms = powers(2, 3)
    degrees, one, x = terms.sum(axis=1), np.eye(len(terms)), _shifted(terms, 0, 1)
    dr, dz = (_shifted(terms, axis, -1) * terms[:, axis] for axis in range(2))
    radial, axial, hoop, shear = range(4)

    def of_trace(operator: np.ndarray) -> np.ndarray:
        return (_on(radial, operator) + _on(axial, operator) + _on(hoop, operator)) / (1 + _POISSON_RATIO)

    difference, none = _on(radial, one) - _on(hoop, one), np.zeros((len(terms), 6 * len(terms)))
    # Each equation as its terms without 1/r, with 1/r, and with 1/r².
    balance = [(_on(radial, dr) + _on(shear, dz), difference), (_on(shear, dr) + _on(axial, dz), _on(shear, one))]
    laplace = dr @ dr + dz @ dz
    fit = [
        (_on(radial, laplace) + of_trace(dr @ dr), _on(radial, dr), -2 * difference),
        (_on(axial, laplace) + of_trace(dz @ dz), _on(axial, dr), none),
        (_on(hoop, laplace), _on(hoop, dr) + of_trace(dr), 2 * difference),
        (_on(shear, laplace) + of_trace(dr @ dz), _on(shear, dr), -_on(shear, one)),
    ]
    parts = [np.stack([p, x @ p + q, none, none, none])[:, (degrees == 1) | (degrees == 2)] for p, q in balance]
    parts += [np.stack([none, none, p, 2 * x @ p + q, x @ x @ p + x @ q + r])[:, degrees < 2] for p, q, r in fit]
    return np.concatenate(parts, axis=1)


def magnitude(tensors: np.ndarray) -> np.ndarray:
    """The root of the sum of the squared principal values, with the six components along the last axis."""
    return np.sqrt(np.square(tensors) @ FROBENIUS)
