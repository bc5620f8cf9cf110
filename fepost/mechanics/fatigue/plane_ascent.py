"""From a plane to the nearest one on which a parameter peaks, while the instants that set it stay the same.

The parameter is then a smooth function of the normal, so Newton's method finds its peak to round-off.
"""

import math

from fepost.kernels import inlined, kernel
from fepost.kernels.vectors import Tensor, Vector, applied, cross, dot, mix, unit
from fepost.mechanics.fatigue.plane_parameters import FATEMI_SOCIE, SMITH_WATSON_TOPPER

# A function of the steps x and y along two tangents: its value, and its derivatives by x, y, xx, xy and yy.
Series = tuple[float, float, float, float, float, float]

_LONGEST_STEP = 0.4  # radians
_SETTLED = 1e-8  # of the parameter


@inlined
def tangents(normal: Vector) -> tuple[Vector, Vector]:
    """Away from the z axis, and round it."""
    around = unit((-normal[1], normal[0] + 1e-100, 0.0))
    return cross(around, normal), around


@inlined
def _series(nn: float, nu: float, nv: float, uu: float, uv: float, vv: float) -> Series:
    """Of n·T·n, from the tensor's components along the normal and its tangents."""
    return nn, 2 * nu, 2 * nv, 2 * (uu - nn), 2 * uv, 2 * (vv - nn)


@inlined
def _sum(a: Series, factor: float, b: Series) -> Series:
    f = factor
    return a[0] + f * b[0], a[1] + f * b[1], a[2] + f * b[2], a[3] + f * b[3], a[4] + f * b[4], a[5] + f * b[5]


@inlined
def _product(a: Series, b: Series) -> Series:
    return (
        a[0] * b[0],
        a[1] * b[0] + a[0] * b[1],
        a[2] * b[0] + a[0] * b[2],
        a[3] * b[0] + 2 * a[1] * b[1] + a[0] * b[3],
        a[4] * b[0] + a[1] * b[2] + a[2] * b[1] + a[0] * b[4],
        a[5] * b[0] + 2 * a[2] * b[2] + a[0] * b[5],
    )


@inlined
def _root(a: Series) -> Series:
    root = math.sqrt(max(a[0], 1e-100))
    inverse = 1 / root
    x, y = a[1] / 2 * inverse, a[2] / 2 * inverse
    return root, x, y, (a[3] / 2 - x * x) * inverse, (a[4] / 2 - x * y) * inverse, (a[5] / 2 - y * y) * inverse


@inlined
def _parameter(kind: int, change: Tensor, opening: Tensor, n: Vector, u: Vector, v: Vector) -> Series:
    a, b, c = applied(opening, n), applied(opening, u), applied(opening, v)
    normal_term = _series(dot(a, n), dot(a, u), dot(a, v), dot(b, u), dot(b, v), dot(c, v))
    a, b, c = applied(change, n), applied(change, u), applied(change, v)
    stretch = _series(dot(a, n), dot(a, u), dot(a, v), dot(b, u), dot(b, v), dot(c, v))
    if kind == SMITH_WATSON_TOPPER:
        if stretch[0] < 0:  # the instants have changed places
            return -math.inf, 0.0, 0.0, 0.0, 0.0, 0.0
        return _product(_sum(stretch, -0.5, stretch), normal_term)
    whole = _series(dot(a, a), dot(a, b), dot(a, c), dot(b, b), dot(b, c), dot(c, c))
    shear = _root(_sum(whole, -1.0, _product(stretch, stretch)))
    if kind == FATEMI_SOCIE:
        normal_term = _product(shear, normal_term)
    return _sum(shear, 1.0, normal_term)


@inlined
def _step(slope: float, bend: float, longest: float) -> tuple[float, float]:
    """The best step along a parabola, and what it gains."""
    step = -slope / bend if abs(slope) < -bend * longest else math.copysign(longest, slope)
    return step, step * (slope + step * bend / 2)


@kernel
def ascend(kind: int, change: Tensor, opening: Tensor, start: Vector) -> tuple[float, Vector]:
    """The peak and its normal. `change` is the strain's range, and n·`opening`·n is the normal term.

    Under a nearly uniaxial range the peak lies on a flat ridge, a cone about the z axis, which the steps follow.
    """
    best, summit, normal, longest = -math.inf, start, start, _LONGEST_STEP
    for _ in range(40):
        u, v = tangents(normal)
        value, x, y, xx, xy, yy = _parameter(kind, change, opening, normal, u, v)
        if not value >= best or value == -math.inf:
            normal, longest = summit, longest / 4
            if longest < 1e-4:
                break
            continue
        best, summit = value, normal
        turning = -2 * normal[2] * u[2]  # of a circle about z, where that is at 45°
        yy -= turning * x
        half = (xx - yy) / 2
        radius = math.sqrt(half * half + xy * xy)
        cosine, sine, _z = unit((half + radius + 1e-100, xy, 0.0) if half >= 0 else (xy, radius - half, 0.0))
        one, gain = _step(cosine * x + sine * y, (xx + yy) / 2 + radius, longest)
        other, other_gain = _step(cosine * y - sine * x, (xx + yy) / 2 - radius, longest)
        if gain + other_gain <= _SETTLED * abs(value):
            break
        one *= gain > _SETTLED / 4 * abs(value)
        x, y = cosine * one - sine * other, sine * one + cosine * other
        normal = unit(mix(1.0, normal, 1.0, mix(x - turning * y * y / 2, u, y, v)))
    return best, summit
