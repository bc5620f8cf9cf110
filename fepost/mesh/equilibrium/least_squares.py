"""Small weighted fits of polynomials, within a kernel.

The normal equations are one matrix, with a row for each term. Its columns are the terms, then the fitted fields, and
then any room to work. numba's own solver would load SciPy's, which takes longer than most assessments spend here.
"""

import math

import numpy as np

from fepost.kernels import inlined
from fepost.kernels.steps import step
from fepost.kernels.vectors import Vector
from fepost.mesh.equilibrium.elasticity import Conditions, factors_at

_DAMPING = 1e-4  # of the terms beyond the linear, which a patch of few cells does not settle
_SLACK = 1e-2  # the inverse weight of an equation of elasticity, beside all samples together


@inlined
def _power(x: float, power: int) -> float:
    return (x if power & 1 else 1.0) * (x * x if power & 2 else 1.0)


@step
def raise_to(terms: np.ndarray, point: Vector, basis: np.ndarray) -> None:
    """The value of each term, which is a row of powers up to the third."""
    for k in range(len(terms)):
        basis[k] = _power(point[0], terms[k, 0]) * _power(point[1], terms[k, 1]) * _power(point[2], terms[k, 2])


@step
def add_sample(equations: np.ndarray, weight: float, basis: np.ndarray, values: np.ndarray) -> None:
    count = np.uint64(len(equations))
    for row in range(count):
        factor = weight * basis[row]
        for term in range(count):
            equations[row, term] += factor * basis[term]
        for column in range(np.uint64(len(values))):
            equations[row, count + column] += factor * values[column]


@step
def _solve(equations: np.ndarray) -> None:
    """Leave the solution for each column beyond the square, which is positive definite and so needs no pivoting."""
    count, width = np.uint64(len(equations)), np.uint64(equations.shape[1])
    for pivot in range(count):
        per, first = 1 / equations[pivot, pivot], pivot + np.uint64(1)
        for column in range(first, width):
            equations[pivot, column] *= per
        for row in range(count):
            factor = equations[row, pivot] if row != pivot else 0.0
            for column in range(first, width if factor else first):
                equations[row, column] -= factor * equations[pivot, column]


@step
def _normalise(equations: np.ndarray, linear_terms: int) -> float:
    """Make the weights add up to 1, and damp the terms. Returns what the weights were divided by."""
    weight = max(equations[0, 0], 1e-300)
    for row in range(len(equations)):
        for column in range(equations.shape[1]):
            equations[row, column] /= weight
        equations[row, row] += 1e-14 if row < linear_terms else _DAMPING
    return weight


@step
def misfit(equations: np.ndarray, squares: np.ndarray) -> None:
    """From each field's weighted sum of squares to the root mean square by which it departs from its linear fit."""
    count = len(equations)
    weight, given = _normalise(equations, count), equations.copy()
    _solve(equations)
    for column in range(len(squares)):
        rest = squares[column] / weight
        for term in range(count):
            rest -= equations[term, count + column] * given[term, count + column]
        squares[column] = math.sqrt(max(rest, 0.0))


@step
def elastic_fit(equations: np.ndarray, linear_terms: int, origin: np.ndarray, laws: Conditions, radius: float) -> None:
    """Leave the coefficients of the fit, moved as little as they can be to meet the conditions of elasticity.

    The fields are the components of stresses, less `origin`. The equations need as many further columns as terms.
    """
    count, size, frames = len(equations), len(laws.ends) - 1, len(origin) // 6
    inverse, factors = count + len(origin), factors_at(radius)
    _normalise(equations, linear_terms)
    for term in range(count):
        equations[term, inverse + term] = 1.0
    _solve(equations)
    for column in range(len(origin)):
        equations[0, count + column] += origin[column]
    # Each condition can move the coefficients one way. Lagrange's multipliers say how far.
    weights, moves, coupling = np.zeros(len(laws.terms)), np.zeros((6, count, size)), np.zeros((size, size + frames))
    for row in range(size):
        for entry in range(laws.ends[row], laws.ends[row + 1]):
            for part in range(len(factors)):
                weights[entry] += laws.parts[entry, part] * factors[part]
            for term in range(count):
                moves[laws.components[entry], term, row] += (
                    weights[entry] * equations[laws.terms[entry], inverse + term]
                )
    for row in range(size):
        coupling[row, row] = _SLACK
        for entry in range(laws.ends[row], laws.ends[row + 1]):
            component, term, weight = laws.components[entry], laws.terms[entry], weights[entry]
            for other in range(size):
                coupling[row, other] += weight * moves[component, term, other]
            for frame in range(frames):
                coupling[row, size + frame] += weight * equations[term, count + 6 * frame + component]
    _solve(coupling)
    for column in range(len(origin)):
        for term in range(count):
            change = 0.0
            for row in range(size):
                change += moves[column % 6, term, row] * coupling[row, size + column // 6]
            equations[term, count + column] -= change
