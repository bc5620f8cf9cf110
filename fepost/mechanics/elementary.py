"""exp, log and powers without branches or library calls, so that loops over them use vector instructions.

They are for kernels, and good to a few units in the last place. NaN passes through.
"""

import math

import numpy as np

from fepost.kernels import inlined, kernel
from fepost.kernels.intrinsics import bits_of, from_bits, polynomial

_LN2_HIGH, _LN2_LOW = 0.6931471803691238, 1.9082149292705877e-10  # the high part times an exponent is exact
_ROUNDER = 1.5 * 2.0**52  # adding this leaves the nearest integer in the low bits
_SQRT_HALF_BITS = 0x3FE6A09E667F3BCD
_SMALLEST = float(np.finfo(float).tiny)
_EXP_SERIES = tuple(1 / math.factorial(k) for k in range(13, -1, -1))
_ATANH_SERIES = tuple(2 / k for k in range(19, 0, -2))
_SHORT_EXP_SERIES, _SHORT_ATANH_SERIES = _EXP_SERIES[-7:], _ATANH_SERIES[-4:]


@inlined
def exp(x: float) -> float:
    """0 below -708 and infinite above 709."""
    return _exp_by(_EXP_SERIES, x)


@inlined
def log(x: float) -> float:
    """Minus infinity at or below zero, and for subnormal numbers."""
    return _log_by(_ATANH_SERIES, x)


@inlined
def quick_exp(x: float) -> float:
    """Good to 2e-7."""
    return _exp_by(_SHORT_EXP_SERIES, x)


@inlined
def quick_log(x: float) -> float:
    """Good to 3e-8."""
    return _log_by(_SHORT_ATANH_SERIES, x)


@inlined
def _exp_by(series: tuple[float, ...], x: float) -> float:
    shifted = x * (1 / math.log(2)) + _ROUNDER
    doublings = shifted - _ROUNDER
    rest = x - doublings * _LN2_HIGH - doublings * _LN2_LOW
    value = polynomial(series, rest) * from_bits((bits_of(shifted) + 1023) << 52)
    value = 0.0 if x < -708.0 else value
    return math.inf if x > 709.0 else value


@inlined
def _log_by(series: tuple[float, ...], x: float) -> float:
    doublings = (bits_of(x) - _SQRT_HALF_BITS) >> 52
    mantissa = from_bits(bits_of(x) - (doublings << 52))
    s = (mantissa - 1.0) / (mantissa + 1.0)
    value = np.int32(doublings) * math.log(2) + s * polynomial(series, s * s)
    value = value if x < math.inf else x
    return -math.inf if x < _SMALLEST else value


@inlined
def power(base: float, exponent: float) -> float:
    """For a positive exponent, zero where the base is not positive: Macaulay's bracket comes free."""
    return exp(exponent * log(base))


@kernel
def _powers(bases: np.ndarray, exponent: float, out: np.ndarray) -> None:
    for i in range(len(out)):
        out[i] = power(bases[i], exponent)


def powers(bases: np.ndarray, exponent: np.ndarray | float) -> np.ndarray:
    """⟨base⟩^exponent for arrays."""
    if isinstance(exponent, np.ndarray) and exponent.ndim:
        return np.maximum(bases, 0) ** exponent
    out = np.empty(bases.shape)
    _powers(np.ascontiguousarray(bases, float).reshape(-1), float(exponent), out.reshape(-1))
    return out


def two_power_root(first: np.ndarray, p: np.ndarray | float, second: np.ndarray, q: np.ndarray | float) -> np.ndarray:
    """The x at which exp(p (x − first)) + exp(q (x − second)) = 1, for positive p and q, to about 1e-12.

    In logarithms, Neuber's rule and the strain-life curve both have this form. `first` and `second` are where each
    term alone would be 1.
    """
    # In y = p (x − first), the terms are exp(y) and exp(ratio y + offset).
    offset = np.asarray(q * (first - second), float)
    ratio = np.divide(q, p, out=np.empty(offset.shape))
    y = np.empty(offset.shape)
    solve_two_powers(ratio.reshape(-1), offset.reshape(-1), y.reshape(-1))
    return first + y / p


@kernel
def solve_two_powers(ratios: np.ndarray, offsets: np.ndarray, out: np.ndarray) -> None:
    """Halley's method on the logarithm of the sum, which is convex; from above, a block of points at a time."""
    for start in range(0, len(out), 128):
        y, ratio, offset = out[start : start + 128], ratios[start : start + 128], offsets[start : start + 128]
        for i in range(len(y)):
            y[i] = min(0.0, -offset[i] / ratio[i])
        for _ in range(50):
            unsettled = 0
            for i in range(len(y)):
                other = ratio[i] * y[i] + offset[i]
                smaller = exp(-abs(other - y[i]))
                share = (1.0 if other > y[i] else smaller) / (1 + smaller)
                value, slope = max(other, y[i]) + log(1 + smaller), 1 + (ratio[i] - 1) * share
                bend = (ratio[i] - 1) ** 2 * share * (1 - share)
                y[i] -= value * slope / max(slope * slope - 0.5 * value * bend, 0.5 * slope * slope)
                unsettled += abs(value) > 2e-5
            if not unsettled:
                break
