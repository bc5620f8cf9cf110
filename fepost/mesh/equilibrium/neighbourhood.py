"""Some cells and those around them, as a small mesh of their own."""

from dataclasses import dataclass
from functools import cached_property, partial

import numpy as np

from fepost.kernels import all_in_threads, chunks, kernel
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

    def nodes_at(self, slots: np.ndarray) -> np.ndarray:
        """The small mesh's nodes at these slots of the whole mesh."""
        return self.mesh.connectivity[np.searchsorted(self.slots, slots)]

    @cached_property
    def node_cells(self) -> tuple[np.ndarray, np.ndarray]:
        """Where each node's cells begin in the second array, which lists them."""
        mesh = self.mesh
        cells = np.repeat(np.arange(mesh.cell_count), np.diff(mesh.offsets))
        starts = np.concatenate([[0], np.cumsum(np.bincount(mesh.connectivity))])
        return starts, cells[np.argsort(mesh.connectivity, kind="stable")]

    def averaged(self, field: Nodal) -> np.ndarray:
        """The field's mean at each node, over the cells in which it is known; NaN if there is none."""
        return self.mean_at_nodes(field.values, field.rows[self.slots]) * field.scale + field.offset

    def mean_at_nodes(self, values: np.ndarray, rows: np.ndarray) -> np.ndarray:
        """The same, where `rows` has the row of `values` for each entry of the small mesh's connectivity."""
        totals, counts = np.zeros((self.mesh.node_count, values.shape[1])), np.zeros(self.mesh.node_count)
        _add_known(plain(values, np.float64), plain(rows, np.int64), self.mesh.connectivity, totals, counts)
        return totals / np.where(counts, counts, np.nan)[:, None]


def has_thin_patches(shape: Shape) -> bool:
    """Whether too few cells of this shape meet at a node for a fit, so that it needs their neighbours too."""
    return len(shape.simplices) > 1 or shape.node_count == 3


def neighbourhood(mesh: Mesh, cells: np.ndarray, is_ring: np.ndarray | None = None) -> Neighbourhood:
    """These cells, and all that a fit at one of their nodes needs. `is_ring` is a mask of a flat mesh's cells."""
    for _ in range(2 if any(map(has_thin_patches, mesh.blocks)) else 1):
        cells = _touching(mesh, cells)
    slots, counts = slots_of(mesh, cells)
    rings = np.zeros(len(cells), bool) if is_ring is None else is_ring[cells]
    regions = rings.astype(np.int64)
    for kinds in (mesh.sections, mesh.thickness):
        if kinds is not None:
            regions = regions * len(cells) + np.unique(kinds[cells], return_inverse=True)[1]
            regions = np.unique(regions, return_inverse=True)[1]
    keys = mesh.joined[slots] * (regions.max() + 1) + np.repeat(regions, counts)
    _, firsts, connectivity = np.unique(keys, return_index=True, return_inverse=True)
    nodes = mesh.joined[slots[firsts]]
    small = Mesh(mesh.points[nodes], mesh.types[cells], connectivity, welded=np.searchsorted(nodes, nodes))
    return Neighbourhood(small, cells, slots, np.repeat(rings, counts)[firsts])


def slots_of(mesh: Mesh, cells: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The cells' slots, one cell after another, and how many each has."""
    counts = mesh.offsets[cells + 1] - mesh.offsets[cells]
    return np.arange(counts.sum()) + np.repeat(mesh.offsets[cells] - (np.cumsum(counts) - counts), counts), counts


def _touching(mesh: Mesh, cells: np.ndarray) -> np.ndarray:
    """The cells that share a node with one of these. It is the one step whose cost grows with the whole mesh."""
    marked = np.zeros(mesh.node_count, bool)
    marked[mesh.joined[slots_of(mesh, cells)[0]]] = True
    search = partial(_find_marked, marked, mesh.joined, mesh.offsets, mesh.types, CORNER_COUNTS)
    return np.concatenate(all_in_threads(lambda part: search(part.start, part.stop), chunks(mesh.cell_count, 1 << 17)))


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
def _add_known(values: np.ndarray, rows: np.ndarray, nodes: np.ndarray, totals: np.ndarray, counts: np.ndarray) -> None:
    for slot in range(len(rows)):
        is_known = True
        for column in range(values.shape[1]):
            is_known &= abs(values[rows[slot], column]) < 1e20  # files also mark a gap by a huge number
        if is_known:
            counts[nodes[slot]] += 1
            for column in range(values.shape[1]):
                totals[nodes[slot], column] += values[rows[slot], column]
