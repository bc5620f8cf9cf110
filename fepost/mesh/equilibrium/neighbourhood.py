"""Some cells and those around them, as a small mesh of their own."""

from dataclasses import dataclass
from functools import partial

import numpy as np

from fepost.kernels import all_in_threads, kernel, shares
from fepost.kernels.passes import joined
from fepost.kernels.vectors import vector
from fepost.mesh.mesh import Mesh, plain
from fepost.mesh.recovery import Nodal
from fepost.mesh.shapes import CORNER_COUNTS, Shape


@dataclass(frozen=True, eq=False)
class Neighbourhood:
    """Stress jumps where two materials meet, so each has its own node there. The two are welded."""

    mesh: Mesh
    cells: np.ndarray  # their numbers in the whole mesh, rising
    slots: np.ndarray  # where each entry of the small mesh's connectivity stands in the whole mesh's
    is_ring: np.ndarray  # for each node: whether it belongs to axisymmetric cells
    starts: np.ndarray  # where each node begins in the next two, which have a row for each cell that it belongs to
    entries: np.ndarray  # of the small mesh's connectivity
    cells_at: np.ndarray

    def nodes_at(self, slots: np.ndarray) -> np.ndarray:
        """The small mesh's nodes at these slots of the whole mesh."""
        return self.mesh.connectivity[self.slots.searchsorted(slots)]

    def averaged(self, field: Nodal) -> np.ndarray:
        """The field's mean at each node, over the cells in which it is known; NaN if there is none."""
        return self.mean_at_nodes(field.values, field.rows, self.slots) * field.scale + field.offset

    def mean_at_nodes(self, values: np.ndarray, rows: np.ndarray, slots: np.ndarray) -> np.ndarray:
        """The same, where `rows[slots]` has the row of `values` for each entry of the small mesh's connectivity."""
        means = np.empty((self.mesh.node_count, values.shape[1]))
        work = partial(_mean_of_known, plain(values, np.float64), plain(rows, np.int64), slots, self.entries)
        all_in_threads(lambda nodes: work(self.starts[nodes.start :], means[nodes]), shares(len(means), 1024))
        return means


def has_thin_patches(shape: Shape) -> bool:
    """Whether too few cells of this shape meet at a node for a fit, so that it needs their neighbours too."""
    return len(shape.simplices) > 1 or shape.node_count == 3


def neighbourhood(mesh: Mesh, cells: np.ndarray, is_ring: np.ndarray | None = None) -> Neighbourhood:
    """These cells, and all that a fit at one of their nodes needs. `is_ring` is a mask of a flat mesh's cells."""
    for _ in range(2 if any(map(has_thin_patches, mesh.blocks)) else 1):
        cells = _touching(mesh, cells)
    kinds = np.zeros((len(cells), 3))
    for column, kind in enumerate((is_ring, mesh.sections, mesh.thickness)):
        if kind is not None:
            kinds[:, column] = np.fmax(kind[cells], -np.inf)  # all NaN are one kind
    slots, connectivity, points, welded, *by_node = _renumbered(mesh.points, mesh.joined, mesh.offsets, cells, kinds)
    starts, _, cells_at = by_node
    small = Mesh(points, mesh.types[cells], connectivity, welded=welded)
    return Neighbourhood(small, cells, slots, kinds[cells_at[starts[:-1]], 0] > 0, *by_node)


def slots_of(mesh: Mesh, cells: np.ndarray) -> np.ndarray:
    """The cells' slots, one cell after another."""
    ends = mesh.offsets[cells + 1]
    counts = ends - mesh.offsets[cells]
    return np.arange((totals := counts.cumsum())[-1]) + (ends - totals).repeat(counts)


def _touching(mesh: Mesh, cells: np.ndarray) -> np.ndarray:
    """The cells that share a node with one of these. It is the one step whose cost grows with the whole mesh."""
    marked = np.zeros(mesh.node_count, bool)
    marked[mesh.joined[slots_of(mesh, cells)]] = True
    search = partial(_find_marked, marked, mesh.joined, mesh.offsets, mesh.types, CORNER_COUNTS)
    return joined(all_in_threads(lambda part: search(part.start, part.stop), shares(mesh.cell_count, 1 << 17)))


@kernel
def _find_marked(
    marked: np.ndarray,
    nodes: np.ndarray,
    offsets: np.ndarray,
    types: np.ndarray,
    corner_counts: np.ndarray,
    first: int,
    last: int,
) -> np.ndarray:
    found, count = np.empty(last - first, np.int64), 0
    for cell in range(np.uint64(first), np.uint64(last)):
        hit = False
        for slot in range(offsets[cell], offsets[cell] + corner_counts[types[cell]]):
            hit |= marked[np.uint64(nodes[np.uint64(slot)])]
        if hit:
            found[count] = cell
            count += 1
    return found[:count]


@kernel
def _renumbered(
    points: np.ndarray, nodes: np.ndarray, offsets: np.ndarray, cells: np.ndarray, kinds: np.ndarray
) -> tuple[np.ndarray, ...]:
    """The cells' slots, their mesh's connectivity, points and welds, and the last three members of a `Neighbourhood`.

    Cells share a node only if their rows of `kinds` are equal.
    """
    count = 0
    for cell in cells:
        count += offsets[cell + 1] - offsets[cell]
    slots, connectivity, owners = np.empty(count, np.int64), np.empty(count, np.int64), np.empty(count, np.int64)
    entry = 0
    for row in range(len(cells)):
        for slot in range(offsets[cells[row]], offsets[cells[row] + 1]):
            slots[entry], connectivity[entry], owners[entry], entry = slot, nodes[slot], row, entry + 1
    bits = 1
    while 1 << bits <= count:
        bits += 1
    table, firsts, found = np.zeros(1 << bits, np.int32), np.empty(count, np.int64), 0  # hashed: a new number, plus 1
    originals, welded, starts = np.empty(count, np.int64), np.empty(count, np.int64), np.zeros(count + 2, np.int64)
    for entry in range(count):
        original, row, weld = connectivity[entry], owners[entry], found
        at = (original * 0x9E3779B1 & 0xFFFFFFFF) << bits >> 32
        while table[at]:
            if originals[table[at] - 1] == original:
                weld, first = welded[table[at] - 1], firsts[table[at] - 1]
                if vector(kinds, first, 0) == vector(kinds, row, 0):
                    break
            at = (at + 1) & (len(table) - 1)
        if not table[at]:
            originals[found], welded[found], firsts[found], found = original, weld, row, found + 1
            table[at] = found
        connectivity[entry] = table[at] - 1
        starts[table[at] + 1] += 1
    places, entries, cells_at = np.empty((found, 3)), np.empty(count, np.int64), np.empty(count, np.int64)
    for node in range(found):
        places[node, 0], places[node, 1], places[node, 2] = vector(points, originals[node], 0)
        starts[node + 2] += starts[node + 1]
    for entry in range(count):
        at = starts[connectivity[entry] + 1]
        entries[at], cells_at[at], starts[connectivity[entry] + 1] = entry, owners[entry], at + 1
    return slots, connectivity, places, welded[:found], starts[: found + 1], entries, cells_at


@kernel
def _mean_of_known(
    values: np.ndarray, rows: np.ndarray, slots: np.ndarray, entries: np.ndarray, starts: np.ndarray, out: np.ndarray
) -> None:
    for node in range(len(out)):
        count = 0
        for column in range(values.shape[1]):
            out[node, column] = 0.0
        for at in range(starts[node], starts[node + 1]):
            row, is_known = rows[slots[entries[at]]], True
            for column in range(values.shape[1]):
                is_known &= abs(values[row, column]) < 1e20  # files also mark a gap by a huge number
            count += is_known
            for column in range(values.shape[1] if is_known else 0):
                out[node, column] += values[row, column]
        for column in range(values.shape[1]):
            out[node, column] = out[node, column] / count if count else np.nan
