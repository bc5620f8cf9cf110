"""The skin of a spheroidal void in an infinite body under tension along its axis, by Eshelby's solution."""

import numpy as np
import pyvista as pv

POISSON = 0.3


def _strain_within(ratio):
    """For a unit stress and a unit modulus: (I − S)⁻¹ times the far strain, with S integrated over directions."""
    cos, weights = np.polynomial.legendre.leggauss(200)
    turns = np.pi / 4 * np.arange(8)[:, None]
    waves = np.array(
        [np.sqrt(1 - cos**2) * np.cos(turns), cos / ratio + 0 * turns, np.sqrt(1 - cos**2) * np.sin(turns)]
    )
    squares, weights = (waves**2 / (waves**2).sum(axis=0)).reshape(3, -1), np.tile(weights, 8) / 16
    means = squares @ weights
    eshelby = 2 * np.diag(means) + (POISSON * means[:, None] - (squares * weights) @ squares.T) / (1 - POISSON)
    return np.linalg.solve(np.eye(3) - eshelby, [-POISSON, 1, -POISSON])


def void(ratio, stress):
    """One axisymmetric layer of elements, whose inner nodes come first. The radius is 1 mm, and `ratio` along y."""
    angles = np.pi / 2 * np.linspace(-1, 1, 81) ** 3
    inner = np.column_stack([np.cos(angles), ratio * np.sin(angles), 0 * angles])
    mesh = pv.StructuredGrid()
    mesh.points, mesh.dimensions = np.vstack([inner, 1.05 * inner]), (len(angles), 2, 1)
    x, y = np.array([-np.sin(angles), ratio * np.cos(angles)]) / np.hypot(np.sin(angles), ratio * np.cos(angles))
    across, axial, _ = _strain_within(ratio) * stress / (1 - POISSON**2)
    meridian = across * x**2 + axial * y**2
    along, hoop = meridian + POISSON * across, across + POISSON * meridian  # the surface is in plane stress
    mesh["stress"] = np.tile(np.column_stack([along * x**2, along * y**2, hoop, along * x * y, 0 * x, 0 * x]), (2, 1))
    return mesh.cast_to_unstructured_grid()
