"""Stress recovery: from values wherever the solver put them to values at each cell's nodes."""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property, partial
from typing import Literal
from weakref import WeakKeyDictionary

import numpy as np

from fepost.errors import InputError
from fepost.kernels import all_in_threads, kernel
from fepost.kernels.passes import placed, taken
from fepost.kernels.queues import END, queues, take
from fepost.kernels.threads import for_each_core
from fepost.mesh.gauss_points import solver_rule
from fepost.mesh.mesh import Mesh, plain
from fepost.mesh.model import Field
from fepost.mesh.shapes import Shape

Recovery = Literal["averaged", "element", "points", "equilibrium"]

_BITS = 1 << 17  # numbers in one step of a queue
_by_material: WeakKeyDictionary[Mesh, tuple[np.ndarray, np.ndarray, int]] = WeakKeyDictionary()  # all frames share it


@dataclass(frozen=True, eq=False)
class Nodal:
    """A field that the cells' shape functions interpolate. It may jump from one cell to the next.

    The node at `mesh.connectivity[slot]` has, in that cell, the value `values[rows[slot]] * scale + offset`.
    """

    values: np.ndarray  # (rows, components)
    rows: np.ndarray
    scale: float = 1.0
    offset: float = 0.0
    source: Field | None = None  # what it was recovered from, where the solver's own points are integrated
    averaged: "Nodal | None" = None  # what it was before it was brought into equilibrium
    in_local_axes: bool = False  # each cell has axes of its own, so that only invariants compare between cells

    @property
    def width(self) -> int:
        return self.values.shape[1]

    @cached_property
    def largest(self) -> float:
        """The greatest magnitude among the unscaled values; not finite if one of them is not."""
        bits = self.values.reshape(-1).view(np.int64)
        return float(np.int64(max(all_in_threads(partial(_largest_bits, bits), queues(len(bits), _BITS)))).view(float))

    def values_on(self, nodes: np.ndarray) -> np.ndarray:
        """For the face with these of a cell's nodes. Only a field that depends on the face's normal minds which."""
        return self.values

    def at(self, slots: np.ndarray) -> np.ndarray:
        return self.values.take(self.rows[slots], 0) * self.scale + self.offset


def renumbered(rows: np.ndarray, kept: np.ndarray) -> np.ndarray:
    """A field's `rows`, once only the values in `kept` remain. Where the others were, any of those stands in."""
    return taken(placed(np.arange(len(kept)), kept, kept[-1] + 1, 0), rows)


def row_counts(mesh: Mesh, field: Field) -> np.ndarray:
    """How many rows each cell has, in a field that is not at the nodes."""
    if field.counts is not None:
        counts = plain(field.counts, np.int64)
    else:
        counts = np.ones(mesh.cell_count, np.int64) if field.location == "cell" else np.diff(mesh.offsets)
    if len(counts) != mesh.cell_count or counts.min() < 0 or counts.sum() != len(field.values):
        raise InputError("A field does not have values for each cell of the mesh; the file is damaged.")
    return counts


def one_per_cell(field: Field) -> bool:
    if field.location == "point" and field.counts is not None:
        return bool(field.counts.max() <= 1)
    return field.location == "cell"


def default_recovery(field: Field) -> Recovery:
    return "element" if one_per_cell(field) or field.is_averaged else "averaged"


def recover(mesh: Mesh, field: Field, recovery: Recovery | None = None) -> Nodal:
    """The field at the nodes of each cell, NaN in cells for which the file has no values.

    `averaged` takes the plain mean of the cells of one material that meet at a node. `points` extrapolates as
    `element` does, which gives the solver's own values back at its points for all but 27-point bricks and their kin.
    `equilibrium` starts from the average; the package of that name takes a stress on from there.
    Values at the corners alone are averaged first and then interpolated to the midside nodes, as viewers do.
    """
    values = plain(field.values, np.float64).reshape(len(field.values), field.width)
    if field.location == "node":
        if len(values) != mesh.node_count:
            raise InputError("A field does not have a value for each node of the mesh; the file is damaged.")
        return Nodal(_with_midsides(mesh, values), mesh.connectivity)
    counts = row_counts(mesh, field)
    firsts = np.cumsum(counts) - counts
    averaged = (recovery or default_recovery(field)) in ("averaged", "equilibrium") and not field.in_local_axes
    if field.location == "cell":
        if not averaged:
            return Nodal(values, np.repeat(firsts, np.diff(mesh.offsets)))
        counts = np.where(np.isnan(values).all(axis=1), 0, counts)

    rows, size = _rows_by_material(mesh) if averaged else (np.arange(len(mesh.connectivity)), len(mesh.connectivity))
    if not counts.all():
        rows, size = np.where(np.repeat(counts == 0, np.diff(mesh.offsets)), size, rows), size + 1
    groups, corners_only = [], []
    for shape, count, cells in groups_by_count(mesh, counts):
        matrix = plain(_to_nodes(shape, count, field), np.float64)
        if averaged and field.location == "cell-node" and count == shape.corner_count < shape.node_count:
            matrix = matrix[:count]
            corners_only.append((shape, cells))
        is_all = len(cells) == mesh.cell_count
        groups.append((matrix, *((firsts, mesh.offsets[:-1]) if is_all else (firsts[cells], mesh.offsets[cells]))))
    totals, hits = np.empty((size, field.width)), np.empty(size)

    def average(own: slice) -> None:
        """Each thread goes through all cells for rows of its own, so a row's sum is the same with any threads."""
        totals[own], hits[own] = 0.0, 0.0
        for matrix, first_rows, starts in groups:
            _accumulate(matrix, first_rows, starts, values, rows, own.start, totals[own], hits[own])
        with np.errstate(invalid="ignore"):
            totals[own] /= hits[own, None]

    all_in_threads(average, for_each_core(size))
    for shape, cells in corners_only:
        _interpolate_midsides(_from_corners(shape), mesh.offsets[cells], rows, totals, hits > 0)
    return Nodal(totals, rows)


def at_mesh_nodes(mesh: Mesh, field: Field) -> np.ndarray:
    """One value for each node, to look at: averaged, and from one side of a material boundary."""
    nodal = recover(mesh, field, "averaged")
    known = ~np.isnan(nodal.values[:, 0])[nodal.rows]
    rows = np.full(mesh.node_count, -1)
    rows[mesh.connectivity[known]] = nodal.rows[known]
    values = np.where(rows[:, None] < 0, np.nan, nodal.values[rows])
    return values[:, 0] if field.values.ndim == 1 else values


def groups_by_count(mesh: Mesh, counts: np.ndarray) -> Iterator[tuple[Shape, int, np.ndarray]]:
    """The cells that share a shape and a number of rows, and so a rule."""
    for shape, cells in mesh.blocks.items():
        own = counts if len(cells) == len(counts) else counts[cells]
        present = own[:1] if own.min() == own.max() else np.flatnonzero(np.bincount(own))
        for count in filter(None, present.tolist()):
            yield shape, count, cells if len(present) == 1 else cells[own == count]


def _to_nodes(shape: Shape, count: int, field: Field) -> np.ndarray:
    if count == 1:
        return np.ones((shape.node_count, 1))
    if field.location == "point":
        return solver_rule(shape, count).extrapolation(shape)
    if count == shape.node_count:
        return np.eye(count)
    if count == shape.corner_count:
        return _from_corners(shape)
    raise InputError(f"A {shape.name} cell has values at {count} of its nodes; write all of them, or its corners.")


def _from_corners(shape: Shape) -> np.ndarray:
    return np.array([np.bincount(group, minlength=shape.corner_count) / len(group) for group in shape.node_corners])


def _with_midsides(mesh: Mesh, values: np.ndarray) -> np.ndarray:
    """A nodal field with its midside nodes filled in, if it has none of them. If it lacks only some, that is a gap."""
    quadratic = {shape: cells for shape, cells in mesh.blocks.items() if shape.node_count > shape.corner_count}
    if not quadratic:
        return values
    shape, cells = next(iter(quadratic.items()))
    nodes = mesh.nodes_of(cells[0]).tolist()
    if nodes[-1] not in nodes[: shape.corner_count] and not math.isnan(values[nodes[-1], 0]):
        return values  # one node settles it for nearly every field
    for shape, cells in quadratic.items():
        nodes = mesh.connectivity[mesh.slots(shape, cells)]
        if not np.isnan(values[np.setdiff1d(nodes[:, shape.corner_count :], nodes[:, : shape.corner_count])]).all():
            return values
    values, is_known = values.copy(), ~np.isnan(values).all(axis=1)
    for shape, cells in quadratic.items():
        _interpolate_midsides(_from_corners(shape), mesh.offsets[cells], mesh.connectivity, values, is_known)
    return values


def _rows_by_material(mesh: Mesh) -> tuple[np.ndarray, int]:
    """A node's own number, and a further row for each other material that meets there; and how many rows that makes."""
    if mesh.sections is None:
        return mesh.joined, mesh.node_count
    if mesh not in _by_material or _by_material[mesh][0] is not mesh.sections:
        rows, size = mesh.joined, mesh.node_count
        if np.ptp(mesh.sections) and len(other := _foreign_slots(rows, mesh.offsets, mesh.sections, size)):
            sections = mesh.sections[np.searchsorted(mesh.offsets, other, side="right") - 1]
            pairs, numbers = np.unique(sections * size + mesh.joined[other], return_inverse=True)
            rows = np.empty_like(rows)
            all_in_threads(lambda part: np.copyto(rows[part], mesh.joined[part]), for_each_core(len(rows)))
            rows[other], size = size + numbers, size + len(pairs)
        _by_material[mesh] = mesh.sections, rows, size
    return _by_material[mesh][1:]


@kernel
def _foreign_slots(nodes: np.ndarray, offsets: np.ndarray, sections: np.ndarray, node_count: int) -> np.ndarray:
    """Those whose node belongs to another material. A node belongs to that of its last cell."""
    owners, is_owned = np.empty(node_count, np.int64), np.zeros(node_count, np.bool_)
    slots, count = np.empty(len(nodes), np.int64), 0
    for cell in range(len(sections) - 1, -1, -1):
        for slot in range(np.uint64(offsets[cell]), np.uint64(offsets[cell + 1])):
            node = np.uint64(nodes[slot])
            owners[node], is_owned[node] = owners[node] if is_owned[node] else sections[cell], True
            slots[count] = slot
            count += owners[node] != sections[cell]
    return slots[:count]


@kernel
def _largest_bits(bits: np.ndarray, queue: np.ndarray) -> int:
    """Without its sign, a number's bits rank as it does, with NaN above all."""
    largest, start = 0, take(queue)
    while start < queue[END]:
        some, start = bits[start : start + _BITS], take(queue)
        for i in range(len(some)):
            largest = max(largest, some[i] & 0x7FFFFFFFFFFFFFFF)
    return largest


@kernel
def _interpolate_midsides(
    matrix: np.ndarray, starts: np.ndarray, rows: np.ndarray, values: np.ndarray, is_known: np.ndarray
) -> None:
    for start in starts:
        for node in range(matrix.shape[1], matrix.shape[0]):
            row = rows[start + node]
            if not is_known[row]:
                is_known[row] = True
                values[row] = 0.0
                for corner in range(matrix.shape[1]):
                    if matrix[node, corner] != 0:
                        for component in range(values.shape[1]):
                            values[row, component] += matrix[node, corner] * values[rows[start + corner], component]


@kernel
def _accumulate(
    matrix: np.ndarray,
    firsts: np.ndarray,
    starts: np.ndarray,
    values: np.ndarray,
    rows: np.ndarray,
    first_row: int,
    totals: np.ndarray,
    hits: np.ndarray,
) -> None:
    """`totals` and `hits` hold some of the rows, from `first_row` on."""
    for cell in range(len(starts)):
        first = np.uint64(firsts[cell])
        for node in range(matrix.shape[0]):
            row = np.uint64(rows[np.uint64(starts[cell] + node)] - first_row)
            if row >= np.uint64(len(hits)):
                continue
            hits[row] += 1
            if values.shape[1] == 6:  # a tensor's sums stay in registers
                a = b = c = d = e = f = 0.0
                for source in range(matrix.shape[1]):
                    weight, k = matrix[node, source], first + np.uint64(source)
                    if weight != 0:
                        a, b, c = a + weight * values[k, 0], b + weight * values[k, 1], c + weight * values[k, 2]
                        d, e, f = d + weight * values[k, 3], e + weight * values[k, 4], f + weight * values[k, 5]
                for component, total in enumerate((a, b, c, d, e, f)):
                    totals[row, component] += total
                continue
            for source in range(matrix.shape[1]):
                weight, k = matrix[node, source], first + np.uint64(source)
                for component in range(values.shape[1] if weight != 0 else 0):
                    totals[row, component] += weight * values[k, component]
