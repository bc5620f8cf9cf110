"""Invariants of symmetric tensors, stored as rows xx yy zz xy yz xz with a column for each point."""

import math

import numpy as np
from numpy.polynomial import Chebyshev, Polynomial

from fepost.kernels import inlined, kernel
from fepost.kernels.intrinsics import polynomial
from fepost.kernels.vectors import Vector, applied, cross, dot, mix, perpendicular, tensor_in, unit

# cos(θ/3) is smooth in cos(θ/2), so a polynomial takes the place of Cardano's trigonometry. Good to 2e-14.
_series = Chebyshev.interpolate(lambda u: np.cos(2 / 3 * np.arccos(u + 0.5)), 15, domain=(-0.5, 0.5))
_THIRD_ANGLE = tuple(map(float, _series.convert(kind=Polynomial).coef[::-1]))


@inlined
def squared_mises(xx: float, yy: float, zz: float, xy: float, yz: float, xz: float) -> float:
    return 0.5 * ((xx - yy) ** 2 + (yy - zz) ** 2 + (zz - xx) ** 2) + 3 * (xy * xy + yz * yz + xz * xz)


@inlined
def _mean_radius_lode(t: np.ndarray, i: int) -> tuple[float, float, float]:
    """The principal values are mean + radius cos((θ + 2πk)/3), with cos θ the Lode parameter."""
    mean = (t[0, i] + t[1, i] + t[2, i]) * (1 / 3)
    xx, yy, zz, xy, yz, xz = t[0, i] - mean, t[1, i] - mean, t[2, i] - mean, t[3, i], t[4, i], t[5, i]
    radius = (2 / 3) * math.sqrt(squared_mises(xx, yy, zz, xy, yz, xz))
    determinant = xx * (yy * zz - yz * yz) - xy * (xy * zz - yz * xz) + xz * (xy * yz - yy * xz)
    return mean, radius, min(max(4 * determinant / (radius * radius * radius + 1e-300), -1.0), 1.0)


@inlined
def _cos_third(cosine: float) -> float:
    return polynomial(_THIRD_ANGLE, math.sqrt(0.5 + 0.5 * cosine) - 0.5)


@inlined
def largest_principal_at(tensors: np.ndarray, i: int) -> float:
    mean, radius, lode = _mean_radius_lode(tensors, i)
    return mean + radius * _cos_third(lode)


@inlined
def principal_values_at(tensors: np.ndarray, i: int) -> Vector:
    """From the largest to the smallest."""
    mean, radius, lode = _mean_radius_lode(tensors, i)
    above, below = radius * _cos_third(lode), radius * _cos_third(-lode)
    return mean + above, mean + (below - above), mean - below


@kernel
def largest_principal_axis(rows: np.ndarray, k: int) -> Vector:
    """Of the tensor in row k. Where the largest principal values are equal, it is one of their directions."""
    mean, radius, lode = _mean_radius_lode(rows.T, k)
    largest = mean + radius * _cos_third(lode)
    x = rows[k, 0] - largest, rows[k, 3], rows[k, 5]
    y = rows[k, 3], rows[k, 1] - largest, rows[k, 4]
    z = rows[k, 5], rows[k, 4], rows[k, 2] - largest
    # The axis is square to these three. Take the longest, and the one that is least parallel to it.
    x, y = (y, x) if dot(y, y) > dot(x, x) else (x, y)
    x, z = (z, x) if dot(z, z) > dot(x, x) else (x, z)
    one, other = cross(x, y), cross(x, z)
    axis = one if dot(one, one) > dot(other, other) else other
    if dot(axis, axis) > 1e-20 * dot(x, x) ** 2:
        return unit(axis)
    return perpendicular(x) if dot(x, x) > 0 else (1.0, 0.0, 0.0)


@kernel
def principal_axes(rows: np.ndarray, k: int) -> tuple[Vector, Vector, Vector]:
    """Of the tensor in row k, from the largest principal value to the smallest."""
    tensor, first = tensor_in(rows, k), largest_principal_axis(rows, k)
    u = perpendicular(first)
    v = cross(first, u)
    half, shear = (dot(u, applied(tensor, u)) - dot(v, applied(tensor, v))) / 2, dot(u, applied(tensor, v))
    radius = math.sqrt(half * half + shear * shear)
    second = unit(mix(half + radius + 1e-100, u, shear, v) if half >= 0 else mix(shear, u, radius - half + 1e-100, v))
    return first, second, cross(first, second)


@kernel
def _max_principal(tensors: np.ndarray, out: np.ndarray) -> None:
    for i in range(len(out)):
        out[i] = largest_principal_at(tensors, i)


@kernel
def _von_mises(t: np.ndarray, out: np.ndarray) -> None:
    for i in range(len(out)):
        out[i] = math.sqrt(squared_mises(t[0, i], t[1, i], t[2, i], t[3, i], t[4, i], t[5, i]))


def _columns(tensors: np.ndarray) -> np.ndarray:
    if len(tensors) != 6:
        raise ValueError(f"a tensor has 6 rows, not {len(tensors)}")
    return np.ascontiguousarray(tensors, float).reshape(6, -1)


def max_principal(tensors: np.ndarray) -> np.ndarray:
    """The largest eigenvalue. Where the two largest are equal it is good to 1e-8 of the tensor's size."""
    out = np.empty(tensors.shape[1:])
    _max_principal(_columns(tensors), out.reshape(-1))
    return out


def principal_values(tensors: np.ndarray) -> np.ndarray:
    """Three rows, from the largest to the smallest."""
    largest, smallest = max_principal(tensors), -max_principal(-tensors)
    return np.stack([largest, trace(tensors) - largest - smallest, smallest])


def von_mises(tensors: np.ndarray) -> np.ndarray:
    """√(3/2 s:s), with s the deviator."""
    out = np.empty(tensors.shape[1:])
    _von_mises(_columns(tensors), out.reshape(-1))
    return out


def tresca(tensors: np.ndarray) -> np.ndarray:
    """σ₁ − σ₃."""
    return max_principal(tensors) + max_principal(-tensors)


def normal_stress(tensors: np.ndarray, normals: np.ndarray) -> np.ndarray:
    """n·σ·n for tensors of shape (6, ..., points) and unit normals of shape (3, points)."""
    x, y, z = normals
    return np.einsum("c...p,cp->...p", tensors, [x * x, y * y, z * z, 2 * x * y, 2 * y * z, 2 * x * z])


def trace(tensors: np.ndarray) -> np.ndarray:
    return tensors[0] + tensors[1] + tensors[2]


def as_matrices(tensors: np.ndarray) -> np.ndarray:
    """As (points, 3, 3)."""
    return tensors.T[:, [[0, 3, 5], [3, 1, 4], [5, 4, 2]]]
