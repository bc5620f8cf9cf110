"""Polynomials fitted around corner nodes, to a field where it is most accurate: at the inner Gauss points.

This is Zienkiewicz and Zhu's patch recovery (1992), held to the equations of elasticity.
"""

from functools import cache

import numpy as np

from fepost.kernels import all_in_threads, chunks, kernel
from fepost.mesh.equilibrium.elasticity import cartesian_conditions, powers, ring_conditions
from fepost.mesh.equilibrium.neighbourhood import Neighbourhood, has_thin_patches
from fepost.mesh.gauss_points import solver_rule
from fepost.mesh.shapes import SHAPES, Shape

_NEAR, _WIDE = 5, 2  # a sample's weight is (1 + d²) to minus this, with its distance d in units of the cells' radius
_DAMPING = 1e-4  # of the terms beyond the linear, which a patch of few cells does not settle
_SLACK = 1e-2  # the inverse weight of an equation of elasticity, beside all samples together
_BATCH = 128  # corners


@cache
def _sampling(shape: Shape) -> np.ndarray:
    """From a cell's nodes to its samples, which are the points of reduced integration in a quadratic cell."""
    like = SHAPES["hex8"] if shape.name.startswith("pyramid") else shape
    return shape.functions(solver_rule(like, like.corner_count).points)


class Patches:
    """Around the corners on which the chosen nodes depend. A node takes the mean of those it lies between."""

    def __init__(self, near: Neighbourhood, is_chosen: np.ndarray, values: np.ndarray) -> None:
        """`values` are (nodes, columns)."""
        self.near, self.values = near, values
        mesh, keys, samples, count = near.mesh, [], [], 0
        spans, radii = np.zeros((mesh.cell_count, 2), np.int64), np.zeros(mesh.cell_count)
        reaches_on, nodal = np.zeros(mesh.cell_count, bool), np.hstack([mesh.points, values])
        for shape, cells in mesh.blocks.items():
            nodes, sampling = mesh.connectivity[mesh.slots(shape, cells)], _sampling(shape)
            samples.append((sampling @ nodal[nodes]).reshape(-1, nodal.shape[1]))
            spans[cells] = count + len(sampling) * (np.arange(len(cells))[:, None] + [0, 1])
            count += len(samples[-1])
            places = mesh.points[nodes[:, : shape.corner_count]]
            radii[cells] = np.linalg.norm(places - places.mean(axis=1, keepdims=True), axis=2).mean(axis=1)
            reaches_on[cells] = has_thin_patches(shape)
            pairs = nodes[:, _node_corner_pairs(shape)].reshape(-1, 2)
            keys.append(pairs[is_chosen[pairs[:, 0]]] @ [mesh.node_count, 1])
        self._nodes, ends = np.divmod(np.unique(np.concatenate(keys)), mesh.node_count)
        self._corners, self._ends = np.unique(ends, return_inverse=True)
        starts, cells_at = near.node_cells
        self._units = (np.add.reduceat(radii[cells_at], starts[:-1]) / np.diff(starts))[self._corners] + 1e-300
        self._cells = starts, cells_at, mesh.connectivity, mesh.offsets, reaches_on, spans, np.concatenate(samples)

    def roughness(self) -> np.ndarray:
        """The root mean square by which each column departs from a linear field around the nodes; NaN at the others."""

        def misfit(batch: slice) -> np.ndarray:
            gram, right, squares = self._moments(batch, 1, _WIDE)
            return np.sqrt((squares - (np.linalg.solve(gram, right) * right).sum(axis=1)).clip(0))

        return self._at_nodes(np.concatenate(all_in_threads(misfit, chunks(len(self._corners), _BATCH)))[self._ends])

    def elastic_fit(self) -> np.ndarray:
        """The cubic fit at the nodes, where each six columns are a stress; NaN at the others."""
        points, terms = self.near.mesh.points, powers(self.near.mesh.dimension, 3)
        order = np.argsort(self._ends, kind="stable")
        firsts = np.searchsorted(self._ends[order], np.arange(len(self._corners) + 1))
        fitted = np.empty((len(order), self.values.shape[1]))

        def fit(batch: slice) -> None:
            pairs = order[firsts[batch.start] : firsts[batch.stop]]
            ends = self._ends[pairs]
            offsets = (points[self._nodes[pairs]] - points[self._corners[ends]]) / self._units[ends, None]
            raised = offsets[..., None] ** np.arange(4)
            basis = raised[:, 0, terms[:, 0]] * raised[:, 1, terms[:, 1]] * raised[:, 2, terms[:, 2]]
            fitted[pairs] = (basis[:, None] @ self._elastic_coefficients(batch)[ends - batch.start])[:, 0]

        all_in_threads(fit, chunks(len(self._corners), min(max(len(self._corners) // 4 + 1, 12), _BATCH)))
        return self._at_nodes(fitted)

    def _at_nodes(self, pairs: np.ndarray) -> np.ndarray:
        nodes, firsts, counts = np.unique(self._nodes, return_index=True, return_counts=True)
        means = np.full(self.values.shape, np.nan)
        means[nodes] = np.add.reduceat(pairs, firsts) / counts[:, None]
        return means

    def _moments(self, batch: slice, degree: int, fall: int) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        """The normal equations and the mean squares, for the field less its value at the corner."""
        corners, terms = self._corners[batch], powers(self.near.mesh.dimension, degree)
        count, width = len(terms), self.values.shape[1]
        moments, squares = np.zeros((len(corners), count, count + width)), np.zeros((len(corners), width))
        origins = np.hstack([self.near.mesh.points[corners], self.values[corners]])
        _add_moments(corners, origins, self._units[batch], *self._cells, terms, fall, moments, squares)
        weights = np.maximum(moments[:, :1, :1], 1e-300)
        damping = np.diag(np.where(terms.sum(axis=1) > 1, _DAMPING, 1e-14))
        return moments[..., :count] / weights + damping, moments[..., count:] / weights, squares / weights[:, 0]

    def _elastic_coefficients(self, batch: slice) -> np.ndarray:
        """The least squares fit, moved as little as it can be to meet the conditions, as (corners, terms, columns)."""
        mesh, corners = self.near.mesh, self._corners[batch]
        gram, right, _ = self._moments(batch, 3, _NEAR)
        (count, terms, width), inverse = right.shape, np.linalg.inv(gram)
        fitted = inverse @ right
        fitted[:, 0] += self.values[corners]
        fitted = fitted.reshape(count, terms, -1, 6).transpose(0, 3, 1, 2).reshape(count, 6 * terms, -1)
        for is_ring in set(self.near.is_ring[corners].tolist()):
            rows = self.near.is_ring[corners] == is_ring
            if is_ring:
                conditions = ring_conditions(np.abs(mesh.points[corners[rows], 0]) / self._units[batch][rows])
            else:
                conditions = cartesian_conditions(mesh.dimension)[None]
            size = conditions.shape[1]
            moves = (conditions.reshape(len(conditions), -1, terms) @ inverse[rows]).reshape(-1, size, 6 * terms)
            coupling = moves @ conditions.swapaxes(1, 2) + _SLACK * np.eye(size)
            fitted[rows] -= moves.swapaxes(1, 2) @ np.linalg.solve(coupling, conditions @ fitted[rows])
        return fitted.reshape(count, 6, terms, -1).transpose(0, 2, 3, 1).reshape(count, terms, width)


@cache
def _node_corner_pairs(shape: Shape) -> np.ndarray:
    return np.array([(node, corner) for node, corners in enumerate(shape.node_corners) for corner in corners])


@kernel
def _add_moments(
    corners: np.ndarray,
    origins: np.ndarray,
    units: np.ndarray,
    starts: np.ndarray,
    cells_at: np.ndarray,
    connectivity: np.ndarray,
    offsets: np.ndarray,
    reaches_on: np.ndarray,
    spans: np.ndarray,
    samples: np.ndarray,
    terms: np.ndarray,
    fall: int,
    moments: np.ndarray,
    squares: np.ndarray,
) -> None:
    """Weighted sums over each patch's samples, of each term times each term and each column."""
    count, width = len(terms), squares.shape[1]
    row, raised, patch = np.empty(count + width), np.ones((3, 4)), np.empty(1024, np.int64)
    taken_by = np.zeros(len(spans), np.int16)
    for k in range(len(corners)):
        size = 0
        for slot in range(starts[corners[k]], starts[corners[k] + 1]):
            cell = cells_at[slot]
            for place in range(offsets[cell], offsets[cell + 1] if reaches_on[cell] else offsets[cell] + 1):
                node = connectivity[place] if reaches_on[cell] else corners[k]
                for other in range(starts[node], starts[node + 1]):
                    if taken_by[cells_at[other]] != k + 1 and size < len(patch):
                        taken_by[cells_at[other]], patch[size] = k + 1, cells_at[other]
                        size += 1
        for member in range(size):
            for sample in range(spans[patch[member], 0], spans[patch[member], 1]):
                spread = 1.0
                for axis in range(3):
                    x = (samples[sample, axis] - origins[k, axis]) / units[k]
                    raised[axis, 1], raised[axis, 2], raised[axis, 3] = x, x * x, x * x * x
                    spread += x * x
                weight = 1 / spread**fall
                for column in range(width):
                    row[count + column] = samples[sample, 3 + column] - origins[k, 3 + column]
                    weight += 0 * row[count + column]  # NaN where the file has a gap
                if weight > 1e-5:
                    for i in range(count):
                        row[i] = raised[0, terms[i, 0]] * raised[1, terms[i, 1]] * raised[2, terms[i, 2]]
                    for i in range(count):
                        factor = weight * row[i]
                        for j in range(count + width):
                            moments[k, i, j] += factor * row[j]
                    for column in range(width):
                        squares[k, column] += weight * row[count + column] ** 2
