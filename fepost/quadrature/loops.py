"""The compiled loops of interpolation. Arrays are (components, nodes or points, cells), so cells share vector lanes.

The functions here check the shapes on which their kernels rely.
"""

from dataclasses import dataclass

import numpy as np

from fepost.kernels import inlined, kernel
from fepost.kernels.lanes import LANES, TILE, any_positive, columns_of, larger, load, spread, store
from fepost.mesh.recovery import Nodal
from fepost.mesh.shapes import SHAPES

_vectors, _tensors = columns_of(3), columns_of(6)
TET_EDGES = np.array(SHAPES["tet10"].node_corners[4:])

Sparse = tuple[np.ndarray, np.ndarray, np.ndarray]


@dataclass(frozen=True, eq=False)
class Matrix:
    """A small matrix, stored both in full and as compressed sparse rows."""

    dense: np.ndarray
    ends: np.ndarray
    columns: np.ndarray
    weights: np.ndarray

    @classmethod
    def of(cls, dense: np.ndarray) -> "Matrix":
        dense = np.ascontiguousarray(np.where(np.abs(dense) < 1e-13, 0.0, dense))
        rows, columns = np.nonzero(dense)
        return cls(dense, np.searchsorted(rows, np.arange(len(dense) + 1)), columns.copy(), dense[rows, columns])

    @property
    def sparse(self) -> Sparse:
        return self.ends, self.columns, self.weights


def _fits(matrix: Matrix, count: int) -> None:
    if matrix.dense.shape[1] != count:
        raise ValueError("the matrix does not fit the values")


def _widened(values: np.ndarray) -> np.ndarray:
    """Pad the cells to at least one tile, because a kernel's last tile overlaps the one before it."""
    if values.shape[-1] >= TILE:
        return np.ascontiguousarray(values)
    if not values.shape[-1]:
        return np.zeros((*values.shape[:-1], TILE), values.dtype)
    return values.take(np.arange(TILE), axis=-1, mode="wrap")


def _trimmed(values: np.ndarray, count: int) -> np.ndarray:
    return np.ascontiguousarray(values[..., :count])


def gather(field: Nodal, starts: np.ndarray, nodes: np.ndarray) -> np.ndarray:
    """The field at the given nodes of the cells that begin at `starts`."""
    out = np.empty((field.width, len(nodes), len(starts)))
    gather_into(field.values_on(nodes), field.rows, starts, nodes, float(field.scale), float(field.offset), out)
    return out


@kernel
def gather_into(
    values: np.ndarray,
    rows: np.ndarray,
    starts: np.ndarray,
    nodes: np.ndarray,
    scale: float,
    offset: float,
    out: np.ndarray,
) -> None:
    width, cells = values.shape[1], len(starts)
    in_lanes = cells - cells % LANES if width in (3, 6) else 0
    factor, shift, step = spread(scale), spread(offset), len(nodes) * cells
    for cell in range(0, in_lanes, LANES):
        for node in range(len(nodes)):
            at = node * cells + cell
            if width == 3:
                x, y, z = _vectors(values, rows, starts, cell, nodes[node])
            else:
                x, y, z, xy, yz, xz = _tensors(values, rows, starts, cell, nodes[node])
                store(out, at + 3 * step, xy * factor + shift)
                store(out, at + 4 * step, yz * factor + shift)
                store(out, at + 5 * step, xz * factor + shift)
            store(out, at, x * factor + shift)
            store(out, at + step, y * factor + shift)
            store(out, at + 2 * step, z * factor + shift)
    for first in range(in_lanes, cells, TILE):
        for node in range(len(nodes)):
            for cell in range(first, min(first + TILE, cells)):
                row = np.uint64(rows[starts[cell] + nodes[node]])
                for component in range(width):
                    out[component, node, cell] = values[row, component] * scale + offset


def interpolate(field: Nodal, starts: np.ndarray, nodes: np.ndarray, functions: np.ndarray) -> np.ndarray:
    """The field at one point in each cell, as (components, cells). The shape `functions` are (cells, nodes)."""
    if functions.shape != (len(starts), len(nodes)):
        raise ValueError("the shape functions do not fit the cells")
    out = np.zeros((len(starts), field.width))
    _interpolate(
        field.values_on(nodes), field.rows, float(field.scale), float(field.offset), starts, nodes, functions, out
    )
    return np.ascontiguousarray(out.T)


@kernel
def _interpolate(
    values: np.ndarray,
    rows: np.ndarray,
    scale: float,
    offset: float,
    starts: np.ndarray,
    nodes: np.ndarray,
    functions: np.ndarray,
    out: np.ndarray,
) -> None:
    for cell in range(len(starts)):
        for node in range(len(nodes)):
            row, weight = np.uint64(rows[starts[cell] + nodes[node]]), functions[cell, node]
            for component in range(values.shape[1]):
                out[cell, component] += weight * (values[row, component] * scale + offset)


def combine(matrix: Matrix, values: np.ndarray) -> np.ndarray:
    """`matrix @ values`. BLAS would start threads of its own, and does not skip zeros."""
    _fits(matrix, values.shape[1])
    wide = _widened(values)
    out = np.empty((len(values), len(matrix.dense), wide.shape[2]))
    combine_into(*matrix.sparse, wide, out)
    return _trimmed(out, values.shape[2])


@inlined
def row_times(ends: np.ndarray, columns: np.ndarray, weights: np.ndarray, row: int, x: np.ndarray, at: int) -> tuple:
    """One row of a matrix times a tile of one component, which starts at `at`."""
    a = b = c = d = spread(0.0)
    for entry in range(np.uint64(ends[row]), np.uint64(ends[row + 1])):
        weight, i = spread(weights[entry]), at + columns[entry] * x.shape[2]
        a, b = a + weight * load(x, i), b + weight * load(x, i + LANES)
        c, d = c + weight * load(x, i + 2 * LANES), d + weight * load(x, i + 3 * LANES)
    return a, b, c, d


@inlined
def store_tile(out: np.ndarray, at: int, tile: tuple) -> None:
    store(out, at, tile[0])
    store(out, at + LANES, tile[1])
    store(out, at + 2 * LANES, tile[2])
    store(out, at + 3 * LANES, tile[3])


@kernel
def combine_into(ends: np.ndarray, columns: np.ndarray, weights: np.ndarray, x: np.ndarray, out: np.ndarray) -> None:
    width, count, cells = x.shape
    for component in range(width):
        for first in range(0, cells, TILE):
            cell = min(first, cells - TILE)
            for row in range(out.shape[1]):
                tile = row_times(ends, columns, weights, row, x, component * count * cells + cell)
                store_tile(out, (component * out.shape[1] + row) * cells + cell, tile)


def determinants(slopes: Matrix, geometry: np.ndarray) -> np.ndarray:
    """The Jacobian of solid cells at each point. `slopes` has the points for each reference direction in turn."""
    _fits(slopes, geometry.shape[1])
    wide = _widened(geometry)
    out = np.empty((len(slopes.dense) // 3, wide.shape[2]))
    determinants_into(slopes.dense, wide, out)
    return _trimmed(out, geometry.shape[2])


@kernel
def determinants_into(slopes: np.ndarray, x: np.ndarray, out: np.ndarray) -> None:
    points, (_, count, cells) = len(slopes) // 3, x.shape
    for first in range(0, cells, LANES):
        cell = min(first, cells - LANES)
        for point in range(len(out)):
            ux = uy = uz = vx = vy = vz = wx = wy = wz = spread(0.0)
            for k in range(count):
                at = k * cells + cell
                px, py, pz = load(x, at), load(x, at + count * cells), load(x, at + 2 * count * cells)
                u = spread(slopes[point, k])
                v, w = spread(slopes[np.uint64(points + point), k]), spread(slopes[np.uint64(2 * points + point), k])
                ux, uy, uz = ux + u * px, uy + u * py, uz + u * pz
                vx, vy, vz = vx + v * px, vy + v * py, vz + v * pz
                wx, wy, wz = wx + w * px, wy + w * py, wz + w * pz
            store(
                out,
                point * cells + cell,
                ux * (vy * wz - vz * wy) + uy * (vz * wx - vx * wz) + uz * (vx * wy - vy * wx),
            )


def gathered_determinants(slopes: Matrix, positions: Nodal, starts: np.ndarray, nodes: np.ndarray) -> np.ndarray:
    """`determinants` of `gather`, a tile at a time, so that the coordinates never leave the fastest cache."""
    _fits(slopes, len(nodes))
    wide = _widened(starts)
    out = np.empty((len(slopes.dense) // 3, len(wide)))
    edges = TET_EDGES if len(nodes) == 10 else TET_EDGES[:0]
    scale = float(positions.scale)
    _gathered_determinants(slopes.dense, edges, positions.values, positions.rows, wide, nodes, scale, out)
    return _trimmed(out, len(starts))


@inlined
def are_straight(tile: np.ndarray, edges: np.ndarray) -> bool:
    """Whether every middle node of these tetrahedra halves its edge, to 1e-9."""
    excess = spread(0.0)
    for edge in range(len(edges)):
        for lane in range(0, TILE, LANES):
            edge_excess = spread(0.0)
            for axis in range(3):
                at = axis * tile.shape[1] * TILE + lane
                one, other = load(tile, at + edges[edge, 0] * TILE), load(tile, at + edges[edge, 1] * TILE)
                sag, along = spread(2.0) * load(tile, at + (4 + edge) * TILE) - one - other, one - other
                edge_excess = edge_excess + sag * sag - spread(1e-18) * along * along
            excess = larger(edge_excess, excess)
    return len(edges) > 0 and not any_positive(excess)


@kernel
def _gathered_determinants(
    slopes: np.ndarray,
    edges: np.ndarray,
    points: np.ndarray,
    rows: np.ndarray,
    starts: np.ndarray,
    nodes: np.ndarray,
    scale: float,
    out: np.ndarray,
) -> None:
    tile, jacobians = np.empty((3, len(nodes), TILE)), np.empty((len(out), TILE))
    for first in range(0, len(starts), TILE):
        cell = min(first, len(starts) - TILE)
        gather_into(points, rows, starts[cell : cell + TILE], nodes, scale, 0.0, tile)
        distinct = 1 if are_straight(tile, edges) else len(out)  # most cells of a real mesh are straight
        determinants_into(slopes, tile, jacobians[:distinct])
        for point in range(len(out)):
            for lane in range(0, TILE, LANES):
                store(out, point * len(starts) + cell + lane, load(jacobians, min(point, distinct - 1) * TILE + lane))


def centre_and_reach(
    matrix: Matrix, field: Nodal, starts: np.ndarray, nodes: np.ndarray, weights: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    """The matrix's first row times the gathered field, and the greatest distance from it of any other row's product.

    The distance has a weight on each component's square.
    """
    _fits(matrix, len(nodes))
    wide = _widened(starts)
    out = np.empty((field.width + 1, len(wide)))
    sparse, scaling = matrix.sparse, (float(field.scale), float(field.offset))
    _centre_and_reach(*sparse, field.values, field.rows, wide, nodes, *scaling, np.resize(weights, field.width), out)
    out = _trimmed(out, len(starts))
    return out[:-1], np.sqrt(out[-1])


@kernel
def _centre_and_reach(
    ends: np.ndarray,
    columns: np.ndarray,
    entries: np.ndarray,
    values: np.ndarray,
    rows: np.ndarray,
    starts: np.ndarray,
    nodes: np.ndarray,
    scale: float,
    offset: float,
    weights: np.ndarray,
    out: np.ndarray,
) -> None:
    width, cells, step = values.shape[1], len(starts), len(nodes) * TILE
    tile = np.empty((width, len(nodes), TILE))
    for first in range(0, cells, TILE):
        cell = min(first, cells - TILE)
        gather_into(values, rows, starts[cell : cell + TILE], nodes, scale, offset, tile)
        for component in range(width):
            store_tile(out, component * cells + cell, row_times(ends, columns, entries, 0, tile, component * step))
        most_a = most_b = most_c = most_d = spread(0.0)
        for row in range(1, len(ends) - 1):
            sum_a = sum_b = sum_c = sum_d = spread(0.0)
            for component in range(width):
                a, b, c, d = row_times(ends, columns, entries, row, tile, component * step)
                at, weight = component * cells + cell, spread(weights[component])
                a, b = a - load(out, at), b - load(out, at + LANES)
                c, d = c - load(out, at + 2 * LANES), d - load(out, at + 3 * LANES)
                sum_a, sum_b = sum_a + weight * a * a, sum_b + weight * b * b
                sum_c, sum_d = sum_c + weight * c * c, sum_d + weight * d * d
            most_a, most_b = larger(most_a, sum_a), larger(most_b, sum_b)
            most_c, most_d = larger(most_c, sum_c), larger(most_d, sum_d)
        store_tile(out, width * cells + cell, (most_a, most_b, most_c, most_d))


@kernel
def descend(coefficients: np.ndarray, to_children: np.ndarray, paths: np.ndarray) -> None:
    """Turn each cell's coefficients into those of a piece of it. A path is octal: a 1, then a child for each level."""
    width, count, _ = coefficients.shape
    parent = np.empty(count)
    for cell in range(len(paths)):
        shift = 0
        while paths[cell] >> shift > 1:
            shift += 3
        for component in range(width):
            for level in range(shift - 3, -1, -3):
                child = np.uint64((paths[cell] >> level) & 7)
                for k in range(count):
                    parent[k] = coefficients[component, k, cell]
                for j in range(count):
                    total = 0.0
                    for k in range(count):
                        total += to_children[child, j, k] * parent[k]
                    coefficients[component, j, cell] = total
