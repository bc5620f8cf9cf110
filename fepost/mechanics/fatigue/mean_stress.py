"""The amplitude and the mean of a cycle between two stress tensors, as uniaxial stresses."""

import math

import numpy as np

from fepost.kernels import inlined, kernel
from fepost.kernels.intrinsics import borrowed
from fepost.kernels.steps import step
from fepost.kernels.vectors import Tensor
from fepost.mechanics.tensors import squared_mises

_SINGLE_PRECISION = 1e-7
_AMPLITUDE_WORTH = 3.0  # MPa of a cycle's top that one MPa of its amplitude is worth, at least, by any mean stress rule


def amplitude_and_mean(one: np.ndarray, other: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """For ends of shape (6, points). Both are continuous in every component, and exact for uniaxial stress.

    The amplitude σ_a is half the von Mises value of the range Δσ (Radaelli, 4.2.3). With σ_v the larger of the
    ends' von Mises values, the mean lies between −(σ_v − σ_a) and σ_v − σ_a. Within those limits it is the higher of:

    - the higher end's signed value less σ_a. That value is σ_v + 2 tr σ, kept within ±σ_v. It is tensile down to
      pure shear, and turns compressive on the way from there to uniaxial compression.
    - the mean normal stress on the planes that the cycle loads, σ_mean : Δσ² / tr Δσ².
    """
    ends = np.ascontiguousarray([one, other], float)
    first = np.zeros(ends.shape[2], np.int64)
    return cycles_between(ends, np.arange(len(first)), first, first + 1)


def cycles_between(
    history: np.ndarray, points: np.ndarray, first: np.ndarray, second: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    """`amplitude_and_mean` of cycles in a history of (frames, 6, points), each with its point and its two frames."""
    amplitude, mean = np.empty((2, len(points)))
    indices = np.ascontiguousarray([points, first, second], np.int64)
    _cycles_between(np.ascontiguousarray(history, float), indices, amplitude, mean)
    return amplitude, mean


def worst_mean(
    history: np.ndarray, path: np.ndarray, widest: np.ndarray, amplitude: np.ndarray, mean: np.ndarray
) -> np.ndarray:
    """The major cycle's mean, raised where another pair of frames is nearly as wide and reaches higher.

    So the mean does not jump when that pair becomes the widest. A pair's width is its distance in `path`, which
    is (frames, 5, points), and the major cycle's is `widest`.
    """
    top = amplitude + mean
    raise_tops(np.ascontiguousarray(history, float), path, widest, top)
    return np.where(top > amplitude + mean, top - amplitude, mean)


@inlined
def tensor_at(history: np.ndarray, frame: int, i: int) -> Tensor:
    h = history
    return h[frame, 0, i], h[frame, 1, i], h[frame, 2, i], h[frame, 3, i], h[frame, 4, i], h[frame, 5, i]


@inlined
def _mises(t: Tensor) -> float:
    return math.sqrt(squared_mises(t[0], t[1], t[2], t[3], t[4], t[5]))


@inlined
def cycle_of(a: Tensor, b: Tensor) -> tuple[float, float]:
    xx, yy, zz, xy, yz, xz = change = a[0] - b[0], a[1] - b[1], a[2] - b[2], a[3] - b[3], a[4] - b[4], a[5] - b[5]
    amplitude, size_a, size_b = _mises(change) / 2, _mises(a), _mises(b)
    amplitude *= amplitude > _SINGLE_PRECISION * abs(xx + yy + zz)  # a change of pressure alone
    top = max(
        min(max(size_a + 2 * (a[0] + a[1] + a[2]), -size_a), size_a),
        min(max(size_b + 2 * (b[0] + b[1] + b[2]), -size_b), size_b),
    )
    x, y, z = xx * xx + xy * xy + xz * xz, xy * xy + yy * yy + yz * yz, xz * xz + yz * yz + zz * zz
    normal = x * (a[0] + b[0]) + y * (a[1] + b[1]) + z * (a[2] + b[2])
    shear = (xx * xy + xy * yy + xz * yz) * (a[3] + b[3]) + (xy * xz + yy * yz + yz * zz) * (a[4] + b[4])
    shear += (xx * xz + xy * yz + xz * zz) * (a[5] + b[5])
    on_cycled_planes = (normal / 2 + shear) / (x + y + z) if x + y + z > 0 else -math.inf
    limit = max(max(size_a, size_b) - amplitude, 0.0)
    return amplitude, min(max(top - amplitude, on_cycled_planes, -limit), limit)


@kernel
def _cycles_between(history: np.ndarray, indices: np.ndarray, amplitude: np.ndarray, mean: np.ndarray) -> None:
    for k in range(len(mean)):
        point = indices[0, k]
        amplitude[k], mean[k] = cycle_of(
            tensor_at(history, indices[1, k], point), tensor_at(history, indices[2, k], point)
        )


@kernel
def raise_tops(history: np.ndarray, path: np.ndarray, widest: np.ndarray, tops: np.ndarray) -> None:
    frames, count = len(history), len(tops)
    sizes, largest = np.empty((frames, count)), np.zeros(count)
    for frame in range(frames):
        for i in range(count):
            sizes[frame, i] = _mises(tensor_at(history, frame, i))
        for i in range(count):
            largest[i] = max(largest[i], sizes[frame, i])
    # One point's frames stand side by side, so that the loops over them take vector instructions.
    tensors, places, rivals, room = (
        np.empty((1, 6, frames)),
        np.empty((6, frames)),
        np.empty((1, 6, frames)),
        np.empty((2, frames)),
    )
    for i in range(count):
        if largest[i] > tops[i] * (1 + 1e-12):  # no cycle reaches higher than its larger end
            for frame in range(frames):
                for row in range(6):
                    tensors[0, row, frame] = history[frame, row, i]
                    places[row, frame] = path[frame, row, i] if row < 5 else sizes[frame, i]
            tops[i] = _highest_top(tensors, places, widest[i], tops[i], rivals, room)


@step
def _highest_top(
    tensors: np.ndarray, places: np.ndarray, widest: float, top: float, rivals: np.ndarray, room: np.ndarray
) -> float:
    """`places` has the five rows of the path, and then the von Mises stress."""
    tensors, p, rivals, room = borrowed((tensors, places, rivals, room))
    squares, tops = room[0], room[1]
    for one in range(len(squares)):
        size, end, count = p[5, one], tensor_at(tensors, 0, one), 0
        if size <= top * (1 + 1e-12):
            continue
        least = max(widest - 2 * (size - top) / _AMPLITUDE_WORTH, 0.0) ** 2  # of the square of a rival's width
        a, b, c, d, e = p[0, one], p[1, one], p[2, one], p[3, one], p[4, one]
        for k in range(len(squares)):
            square = (p[0, k] - a) ** 2 + (p[1, k] - b) ** 2 + (p[2, k] - c) ** 2 + (p[3, k] - d) ** 2
            squares[k] = square + (p[4, k] - e) ** 2 if p[5, k] <= size else -1.0
            count += squares[k] >= least
        if not count:
            continue
        count = 0
        for k in range(len(squares)):
            if squares[k] >= least:
                for row in range(6):
                    rivals[0, row, count] = tensors[0, row, k]
                squares[count] = squares[k]
                count += 1
        for k in range(count):
            amplitude, mean = cycle_of(end, tensor_at(rivals, 0, k))
            tops[k] = amplitude + mean - _AMPLITUDE_WORTH * (widest - math.sqrt(squares[k])) / 2
        for k in range(count):
            top = max(top, tops[k])
    return top
