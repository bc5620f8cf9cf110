"""Vectors and symmetric tensors in kernels, as tuples, which stay in registers."""

import math

import numpy as np

from fepost.kernels import inlined

Vector = tuple[float, float, float]
Tensor = tuple[float, float, float, float, float, float]  # xx yy zz xy yz xz

PAIRS = (0, 0), (1, 1), (2, 2), (0, 1), (1, 2), (0, 2)  # the two axes of each component
FROBENIUS = np.array([1.0, 1, 1, 2, 2, 2])  # how often each stands in the matrix


@inlined
def dot(a: Vector, b: Vector) -> float:
    return a[0] * b[0] + a[1] * b[1] + a[2] * b[2]


@inlined
def cross(a: Vector, b: Vector) -> Vector:
    return a[1] * b[2] - a[2] * b[1], a[2] * b[0] - a[0] * b[2], a[0] * b[1] - a[1] * b[0]


@inlined
def mix(x: float, a: Vector, y: float, b: Vector) -> Vector:
    """x a + y b."""
    return x * a[0] + y * b[0], x * a[1] + y * b[1], x * a[2] + y * b[2]


@inlined
def vector(rows: np.ndarray, row: int, first: int) -> Vector:
    return rows[row, first], rows[row, first + 1], rows[row, first + 2]


@inlined
def unit(a: Vector) -> Vector:
    """Zero stays zero."""
    return mix(1 / math.sqrt(dot(a, a) + 1e-300), a, 0.0, a)


@inlined
def perpendicular(a: Vector) -> Vector:
    """Some unit vector that is square to `a`."""
    return unit((-a[1], a[0], 0.0) if abs(a[0]) > abs(a[2]) else (0.0, -a[2], a[1]))


@inlined
def applied(t: Tensor, v: Vector) -> Vector:
    return dot((t[0], t[3], t[5]), v), dot((t[3], t[1], t[4]), v), dot((t[5], t[4], t[2]), v)


@inlined
def tensor_in(rows: np.ndarray, k: int) -> Tensor:
    return rows[k, 0], rows[k, 1], rows[k, 2], rows[k, 3], rows[k, 4], rows[k, 5]
