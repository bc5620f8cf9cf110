"""Rays from inside a part to its surface, and the rectangle that they find around a crack."""

import math
from dataclasses import dataclass
from functools import partial
from operator import call

import numpy as np

from fepost.kernels import all_in_threads, inlined, kernel, shares
from fepost.kernels.intrinsics import borrowed
from fepost.kernels.lanes import LANES, store
from fepost.kernels.queues import by_rows
from fepost.kernels.vectors import Vector, cross, dot, mix, perpendicular, unit, vector
from fepost.mesh.box_tree import box_tree, leaf_count, leaf_order, next_leaf, squared_gaps

_BOUNCES = 12
_FAN = 12  # rays that look for the nearest surface
_FELT = 4.0  # a surface beyond so many radii of the critical crack has no effect
_DEEPEST = 16  # levels of the tree
_CORNER, _EDGE, _OTHER_EDGE, _NORMAL, _SAG, _MIRROR = 0, 3, 6, 9, 12, 13


@dataclass(frozen=True, eq=False)
class Boundary:
    """A part's boundary as triangles, in a tree of boxes."""

    triangles: np.ndarray
    boxes: np.ndarray
    free_boxes: np.ndarray  # the same tree without the mirrors

    @classmethod
    def of(cls, corners: np.ndarray, outward: np.ndarray, sag: np.ndarray, mirror: np.ndarray) -> "Boundary":
        """From (triangles, 3, 3) corners. The true surface lies within `sag`, and a `mirror` reflects rays."""
        rows, bounds, parts = np.empty((len(sag), _MIRROR + 1)), np.empty((len(sag), 6)), shares(len(sag), 1 << 14)
        least_sag = 1e-9 * max(all_in_threads(lambda part: np.abs(corners[part]).max(), parts))

        def describe(part: slice) -> None:
            rows[part, _NORMAL:_SAG], rows[part, _SAG], rows[part, _MIRROR] = (
                outward[part],
                sag[part] + least_sag,
                mirror[part],
            )
            _describe(np.ascontiguousarray(corners[part], float), rows[part], bounds[part])

        all_in_threads(describe, parts)
        order = leaf_order(bounds, 1)
        members = (
            lambda: rows.take(order[order >= 0], axis=0),
            lambda: box_tree(bounds, order),
            lambda: box_tree(bounds, np.where(mirror[order], -1, order)),
        )
        return cls(*all_in_threads(call, members))

    def touches(self, points: np.ndarray, within: float, half_plate: float = math.inf) -> np.ndarray:
        """Whether a free surface lies so near to each point."""
        count = len(points)
        ways = self.nearest(points, np.full(count, within / _FELT), np.full(count, half_plate))[:, 0]
        return np.linalg.norm(ways, axis=1) > 0

    def nearest(self, points: np.ndarray, reach: np.ndarray, half_plate: np.ndarray) -> np.ndarray:
        """Unit vectors, (points, 2, 3): to the nearest free surface, and to the nearest that lies square to that.

        `reach` is how large a crack there may become; a vector is zero where no surface is near enough to matter.
        A plate has free sides at z = ±`half_plate`.
        """
        given, out = np.ascontiguousarray(np.column_stack([points, reach, half_plate])), np.zeros((len(points), 6))
        by_rows(partial(_nearest, self.triangles, self.boxes, self.free_boxes), given, out)
        return out.reshape(-1, 2, 3)

    def sections(
        self, points: np.ndarray, normals: np.ndarray, outward: np.ndarray, reach: np.ndarray, half_plate: np.ndarray
    ) -> np.ndarray:
        """Depth, thickness, side and width at each point, in the plane with this normal.

        The search for the surface starts towards `outward`. The last two arguments are those of `nearest`.
        """
        return self.oriented_sections(points, normals, outward, reach, half_plate)[:, :4]

    def oriented_sections(
        self, points: np.ndarray, normals: np.ndarray, outward: np.ndarray, reach: np.ndarray, half_plate: np.ndarray
    ) -> np.ndarray:
        """The `sections`, followed by the directions away from the nearest surface and towards the nearer side."""
        given = np.column_stack([points, normals, outward, reach, half_plate])
        out = np.empty((len(points), 10))
        by_rows(partial(_sections, self.triangles, self.boxes), np.ascontiguousarray(given, float), out)
        return out


@kernel
def _describe(corners: np.ndarray, rows: np.ndarray, bounds: np.ndarray) -> None:
    """Complete the triangles' rows, whose normals so far only point outward, and give their boxes."""
    for row in range(len(rows)):
        for axis in range(3):
            a, b, c, sag = corners[row, 0, axis], corners[row, 1, axis], corners[row, 2, axis], rows[row, _SAG]
            rows[row, _CORNER + axis], rows[row, _EDGE + axis], rows[row, _OTHER_EDGE + axis] = a, b - a, c - a
            bounds[row, axis], bounds[row, axis + 3] = min(a, b, c) - sag, -max(a, b, c) - sag
        normal = unit(cross(vector(rows, row, _EDGE), vector(rows, row, _OTHER_EDGE)))
        facing = dot(normal, vector(rows, row, _NORMAL))
        for axis in range(3):
            rows[row, _NORMAL + axis] = normal[axis] * ((facing > 0) - (facing < 0))


@inlined
def _row_in(triangles: np.ndarray, boxes: np.ndarray, box: int) -> int:
    """The triangles are spread evenly over the smallest boxes."""
    return (box - leaf_count(boxes)) * len(triangles) // leaf_count(boxes)


@inlined
def _first_exit(triangles: np.ndarray, boxes: np.ndarray, start: Vector, way: Vector, far: float) -> tuple[float, int]:
    """The nearest triangle through which the ray leaves, by Möller and Trumbore's test; -1 if none is nearer."""
    per = 1 / (way[0] + 1e-200), 1 / (way[1] + 1e-200), 1 / (way[2] + 1e-200)
    box, missed, met = 0, 0, -1
    while True:
        box, missed = next_leaf(boxes, box, missed, start, per, max(far, 0.0))
        if not box:
            return max(far, 0.0), met
        row = _row_in(triangles, boxes, box)
        if dot(way, vector(triangles, row, _NORMAL)) > 1e-7:
            edge, other = vector(triangles, row, _EDGE), vector(triangles, row, _OTHER_EDGE)
            offset = mix(1.0, start, -1.0, vector(triangles, row, _CORNER))
            p, q = cross(way, other), cross(offset, edge)
            scale = 1 / dot(edge, p)
            u, v, distance = dot(offset, p) * scale, dot(way, q) * scale, dot(other, q) * scale
            if min(u, v, 1 - u - v) > -1e-7 and -triangles[row, _SAG] <= distance < far:
                far, met = distance, row


@kernel
def cast(
    triangles: np.ndarray, boxes: np.ndarray, start: Vector, way: Vector, across: Vector, half_plate: float, far: float
) -> tuple[float, float, Vector, Vector, Vector]:
    """The distance to a free surface within `far`, and the angle towards `across` of that surface's normal.

    Then where the ray ends, and what the mirrors have made of `way` and `across`.
    """
    triangles, boxes, gone = borrowed(triangles), borrowed(boxes), 0.0
    for _ in range(_BOUNCES):
        to_side = max((math.copysign(half_plate, way[2]) - start[2]) / way[2], 0.0) if way[2] != 0 else math.inf
        distance, row = _first_exit(triangles, boxes, start, way, min(to_side, far - gone))
        start = mix(1.0, start, distance, way)
        if row < 0 and to_side >= far - gone:
            break
        normal = vector(triangles, row, _NORMAL) if row >= 0 else (0.0, 0.0, math.copysign(1.0, way[2]))
        gone += distance
        if row < 0 or not triangles[row, _MIRROR]:
            return gone, math.atan2(dot(normal, across), dot(normal, way)), start, way, across
        way, across = (
            mix(1.0, way, -2 * dot(way, normal), normal),
            mix(1.0, across, -2 * dot(across, normal), normal),
        )
    return math.inf, 0.0, start, way, across


@inlined
def _turned(x: Vector, y: Vector, angle: float) -> tuple[Vector, Vector]:
    cos, sin = math.cos(angle), math.sin(angle)
    return mix(cos, x, sin, y), mix(-sin, x, cos, y)


@inlined
def _to_edge(offset: Vector, edge: Vector) -> Vector:
    """From a point to the nearest point of an edge that starts at `offset` from it."""
    return mix(1.0, offset, min(max(-dot(offset, edge) / (dot(edge, edge) + 1e-300), 0.0), 1.0), edge)


@inlined
def _to_triangle(triangles: np.ndarray, row: int, point: Vector) -> Vector:
    offset, normal = mix(1.0, vector(triangles, row, _CORNER), -1.0, point), vector(triangles, row, _NORMAL)
    edge, other = vector(triangles, row, _EDGE), vector(triangles, row, _OTHER_EDGE)
    scale = 1 / dot(cross(edge, other), normal)
    u, v = dot(cross(other, offset), normal) * scale, dot(cross(offset, edge), normal) * scale
    if u >= 0 and v >= 0 and u + v <= 1:
        return mix(dot(offset, normal), normal, 0.0, normal)
    a, b = _to_edge(offset, edge), _to_edge(offset, other)
    c = _to_edge(mix(1.0, offset, 1.0, edge), mix(1.0, other, -1.0, edge))
    a = a if dot(a, a) < dot(b, b) else b
    return a if dot(a, a) < dot(c, c) else c


@kernel
def _to_surface(
    triangles: np.ndarray,
    boxes: np.ndarray,
    point: Vector,
    half: float,
    far: float,
    stack: np.ndarray,
    gaps: np.ndarray,
) -> tuple[float, Vector]:
    """The distance and the way to the nearest free surface within `far`. No mirror image can be nearer."""
    best, way = far, (0.0, 0.0, 0.0)
    if half - abs(point[2]) < best:
        best, way = half - abs(point[2]), (0.0, 0.0, math.copysign(1.0, point[2]))
    top, stack[0], gaps[0] = 1, 0, 0.0
    while top:
        box, top = stack[top - 1], top - 1
        if gaps[top] >= best * best:
            continue
        if box < leaf_count(boxes):
            store(gaps, _DEEPEST * LANES, squared_gaps(boxes, box, point))
            first = top
            for lane in range(LANES):  # sorted in, so that the nearest is opened first
                squared = gaps[_DEEPEST * LANES + lane]
                if squared < best * best:
                    place, top = top, top + 1
                    while place > first and gaps[place - 1] < squared:
                        stack[place], gaps[place], place = stack[place - 1], gaps[place - 1], place - 1
                    stack[place], gaps[place] = LANES * box + lane, squared
            continue
        row = _row_in(triangles, boxes, box)
        gap, normal = _to_triangle(triangles, row, point), vector(triangles, row, _NORMAL)
        distance = math.sqrt(dot(gap, gap))
        if distance < best:
            # Within the facets' own error, the point may lie on either side of them.
            best, way = distance, unit(gap) if distance > triangles[row, _SAG] else normal
    return best, way


@kernel
def _nearest_in_plane(
    triangles: np.ndarray, boxes: np.ndarray, point: Vector, x: Vector, y: Vector, half: float, far: float
) -> tuple[float, float]:
    """The distance to a free surface within `far`, and its angle from x towards y."""
    depth, best, normal = math.inf, 0.0, 0.0
    for ray in range(_FAN + 3):  # a fan, and then along the normal of the nearest surface that it met
        angle = 2 * math.pi / _FAN * ray if ray < _FAN else normal
        way, across = _turned(x, y, angle)
        distance, turn = cast(triangles, boxes, point, way, across, half, min(depth * 1.000001 + 1e-9, far))[:2]
        if distance < math.inf:
            depth, best, normal = distance, angle, angle + turn
        if ray >= _FAN and (distance == math.inf or abs(turn) < 1e-6):
            break
    return depth, best if depth > 0 else normal


@kernel
def _nearest(triangles: np.ndarray, boxes: np.ndarray, free: np.ndarray, given: np.ndarray, out: np.ndarray) -> None:
    triangles, boxes, free = borrowed(triangles), borrowed(boxes), borrowed(free)
    stack, gaps = np.empty(_DEEPEST * LANES, np.int64), np.empty((_DEEPEST + 1) * LANES)
    for i in range(len(out)):
        point, reach, half = vector(given, i, 0), given[i, 3], given[i, 4]
        depth, way = _to_surface(triangles, free, point, half, _FELT * reach, stack, gaps)
        if dot(way, way) == 0:
            continue
        out[i, 0], out[i, 1], out[i, 2] = way
        # Look about from where a grown crack would lie. Just under a round surface, that surface is near on all sides.
        x, down = perpendicular(way), mix(-1.0, way, 0.0, way)
        rest = cast(triangles, boxes, point, down, x, half, 2 * reach)[0]
        sunk, turned = cast(triangles, boxes, point, down, x, half, max(min((rest - depth) / 2, reach - depth), 0.0))[
            2:4
        ]
        point = sunk if dot(turned, down) > 0.999 else point
        side, angle = _nearest_in_plane(triangles, boxes, point, x, cross(way, x), half, _FELT * reach)
        if side < math.inf:
            out[i, 3], out[i, 4], out[i, 5] = _turned(x, cross(way, x), angle)[0]


@kernel
def _rectangle(
    triangles: np.ndarray,
    boxes: np.ndarray,
    point: Vector,
    down: Vector,
    right: Vector,
    depth: float,
    reach: float,
    half: float,
) -> tuple[float, float, float]:
    """The thickness, side and width about a point at `depth` below the surface. A side to the left is negative."""
    thickness = depth + cast(triangles, boxes, point, down, right, half, math.inf)[0]
    # Measure where a grown crack would lie. Just under a round surface, or in a sharp corner, chords are short.
    sunk, side, width = depth, 0.0, 0.0
    for _ in range(2):
        deeper = max(min(thickness / 2, reach) - sunk, 0.0)
        point, down, right = cast(triangles, boxes, point, down, right, half, deeper)[2:]
        sunk, left = sunk + deeper, mix(-1.0, right, 0.0, right)
        to_left = cast(triangles, boxes, point, left, down, half, math.inf)[0]
        to_right = cast(triangles, boxes, point, right, down, half, math.inf)[0]
        side = side if width else -to_left if to_left < to_right else to_right
        width = max(width, to_left + to_right, 1e-9)
        aside = min((to_left + to_right) / 2, reach) - min(to_left, to_right)
        if not aside > 0:
            break
        point, right, down = cast(triangles, boxes, point, left if to_left > to_right else right, down, half, aside)[2:]
        thickness = max(thickness, sunk + cast(triangles, boxes, point, down, right, half, math.inf)[0])
    return thickness, side, width


@kernel
def _sections(triangles: np.ndarray, boxes: np.ndarray, given: np.ndarray, out: np.ndarray) -> None:
    triangles, boxes = borrowed(triangles), borrowed(boxes)
    for i in range(len(out)):
        point, normal, outward = vector(given, i, 0), vector(given, i, 3), vector(given, i, 6)
        reach, half = given[i, 9], given[i, 10]
        x = mix(1.0, outward, -dot(outward, normal), normal)
        x = unit(x) if dot(x, x) > 1e-6 else perpendicular(normal)
        y = cross(normal, x)
        depth, angle = _nearest_in_plane(triangles, boxes, point, x, y, half, math.inf)
        down, right = _turned(x, y, math.pi + angle)
        thickness = side = width = math.inf
        if depth < math.inf:
            thickness, side, width = _rectangle(triangles, boxes, point, down, right, depth, reach, half)
        for axis in range(3):
            out[i, 4 + axis], out[i, 7 + axis] = down[axis], right[axis] * math.copysign(1.0, side)
        if min(thickness, width) < _FELT * reach:
            # A plane that grazes a convex surface or an edge cuts off a sliver, whose loss would not break the part.
            # The section that counts then lies deeper along the normal.
            back = mix(-1.0, normal, 0.0, normal)
            ahead = cast(triangles, boxes, point, normal, down, half, 2 * reach)[0]
            behind = cast(triangles, boxes, point, back, down, half, 2 * reach)[0]
            shift = min((ahead + behind) / 2, reach) - min(ahead, behind)
            if shift > 0:
                point, normal, down = cast(
                    triangles, boxes, point, normal if ahead > behind else back, down, half, shift
                )[2:]
                up, right = mix(-1.0, down, 0.0, down), cross(normal, down)
                above = cast(triangles, boxes, point, up, right, half, math.inf)[0]
                deeper = (math.inf, 0.0, math.inf)
                if above < math.inf:
                    deeper = _rectangle(triangles, boxes, point, down, right, above, reach, half)
                thickness, width = max(thickness, deeper[0]), max(width, deeper[2])
        side = max(abs(side), depth)
        out[i, 0], out[i, 1], out[i, 2], out[i, 3] = depth, max(thickness, 2 * depth), side, max(width, 2 * side)
