"""From general grids, as VTK, XDMF and meshio hold them, to one mesh and its fields."""

import re
from collections import Counter
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field, replace
from functools import partial

import numpy as np

from fepost.errors import InputError
from fepost.kernels.passes import joined
from fepost.mesh.mesh import Mesh
from fepost.mesh.model import Field, Frame, Model
from fepost.mesh.shapes import CELL_SHAPES
from fepost.mesh.surface import repeated_cells, weld
from fepost.readers.cells import left_out_warnings
from fepost.readers.comsol import frames_by_solution
from fepost.readers.odb2vtk import with_local_axes_marked
from fepost.readers.point_series import with_point_means
from fepost.text import squeezed

# By VTK type and node count: polygons and Lagrange cells that are one of our shapes, and the order of a voxel's nodes.
_SAME_AS = {(7, 3): 5, (7, 4): 9, (8, 4): 9, (11, 8): 12, (69, 3): 5, (69, 6): 22, (70, 4): 9, (70, 9): 28}
_SAME_AS |= {(71, 4): 10, (71, 10): 24, (72, 8): 12, (72, 27): 29, (73, 6): 13, (73, 18): 32, (74, 5): 14}
_SWAPPED_CORNERS = {8: (2,), 11: (2, 6)}
_OTHER_NAMES = {1: "vertex", 2: "vertex", 3: "line", 4: "line", 21: "line", 7: "polygon", 42: "polyhedron"}

_CELL_LABELS = r"(original|global|pedigree)?(element|elem|cell)(label|id|num|number)s?|ansyselemnum"
_NODE_LABELS = r"(original|global|pedigree)?node(label|id|num|number)s?|ansysnodenum"
_SECTIONS = r"(section|material|mat)(id|ids|index|number)?|ansysmaterialtype"


@dataclass
class Grid:
    points: np.ndarray
    types: np.ndarray  # VTK's numbers
    offsets: np.ndarray
    connectivity: np.ndarray
    node_fields: dict[str, Field] = field(default_factory=dict)
    cell_fields: dict[str, Field] = field(default_factory=dict)
    sets: tuple[str, ...] = ()  # the names of the blocks that it lies in
    is_piece: bool = False  # cut from a larger block for a parallel run, and so no material of its own


@dataclass
class Step:
    time: float
    read: Callable[[], list[Grid]]
    title: str = ""


def model_of(steps: Sequence[Step]) -> Model:
    """The mesh of the first step, with a frame for each."""
    grids = _join_repeated_grids(steps[0].read())
    layout = _Layout(grids)
    if len(steps) == 1:
        fields = layout.fields(grids)
        frames = frames_by_solution(fields) or [Frame(fields.copy, steps[0].time, steps[0].title)]
        return Model(layout.mesh, frames, layout.warnings)
    read = partial(layout.read_step, layout.signature(grids))
    frames = [Frame(partial(read, step), step.time, step.title) for step in steps]
    return Model(layout.mesh, frames, layout.warnings)


def _join_repeated_grids(grids: list[Grid]) -> list[Grid]:
    """FEniCS writes the whole mesh again for each field. Such grids are one, unless they disagree on a field."""
    kept: dict[tuple[int, ...], Grid] = {}
    for number, grid in enumerate(grids):
        key = len(grid.points), len(grid.connectivity), hash(grid.points[:: len(grid.points) // 8 + 1].tobytes())
        if (twin := kept.setdefault(key, grid)) is grid:
            continue
        pairs = [(getattr(twin, name), getattr(grid, name)) for name in ("points", "types", "connectivity")]
        fields = (twin.node_fields, grid.node_fields), (twin.cell_fields, grid.cell_fields)
        pairs += [(one[name].values, other[name].values) for one, other in fields for name in one.keys() & other]
        if any(one.keys() != other.keys() for one, other in fields) and all(np.array_equal(*pair) for pair in pairs):
            nodal, by_cell = (one | other for one, other in fields)
            kept[key] = replace(twin, node_fields=nodal, cell_fields=by_cell, sets=(*twin.sets, *grid.sets))
        else:
            kept[number,] = grid
    return list(kept.values())


class _Layout:
    """Which cells of which grids make up the mesh."""

    def __init__(self, grids: list[Grid]) -> None:
        types = [_our_types(grid) for grid in grids]
        present = {kind for grid_types in types for kind in np.flatnonzero(np.bincount(grid_types)).tolist()}
        dimension = max((CELL_SHAPES[kind].dimension for kind in present & set(CELL_SHAPES)), default=3)
        wanted = np.zeros(256, bool)
        wanted[[kind for kind, shape in CELL_SHAPES.items() if shape.dimension == dimension]] = True

        left_out: Counter[str] = Counter()
        self.kept: dict[int, np.ndarray] = {}
        for number, (grid, grid_types) in enumerate(zip(grids, types, strict=True)):
            keep, real = wanted[grid_types], _not_ghosts(grid)
            for kind, count in enumerate(np.bincount(grid_types[real & ~keep])):
                known = CELL_SHAPES[kind].name if kind in CELL_SHAPES else _OTHER_NAMES.get(kind)
                left_out[known or f"of VTK type {kind}"] += int(count)
            if (keep := keep & real).any():
                self.kept[number] = keep
        self.warnings = left_out_warnings(left_out)
        if not self.kept:
            raise InputError("there are no solid, plane or axisymmetric cells; export the part's elements too.")
        self.mesh = self._mesh(grids, types)

    def signature(self, grids: list[Grid]) -> list[tuple[int, int, int]]:
        used = [grid for number, grid in enumerate(grids) if number in self.kept]
        return [(len(grid.points), len(grid.types), _checksum(grid.connectivity)) for grid in used]

    def _mesh(self, grids: list[Grid], types: list[np.ndarray]) -> Mesh:
        used = [grids[number] for number in self.kept]
        node_starts = np.cumsum([0, *[len(grid.points) for grid in used]])
        cell_counts = [int(keep.sum()) for keep in self.kept.values()]
        connectivity = []
        for grid, keep, start in zip(used, self.kept.values(), node_starts, strict=False):
            nodes = _ordered_nodes(grid)
            nodes = nodes if keep.all() else nodes[np.repeat(keep, np.diff(grid.offsets))]
            if len(used) > 1:  # a node beyond this block must not turn into one of the next
                nodes = np.where((nodes >= 0) & (nodes < len(grid.points)), nodes.astype(np.int64) + start, -1)
            connectivity.append(nodes)
        fields = self._merged(grids)
        sections = _whole_numbers(fields, _SECTIONS, "cell")
        if are_blocks := sections is None and len(used) > 1:
            blocks = [grid.sets if grid.is_piece else (*grid.sets, str(k)) for k, grid in enumerate(used)]
            sections = np.repeat([blocks.index(block) for block in blocks], cell_counts)
        mesh = Mesh(
            joined([grid.points for grid in used]),
            joined([types[number][keep] for number, keep in self.kept.items()]),
            joined(connectivity),
            cell_labels=_whole_numbers(fields, _CELL_LABELS, "cell"),
            node_labels=_whole_numbers(fields, _NODE_LABELS, "node"),
            sections=None if sections is None else np.unique(sections, return_inverse=True)[1],
            sections_are_blocks=are_blocks,
            idealisation=_whole_numbers(fields, "idealisation", "cell"),
            thickness=fields["plate_thickness"].values if "plate_thickness" in fields else None,
        )
        for name in dict.fromkeys(name for grid in used for name in grid.sets):
            mesh.cell_sets[name] = np.flatnonzero(np.repeat([name in grid.sets for grid in used], cell_counts))
        for name, array in fields.items():
            if name.startswith("ELSET:" if array.location == "cell" else "NSET:") and array.width == 1:
                sets = mesh.cell_sets if array.location == "cell" else mesh.node_sets
                sets[name.partition(":")[2]] = np.flatnonzero(array.values > 0)
        if len(used) > 1 or used[0].is_piece:
            block_of_node = np.repeat(np.arange(len(used)), np.diff(node_starts)) if len(used) > 1 else None
            mesh = replace(mesh, welded=weld(mesh, block_of_node))
            if len(twice := repeated_cells(mesh)):
                raise InputError(f"the blocks overlap in {mesh.name_cells(twice)}; keep each cell in one block only.")
        return mesh

    def read_step(self, first: list[tuple[int, int, int]], step: Step) -> dict[str, Field]:
        """`first` is the signature of the first step."""
        grids = _join_repeated_grids(step.read())
        # A reader may hand out the same mesh again, which needs no check.
        is_kept = len(grids) == 1 and np.may_share_memory(grids[0].connectivity, self.mesh.connectivity)
        if not is_kept and self.signature(grids) != first:
            raise InputError(f"the mesh at time {step.time:g} is not the first one's; assess that step's own file.")
        return self.fields(grids)

    def fields(self, grids: list[Grid]) -> dict[str, Field]:
        fields = {
            name: array for name, array in self._merged(grids).items() if not name.startswith(("ELSET:", "NSET:"))
        }
        fields = with_point_means(fields, self.mesh.dimension, self.warnings)
        return with_local_axes_marked(fields, self.mesh.dimension, self.warnings)

    def _merged(self, grids: list[Grid]) -> dict[str, Field]:
        used = [grids[number] for number in self.kept]
        fields = _merge([grid.node_fields for grid in used], [np.ones(len(grid.points), bool) for grid in used])
        for name, array in _merge([grid.cell_fields for grid in used], list(self.kept.values())).items():
            fields[f"{name} (cell)" if name in fields else name] = array
        return fields


def _merge(groups: list[dict[str, Field]], keeps: list[np.ndarray]) -> dict[str, Field]:
    """Join the blocks' fields. A block that lacks a field gets NaN, which cannot be mistaken for zero stress."""
    merged = {}
    for name in dict.fromkeys(name for group in groups for name in group if name != "vtkGhostType"):
        first = next(group[name] for group in groups if name in group)
        parts, counts = [], []
        for group, keep in zip(groups, keeps, strict=True):
            if (block_field := group.get(name)) is None:
                counts.append(np.zeros(keep.sum(), int))
                parts.append(np.full((keep.sum() if first.counts is None else 0, *first.values.shape[1:]), np.nan))
                continue
            rows = keep if block_field.counts is None else np.repeat(keep, block_field.counts)
            if len(rows) != len(block_field.values):
                raise InputError(f"the array '{name}' does not fit the mesh; the file is damaged or cut off.")
            if (block_field.values.shape[1:], block_field.components, block_field.location) != (
                first.values.shape[1:],
                first.components,
                first.location,
            ):
                raise InputError(f"the array '{name}' has other components in one block than in another.")
            parts.append(block_field.values if rows.all() else block_field.values[rows])
            counts += [] if block_field.counts is None else [block_field.counts[keep]]
        merged[name] = replace(first, values=joined(parts), counts=None if first.counts is None else joined(counts))
    return merged


def _checksum(numbers: np.ndarray) -> int:
    return int(np.dot(numbers[::7], np.arange(len(numbers[::7])) % 1009) + numbers.sum())


def _whole_numbers(fields: dict[str, Field], pattern: str, location: str) -> np.ndarray | None:
    for name, array in fields.items():
        fits = array.location == location and array.width == 1 and re.fullmatch(pattern, squeezed(name))
        if fits and np.isfinite(array.values).all() and (array.values == np.round(array.values)).all():
            return array.values.reshape(-1).astype(np.int64)
    return None


def _not_ghosts(grid: Grid) -> np.ndarray:
    """A mask of the grid's cells without the ghosts, which a parallel run repeats from neighbouring pieces."""
    ghosts = grid.cell_fields.get("vtkGhostType")
    return np.ones(len(grid.types), bool) if ghosts is None else ghosts.values.astype(np.uint8) & 0b101001 == 0


def _our_types(grid: Grid) -> np.ndarray:
    counts = np.diff(grid.offsets)
    if len(counts) != len(grid.types) or (counts < 0).any() or grid.offsets[-1] != len(grid.connectivity):
        raise InputError("the cells' node lists do not fit together; the file is damaged or cut off.")
    types = grid.types.astype(np.uint8)
    present = np.flatnonzero(np.bincount(types))
    for (kind, count), ours in _SAME_AS.items():
        if kind in present:
            types[(grid.types == kind) & (counts == count)] = ours
    for kind in set(present.tolist()) & set(CELL_SHAPES):
        if ((grid.types == kind) & (counts != CELL_SHAPES[kind].node_count)).any():
            raise InputError(f"a {CELL_SHAPES[kind].name} cell has the wrong number of nodes; the file is damaged.")
    return types


def _ordered_nodes(grid: Grid) -> np.ndarray:
    nodes = grid.connectivity
    for kind, corners in _SWAPPED_CORNERS.items():
        if len(starts := grid.offsets[:-1][(grid.types == kind) & (np.diff(grid.offsets) == corners[-1] + 2)]):
            nodes, slots = nodes.copy(), starts[:, None] + np.array(corners)
            nodes[slots], nodes[slots + 1] = nodes[slots + 1], nodes[slots]
    return nodes
