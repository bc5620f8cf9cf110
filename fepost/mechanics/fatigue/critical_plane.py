"""The plane on which the largest cycle of a history has the largest parameter.

A grid of planes in the axes of the widest range shows the hills, and each is climbed to its top. So the result is
continuous in the stress, and the mesh's axes play no part. The work grows in proportion to the instants.
"""

from dataclasses import dataclass
from functools import cache

import numpy as np

from fepost.kernels import inlined, kernel
from fepost.kernels.intrinsics import borrowed
from fepost.kernels.vectors import Vector, applied, cross, dot, mix, perpendicular, unit, vector
from fepost.mechanics.fatigue.plane_grids import grid, neighbours, resolving
from fepost.mechanics.fatigue.plane_instants import ROOM, column, difference, screen
from fepost.mechanics.fatigue.plane_parameters import SMITH_WATSON_TOPPER, PlaneLoading
from fepost.mechanics.fatigue.plane_summits import MOST_CLIMBS, highest_summit, proportional_summit
from fepost.mechanics.tensors import principal_axes, principal_values


@dataclass(frozen=True)
class CriticalPlanes:
    parameter: np.ndarray  # not below zero
    frames: np.ndarray  # (points, 3, 3): the normal, the direction of the shear's range, and the one square to both
    axes: np.ndarray  # (points, 3, 3): the principal axes of the widest range, as rows; the middle one first


def critical_planes(loading: PlaneLoading, widest: np.ndarray) -> CriticalPlanes:
    """`widest` is the range of the widest cycle, (6, points)."""
    strain, opening = (np.ascontiguousarray(tensors, float) for tensors in (loading.strain, loading.opening))
    count = strain.shape[2]
    if (strain.shape[1], opening.shape, widest.shape) != (6, strain.shape, (6, count)):
        raise ValueError("the tensors do not belong to the same points")
    high, middle, low = principal_values(widest)
    # With this sign, the largest principal value is the one that stands apart.
    ranges = np.ascontiguousarray((widest * np.where(high - middle >= middle - low, 1, -1)).T)
    planes = CriticalPlanes(np.empty(count), np.empty((count, 3, 3)), np.empty((count, 3, 3)))
    _find_axes(ranges, planes.axes)
    rings, weights = (
        4 if len(strain) == 2 else 6,
        np.array(np.broadcast_to(loading.weights, (2, count)), float, order="C"),
    )
    starts = np.ascontiguousarray(grid(rings)[:, 0]), _grid_weights(rings, loading.kind), neighbours(rings)
    room = np.empty((12, len(strain))), np.empty((3, len(strain))), np.empty(11 * ROOM), np.empty((MOST_CLIMBS, 7))
    _search(loading.kind, (strain, opening, weights), starts, room, (planes.parameter, planes.frames, planes.axes))
    return planes


@cache
def _grid_weights(rings: int, kind: int) -> np.ndarray:
    normal, *in_plane = grid(rings).swapaxes(0, 1)
    along = [normal, 0 * normal] if kind == SMITH_WATSON_TOPPER else in_plane
    weights = np.vstack([resolving(normal, direction).T for direction in (*along, normal)])
    return np.pad(weights, ((0, 0), (0, ROOM - len(normal)))).ravel()


@kernel
def _find_axes(ranges: np.ndarray, axes: np.ndarray) -> None:
    ranges = borrowed(ranges)
    for point in range(len(ranges)):
        z, x, y = principal_axes(ranges, point)
        for row, axis in enumerate((x, y, z)):
            axes[point, row, 0], axes[point, row, 1], axes[point, row, 2] = axis


@inlined
def _turn(tensors: np.ndarray, point: int, axes: tuple[Vector, Vector, Vector], turned: np.ndarray, first: int) -> None:
    x, y, z = axes
    for instant in range(len(tensors)):
        tensor = column(tensors[instant], 0, point)
        a, b, c = applied(tensor, x), applied(tensor, y), applied(tensor, z)
        turned[first, instant], turned[first + 1, instant] = dot(a, x), dot(b, y)
        turned[first + 2, instant], turned[first + 3, instant] = dot(c, z), dot(a, y)
        turned[first + 4, instant], turned[first + 5, instant] = dot(b, z), dot(a, z)


@kernel
def _search(
    kind: int,
    loading: tuple[np.ndarray, np.ndarray, np.ndarray],
    starts: tuple[np.ndarray, np.ndarray, np.ndarray],
    room: tuple[np.ndarray, np.ndarray, np.ndarray, np.ndarray],
    results: tuple[np.ndarray, np.ndarray, np.ndarray],
) -> None:
    strain, opening, weights = borrowed(loading[0]), borrowed(loading[1]), loading[2]
    normals, grid_weights, beside = borrowed(starts[0]), borrowed(starts[1]), borrowed(starts[2])
    tensors, work, values, climbed = borrowed(room[0]), borrowed(room[1]), borrowed(room[2]), borrowed(room[3])
    parameters, frames, axes = results[0], results[1], borrowed(results[2])
    for point in range(len(parameters)):
        x, y, z = vector(axes[point], 0, 0), vector(axes[point], 1, 0), vector(axes[point], 2, 0)
        _turn(strain, point, (x, y, z), tensors, 0)
        _turn(opening, point, (x, y, z), tensors, 6)
        high, low = weights[0, point], weights[1, point]
        best = proportional_summit(kind, tensors, high, low)
        if best[2] < 0:
            screen(kind, tensors, high, low, grid_weights, len(normals), values)
            best = highest_summit(kind, tensors, high, low, normals, beside, values, work, climbed)
        parameters[point], normal = max(best[0], 0.0), best[1]
        across = cross(normal, applied(difference(tensors, 0, 1.0, best[2], 1.0, best[3]), normal))
        across = unit(across) if kind != SMITH_WATSON_TOPPER and dot(across, across) > 1e-100 else perpendicular(normal)
        for row, v in enumerate((normal, cross(across, normal), across)):
            frames[point, row, 0], frames[point, row, 1], frames[point, row, 2] = mix(
                1.0, mix(v[0], x, v[1], y), v[2], z
            )
