"""What is integrated over: cells or faces, in patches of one shape."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import groupby

import numpy as np

from fepost.kernels import all_in_threads, chunks, kernel, shares
from fepost.kernels.passes import filled, indices_where
from fepost.mesh.mesh import Mesh, plain
from fepost.mesh.recovery import Nodal, renumbered
from fepost.mesh.shapes import CELL_SHAPES, Shape


@dataclass(frozen=True, eq=False)
class Patch:
    """Cells of one shape, or the same face of each of them."""

    shape: Shape  # of the cell or the face
    cells: np.ndarray
    starts: np.ndarray  # where the cells begin in the mesh's connectivity
    nodes: np.ndarray  # which of a cell's nodes
    ring: bool = False  # swept about the y axis
    depth: np.ndarray | None = (
        None  # a factor on each size: a plate's thickness in mm, 2 for its two sides, a free share
    )

    def __len__(self) -> int:
        return len(self.cells)

    def slots(self, rows: slice | np.ndarray = slice(None)) -> np.ndarray:
        return self.starts[rows, None] + self.nodes

    def subset(self, rows: np.ndarray) -> "Patch":
        depth = None if self.depth is None else self.depth[rows]
        return replace(self, cells=self.cells[rows], starts=self.starts[rows], depth=depth)


@dataclass(frozen=True, eq=False)
class Domain:
    """A volume or a surface to integrate over.

    Its members are the cells or faces of its patches, in order. Sizes are in mm, for one copy of the mesh.
    """

    mesh: Mesh
    patches: list[Patch]
    is_surface: bool
    length: float = 1.0  # mm in the mesh's unit

    @property
    def positions(self) -> Nodal:
        return Nodal(self.mesh.points, self.mesh.connectivity, self.length)

    @cached_property
    def bounds(self) -> np.ndarray:
        """The first member of each patch, and the number of members."""
        return np.cumsum([0, *map(len, self.patches)])

    @cached_property
    def cells(self) -> np.ndarray:
        """The cell of each member."""
        return self.patches[0].cells if len(self.patches) == 1 else np.concatenate([p.cells for p in self.patches])

    @cached_property
    def is_whole_mesh(self) -> bool:
        return not self.is_surface and len(self.cells) == self.mesh.cell_count

    def by_cell(self, values: np.ndarray) -> np.ndarray:
        """Members' values, added up for each cell of the mesh."""
        if self.is_whole_mesh and len(self.patches) == 1:
            return values
        np.add.at(totals := filled(self.mesh.cell_count, 0.0), self.cells, values)
        return totals

    def by_node(self, values: np.ndarray) -> np.ndarray:
        """Members' values, shared evenly among their nodes and added up for each node of the mesh."""
        if len(values) != self.bounds[-1]:
            raise ValueError("the values do not fit the domain")
        totals = filled(self.mesh.node_count, 0.0)
        for patch, first in zip(self.patches, self.bounds, strict=False):
            parts = np.divide(values[first : first + len(patch)], len(patch.nodes), dtype=float)
            _add_to_nodes(totals, self.mesh.connectivity, patch.starts, patch.nodes, parts)
        return totals

    def extremes(self, field: Nodal) -> tuple[float, float]:
        """The lowest and the highest nodal value of a field in the domain."""
        used = self.rows_used(field)

        def of_rows(rows: slice) -> tuple[float, float]:
            values = field.values[rows] if used[rows].all() else field.values[rows].compress(used[rows], axis=0)
            return values.min(initial=np.inf), values.max(initial=-np.inf)

        lows, highs = np.transpose(all_in_threads(of_rows, shares(len(used), (1 << 19) // field.width + 1)))
        low, high = sorted(float(value * field.scale + field.offset) for value in (lows.min(), highs.max()))
        return low, high

    def rows_used(self, field: Nodal) -> np.ndarray:
        """Which rows of the field's values the domain touches, as a mask."""
        if field.rows is self.mesh.connectivity and len(field.values) == self.mesh.node_count:
            return self.nodes_used
        if self.is_by_own_nodes(field):
            return np.ones(len(self.nodes), bool)
        return self._touched(field.rows, len(field.values))

    @cached_property
    def own_connectivity(self) -> np.ndarray:
        """The `rows` of a field that has a row for each of `nodes`, and no other."""
        return renumbered(self.mesh.connectivity, self.nodes)

    def is_by_own_nodes(self, field: Nodal) -> bool:
        return field.rows is vars(self).get("own_connectivity")

    @cached_property
    def nodes_used(self) -> np.ndarray:
        return (
            self.mesh.nodes_used if self.is_whole_mesh else self._touched(self.mesh.connectivity, self.mesh.node_count)
        )

    @cached_property
    def nodes(self) -> np.ndarray:
        return indices_where(np.asarray, self.nodes_used)

    @cached_property
    def node_slots(self) -> np.ndarray:
        """For each of `nodes`, a place at which the domain has it in the connectivity."""
        slot_of_node = np.empty(self.mesh.node_count, np.int64)
        for slots in (patch.slots() for patch in self.patches):
            slot_of_node[self.mesh.connectivity[slots]] = slots
        return slot_of_node[self.nodes]

    def _touched(self, rows: np.ndarray, count: int) -> np.ndarray:
        used = np.zeros(count, bool)

        def touch(job: tuple[np.ndarray, np.ndarray]) -> None:
            _mark_nodes(used, plain(rows, np.int64), *job)

        all_in_threads(touch, [(p.starts[part], p.nodes) for p in self.patches for part in chunks(len(p), 1 << 16)])
        return used

    def cells_where(self, field: Nodal, rows: np.ndarray) -> np.ndarray:
        """The cells in which the domain touches one of the field's rows in the mask `rows`."""
        marked = rows[field.rows]
        touching = [
            patch.cells[np.any([marked[patch.starts + node] for node in patch.nodes], axis=0)] for patch in self.patches
        ]
        return np.unique(np.concatenate(touching))


@kernel
def _add_to_nodes(
    totals: np.ndarray, rows: np.ndarray, starts: np.ndarray, nodes: np.ndarray, parts: np.ndarray
) -> None:
    for cell in range(len(starts)):
        for node in range(len(nodes)):
            totals[np.uint64(rows[np.uint64(starts[cell] + nodes[node])])] += parts[cell]


@kernel
def _mark_nodes(used: np.ndarray, rows: np.ndarray, starts: np.ndarray, nodes: np.ndarray) -> None:
    for cell in range(len(starts)):
        for node in range(len(nodes)):
            used[np.uint64(rows[np.uint64(starts[cell] + nodes[node])])] = True


@dataclass(frozen=True, eq=False)
class Sweep:
    """How each cell of a flat mesh becomes a solid."""

    ring: np.ndarray  # whether the cell is axisymmetric
    thickness: np.ndarray  # mm, for the cells that are not rings
    open_sides: np.ndarray  # whether a plate's two sides are free surface


def volume(mesh: Mesh, chosen: np.ndarray | None = None, length: float = 1.0, sweep: Sweep | None = None) -> Domain:
    """All cells, or those in the mask `chosen`."""
    patches: list[Patch] = []
    for shape, cells in mesh.blocks.items():
        patches += _patches(mesh, shape, cells if chosen is None else cells[chosen[cells]], _all(shape), sweep)
    return Domain(mesh, patches, False, length)


def cells_behind(faces: Domain) -> Domain:
    """The cell of each member of a surface, in order. They are in the mesh's unit, and flat if they are flat."""
    patches = []
    for shape, run in groupby(faces.patches, lambda patch: CELL_SHAPES[faces.mesh.types[patch.cells[0]]]):
        cells, starts = map(np.concatenate, zip(*((patch.cells, patch.starts) for patch in run), strict=True))
        patches.append(Patch(shape, cells, starts, _all(shape)))
    return Domain(faces.mesh, patches, False)


def surface(
    mesh: Mesh, faces: np.ndarray, length: float = 1.0, sweep: Sweep | None = None, sides: np.ndarray | None = None
) -> Domain:
    """The surface of `faces`, which are rows of (cell, face), and of both sides of the plates in the mask `sides`."""
    patches: list[Patch] = []
    for shape, cells in mesh.blocks.items():
        alike = faces if len(mesh.blocks) == 1 else faces.compress(mesh.types[faces[:, 0]] == shape.vtk_type, 0)
        for number, face in enumerate(shape.faces):
            patches += _patches(mesh, face.shape, alike[:, 0].compress(alike[:, 1] == number), face.nodes, sweep)
        if sides is not None and len(plates := cells[sides[cells]]):
            patches.append(Patch(shape, plates, mesh.offsets[plates], _all(shape), depth=np.full(len(plates), 2.0)))
    return Domain(mesh, patches, True, length)


def _all(shape: Shape) -> np.ndarray:
    return np.arange(shape.node_count)


def _patches(mesh: Mesh, shape: Shape, cells: np.ndarray, nodes: np.ndarray, sweep: Sweep | None) -> Iterator[Patch]:
    if sweep is None:
        kinds = [(cells, False, None)]
    else:
        plates = cells[~sweep.ring[cells]]
        kinds = [(cells[sweep.ring[cells]], True, None), (plates, False, sweep.thickness[plates])]
    for members, ring, depth in kinds:
        if len(members):
            is_all = members is mesh.blocks.get(shape) and len(members) == mesh.cell_count
            yield Patch(shape, members, mesh.offsets[:-1] if is_all else mesh.offsets[members], nodes, ring, depth)
