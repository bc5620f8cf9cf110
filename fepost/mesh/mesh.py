"""The mesh: solid cells or flat ones, with the solver's labels, sets and surfaces."""

from dataclasses import dataclass, field
from enum import IntEnum
from functools import cached_property, partial
from typing import Literal

import numpy as np

from fepost.errors import InputError, counted, some
from fepost.kernels import all_in_threads, chunks, kernel, shares
from fepost.kernels.passes import indices_where, multiples
from fepost.mesh.shapes import CELL_SHAPES, FACE_COUNTS, NODE_COUNTS, Shape


class Idealisation(IntEnum):
    """What a flat cell stands for."""

    UNKNOWN = 0
    RING = 1
    PLANE_STRESS = 2
    PLANE_STRAIN = 3


@dataclass(frozen=True)
class Joint:
    """Two surfaces that a deck joins. A name that the mesh lacks is that of a shell or a rigid surface."""

    kind: Literal["tie", "contact", "cyclic"]
    surfaces: tuple[str, str]  # the dependent one first
    gap: float = 0.0  # the widest that a tie closes, if the deck says


def plain(array: np.ndarray, dtype: type) -> np.ndarray:
    """The array in the one memory layout that kernels are compiled for. It is copied only if it has another."""
    if type(array) is np.ndarray and array.dtype == dtype and array.flags.carray:
        return array  # `np.require` is slow to find that
    return np.require(array, dtype, ["C", "W", "A", "E"])


@kernel
def _mark(mask: np.ndarray, rows: np.ndarray) -> bool:
    """Set these rows of the mask. Returns whether it has them all."""
    for i in range(len(rows)):
        row = np.uint64(rows[i])
        if row >= np.uint64(len(mask)):
            return False
        mask[row] = True
    return True


@dataclass(eq=False)
class Mesh:
    """Cells keep the file's order. Every index counts from 0; labels are what the solver calls things."""

    points: np.ndarray  # (nodes, 3), in the file's unit of length
    types: np.ndarray  # VTK's number for each cell's shape
    connectivity: np.ndarray  # the nodes of all cells, one cell after another
    cell_labels: np.ndarray | None = None  # without them, a cell's label is its index, as ParaView shows it
    node_labels: np.ndarray | None = None
    cell_sets: dict[str, np.ndarray] = field(default_factory=dict)
    node_sets: dict[str, np.ndarray] = field(default_factory=dict)
    surfaces: dict[str, np.ndarray] = field(default_factory=dict)  # rows of (cell, face)
    sections: np.ndarray | None = None  # a number from 0 for each cell's material; averaging stays within one
    instances: dict[str, np.ndarray] = field(default_factory=dict)  # the cells of each, where labels start again
    welded: np.ndarray | None = None  # for each node, the one that stands for it where blocks repeat their nodes
    idealisation: np.ndarray | None = None  # for each flat cell, where the file says
    thickness: np.ndarray | None = None  # for each flat cell, in the file's unit; NaN where the file does not say
    sections_are_blocks: bool = False  # of the file, which may well be of one material
    joints: list[Joint] = field(default_factory=list)
    held: list[tuple[np.ndarray, np.ndarray]] | None = None  # nodes that a deck holds at zero, with the directions

    def __post_init__(self) -> None:
        points = np.asarray(self.points)
        self.points = plain(np.pad(points, ((0, 0), (0, 1))) if points.shape[1] == 2 else points, np.float64)
        self.types = plain(self.types, np.uint8)
        self.connectivity = plain(self.connectivity, np.int64).reshape(-1)
        if self.sections is not None:
            self.sections = plain(self.sections, np.int64)
        if self.welded is not None:
            self.welded = plain(self.welded, np.int64)
        self._last_cells_around = -1, np.empty(0, int)
        self._check()

    @property
    def cell_count(self) -> int:
        return len(self.types)

    @property
    def node_count(self) -> int:
        return len(self.points)

    @cached_property
    def offsets(self) -> np.ndarray:
        """Where each cell starts in `connectivity`, and where the last one ends."""
        if len(self._types_present) == 1:
            return multiples(self.cell_count + 1, int(NODE_COUNTS[self.types[0]]))
        return np.concatenate([[0], np.cumsum(NODE_COUNTS[self.types])])

    @cached_property
    def _types_present(self) -> list[int]:
        is_one = self.types.min() == self.types.max()
        return (self.types[:1] if is_one else np.flatnonzero(np.bincount(self.types))).tolist()

    @cached_property
    def blocks(self) -> dict[Shape, np.ndarray]:
        """The cells of each shape."""
        if len(present := self._types_present) == 1:
            return {CELL_SHAPES[present[0]]: multiples(self.cell_count)}
        return {CELL_SHAPES[vtk_type]: np.flatnonzero(self.types == vtk_type) for vtk_type in present}

    @cached_property
    def dimension(self) -> int:
        return next(iter(self.blocks)).dimension

    @cached_property
    def joined(self) -> np.ndarray:
        """The connectivity in which cells that touch share their nodes."""
        return self.connectivity if self.welded is None else self.welded[self.connectivity]

    def slots(self, shape: Shape, cells: np.ndarray) -> np.ndarray:
        """Where the nodes of these cells stand in `connectivity`, as (cells, nodes)."""
        return self.offsets[cells, None] + np.arange(shape.node_count)

    def cells_around(self, node: int) -> np.ndarray:
        """The cells that meet at a node, also across the seam between two blocks."""
        if self._last_cells_around[0] != node:  # the search is slow, and the peak's node is asked for often
            shared = node if self.welded is None else self.welded[node]
            slots = indices_where(lambda nodes: nodes == shared, self.joined)
            self._last_cells_around = node, np.unique(self.offsets.searchsorted(slots, "right") - 1)
        return self._last_cells_around[1]

    def nodes_of(self, cell: int) -> np.ndarray:
        return self.connectivity[self.offsets[cell] : self.offsets[cell + 1]]

    def centre(self, cell: int) -> np.ndarray:
        return self.points[self.nodes_of(cell)].mean(axis=0)

    def label(self, cell: int) -> int:
        return int(cell if self.cell_labels is None else self.cell_labels[cell])

    def instance(self, cell: int) -> str | None:
        """The cell's instance, where its label alone would not identify it."""
        if len(self.instances) < 2:
            return None
        return next((name for name, cells in self.instances.items() if cell in cells), None)

    def name_cell(self, cell: int) -> str:
        return ".".join(filter(None, [self.instance(cell), str(self.label(cell))]))

    def name_cells(self, cells: np.ndarray) -> str:
        """Words for a message, such as '12 cells (4, 7, 9, 11, 12 and 7 more)'."""
        names = [self.name_cell(cell) for cell in cells[:5]]
        more = f" and {len(cells) - 5:,} more" if len(cells) > 5 else ""
        return f"{counted(len(cells), 'cell')} ({', '.join(names)}{more})"

    def _check(self) -> None:
        """Kernels do not check their indices, so everything that they will index by is checked here."""
        if not self.cell_count:
            raise InputError("the mesh has no solid, plane or axisymmetric cells; export the part's elements too.")
        if unknown := sorted(set(self._types_present) - set(CELL_SHAPES)):
            raise InputError(f"the VTK cell types {some(unknown)} are not supported.")
        if len({shape.dimension for shape in self.blocks}) > 1:
            raise InputError("the mesh mixes solid and flat cells; export one kind.")
        if self.offsets[-1] != len(self.connectivity) or self.points.shape[1:] != (3,):
            raise InputError("the cells' node lists do not fit their types; the file is damaged.")
        for name in ("cell_labels", "sections", "idealisation", "thickness"):
            if (values := getattr(self, name)) is not None and len(values) != self.cell_count:
                raise InputError(f"the {name.replace('_', ' ')} do not fit the cells; the file is damaged.")
        self.nodes_used = np.zeros(self.node_count, bool)
        parts = [self.connectivity[part] for part in shares(len(self.connectivity), 1 << 18)]
        if not all(all_in_threads(partial(_mark, self.nodes_used), parts)):
            cells = self._cells_at((self.connectivity < 0) | (self.connectivity >= self.node_count))
            raise InputError(f"a node that does not exist is used by {self.name_cells(cells)}; export the mesh again.")
        if not all(all_in_threads(lambda part: np.isfinite(self.points[part]).all(), chunks(self.node_count, 1 << 18))):
            cells = self._cells_at(~np.isfinite(self.points).all(axis=1)[self.connectivity])
            if len(cells):
                raise InputError(f"the coordinates of {self.name_cells(cells)} hold NaN; export the mesh again.")
        for name, faces in self.surfaces.items():
            if ((faces[:, 1] < 0) | (faces[:, 1] >= FACE_COUNTS[self.types[faces[:, 0]]])).any():
                raise InputError(f"the surface {name} names a face that its element does not have; correct it.")

    def _cells_at(self, slots: np.ndarray) -> np.ndarray:
        return np.unique(np.searchsorted(self.offsets, np.flatnonzero(slots), side="right") - 1)
