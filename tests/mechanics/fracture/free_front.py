"""A surface or corner crack under a residual layer, whose front may take any shape near a circle.

The surfaces are taken as mirrors, so the crack is part of one in an infinite body. K is that of the exact circle, with
Gao and Rice's correction to first order in the front's shape. Compare only ratios of lives with it.
"""

import numpy as np
from scipy.integrate import solve_ivp

ANGLES = (np.arange(96) + 0.5) * 2 * np.pi / 96  # from the surface
QUARTER = len(ANGLES) // 4
_MIDDLES = (np.arange(48) + 0.5) / 48


def circle_stress(residual, radius):
    """σ_e at the points of a circle's quarter: ∬ σ √(1 − r²)/ρ² dA / 2π, along chords that start at each point."""
    turn, share = np.pi * (_MIDDLES[:, None] - 0.5), np.sin(np.pi / 2 * _MIDDLES) ** 2
    places = radius * np.exp(1j * ANGLES[:QUARTER, None, None]) * (1 - 2 * np.cos(turn) * share * np.exp(1j * turn))
    weights = np.cos(turn) * (1 - share)
    return (residual(abs(places.imag), abs(places.real)) * weights).sum(axis=(1, 2)) / weights.sum()


def free_life(size, stress, residual, rate, toughness):
    """From zero to `stress`. `residual` takes the depths below both surfaces, and `rate` the peak K."""
    radii = np.geomspace(size / 1.01, 300 * size, 80)
    table = np.array([circle_stress(residual, radius) for radius in radii])
    apart = ANGLES[:QUARTER, None] - ANGLES
    # Every second point, which takes the principal value.
    kernel = (
        (np.add.outer(range(QUARTER), range(len(ANGLES))) % 2)
        / np.maximum(np.sin(apart / 2) ** 2, 1e-9)
        / 2
        / len(ANGLES)
    )

    def around(quarter):
        return np.tile(np.concatenate([quarter, quarter[..., ::-1]], axis=-1), 2)

    def intensities(logs):
        circles = np.transpose([np.interp(logs, np.log(radii), column) for column in table.T])
        unit, bulge = 2 * np.sqrt(np.exp(logs) / 1e3 / np.pi), kernel * (around(logs) - logs[:, None])
        shape = np.exp(bulge.sum(axis=1))
        steady = np.diag(circles) * shape + (bulge * (around(circles) - np.diag(circles)[:, None])).sum(axis=1)
        return unit * (stress * shape + steady)

    def growth(_, logs):
        slope = np.gradient(np.pad(logs, 1, "edge"), ANGLES[1] - ANGLES[0])[1:-1]
        return rate(intensities(logs)) * np.hypot(1, slope) / np.exp(logs)

    def breaks(_, logs):
        return intensities(logs).max() - toughness

    breaks.terminal = True
    with np.errstate(all="ignore"):  # in steps that are refused
        return solve_ivp(growth, (0, 1e9), np.full(QUARTER, np.log(size)), events=breaks, rtol=1e-5, atol=1e-5).t[-1]
