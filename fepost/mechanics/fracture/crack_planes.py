"""The planes on which a crack at a point might break the part first.

A crack does most harm on a plane that is highly loaded, and that meets the nearest surfaces squarely. So planes are
sought among all directions, then among those that are square to the nearest surface or to the next, and last there is
the one that is square to both.
No choice depends on the axes of the model.
"""

import math
from functools import partial

import numpy as np

from fepost.kernels import inlined, kernel
from fepost.kernels.queues import by_rows
from fepost.kernels.vectors import PAIRS, Vector, cross, dot, mix, perpendicular, unit, vector
from fepost.mechanics.tensors import largest_principal_axis, max_principal

_MOST = 32  # planes at a point
_AS_LOADED = 0.997  # a frame needs no plane of its own where a listed one carries this share of its stress
_SLIGHT = 0.1  # of the largest tension; a frame or a cycle with less gets no plane
_TIED = 0.85  # of the largest principal stress
_PREFERENCE = 3e-3  # of the stress, for planes that are square to a surface
_SAME = math.cos(math.radians(1))
_NEIGHBOUR = math.cos(math.radians(47))
_FINEST = math.radians(0.1)

# Where the search for the most cycled planes starts: a cube's axes and diagonals, and a fan.
_CUBE = np.array(
    [(x, y, z) for x in (1, 0, -1) for y in (0, 1, -1) for z in (0, 1, -1) if (x, y, z) > (0, 0, 0)], float
)
_FAN = np.array([(math.cos(k * math.pi / 8), math.sin(k * math.pi / 8), 0.0) for k in range(8)])


def candidate_planes(history: np.ndarray, outward: np.ndarray, is_proportional: bool) -> tuple[np.ndarray, np.ndarray]:
    """The point of each plane, in rising order, and its normal. A point's first is that of its largest tension.

    `history` is (points, frames, 6). `outward` is (points, 2, 3): unit vectors to the nearest surface and, square to
    that, to the next; zero where there is none.
    """
    tension = max_principal(history.transpose(2, 0, 1))
    normals, counts = np.empty((len(history), _MOST, 3)), np.empty(len(history), np.int64)
    given = (np.ascontiguousarray(each, float) for each in (history, tension, outward))
    by_rows(partial(_find, is_proportional), *given, normals, counts)
    points = np.arange(len(counts)).repeat(counts)
    ranks = np.arange(len(points)) - (counts.cumsum() - counts)[points]
    return points, normals.reshape(-1, 3).take(_MOST * points + ranks, 0)


@inlined
def _between(frames: np.ndarray, k: int, a: Vector, b: Vector) -> float:
    """a·σ·b in frame k."""
    direct = frames[k, 0] * a[0] * b[0] + frames[k, 1] * a[1] * b[1] + frames[k, 2] * a[2] * b[2]
    shear = frames[k, 3] * (a[0] * b[1] + a[1] * b[0]) + frames[k, 4] * (a[1] * b[2] + a[2] * b[1])
    return direct + shear + frames[k, 5] * (a[0] * b[2] + a[2] * b[0])


@kernel
def _cycling(frames: np.ndarray, normal: Vector) -> float:
    """Stands for a mission's growth: Σ Δσ³ √σ_max over the tensile part of the major cycle and of each run."""
    start = last = highest = lowest = max(_between(frames, len(frames) - 1, normal, normal), 0.0)
    runs = 0.0
    for k in range(len(frames)):
        stress = max(_between(frames, k, normal, normal), 0.0)
        if (stress - last) * (last - start) < 0:
            runs, start = runs + abs(last - start) ** 3, last
        last, highest, lowest = stress, max(highest, stress), min(lowest, stress)
    return (runs + abs(last - start) ** 3 + 2 * (highest - lowest) ** 3) * math.sqrt(highest)


@kernel
def _climb(frames: np.ndarray, normal: Vector, pole: Vector) -> Vector:
    """The nearest summit of `_cycling`, by a pattern search. It stays square to `pole`, unless that is zero."""
    is_free, best, step, twist = dot(pole, pole) == 0, _cycling(frames, normal), 0.25, 0.0
    for _ in range(200):
        x = perpendicular(normal) if is_free else cross(pole, normal)
        y, centre, before, twist = cross(normal, x), normal, best, twist + 0.4 * is_free
        for way in range(6 if is_free else 2):
            angle = twist + way * math.pi / (3 if is_free else 1)
            tried = unit(mix(1.0, centre, step, mix(math.cos(angle), x, math.sin(angle), y)))
            value = _cycling(frames, tried)
            if value > best * (1 + 1e-4):
                normal, best = tried, value
        step /= 1.0 if best > before else 2.0
        if step < _FINEST:
            break
    return normal


@inlined
def _listed(normals: np.ndarray, count: int, normal: Vector) -> int:
    """Add the plane unless it is there already, and give the new count."""
    for k in range(count):
        if abs(dot(vector(normals, k, 0), normal)) > _SAME:
            return count
    if count < _MOST:
        normals[count, 0], normals[count, 1], normals[count, 2] = normal
    return min(count + 1, _MOST)


@kernel
def _most_loaded_about(frames: np.ndarray, k: int, pole: Vector) -> Vector:
    """Among the normals that are square to `pole`, in frame k."""
    x = perpendicular(pole)
    y = cross(pole, x)
    angle = math.atan2(2 * _between(frames, k, x, y), _between(frames, k, x, x) - _between(frames, k, y, y)) / 2
    return mix(math.cos(angle), x, math.sin(angle), y)


@kernel
def _most_loaded(frames: np.ndarray, pole: Vector, normals: np.ndarray, count: int, work: np.ndarray) -> int:
    """List each frame's most loaded plane among those that are square to `pole`, from the highest frame down."""
    for k in range(len(frames)):
        normal = _most_loaded_about(frames, k, pole) if dot(pole, pole) else largest_principal_axis(frames, k)
        work[k, 0], work[k, 1], work[k, 2] = normal
        work[k, 3] = _between(frames, k, normal, normal)
    least = 0.0
    for turn in range(_MOST // 4):
        top = 0
        for k in range(len(frames)):
            top = k if work[k, 3] > work[top, 3] else top
        if work[top, 3] <= least and count:
            break
        normal, least = vector(work, top, 0), least if turn else _SLIGHT * max(work[top, 3], 0.0)
        count = _listed(normals, count, normal)
        for k in range(len(frames)):
            if k == top or _between(frames, k, normal, normal) >= _AS_LOADED * work[k, 3]:
                work[k, 3] = -math.inf
    return count


@kernel
def _most_cycled(frames: np.ndarray, pole: Vector, x: Vector, normals: np.ndarray, count: int, work: np.ndarray) -> int:
    """List the summits of `_cycling`, from starts that are laid out from `x` and from the planes listed so far."""
    is_free = dot(pole, pole) == 0
    z = perpendicular(x) if is_free else pole
    y, layout, starts, best = cross(z, x), _CUBE if is_free else _FAN, 0, 0.0
    for k in range(count + len(layout)):
        if k < count:
            normal = vector(normals, k, 0)
        else:
            a, b, c = vector(layout, k - count, 0)
            normal = unit(mix(1.0, mix(a, x, b, y), c, z))
        if abs(dot(normal, pole)) < 1e-6:
            work[starts, 0], work[starts, 1], work[starts, 2] = normal
            work[starts, 3] = _cycling(frames, normal)
            starts, best = starts + 1, max(best, work[starts, 3])
    peak = 0.0
    for k in range(len(frames)):
        peak = max(peak, _between(frames, k, vector(normals, 0, 0), vector(normals, 0, 0)))
    for k in range(starts):
        is_summit = work[k, 3] > max(_SLIGHT**2 * best, (_PREFERENCE * peak) ** 3 * math.sqrt(peak))
        for other in range(starts * is_summit):
            if abs(dot(vector(work, k, 0), vector(work, other, 0))) > _NEIGHBOUR:
                is_summit &= work[other, 3] < work[k, 3] or (work[other, 3] == work[k, 3] and other >= k)
        if is_summit:
            count = _listed(normals, count, _climb(frames, vector(work, k, 0), pole))
    return count


@kernel
def _between_ties(frames: np.ndarray, pole: Vector, normals: np.ndarray, count: int) -> int:
    """Where the peak has nearly equal principal stresses, list a fan of planes that starts square to `pole`."""
    top, first = 0, vector(normals, 0, 0)
    for k in range(len(frames)):
        top = k if _between(frames, k, first, first) > _between(frames, top, first, first) else top
    normal = _most_loaded_about(frames, top, pole)
    other = _most_loaded_about(frames, top, normal)
    lower = min(_between(frames, top, normal, normal), _between(frames, top, other, other))
    if lower > _TIED * abs(_between(frames, top, first, first)):
        for share in (0.0, 1.0, -1.0):
            count = _listed(normals, count, unit(mix(share, normal, 1.0, other)))
    return count


@kernel
def _find(
    is_proportional: bool,
    history: np.ndarray,
    tension: np.ndarray,
    outward: np.ndarray,
    out: np.ndarray,
    counts: np.ndarray,
) -> None:
    frames, work = np.empty(history.shape[1:]), np.empty((max(history.shape[1], _MOST + len(_CUBE)), 4))
    for i in range(len(history)):
        normals, count = out[i], 0
        nearest, next_nearest = vector(outward[i], 0, 0), vector(outward[i], 1, 0)
        # Among equally loaded planes the surfaces choose, and not round-off.
        for component, (row, column) in enumerate(PAIRS):
            facing = nearest[row] * nearest[column] + next_nearest[row] * next_nearest[column] / 2
            for k in range(len(frames)):
                frames[k, component] = history[i, k, component] - _PREFERENCE * max(tension[i, k], 0.0) * facing
        for level in range(1 + (dot(nearest, nearest) > 0) + (dot(next_nearest, next_nearest) > 0)):
            pole = (0.0, 0.0, 0.0) if level == 0 else nearest if level == 1 else next_nearest
            count = _most_loaded(frames, pole, normals, count, work)
            if level == 1:
                count = _between_ties(frames, pole, normals, count)
            if level == 2:
                count = _listed(normals, count, cross(nearest, next_nearest))
            if not is_proportional:
                x = perpendicular(pole) if level else vector(normals, 0, 0)
                count = _most_cycled(frames, pole, x, normals, count, work)
        counts[i] = count
