"""The uniform stress σ_e that gives a crack's tip the same K as a stress which varies along one of its half-axes.

A half-axis L that starts at the crack's centre has the exact weights of an embedded circle. One that starts at a free
surface has Shen and Glinka's weights. There, σ_e = A/Y₀ + B + r C, where Y₀ is the tip's K/(σ √(πL)) in tension, and r
is its σ_e for a stress that rises from 0 at the surface to 1 at L. A, B and C depend on the stress and on L, but not on
the crack's shape, so they are tabulated against L.
"""

from collections.abc import Callable
from functools import cache

import numpy as np

# The columns of a table. About the centre: σ_e at the end that is nearer to the surface, at the other end, and at the
# tips beside them. From the surface: A, B and C of the deep tip, and of the tip in the surface.
NEAR, FAR, BESIDE, DEEP, SHALLOW, COLUMNS = 0, 1, 2, 3, 6, 9
FLANK = (
    COLUMNS  # a further column of a residual stress: σ_e where the front lies at `_FLANK_DEPTH` of the crack's depth
)
_FLANK_DEPTH = 0.5

# r at the deep tip and in the surface, by a/c and a/t. From a/t = 0.2 on they follow from Shiratori's tables; the rest
# are finite element values. A surface crack beyond a/c = 2 follows the corner crack.
_SURFACE = {
    0.2: [(0.616, 0.114), (0.578, 0.137), (0.555, 0.160), (0.518, 0.186), (0.517, 0.213)],
    0.4: [(0.634, 0.151), (0.611, 0.163), (0.597, 0.177), (0.576, 0.198), (0.582, 0.213)],
    0.6: [(0.658, 0.167), (0.649, 0.167), (0.634, 0.180), (0.621, 0.195), (0.634, 0.201)],
    1.0: [(0.709, 0.171), (0.710, 0.162), (0.695, 0.172), (0.691, 0.181), (0.705, 0.185)],
    2.0: [(0.810, 0.151), (0.806, 0.140), (0.805, 0.144), (0.803, 0.148), (0.818, 0.148)],
    5.0: [(0.906, 0.105)] * 5,
}
_CORNER = {
    0.2: (0.624, 0.114),
    0.4: (0.647, 0.151),
    0.6: (0.667, 0.165),
    1.0: (0.705, 0.167),
    1.67: (0.762, 0.153),
    2.5: (0.818, 0.136),
    5.0: (0.906, 0.105),
}
SHAPE_RANGE, SHAPE_STEPS, DEPTH_STEP, DEPTH_STEPS = float(np.log(5)), 56, 0.2, 4

Profile = Callable[[np.ndarray], np.ndarray]  # from distances to stresses, which may have further axes after those


@cache
def linear_shares() -> np.ndarray:
    """r as (surface or corner, ln a/c in even steps, a/t, deep or shallow tip)."""
    aspects = np.exp(np.linspace(-SHAPE_RANGE, SHAPE_RANGE, SHAPE_STEPS + 1))
    tables = [
        np.apply_along_axis(lambda column, known=list(rows): np.interp(aspects, known, column), 0, [*rows.values()])  # type: ignore[misc]
        for rows in (_SURFACE, {aspect: [pair] * 5 for aspect, pair in _CORNER.items()})
    ]
    return np.ascontiguousarray(tables)


@cache
def _rule(count: int) -> tuple[np.ndarray, np.ndarray]:
    """Points u = sin²θ between 0 and 1, which crowd towards both ends and take up the weights' singular roots."""
    places, weights = np.polynomial.legendre.leggauss(count)
    angles = np.pi / 4 * (places + 1)
    return np.sin(angles) ** 2, np.pi / 4 * weights * np.sin(2 * angles)


def _means(weights: list[np.ndarray], stress: np.ndarray) -> np.ndarray:
    return np.einsum("wu,lu...->lw...", np.array(weights) * _rule(stress.shape[1])[1], stress)


def about_centre(profile: Profile, lengths: np.ndarray, points: int = 128) -> np.ndarray:
    """The first three columns, as (lengths, 3). The profile's distance is from the centre, away from the surface."""
    u = _rule(points)[0]
    ahead, behind, beside = (np.sqrt(2 / (1 - u)) - 1) / 2, (np.sqrt(2 / (1 + u)) - 1) / 2, (u**-0.5 - 1) / 2
    outward, inward = profile(-lengths[:, None] * u), profile(lengths[:, None] * u)
    return _means([ahead, behind, beside], outward) + _means([behind, ahead, beside], inward)


def from_surface(profile: Profile, lengths: np.ndarray, points: int = 512) -> np.ndarray:
    """The last six columns, as (lengths, 6). The profile's distance is from the surface."""
    u = _rule(points)[0]
    s, root = 1 - u, np.sqrt(u)
    deep = [np.sqrt(2) / np.pi * (s**-0.5 - 4.8 + 3 * np.sqrt(s) + 1.6 * s), 6 * s - 2, 6 - 12 * s]
    shallow = [2 / np.pi * (1 / root - 8 + 15 * root - 8 * u), 12 - 30 * root + 18 * u, 90 * root - 30 - 60 * u]
    return _means(deep + shallow, profile(lengths[:, None] * u))


def at_flank(profile: Profile, lengths: np.ndarray, points: int = 512) -> np.ndarray:
    """σ_e between the deep tip and the surface, for a semicircle with the surface as a mirror.

    At the point u₀ of a circle's front, the weight of σ(u) is ½ (√((1 ∓ u₀)/|u − u₀|) − 1) on either side of it.
    """
    t, total = _rule(points)[0], np.zeros(len(lengths))
    for reach in 1 - _FLANK_DEPTH, -1 - _FLANK_DEPTH:
        stress = profile(lengths[:, None] * abs(_FLANK_DEPTH + reach * t))
        total += _means([abs(reach) * (t**-0.5 - 1) / 2], stress)[:, 0]
    return total


def grid_of(shortest: float, longest: float, ratio: float) -> np.ndarray:
    """Zero, and then lengths that rise by a constant ratio."""
    steps = max(int(np.ceil(np.log(longest / shortest) / np.log(ratio))), 2)
    return np.concatenate([[0.0], shortest * ratio ** np.arange(steps + 1)])


def profile_tables(profile: Profile, lengths: np.ndarray, depths: np.ndarray) -> np.ndarray:
    """For a stress against the depth, and centres at each of `depths`: (depths, lengths, COLUMNS)."""
    tables = np.empty((len(depths), len(lengths), COLUMNS), np.float32)
    tables[..., DEEP:] = from_surface(profile, lengths)
    for table, depth in zip(tables, depths, strict=True):
        table[:, :DEEP] = about_centre(lambda x, depth=depth: profile(depth + x), lengths)  # type: ignore[misc]
    return tables


def sample_weights(lengths: np.ndarray) -> np.ndarray:
    """The matrix that makes a table from samples at the distances `lengths`, between which the stress is cubic.

    Its rows are the samples from the centre towards the surface, from the centre away from it, and from the surface.
    """
    count, both_ways = len(lengths), np.concatenate([-lengths[:0:-1], lengths])
    centred = np.moveaxis(about_centre(lambda x: _cubic_basis(both_ways, x), lengths, 32), 2, 0)
    matrix = np.zeros((3, count, count, COLUMNS), np.float32)
    matrix[0, :, :, :DEEP], matrix[1, 1:, :, :DEEP] = centred[count - 1 :: -1], centred[count:]
    matrix[2, :, :, DEEP:] = np.moveaxis(from_surface(lambda x: _cubic_basis(lengths, x), lengths, 48), 2, 0)
    return matrix.reshape(3 * count, -1)


def _cubic_basis(nodes: np.ndarray, x: np.ndarray) -> np.ndarray:
    """The weight of each node in Lagrange's cubic through the four that lie about x."""
    four = np.clip(np.searchsorted(nodes, x) - 2, 0, len(nodes) - 4)[..., None] + np.arange(4)
    at, weights = nodes[four], np.ones(four.shape)
    for shift in 1, 2, 3:
        other = np.roll(at, shift, axis=-1)
        weights *= (x[..., None] - other) / (at - other)
    basis = np.zeros((*x.shape, len(nodes)))
    np.put_along_axis(basis, four, weights, axis=-1)
    return basis
