"""Small meshes of a block, in every cell shape, that carry stress in closed form."""

import numpy as np
import pyvista as pv

from fepost.mesh.shapes import CELL_SHAPES, SHAPES

SOLIDS = [shape.name for shape in CELL_SHAPES.values() if shape.dimension == 3]
FLATS = [shape.name for shape in CELL_SHAPES.values() if shape.dimension == 2]

# Cells of a cube whose corner k lies at the bits of k, x lowest. All are right-handed.
_FILLINGS = {
    "hex": "01324576",
    "wedge": "013457 032476",
    "tet": "0137 0517 0327 0267 0457 0647",
    "pyramid": "01328 46758 04518 15738 37628 26408",
    "quad": "0132",
    "tri": "013 032",
}


def block(name, size=(1, 1, 1), cells=(2, 2, 2), origin=(0, 0, 0), jitter=0.15, seed=0):
    """A block whose inner corners are moved at random. `name` may list shapes, one for each layer along x."""
    names = [name] * cells[0] if isinstance(name, str) else name
    flat = SHAPES[names[0]].dimension == 2
    cells = np.array([len(names), cells[1], 1 if flat else cells[2]])
    corners = np.array([[k & 1, k >> 1 & 1, k >> 2] for k in range(8)] + [[0.5] * 3])
    rng, moved, numbers, packed, types = np.random.default_rng(seed), {}, {}, [], []

    def place(corner):
        if corner not in moved:
            inner = (np.array(corner) > 0) & (np.array(corner) < cells)
            moved[corner] = corner + jitter * rng.uniform(-1, 1, 3) * inner
        return moved[corner]

    for index in np.ndindex(*cells):
        shape = SHAPES[names[index[0]]]
        for filling in _FILLINGS[shape.name.rstrip("0123456789")].split():
            own = [tuple(corners[int(k)] + index) for k in filling]
            nodes = [frozenset(own[k] for k in group) for group in shape.node_corners]
            packed += [len(nodes), *(numbers.setdefault(node, len(numbers)) for node in nodes)]
            types.append(shape.vtk_type)
    points = np.array([np.mean([place(corner) for corner in sorted(node)], axis=0) for node in numbers])
    return pv.UnstructuredGrid(packed, np.array(types, np.uint8), points / cells * size + origin)


def collapsed(grid):
    """The same cells as bricks or quadrilaterals that repeat some of their nodes, as Ansys and Abaqus allow."""
    shape = CELL_SHAPES[grid.celltypes[0]]
    corners = {"wedge": "01223455", "tet": "01223333", "pyramid": "01234444", "tri": "0122"}[
        shape.name.rstrip("0123456789")
    ]
    whole = SHAPES[{(8, 1): "hex8", (8, 2): "hex20", (4, 1): "quad4", (4, 2): "quad8"}[len(corners), shape.order]]
    groups = list(map(set, shape.node_corners))
    nodes = [groups.index({int(corners[k]) for k in group}) for group in whole.node_corners]
    other = pv.UnstructuredGrid(
        {whole.vtk_type: grid.cell_connectivity.reshape(grid.n_cells, -1)[:, nodes]}, grid.points
    )
    other.point_data.update(grid.point_data)
    return other


def tension(values, axis=0):
    stress = np.zeros((len(values), 6))
    stress[:, axis] = values
    return stress


def loaded(grid, stress, **fields):
    grid = grid.copy()
    for name, values in {"stress": stress, **fields}.items():
        (grid.point_data if len(values) == grid.n_points else grid.cell_data)[name] = values
    return grid


def beam(name="tet10", peak=500.0, **options):
    """30 by 4 by 2 mm, in pure bending: σxx runs from −peak at y = 0 to peak at y = 4."""
    grid = block(name, (30, 4, 2), **{"cells": (2, 3, 2)} | options)
    return loaded(grid, tension(peak * (grid.points[:, 1] / 2 - 1)))


def turned(grid, seed, tensors=("stress",)):
    from scipy.spatial.transform import Rotation

    turn = Rotation.random(random_state=seed).as_matrix()
    grid = grid.copy()
    grid.points = grid.points @ turn.T + [100, -50, 20]
    for name in tensors:
        full = turn @ np.asarray(grid[name])[:, [[0, 3, 5], [3, 1, 4], [5, 4, 2]]] @ turn.T
        grid.point_data[name] = full[:, [0, 1, 2, 0, 1, 0], [0, 1, 2, 1, 2, 2]]
    return grid


def renumbered(grid, seed):
    rng = np.random.default_rng(seed)
    nodes, cells = rng.permutation(grid.n_points), rng.permutation(grid.n_cells)
    new = np.argsort(nodes)
    packed = [[cell.n_points, *new[cell.point_ids]] for cell in map(grid.get_cell, cells.tolist())]
    other = pv.UnstructuredGrid(np.concatenate(packed), grid.celltypes[cells], grid.points[nodes])
    other.point_data.update({name: np.asarray(values)[nodes] for name, values in grid.point_data.items()})
    other.cell_data.update({name: np.asarray(values)[cells] for name, values in grid.cell_data.items()})
    return other


def save_series(path, grids, times=None):
    entries = []
    for time, grid in zip(times or range(len(grids)), grids, strict=True):
        grid.save(path.with_name(name := f"{path.stem}-{len(entries)}.vtu"))
        entries.append(f'<DataSet timestep="{time}" file="{name}"/>')
    path.write_text(f'<VTKFile type="Collection"><Collection>{"".join(entries)}</Collection></VTKFile>', "utf-8")
    return path
