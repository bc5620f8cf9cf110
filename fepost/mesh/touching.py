"""Faces that lie on each other without sharing nodes, as where two meshes are tied."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from fepost.kernels import all_in_threads, chunks, inlined, kernel, shares
from fepost.kernels.passes import sorting_order
from fepost.mesh.faces import Faces, dots, unit

_SMOOTH = np.cos(np.radians(50))  # faces that meet at more than this are no facets of one curved surface
_OF_A_FACE, _PRINTED = 1e-3, 2e-5  # round-off: of a face's radius, and of coordinates with six digits
_TIED = 0.1  # of a face's radius, which is about the gap that solvers close in a tie by default
_OVERLAP = 0.9  # of two elements' depths; a deeper overlap is that of the two sides of a thin wall
_ALONG = unit(np.array([0.53, 0.61, 0.59]))  # faces are sorted along this, which few planes are square to
_CORNERS = np.array([[0.0, 0], [1, 0], [1, 1], [0, 1]])


@dataclass(frozen=True, eq=False)
class Touching:
    """Which points of some faces lie on others of them. Make it with `touching`."""

    faces: Faces
    pairs: np.ndarray  # rows of two faces that may touch, in both orders
    gaps: np.ndarray  # the widest that is closed at each face, beside what facets of a curved surface leave

    @cached_property
    def _sags(self) -> np.ndarray:
        """Twice as far as each face may lie from the smooth surface that it is a facet of, by its kinks."""
        faces = self.faces
        rows, corner = np.divmod(np.arange(4 * len(faces)), 4)
        reference = _CORNERS[corner]
        reference[faces.is_triangle[rows] & (corner == 2)] = 0, 1
        reference[faces.is_triangle[rows] & (corner == 3)] = 0, 0
        if faces.mesh.dimension == 2:
            reference[:, 0] = corner % 2
        normals, nodes = unit(faces.at(rows, reference)[1]), faces.nodes[:, :4].ravel()
        nodes = nodes if faces.mesh.welded is None else faces.mesh.welded[nodes]
        order, sags = np.argsort(nodes, kind="stable"), np.zeros(len(faces))
        for step in range(1, min(np.bincount(nodes).max(), 16)):
            is_shared = nodes[order[:-step]] == nodes[order[step:]]
            here, there = order[:-step][is_shared], order[step:][is_shared]
            one, other = faces.normals[rows[here]], faces.normals[rows[there]]
            apart = faces.centres[rows[here]] - faces.centres[rows[there]]
            height = np.minimum(np.abs(dots(apart, one)), np.abs(dots(apart, other)))
            kink, turn = np.linalg.norm(normals[here] - normals[there], axis=1), np.linalg.norm(one - other, axis=1)
            sag = 0.6 * height * np.minimum(kink / (turn + 1e-12), 1) * (dots(one, other) > _SMOOTH)
            np.maximum.at(sags, np.r_[rows[here], rows[there]], np.r_[sag, sag])
        return sags

    def covered(self, pairs: np.ndarray, reference: np.ndarray) -> np.ndarray:
        """Whether these reference points of each pair's first face lie on its second, as (pairs, points)."""
        faces, count = self.faces, len(reference)
        reference = np.pad(reference, ((0, 0), (0, 2 - reference.shape[1])))
        is_covered = np.zeros((len(pairs), count), bool)
        for batch in chunks(len(pairs), 100_000 // count + 1):
            firsts, first_of = np.unique(pairs[batch, 0], return_inverse=True)
            points = faces.at(firsts.repeat(count), np.tile(reference, (len(firsts), 1)))[0]
            points, others = points.reshape(-1, count, 3)[first_of], pairs[batch, 1]
            offsets = points - faces.centres[others, None]
            if faces.mesh.dimension == 2:
                offsets[..., 2] = 0.0
            reach = 1.2 * faces.radii[others] + self.gaps[others]
            pair, point = np.nonzero(dots(offsets, offsets) <= reach[:, None] ** 2)
            is_covered[batch][pair, point] = self._lie_on(points[pair, point], *pairs[batch][pair].T)
        return is_covered

    def _lie_on(self, points: np.ndarray, rows: np.ndarray, others: np.ndarray) -> np.ndarray:
        faces = self.faces
        nearest, normals = faces.at(others, faces.nearest(others, points))
        gap = dots(points - nearest, unit(normals))
        beside = np.linalg.norm(points - nearest - gap[:, None] * unit(normals), axis=1)
        sag = self._sags[rows] + self._sags[others]
        return (
            (np.abs(gap) <= sag + np.maximum(self.gaps[rows], self.gaps[others]))
            & (-gap <= _OVERLAP * (faces.depths[rows] + faces.depths[others]))
            # Above the kink between two facets, a point is under neither.
            & (beside <= 0.6 * np.minimum(np.abs(gap), sag) + _OF_A_FACE * faces.radii[others])
        )


def touching(
    faces: Faces, may_touch: Callable[[np.ndarray, np.ndarray], np.ndarray], is_tied: bool = False, gap: float = 0.0
) -> Touching:
    """`may_touch` chooses among pairs of rows. A tie closes a small gap, or the `gap` that it states."""
    outline, parts = faces.outline, shares(len(faces), 1 << 13)
    extent = max(all_in_threads(lambda rows: np.abs(outline[rows, :3]).max(), parts), default=0.0)
    gaps = np.maximum(_OF_A_FACE * faces.radii, _PRINTED * extent)
    gaps = np.maximum(gaps, gap or _TIED * is_tied * faces.radii)
    along, reach = faces.centres @ _ALONG, 1.1 * faces.radii + gaps
    order, table = sorting_order(starts := along - reach), np.empty((11, len(faces)))

    def tabulate(columns: slice) -> None:
        rows = order[columns]
        table[:8, columns], table[8, columns], table[9, columns] = outline.take(rows, 0).T, gaps[rows], starts[rows]
        table[10, columns] = along[rows] + reach[rows]

    all_in_threads(tabulate, parts)

    def pairs_from(rows: slice) -> np.ndarray:
        stops = table[9].searchsorted(table[10, rows], "right")
        pairs = np.empty((len(stops), 2), np.int64)
        if (count := _facing(table, rows.start, stops, pairs)) > len(pairs):
            _facing(table, rows.start, stops, pairs := np.empty((count, 2), np.int64))
        return pairs[:count]

    pairs = order[np.concatenate(all_in_threads(pairs_from, shares(len(order), 2048) or [slice(0, 0)]))]
    pairs = pairs[may_touch(*pairs.T)]
    pairs = np.concatenate([pairs, pairs[:, ::-1]])
    return Touching(faces, pairs[np.argsort(pairs[:, 0], kind="stable")], gaps)


@inlined
def _are_near_and_opposed(table: np.ndarray, a: np.uint64, b: np.uint64 | int) -> bool:
    x, y, z = table[0, b] - table[0, a], table[1, b] - table[1, a], table[2, b] - table[2, a]
    is_near = x * x + y * y + z * z <= (1.1 * (table[6, a] + table[6, b]) + max(table[8, a], table[8, b])) ** 2
    return is_near & (table[3, a] * table[3, b] + table[4, a] * table[4, b] + table[5, a] * table[5, b] <= -0.6)


@kernel
def _facing(table: np.ndarray, first: int, stops: np.ndarray, pairs: np.ndarray) -> int:
    """Count the pairs that are near and face each other, and store as many as fit.

    The table has a column for each face, in their order along one direction. Each is tried with those up to its stop.
    """
    count = 0
    for row in range(len(stops)):
        a, following, stop, near = np.uint64(first + row), np.uint64(first + row + 1), np.uint64(stops[row]), 0
        for b in range(following, stop):  # most faces have none, and this loop takes vector instructions
            near += _are_near_and_opposed(table, a, b)
        for b in range(following, stop if near else following):
            if not _are_near_and_opposed(table, a, b):
                continue
            x, y, z = table[0, b] - table[0, a], table[1, b] - table[1, a], table[2, b] - table[2, a]
            before_a = x * table[3, a] + y * table[4, a] + z * table[5, a]
            before_b = -(x * table[3, b] + y * table[4, b] + z * table[5, b])
            is_apart = min(before_a, before_b) > 0.25 * (table[6, a] + table[6, b]) + max(table[8, a], table[8, b])
            if not (is_apart or max(before_a, before_b) < -_OVERLAP * (table[7, a] + table[7, b])):
                if count < len(pairs):
                    pairs[count, 0], pairs[count, 1] = a, b
                count += 1
    return count
