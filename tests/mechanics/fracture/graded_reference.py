"""A slow, plain statement of a crack in a wide plate whose stress varies with depth. Its weights are summed anew at
each size, and it is integrated in cycles by scipy."""

import numpy as np
from scipy.integrate import solve_ivp

from fepost.mechanics.fracture.stress_intensity import EMBEDDED, SURFACE
from tests.mechanics.fracture.crack_reference import newman_raju

_T = (np.arange(400) + 0.5) / 400  # the root of the distance from a tip, which takes up the weights' singularity
_ASPECTS = 0.2, 0.4, 0.6, 1, 2, 5
# r at the deep tip and in the surface, for a/t = 0 and 0.2.
_DEEP = (0.616, 0.634, 0.658, 0.709, 0.81, 0.906), (0.578, 0.611, 0.649, 0.71, 0.806, 0.906)
_SIDE = (0.114, 0.151, 0.167, 0.171, 0.151, 0.105), (0.137, 0.163, 0.167, 0.162, 0.14, 0.105)


def _on_circle(stress, place):
    """σ_e at the point u = `place` of a circle's front."""
    return sum(abs(end - place) * np.mean(stress(place + (end - place) * _T**2) * (1 - _T)) for end in (-1, 1))


def _on_half_ellipse(stress, factors, aspect, deep):
    """σ_e at the deep tip and in the surface, by Shen and Glinka."""
    shares = [np.interp(deep, (0, 0.2), [np.interp(aspect, _ASPECTS, row) for row in rows]) for rows in (_DEEP, _SIDE)]
    y0, y1 = factors[0], factors[0] * shares[0]
    m1, m3 = 2**0.5 * np.pi * (3 * y1 - y0) - 4.8, 3 * 2**0.5 * np.pi * (y0 - 2 * y1) + 1.6
    at_depth = 8**0.5 / (np.pi * y0) * np.mean(stress(1 - _T**2) * np.polyval([m3, 3, m1, 1], _T))
    y0, y1 = factors[1], factors[1] * shares[1]
    n = 3 * np.pi * (3 * y0 - 10 * y1) - 8, 15 * np.pi * (3 * y1 - y0) + 15, 3 * np.pi * (2 * y0 - 5 * y1) - 8, 1
    return np.array([at_depth, 4 / (np.pi * y0) * np.mean(stress(_T**2) * np.polyval(n, _T))])


def graded_life(a, c, depth, thickness, applied, residual, rate, toughness):
    """From no load to `applied`. Both stresses take the depth. `rate` takes the peak K, the valley's and the size."""
    if 0 < depth <= a:
        return graded_life(a + depth, 2 * a * c / (a + depth), 0, thickness, applied, residual, rate, toughness)
    kind, t = (EMBEDDED, depth) if depth else (SURFACE, thickness)

    def intensities(a, c):
        """The peak and the valley, at the two ends of a and at c."""
        factors = np.array([newman_raju(kind, a, c, max(t, a / 1.1), 1e9, angle) for angle in (np.pi / 2, 0)])
        stresses = [lambda u, stress=stress: stress(depth + a * u) for stress in (applied, residual)]
        if depth:
            load, steady = np.array([[_on_circle(stress, place) for place in (-1, 1, 0)] for stress in stresses])
            steady[0] = steady[:2].max()
        else:
            load, steady = (_on_half_ellipse(stress, factors, a / c, a / t)[[0, 0, 1]] for stress in stresses)
            steady[2] = max(steady[2], _on_circle(lambda u: residual(a * abs(u)), 0.5))
        return np.array([load + steady, steady]) * factors[[0, 0, 1]] * np.sqrt(np.pi * a / 1e3)

    def slopes(_, logs):
        axes = np.exp(np.clip(logs, -20, 6))
        rates = rate(*intensities(*axes), axes.min())
        return [rates[:2].max(), rates[2]] / axes

    def breaks(_, logs):
        return intensities(*np.exp(logs))[0].max() - toughness

    def opens(_, logs):
        return np.exp(logs[0]) - t

    if breaks(0, np.log([a, c])) >= 0:
        return 0.0
    breaks.terminal = opens.terminal = True
    path = solve_ivp(slopes, (0, 1e9), np.log([a, c]), events=[breaks, opens], rtol=1e-5, atol=1e-5)
    if depth and len(path.t_events[1]):
        rest = graded_life(depth, np.exp(path.y[1, -1]), depth, thickness, applied, residual, rate, toughness)
        return path.t[-1] + rest
    return path.t[-1] if path.status else np.inf


def paris_rate(coefficient, exponent):
    return lambda peak, valley, _: coefficient * np.maximum(peak - np.maximum(valley, 0), 0) ** exponent


def nasgro_rate(coefficient, exponent, threshold, toughness):
    """With p = q = 0.5, α = 2 and S = 0.3, and C_th = 0 where R is positive."""
    a0, a1 = 0.345 * np.cos(0.15 * np.pi) ** 0.5, 0.273 * 0.3
    cubic = 2 * a0 + a1 - 1, 2 - 3 * a0 - 2 * a1, a1, a0

    def rate(peak, valley, size):
        peak = np.maximum(peak, 1e-9)
        ratio = np.clip(valley / peak, -2, 0.999)
        share = 1 - np.where(ratio < 0, a0 + a1 * ratio, np.maximum(ratio, np.polyval(cubic, ratio)))
        start = threshold * (size / (size + 0.0381)) ** 0.5
        start *= (share / (1 - ratio) / (1 - a0)) ** -(1 + 0.1 * np.minimum(ratio, 0))
        margins = np.maximum(1 - start / np.maximum(peak - valley, 1e-9), 0) / np.maximum(1 - peak / toughness, 1e-3)
        return coefficient * (share * peak) ** exponent * np.sqrt(margins)

    return rate
