"""Functions of fields at a domain's nodes, at the solver's own points, and at points of the caller's choice."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from fepost.errors import InputError
from fepost.kernels import all_in_threads, chunks, in_threads_that_help, kernel
from fepost.kernels.passes import filled, indices_where, joined, multiples, placed
from fepost.mesh.gauss_points import solver_rule
from fepost.mesh.mesh import plain
from fepost.mesh.model import Field
from fepost.mesh.recovery import Nodal, row_counts
from fepost.quadrature import loops
from fepost.quadrature.compiled import checked_routine, routine_at, sources_of
from fepost.quadrature.domain import Domain, Patch
from fepost.quadrature.estimates import require_finite
from fepost.quadrature.integrand import Integral, Integrand, Values
from fepost.quadrature.pieces import Pieces, Stencil, batch_size
from fepost.quadrature.survey import inverted_members, survey

Function = Callable[[Values], np.ndarray]


def at_nodes(domain: Domain, fields: dict[str, Nodal], function: Function) -> np.ndarray:
    """The function at each node of the mesh, NaN outside the domain; where it jumps between cells, its largest value.

    A function that returns (results, points) gives (results, nodes), all from the side where the first is largest.
    """
    mesh, compiled = domain.mesh, checked_routine(function, domain, fields)
    is_by_node = all(field.rows is mesh.connectivity for field in fields.values())
    if compiled and is_by_node:
        return routine_at(sources_of(function, fields), *compiled, domain.nodes_used)
    if unique := is_by_node or all(map(domain.is_by_own_nodes, fields.values())):
        nodes, starts = domain.nodes, multiples(len(domain.nodes))
        fields = {name: replace(field, rows=nodes if is_by_node else starts) for name, field in fields.items()}
    else:
        starts = _distinct_slots(domain, fields)
        nodes = mesh.connectivity[starts]
    first = np.zeros(1, np.int64)

    def work(batch: slice) -> np.ndarray:
        with np.errstate(over="ignore", invalid="ignore"):
            return function({name: loops.gather(field, starts[batch], first)[:, 0] for name, field in fields.items()})

    if compiled:
        results = routine_at(sources_of(function, fields), *compiled, starts)
    else:
        results = joined(in_threads_that_help(work, chunks(len(starts), batch_size(fields, 1))), axis=-1)
    if unique:
        return results if len(nodes) == mesh.node_count else placed(results, nodes, mesh.node_count, np.nan)
    leading, largest = np.atleast_2d(results)[0], np.full(mesh.node_count, np.nan)
    np.fmax.at(largest, nodes, leading)
    winners, out = leading == largest[nodes], filled((*results.shape[:-1], mesh.node_count), np.nan)
    out[..., nodes[winners]] = results[..., winners]
    return out


def _distinct_slots(domain: Domain, fields: dict[str, Nodal]) -> np.ndarray:
    """Positions in the connectivity: one for each node, and any other at which a field has a different value."""
    mesh, is_needed = domain.mesh, np.zeros(len(domain.mesh.connectivity), bool)

    def mark(rows: np.ndarray) -> None:
        first_rows = np.full(mesh.node_count, -1)
        for patch in domain.patches:
            _mark_differing(mesh.connectivity, plain(rows, np.int64), patch.starts, patch.nodes, first_rows, is_needed)

    all_in_threads(mark, list({id(field.rows): field.rows for field in fields.values()}.values()))
    return indices_where(np.asarray, is_needed)


@kernel
def _mark_differing(
    connectivity: np.ndarray,
    rows: np.ndarray,
    starts: np.ndarray,
    nodes: np.ndarray,
    first_rows: np.ndarray,
    is_needed: np.ndarray,
) -> None:
    """The slots at which a node is met for the first time, or with another row than it had then."""
    for cell in range(len(starts)):
        for k in range(len(nodes)):
            slot = np.uint64(starts[cell] + nodes[k])
            node = np.uint64(connectivity[slot])
            if first_rows[node] != rows[slot]:
                is_needed[slot], first_rows[node] = True, rows[slot] if first_rows[node] < 0 else first_rows[node]


def at_reference_points(field: Nodal, patch: Patch, rows: np.ndarray, points: np.ndarray) -> np.ndarray:
    """The field at one reference point in each of the patch's given rows, as (components, points)."""
    return loops.interpolate(field, patch.starts[rows], patch.nodes, patch.shape.functions(points))


class SolverPoints:
    """The solver's own integration points, at which the fields in `stored` are taken just as the file has them."""

    def __init__(self, domain: Domain, stored: dict[str, Field]) -> None:
        first = next(iter(stored.values()), None)
        if domain.is_surface or first is None or first.location not in ("point", "cell"):
            raise InputError(
                "--recovery points needs values at integration points or per cell, and integrates over the volume; "
                "use averaged or element."
            )
        self.domain, self.counts = domain, row_counts(domain.mesh, first)
        self.stored = {
            name: field.values.reshape(len(field.values), -1)
            for name, field in stored.items()
            if field.location == first.location and np.array_equal(row_counts(domain.mesh, field), self.counts)
        }
        self.firsts = np.cumsum(self.counts) - self.counts
        self.survey = survey(domain)

    def visit(self, fields: dict[str, Nodal], use: Callable[[Pieces, np.ndarray, Values, np.ndarray], None]) -> None:
        """Call `use` with batches of cells, their member numbers, the values and the (points, cells) weights."""
        for patch, first in zip(self.domain.patches, self.domain.bounds, strict=False):
            for count in np.unique(self.counts[patch.cells]).tolist():
                rule = solver_rule(patch.shape, count)
                stencil = Stencil(patch.shape, rule.points)
                alike = np.flatnonzero(self.counts[patch.cells] == count)
                for batch in chunks(len(alike), batch_size(fields, count)):
                    rows = alike[batch]
                    others = {name: field for name, field in fields.items() if name not in self.stored}
                    pieces = Pieces(self.domain, patch, rows, others)
                    values = pieces.values(stencil)
                    stored_rows = (self.firsts[patch.cells[rows]] + np.arange(count)[:, None]).ravel()
                    for name in fields.keys() - others.keys():
                        stored = np.ascontiguousarray(self.stored[name][stored_rows].T, float)
                        values[name] = stored * fields[name].scale + fields[name].offset
                    # An element with one point stands for its whole volume, however it is distorted.
                    whole = self.survey.sizes[None, first + rows]
                    weights = whole if count == 1 else rule.weights[:, None] * pieces.measure(stencil)
                    use(pieces, first + rows, values, weights)

    def largest(self, fields: dict[str, Nodal], function: Function) -> np.ndarray:
        """As `at_nodes`, but for each member: the function's results at the point where the first is largest."""
        peaks: list[tuple[np.ndarray, np.ndarray]] = []

        def use(pieces: Pieces, members: np.ndarray, values: Values, weights: np.ndarray) -> None:
            results = function(values).reshape(-1, *weights.shape)
            peaks.append((members, results[:, results[0].argmax(axis=0), np.arange(len(pieces))]))

        self.visit(fields, use)
        members, results = (np.concatenate(parts, axis=-1) for parts in zip(*peaks, strict=True))
        return results[:, np.argsort(members)]

    def integrate(self, integrand: Integrand) -> Integral:
        """Integrate with the solver's rule. It gives no estimate of its error, so the error is reported as zero."""
        totals, sizes, zone_sizes = np.zeros((3, len(self.survey.sizes)))

        def use(pieces: Pieces, members: np.ndarray, values: Values, weights: np.ndarray) -> None:
            inside = weights * (pieces.evaluate(integrand.level, values) >= 0) if integrand.level else weights
            totals[members] = (inside * pieces.evaluate(integrand.density, values)).sum(axis=0)
            sizes[members], zone_sizes[members] = weights.sum(axis=0), inside.sum(axis=0)
            require_finite(pieces, totals[members])

        self.visit(integrand.fields, use)
        return Integral(totals, 0.0, sizes, zone_sizes, True, 0.0, inverted_members(self.domain, self.survey.hands))
