"""Integrals and peaks over a part: adaptively between the nodes, or at the solver's own integration points."""

from dataclasses import dataclass

import numpy as np

from fepost.kernels.passes import place_of_largest
from fepost.mesh.faces import is_in_sharp_valley
from fepost.mesh.recovery import Nodal
from fepost.quadrature.adaptive import integrate
from fepost.quadrature.at_points import Function, SolverPoints, at_nodes
from fepost.quadrature.domain import Domain
from fepost.quadrature.integrand import Integral, Integrand


@dataclass(frozen=True, eq=False)
class Peak:
    """Where the first of a function's results is largest."""

    values: np.ndarray  # all of the function's results there
    cell: int
    node: int | None  # None at the solver's points
    position: np.ndarray  # mm
    place: str  # words for a message
    at_nodes: np.ndarray | None  # (results, nodes), where they were found there
    is_at_sharp_corner: bool

    @property
    def value(self) -> float:
        return float(self.values[0])


@dataclass(frozen=True, eq=False)
class Integrator:
    domain: Domain
    rtol: float
    solver_points: SolverPoints | None = None

    def integrate(self, integrand: Integrand, rtol: float | None = None, measure_zone: bool = True) -> Integral:
        """For one copy of the mesh."""
        if self.solver_points:
            return self.solver_points.integrate(integrand)
        return integrate(self.domain, integrand, rtol or self.rtol, measure_zone)

    def peak(self, fields: dict[str, Nodal], function: Function) -> Peak:
        """At the domain's nodes, or at the solver's points. The function may return (results, points)."""
        domain, mesh = self.domain, self.domain.mesh
        if self.solver_points:
            by_member = self.solver_points.largest(fields, function)
            cell = int(domain.cells[member := by_member[0].argmax()])
            values, node, position, by_node = by_member[:, member], None, mesh.centre(cell), None
        else:
            by_node = np.atleast_2d(at_nodes(domain, fields, function))
            node = place_of_largest(by_node[0])
            cells = mesh.cells_around(node)
            cell = int(cells[0] if domain.is_whole_mesh else next(each for each in cells if each in domain.cells))
            values, position = by_node[:, node], mesh.points[node]
        x, y, z = position = position * domain.length
        place = f"element {mesh.name_cell(cell)}, at ({x:.5g}, {y:.5g}, {z:.5g}) mm"
        return Peak(values, cell, node, position, place, by_node, node is not None and is_in_sharp_valley(mesh, node))
