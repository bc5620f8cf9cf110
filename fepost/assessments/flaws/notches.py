"""Whether a crack is deep against the radius of a hole or a notch, whose surface the weight functions take as flat."""

import math

import numpy as np

from fepost.kernels import kernel
from fepost.kernels.vectors import dot, mix, unit, vector
from fepost.mesh.rays import Boundary, cast

DEEPEST = 0.2  # of the radius; a through crack's K is then about 15 % too high
OVERSTATED = (
    f"deeper than {DEEPEST:g} times the radius of a hole or a notch, whose surface is taken as flat. That overstates K."
)


def is_deep_in_notch(
    boundary: Boundary, points: np.ndarray, normals: np.ndarray, sizes: np.ndarray, half_plate: np.ndarray
) -> np.ndarray:
    """For cracks of these `sizes`, centres and planes."""
    ways, falls = boundary.nearest(points, sizes / 4, half_plate), np.zeros(len(points))
    given = np.column_stack([points, normals, ways.reshape(-1, 6), sizes, half_plate])
    _find_falls(boundary.triangles, boundary.boxes, np.ascontiguousarray(given, float), falls)
    return 2 * falls > DEEPEST * sizes


@kernel
def _find_falls(triangles: np.ndarray, boxes: np.ndarray, given: np.ndarray, falls: np.ndarray) -> None:
    """How far the surface falls away from its tangent, at a crack's size a to both sides of it. That is a²/2R."""
    for i in range(len(given)):
        point, normal, size, half = vector(given, i, 0), vector(given, i, 3), given[i, 12], given[i, 13]
        for column in 6, 9:
            out = vector(given, i, column)
            if dot(out, out) == 0 or abs(dot(out, normal)) > 0.9:
                continue
            across = unit(mix(1.0, normal, -dot(out, normal), out))
            depth, fall = cast(triangles, boxes, point, out, across, half, math.inf)[0], 0.0
            # From a little way in, since facets may lie on either side of the true surface.
            _, _, start, down, across = cast(triangles, boxes, point, mix(-1.0, out, 0.0, out), across, half, size / 4)
            for sign in -1.0, 1.0:
                met, _, aside, _, way = cast(triangles, boxes, start, mix(sign, across, 0.0, across), down, half, size)
                beside = cast(triangles, boxes, aside, mix(-1.0, way, 0.0, way), across, half, math.inf)[0]
                fall += min(beside - size / 4 - depth, size) / 2 if met == math.inf else -math.inf
            falls[i] = max(falls[i], fall)
