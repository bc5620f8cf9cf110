"""Large meshes of quadratic tetrahedra, with stress in closed form."""

from itertools import permutations

import numpy as np
import pyvista as pv

from fepost.mesh.model import Field, Frame, Model

EDGES = [(0, 1), (1, 2), (2, 0), (0, 3), (1, 3), (2, 3)]


def kirsch(points, pull):
    """Around a hole of radius 1 along z, under a pull along y, in plane strain."""
    x, y = points[:, 0], points[:, 1]
    near = 1 / (x * x + y * y)
    angle = 2 * np.arctan2(x, y)
    cos2, sin2, cos4, sin4 = np.cos(angle), np.sin(angle), np.cos(2 * angle), np.sin(2 * angle)
    stress = np.zeros((len(points), 6))
    stress[:, 1] = 1 - near * (1.5 * cos2 + cos4) + 1.5 * near**2 * cos4
    stress[:, 0] = -near * (0.5 * cos2 - cos4) - 1.5 * near**2 * cos4
    stress[:, 3] = -near * (0.5 * sin2 + sin4) + 1.5 * near**2 * sin4
    stress[:, 2] = 0.3 * (stress[:, 0] + stress[:, 1])
    stress *= pull
    return stress


def big_mesh(cells=1_000_000, all_hot=False, graded=True):
    """A quarter of a thick ring around a hole. `all_hot` gives a stress that varies by a tenth."""
    n = round((cells / 6) ** (1 / 3))
    side = 2 * n + 1
    steps = np.array([side * side, side, 1])
    paths = [np.cumsum([np.zeros(3, int), *np.eye(3, dtype=int)[list(p)]], axis=0) for p in permutations(range(3))]
    corners = np.array([t if np.linalg.det(t[1:] - t[0]) > 0 else t[[0, 2, 1, 3]] for t in paths]) @ steps
    nodes = np.hstack([2 * corners, corners[:, EDGES].sum(axis=2)])
    origins = 2 * np.indices((n, n, n)).reshape(3, -1).T @ steps
    u, v, w = np.indices((side, side, side)).reshape(3, -1) / (side - 1)
    radius = 10**u if graded else 1 + 9 * u
    points = np.column_stack([radius * np.cos(v * np.pi / 2), radius * np.sin(v * np.pi / 2), 4 * w])
    connectivity = (origins[:, None, None] + nodes).reshape(-1, 10)
    # As in a mesher's output, only edges on the curved surfaces are bent.
    for middle, ends in enumerate(EDGES, 4):
        inner = connectivity[~np.isin(u[connectivity[:, middle]], (0, 1))]
        points[inner[:, middle]] = points[inner[:, ends]].mean(axis=1)
    cell_array = pv.CellArray.from_regular_cells(connectivity, deep=True)
    grid = pv.UnstructuredGrid()
    grid.points = points
    grid.SetCells(pv.CellType.QUADRATIC_TETRA, cell_array)
    if all_hot:
        wave = 1 + 0.05 * np.sin(3 * u + 2 * v + 4 * w)
        grid.point_data["stress"] = np.outer(wave, [900, 300, 100, 80, 40, 20])
    else:
        grid.point_data["stress"] = kirsch(points, 300.0)
    return grid


def at_integration_points(model):
    """Four for each element, as Abaqus writes them."""
    corners = model.fields()["stress"].values[model.mesh.connectivity.reshape(-1, 10)[:, :4]]
    values = (5**-0.5 * corners + (1 - 5**-0.5) * corners.mean(axis=1, keepdims=True)).reshape(-1, 6)
    return Model(model.mesh, [Frame({"stress": Field(values, "point", counts=np.full(len(corners), 4))}.copy)])
