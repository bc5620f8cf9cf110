"""Lines through a crack's plane, and the stress across the plane along them. They are mirrored at cut planes."""

import math
from dataclasses import dataclass
from functools import partial

import numpy as np

from fepost.kernels import inlined, kernel
from fepost.kernels.queues import by_rows
from fepost.kernels.vectors import Vector, mix, vector
from fepost.mesh.locating import INSIDE, MOST_NODES, Locator, locate, locating_room, shape_functions
from fepost.mesh.rays import Boundary, cast

# A ray's columns: its start, its direction, the plane's normal, and how far it is needed.
START, WAY, NORMAL, REACH = 0, 3, 6, 9
FINEST = 1 / 8  # of an element's size; nearer to a ray's start, the stress is taken as straight


@dataclass(frozen=True, eq=False)
class Lines:
    """Two for each crack: along a, and along c."""

    rays: np.ndarray  # (cracks, 2, 3, 10): from the centre to the surface, the other way, and in from the surface
    distances: np.ndarray  # to that surface; infinite if there is none
    sines: np.ndarray  # of the angle between the plane and that surface


def lines_through(
    boundary: Boundary, points: np.ndarray, normals: np.ndarray, sections: np.ndarray, half_plate: np.ndarray
) -> Lines:
    """`sections` are those of `Boundary.oriented_sections`."""
    given = np.ascontiguousarray(np.column_stack([points, normals, sections, half_plate]), float)
    lines = Lines(np.zeros((len(given), 2, 3, REACH + 1)), np.empty((len(given), 2)), np.empty((len(given), 2)))
    by_rows(partial(_find_lines, boundary.triangles, boundary.boxes), given, lines.rays, lines.distances, lines.sines)
    return lines


@inlined
def _put(ray: np.ndarray, start: Vector, way: Vector, normal: Vector, reach: float) -> None:
    for axis in range(3):
        ray[START + axis], ray[WAY + axis], ray[NORMAL + axis] = start[axis], way[axis], normal[axis]
    ray[REACH] = reach


@inlined
def _sink(
    triangles: np.ndarray, boxes: np.ndarray, point: Vector, down: Vector, aside: Vector, half: float, most: float
) -> float:
    """How far below the centre the line along c runs. Just under a convex surface it would leave the part at once."""
    if most <= 0:
        return 0.0
    gain = 0.0  # in the line's length, from the shallow place to the deep one
    for sink, weight in (most / 256, -1.0), (most, 0.9):
        _, _, start, _, way = cast(triangles, boxes, point, down, aside, half, sink)
        for sign in -1.0, 1.0:
            gain += weight * min(cast(triangles, boxes, start, mix(sign, way, 0.0, way), down, half, math.inf)[0], 1e9)
    return most if gain > 0 else most / 256


@kernel
def _find_lines(
    triangles: np.ndarray,
    boxes: np.ndarray,
    given: np.ndarray,
    rays: np.ndarray,
    distances: np.ndarray,
    sines: np.ndarray,
) -> None:
    for i in range(len(given)):
        point, normal, half = vector(given, i, 0), vector(given, i, 3), given[i, 16]
        down, aside = vector(given, i, 10), vector(given, i, 13)
        for line in range(2):
            way = mix(-1.0, down, 0.0, down)
            if line:
                sink = _sink(triangles, boxes, point, down, aside, half, min(given[i, 7] / 50, 1.0) - given[i, 6])
                way = cast(triangles, boxes, point, down, aside, half, sink)[4]
                point, _, normal = cast(triangles, boxes, point, down, normal, half, sink)[2:]
            distance, turn, mouth, outward, mirrored = cast(triangles, boxes, point, way, normal, half, math.inf)
            distances[i, line], sines[i, line] = distance, abs(math.cos(turn)) if distance < math.inf else 0.0
            _put(rays[i, line, 0], point, way, normal, given[i, 6 + 2 * line])
            _put(rays[i, line, 1], point, mix(-1.0, way, 0.0, way), normal, given[i, 6 + 2 * line])
            if distance < math.inf:
                _put(rays[i, line, 2], mouth, mix(-1.0, outward, 0.0, outward), mirrored, given[i, 7 + 2 * line])


@dataclass(frozen=True, eq=False)
class StressField:
    """The load cases throughout a mesh. A node of an element has the row `values[rows[slot]]`."""

    locator: Locator
    sizes: np.ndarray  # of the elements
    values: np.ndarray  # (rows, cases × 6)
    rows: np.ndarray
    is_axisymmetric: bool

    def along(self, boundary: Boundary, lines: Lines, half_plate: np.ndarray, distances: np.ndarray) -> np.ndarray:
        """What the normal stress has gained over each line's centre: (cracks, 2, cases, 3 rays, distances).

        Beyond a free surface it goes on straight for a little way, and then level.
        """
        if len(self.rows) != len(self.locator.connectivity) or len(half_plate) != len(lines.rays):
            raise ValueError("The field, its mesh and the lines do not match.")
        out = np.zeros((len(lines.rays), 2, self.values.shape[1] // 6, 3, len(distances)))
        field, walls = (self.sizes, self.values, self.rows, self.is_axisymmetric), (boundary.triangles, boundary.boxes)
        sample = partial(_sample, self.locator, field, walls, distances)
        by_rows(sample, lines.rays, np.ascontiguousarray(half_plate, float), out, fewest=16)
        return out


@inlined
def _in_mesh(point: Vector, normal: Vector, is_flat: bool, is_ring: bool) -> tuple[Vector, Vector]:
    if not is_ring:
        return (point[0], point[1], 0.0 if is_flat else point[2]), normal
    radius = math.sqrt(point[0] ** 2 + point[2] ** 2)
    cos, sin = (point[0] / radius, point[2] / radius) if radius > 0 else (1.0, 0.0)
    return (radius, point[1], 0.0), (cos * normal[0] + sin * normal[2], normal[1], cos * normal[2] - sin * normal[0])


@inlined
def _fill(samples: np.ndarray, distances: np.ndarray, first: int, last: int, end: float) -> None:
    """Samples were taken at 0, and from `first` to `last`. The last was at `end`, which a surface may cut short."""
    before = last - 1 if last > first else 0
    if before and end - distances[before] < 0.1 * end:
        before = before - 1 if before > first else 0
    has_slope = end > 1e-4 * distances[1]
    for case in range(len(samples)):
        at_end, run = samples[case, last], max(end - distances[before], 1e-300)
        slope = (at_end - samples[case, before]) / run if has_slope else 0.0
        first_slope = (samples[case, first] - samples[case, 0]) / distances[first] if last > first else slope
        for node in range(1, first):
            samples[case, node] = samples[case, 0] + first_slope * min(distances[node], max(3 * end, distances[3]))
        farthest = max(3 * end, distances[3]) if end < distances[last] else end
        for node in range(last, len(distances)):
            samples[case, node] = at_end + slope * (min(distances[node], farthest) - end)


@kernel
def _sample(
    mesh: Locator,
    field: tuple[np.ndarray, np.ndarray, np.ndarray, bool],
    walls: tuple[np.ndarray, np.ndarray],
    distances: np.ndarray,
    rays: np.ndarray,
    half_plate: np.ndarray,
    out: np.ndarray,
) -> None:
    (sizes, values, rows, is_ring), (triangles, boxes), is_flat = field, walls, mesh.dimension == 2
    types, offsets, counts, powers, coefficients = mesh.types, mesh.offsets, mesh.counts, mesh.powers, mesh.coefficients
    room, functions, tensors = locating_room(), np.empty(MOST_NODES), np.empty(values.shape[1])
    centre, home = np.zeros(out.shape[2]), -1
    for number in range(6 * len(rays)):
        i, line, side = number // 6, number // 3 % 2, number % 3
        home = home if side else -1  # each line searches afresh, so that its batch does not matter
        ray, samples = rays[i, line], out[i, line, :, side]
        point, way, normal = vector(ray, side, START), vector(ray, side, WAY), vector(ray, side, NORMAL)
        if way == (0.0, 0.0, 0.0) or (side and home < 0):
            continue
        cell, node, first, last, gone, has_ended = home, 0, 0, 0, 0.0, False
        while not has_ended:
            step, ahead = distances[node] - gone, point
            for is_thorough in (False, True):  # within one element, a ray meets no surface
                if not is_thorough:
                    ahead = mix(1.0, point, step, way)
                elif node:
                    distance, _, ahead, way, normal = cast(triangles, boxes, point, way, normal, half_plate[i], step)
                    has_ended, step = distance < math.inf, min(distance, step)
                place, n = _in_mesh(ahead, normal, is_flat, is_ring)
                holder, outside, at = locate(mesh, place, cell, is_thorough, room)
                if outside <= INSIDE and abs(ahead[2]) <= half_plate[i]:
                    break
            if holder < 0:
                break
            point, gone, cell, last = ahead, gone + step, holder, node
            shape_functions(powers, coefficients, counts, types[cell], at, is_flat, functions)
            tensors[:] = 0.0
            for corner in range(counts[types[cell], 0]):
                row, weight = rows[offsets[cell] + corner], functions[corner]
                for column in range(len(tensors)):
                    tensors[column] += weight * values[row, column]
            for case in range(len(centre)):
                k = 6 * case
                stress = tensors[k] * n[0] ** 2 + tensors[k + 1] * n[1] ** 2 + tensors[k + 2] * n[2] ** 2
                stress += 2 * (
                    tensors[k + 3] * n[0] * n[1] + tensors[k + 4] * n[1] * n[2] + tensors[k + 5] * n[0] * n[2]
                )
                if side == node == 0:
                    centre[case], home = stress, cell
                samples[case, node] = stress - centre[case]
            if node == 0:
                first = 1
                while first < len(distances) - 1 and distances[first] < FINEST * sizes[cell]:
                    first += 1
            has_ended |= node == len(distances) - 1 or (node > 0 and distances[node - 1] > ray[side, REACH])
            node = max(node + 1, first)
        if last:
            _fill(samples, distances, first, last, distances[last] if gone > distances[last] * (1 - 1e-9) else gone)
        else:
            for case in range(len(centre)):
                samples[case, 1:] = samples[case, 0]
