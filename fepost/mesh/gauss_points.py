"""Where solvers put their integration points, in Abaqus's order. The shape and the count tell the rule."""

from collections.abc import Callable
from dataclasses import dataclass
from itertools import product

import numpy as np

from fepost.errors import InputError
from fepost.mesh.shapes import Polynomials, Shape

_TET_LOW, _TET_HIGH = (5 - 5**0.5) / 20, (5 + 3 * 5**0.5) / 20
_GAUSS_2, _GAUSS_3 = 3**-0.5 / 2, 0.6**0.5 / 2  # the outer points' distance from the middle of a unit line

# By the simplex's dimension and the count: points, weights, and the degree of the polynomial through them.
_ON_SIMPLEX: dict[tuple[int, int], tuple[list[list[float]], list[float], int]] = {
    (1, 1): ([[0.5]], [1], 0),
    (1, 2): ([[0.5 - _GAUSS_2], [0.5 + _GAUSS_2]], [1 / 2] * 2, 1),
    (1, 3): ([[0.5 - _GAUSS_3], [0.5], [0.5 + _GAUSS_3]], [5 / 18, 8 / 18, 5 / 18], 2),
    (2, 1): ([[1 / 3, 1 / 3]], [1 / 2], 0),
    (2, 3): ([[1 / 6, 1 / 6], [2 / 3, 1 / 6], [1 / 6, 2 / 3]], [1 / 6] * 3, 1),
    (3, 1): ([[1 / 4] * 3], [1 / 6], 0),
    (3, 4): (
        [
            [_TET_LOW] * 3,
            [_TET_HIGH, _TET_LOW, _TET_LOW],
            [_TET_LOW, _TET_HIGH, _TET_LOW],
            [_TET_LOW, _TET_LOW, _TET_HIGH],
        ],
        [1 / 24] * 4,
        1,
    ),
}

# The count on each simplex of the reference cell. The first changes fastest.
_LAYOUTS: dict[tuple[int, ...], list[tuple[int, ...]]] = {
    (2,): [(1,), (3,)],
    (3,): [(1,), (4,)],
    (1, 1): [(1, 1), (2, 2), (3, 3)],
    (2, 1): [(1, 1), (1, 2), (3, 2), (3, 3)],
    (1, 1, 1): [(1, 1, 1), (2, 2, 2), (3, 3, 3)],
}


@dataclass(frozen=True)
class SolverRule:
    points: np.ndarray
    weights: np.ndarray
    spans: Callable[..., bool]  # which powers of the coordinates the polynomial through the points holds

    def extrapolation(self, shape: Shape) -> np.ndarray:
        """The matrix that takes values from the points to the nodes, by the polynomial through them, as Abaqus does."""
        return Polynomials.through(self.points, self.spans).at(shape.nodes)


def solver_rule(shape: Shape, count: int) -> SolverRule:
    layouts = _LAYOUTS[shape.simplices][: 1 if shape.name.startswith("pyramid") else None]
    layout = next((layout for layout in layouts if np.prod(layout) == count), None)
    if layout is None:
        raise InputError(
            f"It is not known where {count} integration points lie in a {shape.name} cell; "
            "write every point of each element, or write the results at the nodes."
        )
    factors = [_ON_SIMPLEX[pair] for pair in zip(shape.simplices, layout, strict=True)]
    points = [np.concatenate(row[::-1]) for row in product(*[factor[0] for factor in factors[::-1]])]
    weights = [np.prod(row) for row in product(*[factor[1] for factor in factors[::-1]])]

    def spans(*powers: int) -> bool:
        degrees = np.add.reduceat(powers, np.cumsum((0, *shape.simplices[:-1])))
        return all(degree <= factor[2] for degree, factor in zip(degrees, factors, strict=True))

    return SolverRule(np.array(points), np.array(weights), spans)
