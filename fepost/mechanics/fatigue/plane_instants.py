"""One point's history on planes. `tensors` is (12, instants): the strain's components, and then the opening's."""

import math

import numpy as np

from fepost.kernels import inlined, kernel
from fepost.kernels.vectors import Tensor, Vector, mix
from fepost.mechanics.fatigue.plane_ascent import tangents
from fepost.mechanics.fatigue.plane_parameters import SMITH_WATSON_TOPPER, parameter

ROOM = 96  # for planes in each row of a flat array; a fixed length lets the compiler use vector instructions
_MOST_STARTS = 32  # of the search for the longest chord


@inlined
def column(rows: np.ndarray, first: int, k: int) -> Tensor:
    return (
        rows[first, k],
        rows[first + 1, k],
        rows[first + 2, k],
        rows[first + 3, k],
        rows[first + 4, k],
        rows[first + 5, k],
    )


@inlined
def difference(rows: np.ndarray, first: int, x: float, one: int, y: float, other: int) -> Tensor:
    a, b = column(rows, first, one), column(rows, first, other)
    p, q = mix(x, (a[0], a[1], a[2]), -y, (b[0], b[1], b[2])), mix(x, (a[3], a[4], a[5]), -y, (b[3], b[4], b[5]))
    return p[0], p[1], p[2], q[0], q[1], q[2]


@inlined
def _weights_of(a: Vector, b: Vector) -> Tensor:
    """Of a tensor's components in a·T·b."""
    xy, yz, xz = a[0] * b[1] + a[1] * b[0], a[1] * b[2] + a[2] * b[1], a[0] * b[2] + a[2] * b[0]
    return a[0] * b[0], a[1] * b[1], a[2] * b[2], xy, yz, xz


@inlined
def _resolved(w: Tensor, tensors: np.ndarray, first: int, instant: int) -> float:
    t, i = tensors, instant
    normal = w[0] * t[first, i] + w[1] * t[first + 1, i] + w[2] * t[first + 2, i]
    return normal + w[3] * t[first + 3, i] + w[4] * t[first + 4, i] + w[5] * t[first + 5, i]


@kernel
def screen(
    kind: int, tensors: np.ndarray, high: float, low: float, weights: np.ndarray, planes: int, values: np.ndarray
) -> None:
    """Estimate the parameter on a grid of planes, into the first row of `values`; its ten others are for the work.

    The shear's longest chord comes from its ranges in four directions, which is exact for a line or an ellipse.
    """
    for row in range(5):
        for plane in range(ROOM):
            values[(1 + row) * ROOM + plane], values[(6 + row) * ROOM + plane] = -math.inf, math.inf
    t = tensors
    for i in range(t.shape[1]):
        strain = t[0, i], t[1, i], t[2, i], t[3, i], t[4, i], t[5, i]
        opening = t[6, i], t[7, i], t[8, i], t[9, i], t[10, i], t[11, i]
        for plane in range(planes):
            x = y = normal = 0.0
            for k in range(6):
                x += weights[k * ROOM + plane] * strain[k]
                y += weights[(6 + k) * ROOM + plane] * strain[k]
                normal += weights[(12 + k) * ROOM + plane] * opening[k]
            _widen(values, plane + ROOM, x)
            _widen(values, plane + 2 * ROOM, y)
            _widen(values, plane + 3 * ROOM, x + y)
            _widen(values, plane + 4 * ROOM, x - y)
            _widen(values, plane + 5 * ROOM, normal)
    share = 0.5 if kind == SMITH_WATSON_TOPPER else 1.0
    for plane in range(planes):
        a, b = _squared_range(values, plane + ROOM), _squared_range(values, plane + 2 * ROOM)
        c, d = _squared_range(values, plane + 3 * ROOM) / 2, _squared_range(values, plane + 4 * ROOM) / 2
        chord = math.sqrt((a + b + c + d) / 4 + math.sqrt((a - b) * (a - b) + (c - d) * (c - d)) / 2)
        values[plane] = parameter(
            kind, share * chord, high * values[plane + 5 * ROOM] - low * values[plane + 10 * ROOM]
        )


@inlined
def _widen(bounds: np.ndarray, at: int, value: float) -> None:
    bounds[at], bounds[at + 5 * ROOM] = max(bounds[at], value), min(bounds[at + 5 * ROOM], value)


@inlined
def _squared_range(bounds: np.ndarray, at: int) -> float:
    return (bounds[at] - bounds[at + 5 * ROOM]) ** 2


@kernel
def deciding_instants(kind: int, tensors: np.ndarray, normal: Vector, work: np.ndarray) -> tuple[int, int, int, int]:
    """The ends of the strain's longest chord on the plane, and the instants of the highest and the lowest opening."""
    u, v = tangents(normal)
    instants, across = tensors.shape[1], _weights_of(normal, normal)
    highest, lowest, top, bottom = 0, 0, -math.inf, math.inf
    for i in range(instants):
        value = _resolved(across, tensors, 6, i)
        highest, top = (i, value) if value > top else (highest, top)
        lowest, bottom = (i, value) if value < bottom else (lowest, bottom)
    if kind == SMITH_WATSON_TOPPER:
        one, other, top, bottom = 0, 0, -math.inf, math.inf
        for i in range(instants):
            value = _resolved(across, tensors, 0, i)
            one, top = (i, value) if value > top else (one, top)
            other, bottom = (i, value) if value < bottom else (other, bottom)
        return one, other, highest, lowest
    if instants == 2:
        return 0, 1, highest, lowest
    along_u, along_v = _weights_of(normal, u), _weights_of(normal, v)
    for i in range(instants):
        work[0, i], work[1, i] = _resolved(along_u, tensors, 0, i), _resolved(along_v, tensors, 0, i)
    one, other = _longest_chord(work)
    return min(one, other), max(one, other), highest, lowest


@inlined
def _farthest(path: np.ndarray, x: float, y: float) -> tuple[int, float]:
    farthest, longest = 0, -1.0
    for i in range(path.shape[1]):
        square = (path[0, i] - x) ** 2 + (path[1, i] - y) ** 2
        farthest, longest = (i, square) if square > longest else (farthest, longest)
    return farthest, longest


@inlined
def _longest_chord(path: np.ndarray) -> tuple[int, int]:
    """Of the points in the first two rows. A longer chord has an end outside the circle that a chord spans."""
    instants = path.shape[1]
    one = _farthest(path, path[0, 0], path[1, 0])[0]
    other, longest = _farthest(path, path[0, one], path[1, one])
    x, y = (path[0, one] + path[0, other]) / 2, (path[1, one] + path[1, other]) / 2
    outside = 0
    for i in range(instants):
        path[2, outside] = i
        outside += (path[0, i] - x) ** 2 + (path[1, i] - y) ** 2 > longest / 4 * (1 + 1e-9)
    for k in range(0, outside, outside // _MOST_STARTS + 1):
        start = int(path[2, k])
        while True:
            end, square = _farthest(path, path[0, start], path[1, start])
            if not square > longest:
                break
            one, other, longest, start = start, end, square, end
    return one, other
