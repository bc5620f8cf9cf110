"""What is integrated, and what comes of it."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from fepost.kernels.passes import total
from fepost.mesh.recovery import Nodal
from fepost.quadrature.pieces import Pieces, Values

__all__ = ["Integral", "Integrand", "Range", "Values"]


@dataclass(frozen=True)
class Range:
    """For each cell: a value that nothing in it lies below, the value at its centre, and one that nothing exceeds."""

    low: np.ndarray
    centre: np.ndarray
    high: np.ndarray


@dataclass(frozen=True)
class Integrand:
    fields: dict[str, Nodal]
    density: Callable[[Values], np.ndarray]
    level: Callable[[Values], np.ndarray] | None = None  # the zone is where this is not negative
    jumps: bool = True  # False if the density is zero outside the zone by itself
    # The ranges of the density and of the level. Without them no cell can be skipped as negligible.
    bounds: Callable[[Pieces], tuple[Range, Range | None]] | None = None


@dataclass(frozen=True)
class Integral:
    """The arrays have a value for each member of the domain."""

    values: np.ndarray
    error: float
    sizes: np.ndarray
    zone_sizes: np.ndarray
    converged: bool
    zone_error: float
    inverted: np.ndarray  # the members that are turned inside out

    @cached_property
    def total(self) -> float:
        return total(self.values)
